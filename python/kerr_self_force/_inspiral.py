"""The track of an orbit that its own field changes."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, cast

from . import _core, _plots
from ._orbit import Orbit
from ._table import Column, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._part_types import Gaps, Outline

# The losses of E, L and Q on an orbit, per unit of t/M. On the equator that of Q may be left out.
OtherFluxes: TypeAlias = Callable[[Orbit], Sequence[float]]

# The keys of `until`, in the order of their codes in the table `ends`.
ENDINGS = ("p", "t", "p_above_separatrix")


def evolution_text(until: Mapping[str, Any] | None, **keys: object) -> str:
    """The keys of a job. Every value is text, which the job reader checks."""
    ends = {str(key): str(value) for key, value in until.items()} if isinstance(until, Mapping) else str(until)
    return json.dumps({key: str(value) for key, value in keys.items()} | ({} if until is None else {"until": ends}))


def of_parameters(fluxes: OtherFluxes) -> Callable[[float, float, float, float], list[float]]:
    if not callable(fluxes):
        raise ValueError(f"fluxes = {fluxes!r} is not allowed: it must be a function of an Orbit")

    def losses(a: float, p: float, e: float, x: float) -> list[float]:
        answer = fluxes(Orbit(a, p, e, x))
        try:
            values = [float(value) for value in answer] if not isinstance(answer, (Mapping, str)) else []
        except (TypeError, ValueError):
            values = []
        if len(values) not in ((2, 3) if abs(x) == 1 else (3,)):
            raise ValueError(
                f"`fluxes` gave {answer!r}: it must give (Edot, Ldot, Qdot), or on the equator (Edot, Ldot)"
            )
        return [*values, 0.0][:3]

    return losses


class Inspiral(Table):
    """Points of an inspiral that are evenly spaced in time, with the columns of `inspiral.csv`. The last is the end.

    The adiabatic method gives the three phases, and the self-forced one `r`, `phi` and `mu`. The errors of a point hold
    at its time, and those of the last at the condition that ended it. They do not cover what the method leaves out.
    `t_err` is a point's share of the error of the whole duration. Only the results of a job have `row`.
    """

    _headline = ("t", "p", "e", "x", "Phi_r", "Phi_phi", "r", "phi", "mu")
    _declared_in = "inspiral"

    row = Column()
    t = Column()
    t_err = Column()
    p = Column()
    p_err = Column()
    e = Column()
    e_err = Column()
    x = Column()
    x_err = Column()
    Phi_r = Column()
    Phi_r_err = Column()
    Phi_theta = Column()
    Phi_theta_err = Column()
    Phi_phi = Column()
    Phi_phi_err = Column()
    r = Column()
    r_err = Column()
    phi = Column()
    phi_err = Column()
    mu = Column()
    mu_err = Column()

    # The tables `ends`, `outline` and `gaps`. Picked rows have none.
    _beside: Mapping[str, Table] | None = None

    @classmethod
    def _of_group(cls, group: _core._Group) -> Inspiral:
        _, ends, parts = group
        tables = {name: Table(columns) for name, (_, columns, _) in parts.items()}
        inspiral = cls(tables.pop("inspiral")._columns)
        inspiral._beside = tables | {"ends": Table(ends)}
        return inspiral

    def _other(self, name: str) -> Table:
        if self._beside is None:
            raise ValueError("only a whole inspiral has this, not rows that were picked from one")
        if name not in self._beside:
            raise ValueError(f"only a self-forced inspiral has {name}")
        return self._beside[name]

    def _of_each(self, values: list[Any]) -> Any:
        return values[0] if len(values) == 1 else values

    @property
    def ended_by(self) -> Any:
        """The key of `until` that ended the inspiral: "p", "t" or "p_above_separatrix". A list, for several starts."""
        return self._of_each([ENDINGS[code] for code in self._other("ends")["ended_by"]])

    @property
    def achieved(self) -> Any:
        """The largest relative error, which the tolerance applies to."""
        return self._of_each(self._other("ends")["achieved"].tolist())

    @property
    def orbits(self) -> Any:
        """The number of orbits between which the inspiral was interpolated."""
        return self._of_each(self._other("ends")["orbits"].tolist())

    @property
    def outline(self) -> Outline:
        """Points to draw from, which are closer where the orbit changes fast, with `p_separatrix`."""
        return cast("Outline", self._other("outline"))

    @property
    def gaps(self) -> Gaps:
        """Against `t`, the self-forced `p`, `e` and `phi` less those of the adiabatic inspiral from the same start."""
        return cast("Gaps", self._other("gaps"))

    def plot(self, axes: Sequence[Axes] | None = None) -> Any:
        """Draws the track in (p, e) with the separatrix, and the phases or the mass, on two `axes`. Returns those."""
        return _plots.inspiral(self.outline, axes)
