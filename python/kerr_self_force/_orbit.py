"""Bound geodesics, in the conventions of KerrGeoPy."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _core, _plots
from ._call import Call
from ._given_orbits import AT_PERIASTRON, PARAMETERS, is_orbit, parameters_of, phases_array, resonant, x_of_y
from ._numbers import (
    Flat,
    Numbers,
    Shape,
    Values,
    as_array,
    broadcast,
    check_not_empty,
    check_size,
    flat,
    places,
    shaped,
)
from ._table import Column, Table, stacked

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class OrbitLike(Protocol):
    """An `Orbit`, one of another package such as KerrGeoPy's `StableOrbit`, or a table. It may also have `x` or `Y`."""

    @property
    def a(self) -> Any: ...
    @property
    def p(self) -> Any: ...
    @property
    def e(self) -> Any: ...


Orbits: TypeAlias = OrbitLike | Iterable[Any]


def is_default(value: Any, default: int) -> bool:
    return set(np.ravel(value).tolist()) <= {default, str(default), str(float(default))}


def check_no_x(x: Numbers) -> None:
    if np.ndim(np.asarray(x)) or not is_default(x, 1):
        raise ValueError("give x or Y, not both")


def separatrix(a: Numbers, e: Numbers = 0, x: Numbers = 1, *, Y: Numbers | None = None) -> Values:
    """The p, in units of M, below which orbits of this spin, eccentricity and inclination `x` or `Y` plunge."""
    if Y is not None:
        check_no_x(x)
    spins, eccentricities, cosines = broadcast(a=a, e=e, **{"x": x} if Y is None else {"Y": Y}).values()
    with Call() as call:
        found = _core.separatrix(flat(spins), flat(eccentricities), flat(cosines), Y is not None, call)
    return shaped(found, spins.shape)


def resonance(a: Numbers, ratio: Numbers, e: Numbers = 0, x: Numbers = 1, *, Y: Numbers | None = None) -> Values:
    """The p, in units of M, at which Ω_r/Ω_θ has this `ratio`, such as "2/3". `Orbit` takes the ratio too."""
    return Orbit(a, e=e, x=x, Y=Y, resonance=ratio).p


def isco_radius(a: Numbers, x: Numbers = 1, *, Y: Numbers | None = None) -> Values:
    """The radius of the innermost stable circular orbit, in units of M; off the equator, of the spherical one."""
    return separatrix(a, 0, x, Y=Y)


class Constants(Table):
    """The columns that an orbit shares with its fluxes."""

    _declared_in = "constants"

    a = Column()
    p = Column()
    e = Column()
    x = Column()
    E = Column()
    L = Column()
    Q = Column()
    Omega_r = Column()
    Omega_theta = Column()
    Omega_phi = Column()
    Y = Column()
    p_separatrix = Column()


class Position(Table):
    """The columns that say where the particle is."""

    _declared_in = "states"

    chi = Column()
    chi_theta = Column()
    t = Column()
    r = Column()
    theta = Column()
    phi = Column()


class Trajectory(Position):
    """The particle's position and contravariant four-velocity at some points of its orbit."""

    _headline = ("mino_time", "t", "r", "theta", "phi")
    _declared_in = "states"

    mino_time = Column()
    ut = Column()
    ur = Column()
    utheta = Column()
    uphi = Column()


class Orbit(Constants):
    """A stable bound geodesic, or an array of them: the four parameters broadcast.

    `a` is the spin, `p` the semi-latus rectum, `e` the eccentricity and `x` the cosine of the inclination, with M = 1.
    A float stands for the decimal that it prints as, as in a job file; text, a `Decimal` or a `Fraction` gives up to 28
    digits. `Orbit(other)` converts an orbit of KerrGeoPy, or a list of orbits.

    `Y` = L/√(L² + Q) may stand in place of `x`, and `resonance`, a ratio Ω_r/Ω_θ such as "2/3", in place of `p`.

    `initial_phases` are t, q_r, q_θ and φ at Mino time 0, as in KerrGeoPy, and each broadcasts with the parameters.
    They matter for points that are given by a time, for the phases of modes, and for inspirals. By default the particle
    starts at periastron and the least θ.
    """

    _declared_in = "constants"

    Upsilon_r = Column()
    Upsilon_theta = Column()
    Upsilon_phi = Column()
    Gamma = Column()
    r_min = Column()
    r_max = Column()
    r_plus = Column()

    def __init__(
        self,
        a: Numbers | Orbits,
        p: Numbers | None = None,
        e: Numbers = 0,
        x: Numbers = 1,
        initial_phases: Numbers = (0, 0, 0, 0),
        *,
        Y: Numbers | None = None,
        resonance: Numbers | None = None,
    ) -> None:
        given: list[Any] = [a, p, e, x, phases_array(initial_phases)]
        if resonance is not None:
            if p is not None:
                raise ValueError("give p or resonance, not both")
            if Y is not None:
                check_no_x(x)
            given[1], x_of_orbit = resonant(given[0], resonance, e, x, Y)
            given[3] = x if Y is None else x_of_orbit
        elif p is None:
            if Y is not None or not (is_default(e, 0) and is_default(x, 1) and is_default(given[-1], 0)):
                raise ValueError("`p` is missing: an orbit needs a and p")
            given = unpacked(a)
        elif Y is not None:
            check_no_x(x)
            given[3] = x_of_y(given[0], p, e, Y)
        starts = given.pop()
        arrays = broadcast(**dict(zip(PARAMETERS, given, strict=True)), initial_phases=np.zeros(starts.shape[:-1]))
        self._shape = arrays["a"].shape
        self._given = tuple(arrays[name] for name in PARAMETERS)
        self._starts = np.broadcast_to(starts, (*self._shape, 4))
        with Call() as call:
            # The two words of each parameter.
            self._words = _core.parameters(self._flat(), flat(starts), call).reshape(*self._shape, 4, 2)
        self._words.flags.writeable = False

    def _flat(self) -> tuple[Flat, ...]:
        return tuple(map(flat, self._given))

    def _distinct(self) -> tuple[tuple[Flat, ...], NDArray[np.intp]]:
        """The parameters without repeats, which arrays of initial phases make, and each orbit's place among them."""
        if not self._shape:
            return self._flat(), np.zeros(1, np.intp)
        rows = self._words.reshape(-1, 8)
        _, firsts, inverse = np.unique(rows, axis=0, return_index=True, return_inverse=True)
        kept = np.sort(firsts)
        parameters = tuple(flat(values.ravel()[kept]) for values in self._given)
        return parameters, np.searchsorted(kept, firsts[inverse.ravel()])

    def _single(self, purpose: str) -> Orbit:
        if self._shape:
            raise ValueError(f"{purpose} takes one orbit, but here is an array of shape {self._shape}: pick or loop")
        return self

    def _has_inclined(self) -> bool:
        return bool(np.any(np.abs(self._words[..., 3, :]) != (1, 0)))

    def _start(self, index: Shape = ()) -> Flat | None:
        """The initial phases of one orbit, unless they are the usual ones."""
        return None if is_default(self._starts[index], 0) else flat(self._starts[index])

    def _column(self, name: str) -> Values:
        if name in PARAMETERS:
            return shaped(self._words[..., PARAMETERS.index(name), 0], self._shape)
        return super()._column(name)

    def _all_columns(self) -> dict[str, Values]:
        if "_cached_columns" not in vars(self):
            with Call() as call:
                self._cached_columns = Table(_core.constants(self._flat(), call), self._shape)._columns
        return self._cached_columns

    def _picked(self, rows: NDArray[np.intp]) -> Orbit:
        a, p, e, x = (values.ravel()[rows] for values in self._given)
        return Orbit(a, p, e, x, self._starts.reshape(-1, 4)[rows])

    @property
    def initial_phases(self) -> NDArray[Any]:
        """t, q_r, q_θ and φ at Mino time 0, along the last axis."""
        return self._starts

    @property
    def resonance(self) -> Any:
        """Ω_r/Ω_θ as a `Fraction`, if it lies within 1e-10 of one with a denominator of up to 20; and else None."""
        with Call() as call:
            found = [ratio and Fraction(*ratio) for ratio in _core.ratios(self._flat(), call)]
        return np.array(found, dtype=object).reshape(self._shape)[()]

    def trajectory(
        self,
        *,
        times: Numbers | None = None,
        mino_times: Numbers | None = None,
        chi: Numbers | None = None,
        chi_theta: Numbers | None = None,
    ) -> Trajectory:
        """The position and four-velocity at coordinate `times` (units of M), at `mino_times` (1/M), or at phases.

        The phases `chi` and `chi_theta` are in radians and broadcast. There t, φ and λ count from periastron. Of an
        array of orbits each gets every point, and their axes come first.
        """
        points, shape = places(chi, chi_theta, times=times, mino_times=mino_times)
        check_not_empty("orbits", self._shape)
        check_size("the orbits and their points", self._shape + shape)
        with Call() as call:
            rows = [
                _core.states(
                    tuple(flat(np.asarray(values[index])) for values in self._given), self._start(index), points, call
                )
                for index in np.ndindex(self._shape)
            ]
        return Trajectory(stacked(rows) if self._shape else rows[0], self._shape + shape)

    def four_velocity(
        self,
        *,
        times: Numbers | None = None,
        mino_times: Numbers | None = None,
        chi: Numbers | None = None,
        chi_theta: Numbers | None = None,
    ) -> NDArray[np.float64]:
        """u^t, u^r, u^θ and u^φ along the first axis, at the points that `trajectory` takes."""
        state = self.trajectory(times=times, mino_times=mino_times, chi=chi, chi_theta=chi_theta)
        return np.array([state.ut, state.ur, state.utheta, state.uphi])

    def plot(self, turns: float = 8, ax: Axes | None = None) -> Any:
        """Draws some `turns` about the hole: from above if the orbit is equatorial, and else in three dimensions."""
        end = turns * math.tau / self._single("plot").Upsilon_theta
        return _plots.orbit(self, self.trajectory(mino_times=np.linspace(0, end, math.ceil(200 * turns))), ax)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Orbit):
            return NotImplemented
        return np.array_equal(self._words, other._words) and np.array_equal(self._starts, other._starts)

    def __hash__(self) -> int:
        return hash(self._words.tobytes())

    def __repr__(self) -> str:
        if self._shape:
            return repr(Table({name: self._column(name) for name in PARAMETERS})).replace("Table", "Orbit", 1)
        texts = (repr(values.item()).removesuffix(".0") for values in self._given)
        start = f", initial_phases={tuple(self._starts.tolist())}" if self._start() is not None else ""
        return f"Orbit({', '.join(f'{name}={text}' for name, text in zip(PARAMETERS, texts, strict=True))}{start})"


def unpacked(orbits: Any) -> list[Any]:
    """a, p, e, x and the initial phases of one orbit, or of nested lists of them."""
    if isinstance(orbits, Orbit):
        return [*orbits._given, orbits._starts]
    if is_orbit(orbits):
        *parameters, start = parameters_of(orbits)
        return [*parameters, phases_array(start)]
    if isinstance(orbits, str | bytes | dict) or not np.iterable(orbits):
        raise ValueError(f"{orbits!r} is not an orbit: give Orbit(a, p, e, x), a stable one of KerrGeoPy, or a list")
    # An `Orbit` broadcasts the x and the phases that a table lacks.
    rows = [unpacked(Orbit(orbit) if is_orbit(orbit) and np.ndim(orbit.a) else orbit) for orbit in orbits]
    names = (*PARAMETERS, "initial_phases")
    if not rows:
        return [*np.zeros((4, 0)), phases_array(AT_PERIASTRON)]
    return [as_array(name, [as_array(name, row[index]) for row in rows]) for index, name in enumerate(names)]


def as_orbit(orbits: Orbits) -> Orbit:
    return orbits if isinstance(orbits, Orbit) else Orbit(orbits)
