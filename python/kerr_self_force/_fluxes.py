"""Fluxes, the rates of the orbit's decay, and spectra."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _plots
from ._orbit import Constants
from ._sweep import Convergence, Sweep
from ._table import Column, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Spectrum(Table):
    """The flux of energy by spheroidal `l`, or by the polar and radial harmonics `k` and `n`.

    Its errors are bounded only by the total's `Edot_err`, so entries below that may have no correct digit. It holds
    the l up to `l_max`, and adds up to the total less `Edot_inf_tail` or `Edot_hor_tail`.
    """

    l = Column("The spheroidal index, in a spectrum by l.")
    k = Column("The polar harmonic, in a spectrum by harmonic.")
    n = Column("The radial harmonic, in a spectrum by harmonic.")
    Edot_inf = Column("The flux to infinity, in units of q²/M² or μ²/M².")
    Edot_hor = Column("The flux through the horizon, in units of q²/M² or μ²/M².")

    _is_gravitational = False

    def _picked(self, rows: NDArray[np.intp]) -> Spectrum:
        picked = super()._picked(rows)
        picked._is_gravitational = self._is_gravitational
        return picked

    def plot(self, ax: Axes | None = None) -> Any:
        """Draws both fluxes against l or n; if k varies, the flux to infinity as a map. Returns the axes."""
        return _plots.spectrum(self, ax)


class Losses(Table):
    """The columns of the fluxes of E, L and Q, which are the means of −d(μE)/dt, −d(μL)/dt and −μ dQ/dt.

    Superradiance makes the flux of energy through the horizon negative.
    """

    _declared_in = "orbits"

    Edot_inf = Column()
    Edot_hor = Column()
    Edot_err = Column()
    Ldot_inf = Column()
    Ldot_hor = Column()
    Ldot_err = Column()
    Qdot_inf = Column()
    Qdot_hor = Column()
    Qdot_err = Column()


class LossesAndRates(Losses):
    """The columns of the fluxes, and of the rates of p, e and x that they cause."""

    pdot = Column()
    pdot_err = Column()
    edot = Column()
    edot_err = Column()
    xdot = Column()
    xdot_err = Column()


class FluxColumns(LossesAndRates, Constants, Convergence):
    """The columns of `orbits.csv`."""

    _declared_in = "orbits"

    Edot_balance = Column()
    Ldot_balance = Column()
    Qdot_balance = Column()
    Phi_mean = Column()
    Phi_mean_err = Column()
    spin_weight = Column()
    scalar_mass = Column()
    Edot_inf_tail = Column()
    Edot_hor_tail = Column()


class Fluxes(FluxColumns, Sweep):
    """The mean losses of one orbit or of an array of them, with the columns of `orbits.csv`.

    A flux is positive if the orbit loses the quantity. Only the fluxes that come with a force have the balances and
    `Phi_mean`. For gravitational waves the particle's mass μ takes the place of q in every unit.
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
    def _is_gravitational(self) -> bool:
        """Results of the scalar field that were stored by earlier releases have no spin weight."""
        return bool(np.any(self._columns.get("spin_weight", 0)))

    def _spectrum(self, name: str) -> Spectrum:
        spectrum = Spectrum(self._part(name))
        spectrum._is_gravitational = self._is_gravitational
        return spectrum

    def _title(self) -> str:
        return "Gravitational fluxes" if self._is_gravitational else super()._title()

    @property
    def by_l(self) -> Spectrum:
        """The flux of energy from each spheroidal l."""
        return self._spectrum("by_l")

    @property
    def by_harmonic(self) -> Spectrum:
        """The flux of energy from each (k, n), summed over l and m.

        A mode counts together with its complex conjugate (−m, −k, −n), under the one whose m has the sign of x. For
        m = 0 that is the one with k > 0, or with k = 0 and n ≥ 0.
        """
        return self._spectrum("by_harmonic")

    def plot(self, ax: Axes | None = None) -> Any:
        """Draws one orbit's spectrum, or a sweep's fluxes against the parameter with the most values."""
        return _plots.sweep(self, ax) if self.shape else self.by_harmonic.plot(ax)
