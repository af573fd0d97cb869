"""The losses of a resonant orbit against its polar phase, and the resonances that an inspiral crosses."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _core, _plots
from ._fluxes import Fluxes
from ._numbers import Shape
from ._table import Column, Table, stacked

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Swings(Table):
    """How far each mean of a resonant orbit varies with the phase, with the columns of `swings.csv`."""

    _declared_in = "swings"

    n_r = Column()
    n_theta = Column()
    Edot_swing = Column()
    Edot_swing_err = Column()
    Ldot_swing = Column()
    Ldot_swing_err = Column()
    Qdot_swing = Column()
    Qdot_swing_err = Column()
    Qdot_cons_swing = Column()
    Qdot_cons_swing_err = Column()
    Phi_mean_swing = Column()
    Phi_mean_swing_err = Column()


class ResonantMeans(Table):
    """The columns that the means of a resonant orbit share with their Fourier coefficients."""

    _declared_in = "resonance"

    Edot = Column()
    Edot_err = Column()
    Ldot = Column()
    Ldot_err = Column()
    Qdot = Column()
    Qdot_err = Column()
    Qdot_cons = Column()
    Qdot_cons_err = Column()
    Phi_mean = Column()
    Phi_mean_err = Column()


class FourierCoefficients(ResonantMeans):
    """The factor of cos(k q_θ0) in each mean of a resonant orbit; for `Qdot_cons`, that of sin(k q_θ0)."""

    _declared_in = "coefficients"

    k = Column()


class Resonance(ResonantMeans):
    """The mean losses of resonant orbits against the polar phase at periastron, with the columns of `resonance.csv`.

    The axes of the orbits come first, and an index picks from all axes. Only the results of a job have `row`.
    """

    _headline = ("q_theta0", "Edot", "Ldot", "Qdot", "Qdot_cons", "Phi_mean")

    row = Column()
    q_theta0 = Column()
    dEdot = Column()
    dEdot_err = Column()
    dLdot = Column()
    dLdot_err = Column()
    dQdot = Column()
    dQdot_err = Column()

    # The tables `orbits`, `swings` and `coefficients`. Picked rows have none.
    _beside: Mapping[str, Table] | None = None

    @classmethod
    def _of_groups(cls, groups: Sequence[_core._Group], shape: Shape, phases: Shape | None) -> Resonance:
        def each(name: str) -> list[dict[str, NDArray[Any]]]:
            return [{key: values for key, values in parts[name][1].items() if key != "row"} for *_, parts in groups]

        losses, series = each("resonance"), each("coefficients")
        result = cls(stacked(losses), shape + (losses[0]["q_theta0"].shape if phases is None else phases))
        count = max(len(own["k"]) for own in series)
        result._beside = {
            "orbits": Fluxes._of_groups(groups, shape),
            "swings": Swings(stacked(each("swings")), shape),
            "coefficients": FourierCoefficients(stacked([padded(own, count) for own in series]), (*shape, count)),
        }
        return result

    def _other(self, name: str) -> Any:
        if self._beside is None:
            raise ValueError("only a whole result has this, not rows that were picked from one")
        return self._beside[name]

    @property
    def fluxes(self) -> Fluxes:
        """The ordinary fluxes, which are the means over the phase, and how far the sums went."""
        fluxes: Fluxes = self._other("orbits")
        return fluxes

    @property
    def swings(self) -> Swings:
        """For each orbit, the greatest value of each mean less the least."""
        swings: Swings = self._other("swings")
        return swings

    @property
    def coefficients(self) -> FourierCoefficients:
        """The Fourier coefficients, from the mean on, along the last axis."""
        coefficients: FourierCoefficients = self._other("coefficients")
        return coefficients

    def plot(self, axes: Sequence[Axes] | None = None) -> Any:
        """Draws the three losses less their means against the phase, on three `axes`, and returns those."""
        return _plots.resonance(self, axes)


def padded(series: Mapping[str, NDArray[Any]], count: int) -> dict[str, NDArray[Any]]:
    """`count` coefficients. Those beyond the last of the `series` are 0 within its error."""
    columns = {
        name: np.pad(values, (0, count - len(values)), "edge" if name.endswith("_err") else "constant")
        for name, values in series.items()
    }
    return columns | {"k": series["k"][1] * np.arange(count)}


class Crossings(Table):
    """The resonances that an inspiral crosses, with the columns of `crossings.csv`."""

    _declared_in = "crossings"

    n_r = Column()
    n_theta = Column()
    t = Column()
    t_err = Column()
    p = Column()
    p_err = Column()
    e = Column()
    e_err = Column()
    x = Column()
    x_err = Column()
    duration = Column()
    years = Column()
    years_err = Column()


class Jumps(Table):
    """The most that crossing 1/2 or 2/3 can change, with the columns of `jumps.csv`. The track has no jump."""

    _declared_in = "jumps"

    n_r = Column()
    n_theta = Column()
    E_jump = Column()
    E_jump_err = Column()
    L_jump = Column()
    L_jump_err = Column()
    Q_jump = Column()
    Q_jump_err = Column()
    t_shift = Column()
    t_shift_err = Column()
    Phi_r_shift = Column()
    Phi_r_shift_err = Column()
    Phi_theta_shift = Column()
    Phi_theta_shift_err = Column()
    Phi_phi_shift = Column()
    Phi_phi_shift_err = Column()


# The classes of the tables that lie beside a main one.
FURTHER_TABLES: dict[str, type[Table]] = {
    "swings": Swings,
    "coefficients": FourierCoefficients,
    "crossings": Crossings,
    "jumps": Jumps,
}
