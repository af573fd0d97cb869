"""Fluxes, the rates of the orbit's decay, and spectra."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from . import _plots
from ._orbit import Constants
from ._sweep import Convergence, Sweep
from ._table import Column, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Spectrum(Table):
    """The flux of energy by spheroidal `l`, or by the polar and radial harmonics `k` and `n`.

    Its errors are bounded only by the total's `Edot_err`, so entries below that may have no correct digit.
    """

    l = Column("The spheroidal index, in a spectrum by l.")
    k = Column("The polar harmonic, in a spectrum by harmonic.")
    n = Column("The radial harmonic, in a spectrum by harmonic.")
    Edot_inf = Column("The flux to infinity, in units of q²/M².")
    Edot_hor = Column("The flux through the horizon, in units of q²/M².")

    def plot(self, ax: Axes | None = None) -> Any:
        """Draws both fluxes against l or n; if k varies, the flux to infinity as a map. Returns the axes."""
        return _plots.spectrum(self, ax)


class Losses(Table):
    """The columns of the fluxes, which are positive if the orbit loses the quantity."""

    Edot_inf = Column("The flux of energy to infinity, in units of q²/M².")
    Edot_hor = Column("The flux of energy through the horizon, in units of q²/M². Superradiance makes it negative.")
    Edot_err = Column("A bound on the error of either flux of energy, and of their sum.")
    Ldot_inf = Column("The flux of angular momentum to infinity, in units of q²/M.")
    Ldot_hor = Column("The flux of angular momentum through the horizon, in units of q²/M.")
    Ldot_err = Column("A bound on the error of either flux of angular momentum, and of their sum.")
    Qdot_inf = Column("The part of −μ dQ/dt that goes to infinity, in units of q².")
    Qdot_hor = Column("The part of −μ dQ/dt that goes through the horizon, in units of q².")
    Qdot_err = Column("A bound on the error of either part, and of their sum.")


class FluxColumns(Losses, Constants, Convergence):
    """The columns of `orbits.csv`."""

    Edot_balance = Column(
        "With a force: the total flux of E less the mean loss to the local force, relative to the flux."
    )
    Ldot_balance = Column("The balance of L, likewise.")
    Qdot_balance = Column("The balance of Q, likewise.")
    pdot = Column("The mean dp/dt, per unit ε = q²/(μM).")
    pdot_err = Column("A bound on its error; 1e300 on the innermost stable orbit, where dp/dt diverges.")
    edot = Column("The mean de/dt, per unit ε, in units of 1/M.")
    edot_err = Column("A bound on its error.")
    xdot = Column("The mean dx/dt, per unit ε, in units of 1/M.")
    xdot_err = Column("A bound on its error.")


class Fluxes(FluxColumns, Sweep):
    """The mean losses of one orbit or of an array of them, with the columns of `orbits.csv`.

    A flux is positive if the orbit loses the quantity. Only the fluxes that come with a force have the balances.
    """

    _headline = (
        "a",
        "p",
        "e",
        "x",
        "Edot_inf",
        "Edot_hor",
        "Ldot_inf",
        "Ldot_hor",
        "Qdot_inf",
        "Qdot_hor",
        "pdot",
        "edot",
        "xdot",
        "l_max",
    )

    @property
    def by_l(self) -> Spectrum:
        """The flux of energy from each spheroidal l."""
        return Spectrum(self._part("by_l"))

    @property
    def by_harmonic(self) -> Spectrum:
        """The flux of energy from each (k, n), summed over l and m.

        A mode counts together with its complex conjugate (−m, −k, −n), under the one whose m has the sign of x. For
        m = 0 that is the one with k > 0, or with k = 0 and n ≥ 0.
        """
        return Spectrum(self._part("by_harmonic"))

    def plot(self, ax: Axes | None = None) -> Any:
        """Draws one orbit's spectrum, or a sweep's fluxes against the parameter with the most values."""
        return _plots.sweep(self, ax) if self.shape else self.by_harmonic.plot(ax)
