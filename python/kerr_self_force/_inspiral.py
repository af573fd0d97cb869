"""The track of an orbit that radiation changes."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, cast

from . import _core, _plots
from ._call import Call
from ._numbers import Numbers, as_floats
from ._orbit import Orbit, as_orbit, separatrix
from ._resonance import FURTHER_TABLES, Crossings, Jumps
from ._table import Column, Table
from ._waveform import View, Waveform, observed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._part_types import Gaps, Outline
    from ._solver import Solver

# The losses of E, L and Q on an orbit, or the rates of p, e and x, per unit of t/M.
# On the equator the last may be left out.
OrbitFunction: TypeAlias = Callable[[Orbit], Sequence[float]]

# The keys of `until`, in the order of their codes in the table `ends`.
ENDINGS = ("p", "t", "p_above_separatrix", "years")


def start_of(orbit: Any, years_before_end: float | str | None, purpose: str) -> tuple[Orbit, float | str | None]:
    """The first orbit, and any years before the end. As in a job, a dict may give those in place of p."""
    if not isinstance(orbit, dict):
        return as_orbit(orbit)._single(purpose), years_before_end
    if set(orbit) - {"a", "e", "x", "Y", "initial_phases"} in ({"p"}, {"resonance"}):
        return Orbit(**orbit)._single(purpose), years_before_end
    given = dict(orbit)
    if "years_before_end" in given and years_before_end is not None:
        raise ValueError("years_before_end is given twice: keep that of the orbit, or the argument")
    years = given.pop("years_before_end", years_before_end)
    if years is None or "a" not in given or not set(given) <= {"a", "e", "x", "initial_phases"}:
        keys = ", ".join(map(str, orbit))
        raise ValueError(
            f"an orbit with the keys {keys} is not allowed: it must have a, e, x and p or years_before_end"
        )
    # The inspiral replaces this p.
    p = separatrix(given["a"], given.get("e", 0), given.get("x", 1)) + 1
    return Orbit(p=p, **given)._single(purpose), years


def of_parameters(
    function: OrbitFunction | None, name: str, values: tuple[str, str, str]
) -> Callable[[float, float, float, float], list[float]] | None:
    """The argument `name` as a function of a, p, e and x, which gives three `values`."""
    if function is None:
        return None
    if not callable(function):
        raise ValueError(f"{name} = {function!r} is not allowed: it must be a function of an Orbit")

    def checked(a: float, p: float, e: float, x: float) -> list[float]:
        answer = function(Orbit(a, p, e, x))
        try:
            found = [float(value) for value in answer] if not isinstance(answer, (Mapping, str)) else []
        except (TypeError, ValueError):
            found = []
        if len(found) not in ((2, 3) if abs(x) == 1 else (3,)):
            whole, planar = ", ".join(values), ", ".join(values[:2])
            raise ValueError(f"`{name}` gave {answer!r}: it must give ({whole}), or on the equator ({planar})")
        return [*found, 0.0][:3]

    return checked


class Inspiral(Table):
    """Points of an inspiral that are evenly spaced in time, with the columns of `inspiral.csv`. The last is the end.

    The adiabatic method gives the three phases and frequencies, and the self-forced one `r`, `phi` and `mu`. With
    `masses` there are `seconds`, `years` and `f_gw`, and with a mass ratio and a charge `dPhi_r`, `dPhi_theta` and
    `dPhi_phi`. Only the results of a job have `row`. Call an adiabatic inspiral to have it at other times.

    The errors of a point hold at its time, and those of the last at the condition that ended it. They do not cover what
    the method leaves out. `t_err` is a point's share of the error of the whole duration.
    """

    _headline = ("t", "years", "p", "e", "x", "Phi_r", "Phi_phi", "dPhi_phi", "r", "phi", "mu")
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
    Omega_r = Column()
    Omega_r_err = Column()
    Omega_theta = Column()
    Omega_theta_err = Column()
    Omega_phi = Column()
    Omega_phi_err = Column()
    seconds = Column()
    seconds_err = Column()
    years = Column()
    years_err = Column()
    f_gw = Column()
    f_gw_err = Column()
    dPhi_r = Column()
    dPhi_r_err = Column()
    dPhi_theta = Column()
    dPhi_theta_err = Column()
    dPhi_phi = Column()
    dPhi_phi_err = Column()
    r = Column()
    r_err = Column()
    phi = Column()
    phi_err = Column()
    mu = Column()
    mu_err = Column()

    # The tables `ends`, `gaps` and, once it is wanted, `outline`. Picked rows have none.
    _beside: Mapping[str, Table] | None = None
    # The track at any time, and the solver that gave it.
    _track: _core.Track | None = None
    _solver: Solver | None = None

    @classmethod
    def _of_group(cls, group: _core._Group, track: _core.Track | None, solver: Solver) -> Inspiral:
        _, ends, parts = group
        tables = {name: FURTHER_TABLES.get(name, Table)(columns) for name, (_, columns, _) in parts.items()}
        inspiral = cls(tables.pop("inspiral")._columns)
        inspiral._beside = tables | {"ends": Table(ends)}
        inspiral._track, inspiral._solver = track, solver
        return inspiral

    def __call__(
        self, t: Numbers | None = None, *, seconds: Numbers | None = None, years: Numbers | None = None
    ) -> Inspiral:
        """The inspiral at any times within it, in an array of any shape: `t` in units of M, `seconds` or `years`.

        No orbit is computed. The times count as exact, so the errors are those at each given time.
        """
        track, solver = self._whole("can be evaluated at other times", "For a self-forced one, ask for more `samples`")
        units = dict(zip(("t", "seconds", "years"), [1.0, *(track.second_and_year() or ())], strict=False))
        given = {name: at for name, at in {"t": t, "seconds": seconds, "years": years}.items() if at is not None}
        if len(given) != 1 or not given.keys() <= units.keys():
            raise ValueError("give the times as one of t, seconds and years; the last two need `masses`")
        [(name, times)] = given.items()
        array = as_floats(name, times)
        with Call(solver.threads) as call:
            points = Inspiral(track.at(array.ravel() * units[name], call), array.shape)
        points._track, points._solver = track, solver
        return points

    def _whole(self, ability: str, of_self_forced: str) -> tuple[_core.Track, Solver]:
        if self._track is None or self._solver is None:
            raise ValueError(
                f"only a whole adiabatic inspiral from `Solver.inspiral` {ability}. With the cache of a job, that call "
                f"finds the job's track. {of_self_forced}"
            )
        return self._track, self._solver

    def waveform(
        self,
        view: View,
        *,
        field: Literal["gravitational", "scalar"] = "gravitational",
        times: Numbers | None = None,
        samples: int | None = None,
        dt: float | str | None = None,
        amplitude_tolerance: float | str = 1e-3,
        distance: float | str | None = None,
    ) -> Waveform:
        """The wave of this inspiral, as from `Solver.waveform`. By default it has as many samples as the track has.

        The track keeps the amplitudes, so another view, distance or sampling solves no mode even with no cache.
        """
        track, solver = self._whole("has a waveform", "A self-forced one lacks the three phases")
        if times is None and samples is None and dt is None and self._beside is not None:
            samples = len(self)
        keys = {"field": field, "amplitude_tolerance": amplitude_tolerance, "distance": distance}
        with solver._call() as call:
            return observed(
                lambda how: track.waveform(solver._settings(), how, call), view, times, samples=samples, dt=dt, **keys
            )

    @property
    def crossings(self) -> Crossings:
        """The resonances that an inclined, eccentric inspiral crosses, up to the denominator 6."""
        if self._beside is not None and "crossings" not in self._beside:
            return Crossings({name: [] for name in ("n_r", "n_theta", "t", "p", "e", "x")})
        return cast("Crossings", self._other("crossings"))

    @property
    def jumps(self) -> Jumps:
        """With `jumps=True`: the most that crossing 1/2 and 2/3 can change E, L, Q and the final phases."""
        if self._beside is not None and "jumps" not in self._beside:
            raise ValueError("the jumps at resonances were not computed: give jumps=True")
        return cast("Jumps", self._other("jumps"))

    def _other(self, name: str) -> Table:
        if self._beside is None:
            raise ValueError("only a whole inspiral has this, not rows that were picked from one")
        if name == "outline" and name not in self._beside and self._track is not None:
            self._beside = {**self._beside, name: Table(self._track.outline())}
        if name not in self._beside:
            raise ValueError(f"only a self-forced inspiral has {name}")
        return self._beside[name]

    def _of_each(self, values: list[Any]) -> Any:
        return values[0] if len(values) == 1 else values

    @property
    def ended_by(self) -> Any:
        """The key of `until` that ended the inspiral: "p", "t", "years" or "p_above_separatrix"; a list of several."""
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
        """Draws the track in (p, e) with the separatrix, and against time the dephasing, the phases or the mass.

        It takes two `axes`, and returns them.
        """
        return _plots.inspiral(self.outline, axes)
