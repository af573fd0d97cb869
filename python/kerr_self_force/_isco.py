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

ERROR = "A bound on its error."


class IscoShift(Sweep):
    """The shift of the ISCO by the conservative force, at one spin or at many, with the columns of `isco_shift.csv`.

    It follows from the force on an orbit of slight eccentricity e, with ω_r the radial frequency in proper time τ:
    F_r = F⁰_r + e F¹_r cos ω_r τ, and F_α = e ω_r F¹_α sin ω_r τ for α = t and φ.
    """

    _headline = ("a", "r_isco", "delta_r", "delta_Omega_over_Omega")

    a = Column("The spin, in units of M; negative for a retrograde orbit.")
    r_isco = Column("The radius of the geodesic ISCO, in units of M.")
    Omega_isco = Column("Its azimuthal frequency, in units of 1/M.")
    delta_r = Column("The shift in radius, in units of q²/μ.")
    delta_r_err = Column(ERROR)
    delta_Omega_over_Omega = Column("The relative shift in frequency, in units of q²/(μM).")
    delta_Omega_over_Omega_err = Column(ERROR)
    F0_r = Column("F⁰_r, in units of q²/M².")
    F0_r_err = Column(ERROR)
    F1_r = Column("F¹_r, in units of q²/M².")
    F1_r_err = Column(ERROR)
    F1_t = Column("F¹_t, in units of q²/M.")
    F1_t_err = Column(ERROR)
    F1_phi = Column("F¹_φ, in units of q².")
    F1_phi_err = Column(ERROR)

    @property
    def l_modes(self) -> Coefficients:
        """The regularized l-modes of the four coefficients, from the direct method."""
        return cast("Coefficients", Table(self._part("l_modes")))

    @property
    def regularization(self) -> Coefficients:
        """Their regularization parameters D_n, from D₀ = B."""
        return cast("Coefficients", Table(self._part("regularization")))

    @property
    def paths(self) -> Paths:
        """The coefficients on each orbit of the three paths to the ISCO, from the method of curves."""
        return cast("Paths", Table(self._part("paths")))

    def plot(self, axes: Sequence[Axes] | None = None) -> Any:
        """Draws both shifts against the spin, on two `axes`, and returns those."""
        return _plots.isco_shift(self, axes)
