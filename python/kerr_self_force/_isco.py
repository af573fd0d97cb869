"""The shift of the innermost stable circular orbit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

from . import _plots
from ._sweep import Sweep
from ._table import Column, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._part_types import Coefficients, Paths


class IscoShift(Sweep):
    """The shift of the ISCO by the conservative force, at one spin or at many, with the columns of `isco_shift.csv`.

    It follows from the force on an orbit of slight eccentricity e, with ω_r the radial frequency in proper time τ:
    F_r = F⁰_r + e F¹_r cos ω_r τ, and F_α = e ω_r F¹_α sin ω_r τ for α = t and φ.
    """

    _headline = ("a", "r_isco", "delta_r", "delta_Omega_over_Omega")
    _declared_in = "isco_shift"

    a = Column()
    r_isco = Column()
    Omega_isco = Column()
    delta_r = Column()
    delta_r_err = Column()
    delta_Omega_over_Omega = Column()
    delta_Omega_over_Omega_err = Column()
    F0_r = Column()
    F0_r_err = Column()
    F1_r = Column()
    F1_r_err = Column()
    F1_t = Column()
    F1_t_err = Column()
    F1_phi = Column()
    F1_phi_err = Column()

    @property
    def l_modes(self) -> Coefficients:
        """The regularized l-modes of the four coefficients, from the direct method."""
        return cast("Coefficients", Table(self._part("l_modes")))

    @property
    def regularization(self) -> Coefficients:
        """The coefficients' regularization parameters D_n, from D₀ = B."""
        return cast("Coefficients", Table(self._part("regularization")))

    @property
    def paths(self) -> Paths:
        """The coefficients on each orbit of the three paths to the ISCO, from the method of curves."""
        return cast("Paths", Table(self._part("paths")))

    def plot(self, axes: Sequence[Axes] | None = None) -> Any:
        """Draws both shifts against the spin, on two `axes`, and returns those."""
        return _plots.isco_shift(self, axes)
