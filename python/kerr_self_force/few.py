"""Flux tables as a trajectory of FastEMRIWaveforms (FEW), which is the extra `few` of this package.

from few.trajectory.inspiral import EMRIInspiral
t, p, e, x, Phi_phi, Phi_theta, Phi_r = EMRIInspiral(func=ksf.few.ode(table))(m1, m2, a, p0, e0, x0, T=4)
"""

from __future__ import annotations

import copyreg
import math
import weakref
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ._flux_table import FluxTable, TableLike, as_table

try:
    from few.trajectory.ode.base import ODEBase  # type: ignore[import-not-found, import-untyped, unused-ignore]
except ImportError as error:
    raise ImportError(
        "this needs FastEMRIWaveforms, and with it Python 3.12 or later: pip install 'kerr-self-force[few]'"
    ) from error

__all__ = ["ode"]

# The distance from the separatrix at which an inspiral ends, unless a table ends sooner.
USUAL_DISTANCE = 0.05
# FEW hands a trajectory this spin in place of any lesser one.
LEAST_SPIN = 1e-6
# The most |d|, as in a job.
MOST_CHARGE = 100


class TrajectoryType(type(ODEBase)):  # type: ignore[misc]
    """The type of the classes from `ode`. They have no importable name, so each is pickled as its tables."""


class TableTrajectory(ODEBase):  # type: ignore[misc]
    """The equations of an adiabatic inspiral, under the gravitational table and any scalar one."""

    tables: ClassVar[tuple[FluxTable, ...]]
    # The distances from the separatrix that all tables cover.
    distances: ClassVar[tuple[float, float]]
    # The spin as it was given, and the factor ε/ν = d²/4 on the scalar fluxes.
    _spin = 0.0
    _strength = 0.0

    @property
    def separatrix_buffer_dist(self) -> float:
        return max(USUAL_DISTANCE, self.distances[0])

    @property
    def required_add_args(self) -> list[str]:
        return ["d"] * (len(self.tables) - 1)

    def isvalid_pex(self, p: float = 20, e: float = 0, x: float = 1, a: float = 0, **buffers: Any) -> None:
        """Refuses a start outside the tables."""
        if a < 0:
            raise ValueError(f"a = {a} is not allowed: FEW needs a ≥ 0. A retrograde orbit has x < 0")
        self._spin = float(a)
        for table in self.tables:
            table(a, p, e, x)
        buffer = buffers.get("separatrix_buffer") or self.separatrix_buffer_dist
        if p < (least := self.min_p(e, x, a, buffer)) - 1e-6:
            raise ValueError(f"p = {p} is not allowed: it must be at least {least}, just above the end of the inspiral")

    def _given_spin(self, a: float) -> float:
        """The spin that the user gave, where FEW has handed over `a`."""
        return self._spin if a == LEAST_SPIN and self._spin < LEAST_SPIN else float(a)

    def add_fixed_parameters(self, m1: float, m2: float, a: float, additional_args: Any = None) -> None:
        super().add_fixed_parameters(m1, m2, a, additional_args)
        self._spin = self._given_spin(a)
        # FEW gives one 0 if there is no further parameter.
        given = [] if additional_args is None else np.ravel(additional_args).tolist()
        if any(given[len(self.tables) - 1 :]):
            takes = "only the charge d" if len(self.tables) > 1 else "none, since `ode` had no `scalar` table"
            raise ValueError(f"the further parameters {given} are not allowed: this trajectory takes {takes}")
        charge = float(given[0]) if given else 0.0
        if not abs(charge) <= MOST_CHARGE:
            raise ValueError(f"d = {charge} is not allowed: it must be from -{MOST_CHARGE} to {MOST_CHARGE}")
        self._strength = charge * charge / 4

    def evaluate_rhs(self, y: NDArray[np.float64], **_: Any) -> list[float]:
        """dp/dt, de/dt and dx/dt per unit mass ratio, then Ω_φ, Ω_θ and Ω_r. On NaN, FEW takes a shorter step."""
        waves = self.tables[0]._table.right_hand_side(self._spin, y[0], y[1], y[2])
        if waves is None:
            return [math.nan] * 6
        rates = waves[:3]
        if self._strength and (scalar := self.tables[1]._table.right_hand_side(self._spin, y[0], y[1], y[2])):
            rates = [own + self._strength * further for own, further in zip(rates, scalar, strict=False)]
        return [*rates, waves[5], waves[4], waves[3]]

    def _separatrix(self, e: Any, x: Any, a: Any) -> Any:
        """Refuses an e or an x outside the tables. FEW asks after every step, which keeps it within them."""
        if np.ndim(e) or np.ndim(x) or np.ndim(a):
            return np.vectorize(self._separatrix)(e, x, a)
        spin = self._spin if a is None else self._given_spin(a)
        return max(table._table.separatrix(spin, e, x) for table in self.tables)

    def min_p(self, e: Any, x: Any = 1, a: Any = None, separatrix_buffer: float | None = None) -> Any:
        buffer = self.separatrix_buffer_dist if separatrix_buffer is None else separatrix_buffer
        return self._separatrix(e, x, a) + buffer

    def max_p(self, e: Any, x: Any = 1, a: Any = None) -> Any:
        return self._separatrix(e, x, a) + self.distances[1]

    def distance_to_outer_boundary(self, y: NDArray[np.float64]) -> float:
        """Positive within the tables. FEW ends a backward inspiral where this is 0."""
        p, e, x = y[:3]
        (least_e, most_e), (least_x, most_x) = self._interval("e"), self._interval("x")
        margins = [self.max_p(min(max(e, least_e), most_e), min(max(x, least_x), most_x)) - p]
        # No track crosses e = 0 or |x| = 1.
        margins += [margin for margin, end in [(e - least_e, least_e), (most_e - e, most_e)] if end != 0]
        margins += [margin for margin, end in [(x - least_x, least_x), (most_x - x, most_x)] if abs(end) != 1]
        return float(min(margins))

    def _interval(self, name: str) -> tuple[float, float]:
        """The values of e or x that all tables cover, with the signs of the trajectory."""
        ends = []
        for region in (table.region for table in self.tables):
            is_mirrored = name == "x" and not region["a"][0] <= self._spin <= region["a"][1]
            ends.append(sorted(-end if is_mirrored else end for end in region[name]))
        return max(least for least, _ in ends), min(greatest for _, greatest in ends)

    def __reduce__(self) -> tuple[Any, ...]:
        return object.__new__, (type(self),), vars(self)


_classes: weakref.WeakValueDictionary[tuple[FluxTable, ...], type[Any]] = weakref.WeakValueDictionary()


def ode(table: TableLike, scalar: TableLike | None = None) -> Any:
    """A trajectory class for FEW's `EMRIInspiral(func=...)`, from a gravitational table or its path.

    With a `scalar` table, the trajectory takes the charge d = 2q/μ as one more parameter. The inclination is x, not Y.
    The inspiral ends 0.05 above the separatrix, or where a table does. The class can be pickled.
    """
    given = {"table": (table, "gravitational")} | ({} if scalar is None else {"scalar": (scalar, "scalar")})
    tables = tuple(as_table(name, one) for name, (one, _) in given.items())
    for found, (name, (_, field)) in zip(tables, given.items(), strict=True):
        if found.field != field:
            raise ValueError(f"{name} = a {found.field} table is not allowed: it must be a {field} one")
    least, greatest = zip(*(one.region["p_above_separatrix"] for one in tables), strict=True)
    if (known := _classes.get(tables)) is None:
        members = {"tables": tables, "distances": (max(least), min(greatest)), "__module__": __name__}
        known = _classes[tables] = TrajectoryType("TableTrajectory", (TableTrajectory,), members)
    return known


copyreg.pickle(TrajectoryType, lambda trajectory: (ode, trajectory.tables))
