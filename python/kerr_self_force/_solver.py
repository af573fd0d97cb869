"""The solver: its settings, and what it can be asked."""

from __future__ import annotations

import dataclasses
import math
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypeVar

import numpy as np

from . import _core
from ._call import Call
from ._errors import NumericalError, PipelineWarning, ToleranceWarning, listed, warn
from ._flux_table import FluxTable, Interval, TableLike, as_tables
from ._fluxes import Fluxes
from ._force import SelfForce
from ._inspiral import Inspiral, OrbitFunction, of_parameters, start_of
from ._isco import IscoShift
from ._l_modes import Regularization
from ._mode import Mode, Modes
from ._numbers import (
    Numbers,
    Shape,
    as_array,
    broadcast,
    check_not_empty,
    check_size,
    even_angles,
    flat,
    keys_as_text,
    places,
)
from ._orbit import Orbit, Orbits, as_orbit
from ._pickling import Picklable
from ._resonance import Resonance
from ._waveform import View, Waveform, observed

Result = TypeVar("Result")

# The default numbers of phases, which are those of a job.
CHI_SAMPLES, CHI_THETA_SAMPLES = 64, 16


def cache_folder(cache: str | os.PathLike[str]) -> str:
    """The cache's absolute path, which stays the same folder after `os.chdir`. As for the command, "" is `cache`."""
    return os.path.abspath(os.path.expanduser(os.fspath(cache) or "cache"))


def gathered(
    outcomes: Sequence[_core._Outcome],
    shape: Shape,
    build: Callable[[list[_core._Group], list[_core.Interpolant], Shape, np.typing.NDArray[np.intp]], Result],
) -> Result:
    """`build` gets the results that there are, with their shape and their rows. Any failure is raised with them."""
    failed = np.array([isinstance(outcome, str) for outcome in outcomes]).reshape(shape)
    found = [outcome for outcome in outcomes if not isinstance(outcome, str)]
    groups, interpolants = [group for group, _, _ in found], [force for _, _, force in found if force is not None]
    warn([shortfall for _, shortfall, _ in found if shortfall], ToleranceWarning)
    if not failed.any():
        return build(groups, interpolants, shape, np.arange(len(found)).reshape(shape))
    error = NumericalError(listed([outcome for outcome in outcomes if isinstance(outcome, str)]))
    error.failed = failed
    error.results = build(groups, interpolants, (len(found),), np.flatnonzero(~failed)) if found else None
    raise error


def as_fluxes(outcomes: Sequence[_core._Outcome], shape: Shape) -> Fluxes:
    return gathered(outcomes, shape, lambda groups, _, found, __: Fluxes._of_groups(groups, found))


def with_each_mass(
    orbits: Orbit, scalar_mass: Numbers | None, solve: Callable[[object, Orbit], Sequence[_core._Outcome]]
) -> tuple[list[_core._Outcome], Shape]:
    """The outcomes of the `orbits` and the masses, broadcast together, and their shape. `solve` takes one mass."""
    check_not_empty("orbits", orbits.shape)
    if scalar_mass is None or not (masses := as_array("scalar_mass", scalar_mass)).shape:
        return list(solve(scalar_mass, orbits)), orbits.shape
    check_not_empty("scalar_mass", masses.shape)
    both = broadcast(orbits=np.arange(math.prod(orbits.shape)).reshape(orbits.shape), scalar_mass=masses)
    rows, each = both["orbits"].astype(np.intp).ravel(), both["scalar_mass"].astype(str).ravel()
    outcomes: dict[int, _core._Outcome] = {}
    for mass in dict.fromkeys(each):
        own = np.flatnonzero(each == mass)
        outcomes.update(zip(map(int, own), solve(mass, orbits._picked(rows[own])), strict=True))
    return [outcomes[index] for index in range(each.size)], both["orbits"].shape


def with_own_means(orbits: Orbit, groups: list[_core._Group], forces: list[_core.Interpolant]) -> list[_core._Group]:
    """The `groups` of the usual start, with each `Phi_mean` for its orbit's own. That matters on a resonance alone."""
    starts = [orbits._start(index) for index in np.ndindex(orbits.shape)]
    if all(start is None for start in starts):
        return groups
    return [
        (row | {"Phi_mean": force.mean_field(start)} if start is not None and ratio else row, columns, parts)
        for (row, columns, parts), force, start, ratio in zip(
            groups, forces, starts, np.ravel(orbits.resonance), strict=True
        )
    ]


@dataclasses.dataclass(frozen=True)
class Solver(Picklable):
    """Computes fluxes, self-forces, modes, ISCO shifts, inspirals, tables, waveforms and resonances, as a job does.

    `tolerance`
        The error allowed, from 1e-28 to 0.1. It is relative to the largest force on the orbit, to the largest field and
        to the total fluxes; for the ISCO shifts it is absolute. For an inspiral it is relative to t, p, e, x and the
        phases, and at least 1e-12. A result that misses it gives a `ToleranceWarning`.
    `l_max`
        The highest l, up to 200. By default it rises until the tolerance is met.
    `cache`
        A folder in which solved modes are kept, which the `pipeline` command can share. By default there is none.
    `threads`
        By default one for each core. No more are started than there are cores, or 16 if that is more. No result
        depends on their number.
    `precision`
        "double", "double-double", or "auto" for whichever the tolerance needs.
    `keep`
        What goes to the cache: "modes", which is everything, or only "results".
    `progress`
        By default a long call shows a bar in a terminal or a notebook. True also writes lines to a log; False nothing.

    Ctrl-C stops any call, and the modes solved so far stay in the cache. Other threads run meanwhile.
    """

    tolerance: float | str = 1e-6
    l_max: int | Literal["auto"] | None = None
    cache: str | os.PathLike[str] | None = None
    threads: int | None = None
    precision: Literal["auto", "double", "double-double"] | None = "auto"
    keep: Literal["modes", "results"] = "modes"
    progress: bool | None = None

    def __post_init__(self) -> None:
        if self.cache is not None:
            object.__setattr__(self, "cache", cache_folder(self.cache))
        _core.check_settings(self._settings(), self._call())

    def _settings(self, analysis: str | None = None, **keys: object) -> list[tuple[str, str]]:
        given = {name: getattr(self, name) for name in ("tolerance", "l_max", "precision", "keep")}
        given |= {"analysis": analysis} | keys
        return [(key, str(value)) for key, value in given.items() if value is not None]

    def _call(self) -> Call:
        return Call(self.threads, None if self.cache is None else os.fspath(self.cache), self.progress)

    def fluxes(
        self,
        orbit: Orbits,
        *,
        field: Literal["scalar", "gravitational"] = "scalar",
        scalar_mass: Numbers | None = None,
    ) -> Fluxes:
        """The fluxes of E, L and Q and the rates of p, e and x, which cost far less than the force.

        With `field="gravitational"` they are those of gravitational waves, in units that have the particle's mass μ in
        place of q. The scalar field is massless, unless it has a `scalar_mass` of up to 2, in units of 1/M.

        An array or a list of orbits is spread over the threads, and each column then has its shape. An array of masses
        broadcasts with it.
        """

        def solve(mass: object, orbits: Orbit) -> list[_core._Outcome]:
            distinct, rows = orbits._distinct()
            outcomes = _core.fluxes(self._settings("fluxes", field=field, scalar_mass=mass), distinct, call)
            return [outcomes[row] for row in rows]

        with self._call() as call:
            outcomes, shape = with_each_mass(as_orbit(orbit), scalar_mass, solve)
        return as_fluxes(outcomes, shape)

    def resonance(
        self,
        orbit: Orbits,
        q_theta0: Numbers | None = None,
        *,
        field: Literal["scalar", "gravitational"] = "scalar",
        scalar_mass: float | str | None = None,
        conservative: bool | None = None,
    ) -> Resonance:
        """The losses of E, L and Q of a resonant orbit, against its polar Mino phase `q_theta0` at periastron.

        By default there are 16 phases over one period. The scalar field also has `Qdot_cons` and `Phi_mean`, from its
        self-force, unless `conservative` is False. That force takes nearly all of the time. A field with a
        `scalar_mass` has none.

        An array or a list of orbits is spread over the threads. Each gets every phase, and their axes come first.
        """
        orbits, phases = as_orbit(orbit), None if q_theta0 is None else as_array("q_theta0", q_theta0)
        check_not_empty("orbits", orbits.shape)
        if phases is not None:
            check_not_empty("q_theta0", phases.shape)
            check_size("the orbits and their phases", orbits.shape + phases.shape)
        distinct, rows = orbits._distinct()
        settings = self._settings("resonance", field=field, scalar_mass=scalar_mass)
        with self._call() as call:
            outcomes = _core.resonance(settings, distinct, None if phases is None else flat(phases), conservative, call)
        return gathered(
            [outcomes[row] for row in rows],
            orbits.shape,
            lambda groups, _, shape, __: Resonance._of_groups(groups, shape, None if phases is None else phases.shape),
        )

    def flux_table(
        self,
        *,
        a: Interval,
        p_above_separatrix: Interval,
        e: Interval = 0,
        x: Interval = 1,
        field: Literal["scalar", "gravitational"] = "scalar",
        scalar_mass: float | str | None = None,
    ) -> FluxTable:
        """The fluxes and the rates for every orbit of a region. Each parameter is one value, or an interval (from, to).

        The tolerance, at least 1e-10, chooses the orbits. With a cache, a tighter table uses them all again. The
        fluxes of a field with a `scalar_mass` have kinks, which limit the tolerance that can be met.
        """
        region = keys_as_text(a=a, e=e, x=x, p_above_separatrix=p_above_separatrix)
        with self._call() as call:
            table, shortfall = _core.flux_table(
                self._settings("flux-table", field=field, scalar_mass=scalar_mass), region, call
            )
        warn([shortfall] if shortfall else [], ToleranceWarning)
        return FluxTable(table)

    def modes(
        self,
        orbit: Orbits,
        *,
        field: Literal["scalar", "gravitational"] = "scalar",
        scalar_mass: float | str | None = None,
    ) -> Modes:
        """Every mode of the sum that gives one orbit's fluxes, as arrays of labels, amplitudes and fluxes."""
        single = as_orbit(orbit)._single("modes")
        settings = self._settings("fluxes", field=field, scalar_mass=scalar_mass)
        with self._call() as call:
            columns, outcomes = _core.modes(settings, single._flat(), single._start(), call)
        return Modes(single, columns, as_fluxes(outcomes, ()))

    def self_force(
        self,
        orbit: Orbits,
        chi: Numbers | None = None,
        chi_theta: Numbers | None = None,
        *,
        times: Numbers | None = None,
        mino_times: Numbers | None = None,
    ) -> SelfForce:
        """The regular field and the self-force, at phases in radians, coordinate `times` (M) or `mino_times` (1/M).

        The particle is at r = p / (1 + e cos χ) and cos θ = √(1 − x²) cos χ_θ. The two phases broadcast, and one
        that is left out is 0. Text such as "pi/2" keeps every digit. With no points given there are 64 values of χ,
        each with 16 of χ_θ if an orbit is inclined. The result can be called for any others.

        An array or a list of orbits is spread over the threads. Each gets every point, and their axes come first.
        """
        orbits = as_orbit(orbit)
        check_not_empty("orbits", orbits.shape)
        if chi is None and chi_theta is None and times is None and mino_times is None:
            chi = even_angles(CHI_SAMPLES)
            if orbits._has_inclined():
                chi, chi_theta = chi[:, None], even_angles(CHI_THETA_SAMPLES)
        points = places(chi, chi_theta, times=times, mino_times=mino_times)
        check_size("the orbits and their points", orbits.shape + points[1])
        with self._call() as call:

            def build(
                groups: list[_core._Group],
                interpolants: list[_core.Interpolant],
                shape: Shape,
                rows: np.typing.NDArray[np.intp],
            ) -> SelfForce:
                solved = orbits if shape == orbits.shape else orbits._picked(rows)
                started = with_own_means(solved, groups, interpolants)
                return SelfForce(solved, Fluxes._of_groups(started, shape), interpolants, points, call)

            distinct, rows = orbits._distinct()
            outcomes = _core.self_force(self._settings("self-force"), distinct, points[0], call)
            return gathered([outcomes[row] for row in rows], orbits.shape, build)

    def mode(
        self,
        orbit: Orbits,
        l: int,
        m: int,
        k: int = 0,
        n: int = 0,
        *,
        field: Literal["scalar", "gravitational"] = "scalar",
        scalar_mass: float | str | None = None,
    ) -> Mode:
        """One spheroidal mode, of frequency m Ω_φ + k Ω_θ + n Ω_r. It is in double-double unless a precision is set.

        An equatorial orbit excites only k = 0, and a circular one only n = 0. A scalar mode has an even l + m + k, and
        a gravitational one has l ≥ 2.
        """
        single = as_orbit(orbit)._single("mode")
        with self._call() as call:
            return Mode(single, (l, m, k, n), self._settings(field=field, scalar_mass=scalar_mass), call)

    def regularization(self, orbit: Orbits, chi: Numbers = 0, chi_theta: Numbers = 0, order: int = 4) -> Regularization:
        """The regularization parameters A and D₀ = B to D_`order`, at phases in radians. `order` is at most 16.

        Each component has an `_err`. They are in double-double unless a precision is set.
        """
        single, (points, shape) = as_orbit(orbit)._single("regularization"), places(chi, chi_theta)
        with self._call() as call:
            columns = _core.regularization(self._settings(), single._flat(), points, order, call)
        return Regularization(columns, shape, order + 2)

    def isco_shift(self, a: Numbers, method: Literal["direct", "curves"] = "direct") -> IscoShift:
        """The shift of the innermost stable circular orbit at one spin or an array of them; a < 0 is retrograde.

        "direct" linearizes the source in e, and "curves" extrapolates along the three paths of Warburton & Barack.
        """
        spins = as_array("a", a)
        check_not_empty("spins", spins.shape)
        with self._call() as call:
            outcomes = _core.isco_shift(self._settings("isco-shift"), flat(spins), str(method), call)
        return gathered(outcomes, spins.shape, lambda groups, _, shape, __: IscoShift._of_groups(groups, shape))

    def inspiral(
        self,
        orbit: Orbits | dict[str, Any],
        epsilon: float | str | None = None,
        method: Literal["adiabatic", "self-forced"] = "adiabatic",
        *,
        mass_ratio: float | str | None = None,
        masses: Sequence[float | str] | None = None,
        mass_convention: Literal["total", "primary"] = "total",
        scalar_charge: float | str | None = None,
        scalar_mass: float | str = 0,
        years_before_end: float | str | None = None,
        until: Mapping[str, float | str] | None = None,
        direction: Literal["forward", "backward"] = "forward",
        start_phases: Mapping[str, float | str] | None = None,
        samples: int = 200,
        conservative: bool = True,
        dissipative: bool = True,
        jumps: bool = False,
        tables: Sequence[TableLike] | TableLike | None = None,
        fluxes: OrbitFunction | None = None,
        rates: OrbitFunction | None = None,
    ) -> Inspiral:
        """The track of a body that starts on this orbit. The arguments are the keys of a job.

        With a `mass_ratio`, or with `masses` in solar masses, gravitational waves drive it. A charge adds the scalar
        field: `scalar_charge` is d = 2q/μ, and `epsilon` is q²/(μM). With both, the result has the dephasing from a
        neutral body. With `epsilon` alone, only the scalar field acts. Its `scalar_mass` is in units of 1/M, or with
        `masses` may be text such as "1e-17 eV".

        "adiabatic" follows the mean fluxes, on any orbit. "self-forced" follows the whole scalar force, on the equator,
        and its `conservative` or its `dissipative` part can be switched off.

        `years_before_end` replaces the orbit's p by that from which the inspiral lasts so long. The orbit may then be a
        dict with no p, such as `{"a": 0.9, "e": 0.4}`. The phases start at `start_phases`, which has the keys
        "Phi_r", "Phi_theta" and "Phi_phi", or else at the orbit's `initial_phases`.

        `until` has any of the keys "p", "t", "years" and "p_above_separatrix", and the first to be reached holds. By
        default the inspiral ends 0.05 above the separatrix. The `samples` are evenly spaced in time.

        The result lists the resonances that it crosses. `jumps` adds the most that 1/2 and 2/3 can change, with the
        self-force of a charge unless `conservative` is False. No jump is applied to the track.

        With `tables`, a `FluxTable` or its path for each field that acts, no orbit is computed. The track must stay
        within their regions, and its errors include theirs. Near the separatrix they may be 200 times as large.

        `fluxes` and `rates` add other effects to an adiabatic inspiral, and to its neutral body. Each takes an `Orbit`.
        `fluxes` gives the (Edot, Ldot, Qdot) that it loses per unit rest mass, and `rates` its (dp/dt, de/dt, dx/dt),
        both per unit t/M and multiplied by nothing. They count as exact, and run on your thread.
        """
        start, years_before_end = start_of(orbit, years_before_end, "inspiral")
        evolution = keys_as_text(
            epsilon=epsilon,
            method=method,
            mass_ratio=mass_ratio,
            masses=masses,
            mass_convention=mass_convention,
            scalar_charge=scalar_charge,
            scalar_mass=scalar_mass,
            years_before_end=years_before_end,
            until=until,
            direction=direction,
            start_phases=start_phases,
            samples=samples,
            conservative=conservative,
            dissipative=dissipative,
            jumps=jumps,
        )
        functions = (
            of_parameters(fluxes, "fluxes", ("Edot", "Ldot", "Qdot")),
            of_parameters(rates, "rates", ("pdot", "edot", "xdot")),
        )
        with self._call() as call:
            group, track, shortfall, warnings = _core.inspiral(
                self._settings(), start._flat(), start._start(), evolution, functions, as_tables(tables), call
            )
        warn(warnings, PipelineWarning)
        warn([shortfall] if shortfall else [], ToleranceWarning)
        return Inspiral._of_group(group, track, self)

    def waveform(
        self,
        orbit: Orbits | dict[str, Any],
        view: View,
        *,
        field: Literal["gravitational", "scalar"] = "gravitational",
        times: Numbers | None = None,
        samples: int | None = None,
        dt: float | str | None = None,
        amplitude_tolerance: float | str = 1e-3,
        distance: float | str | None = None,
        until: Mapping[str, float | str] | None = None,
        mass_ratio: float | str | None = None,
        masses: Sequence[float | str] | None = None,
        mass_convention: Literal["total", "primary"] | None = None,
        scalar_charge: float | str | None = None,
        epsilon: float | str | None = None,
        scalar_mass: float | str | None = None,
        years_before_end: float | str | None = None,
        direction: Literal["forward", "backward"] | None = None,
        start_phases: Mapping[str, float | str] | None = None,
        tables: Sequence[TableLike] | TableLike | None = None,
    ) -> Waveform:
        """The wave at infinity in the direction `view` = (θ, φ): h₊ and h×, or rΦ. The arguments are the keys of a job.

        The source is the geodesic, or with `mass_ratio`, `masses` or `epsilon` the adiabatic inspiral from it, which
        takes the arguments of `inspiral`. The solver's tolerance is that of the track, and so of the phases.

        Give `times` in units of M, a number of `samples` from the start to the end, or a step `dt`, which is in seconds
        if there are `masses`. A geodesic ends at `until={"t": ...}`, after `samples` steps of `dt`, or after 4 periods.

        `amplitude_tolerance` is the rms error from modes that are left out or interpolated, over the rms wave. The
        strain is given times D/μ, unless there is a `distance` in Gpc, which needs `masses`.
        """
        start, years_before_end = start_of(orbit, years_before_end, "waveform")
        drive = {"mass_ratio": mass_ratio, "masses": masses, "scalar_charge": scalar_charge, "epsilon": epsilon}
        course = {
            "mass_convention": mass_convention,
            "years_before_end": years_before_end,
            "direction": direction,
            "start_phases": start_phases,
        }
        is_inspiral = any(value is not None for value in drive.values())
        for name, value in (course | {"tables": tables}).items():
            if value is not None and not is_inspiral:
                raise ValueError(f"`{name}` applies to an inspiral, which needs `mass_ratio`, `masses` or `epsilon`")
        of_source = {"until": until, "scalar_mass": scalar_mass}
        evolution = keys_as_text(**of_source, **drive, **course) if is_inspiral else None
        source = (start._flat(), start._start(), evolution)
        with self._call() as call:
            return observed(
                lambda how: _core.waveform(self._settings(), *source, as_tables(tables), how, call),
                view,
                times,
                field=field,
                samples=samples,
                dt=dt,
                amplitude_tolerance=amplitude_tolerance,
                distance=distance,
                **({} if is_inspiral else of_source),
            )
