#!/usr/bin/env python3
"""Calibrates the error bars of the scalar field with a mass, on seeded random orbits, inspirals and tables.

Orbits are compared with far tighter sums, and tables with the orbits themselves. Inspirals are compared with a
quadrature of fluxes that are computed at thousands of points of the track, so that nothing is interpolated.

Prints a table for docs/accuracy.md. It fails if a true error exceeds its error bar. Needs the Python package and SciPy.
"""

import argparse
import sys
import time
import warnings
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import kerr_self_force as ksf
import numpy as np
from calibrate import conclude
from numpy.typing import NDArray
from scipy.integrate import cumulative_simpson

TOLERANCES = [1e-2, 1e-4, 1e-6, 1e-8, 1e-10]
FIXED_L = [2, 4, 9]
# A shell counts as silent if it sends less than this share of the flux to infinity there.
SILENT = 1e-12
PHASES = ("Phi_r", "Phi_theta", "Phi_phi")

Ratios = list[tuple[str, float]]
# A case gives its description, and the true errors over their bars.
Case = Callable[[np.random.Generator, int], tuple[str, Ratios]]


def solver(tolerance: float, **settings: Any) -> ksf.Solver:
    return ksf.Solver(tolerance, progress=False, **settings)


def over_bars(trial: ksf.Table, truth: ksf.Table, kind: str) -> Ratios:
    pairs = [(f"{flux}_{side}", flux) for flux in ("Edot", "Ldot", "Qdot") for side in ("inf", "hor")]
    ratios = []
    for name, bar in pairs + [(rate, rate) for rate in ("pdot", "edot", "xdot")]:
        # The columns are floats, which the sharpest bars lie below.
        miss = np.ravel(abs(trial[name] - truth[name]) - 4e-16 * abs(truth[name]))
        with np.errstate(all="ignore"):
            ratios += [(kind, float(ratio)) for ratio in (miss / np.ravel(trial[f"{bar}_err"]))[miss > 0]]
    return ratios


def draw_orbit(rng: np.random.Generator) -> ksf.Orbit:
    """One in three is inclined, one in five has e = 0, one in seven a slight e, and one in five a ≥ 0.95."""
    a = 1 - 10 ** rng.uniform(-2.3, -1.3) if rng.random() < 0.2 else rng.uniform(-0.95, 0.95)
    x = rng.uniform(-1, 1) if rng.random() < 1 / 3 else 1
    e = rng.choice([0, 10 ** rng.uniform(-4, -1), rng.uniform(0.1, 0.8 if x == 1 else 0.5)], p=[0.2, 0.15, 0.65])
    a, e, x = round(a, 3), round(float(e), 5), round(x, 3)
    return ksf.Orbit(a, round(float(ksf.separatrix(a, e, x)) + 10 ** rng.uniform(-0.7, 1.5), 3), e, x)


def of_orbit(rng: np.random.Generator, index: int) -> tuple[str, Ratios]:
    """In turn: any mass up to 1; a mode within 1e-6 of the threshold; and a mass above the frequency of l = 5."""
    orbit, kind = draw_orbit(rng), ("Any mass", "A mode at the threshold", "The first five l silent")[index % 3]
    plain = solver(1e-2).fluxes(orbit)
    azimuthal = abs(plain.Omega_phi)
    if index % 3 == 0:
        mass = 10 ** rng.uniform(-2.5, 0)
    elif index % 3 == 1:
        m, n = rng.integers(orbit.e == 0, 4), rng.integers(3) * (orbit.e > 0)
        frequency = m * azimuthal + max(n, m == 0) * plain.Omega_r
        mass = frequency * (1 + rng.choice([-1, 1]) * 10 ** rng.uniform(-14, -6))
    else:
        mass = min(1, rng.uniform(5.2, 12) * azimuthal * (1 + orbit.e) ** 2 / (1 - orbit.e**2) ** 1.5)
    is_costly = orbit.e > 0 and abs(orbit.x) < 1
    sharpest = 1e-10 if is_costly else 1e-14
    truth, ratios, missed = solver(sharpest).fluxes(orbit, scalar_mass=mass), [], 0
    for tolerance in [own for own in TOLERANCES if own > 100 * sharpest]:
        trial = solver(tolerance).fluxes(orbit, scalar_mass=mass)
        ratios += over_bars(trial, truth, kind)
        missed += trial.achieved > tolerance
    for l_max in FIXED_L:
        ratios += over_bars(solver(1e-6, l_max=l_max).fluxes(orbit, scalar_mass=mass), truth, "A fixed `l_max`")
    silent = np.argmax(truth.by_l.Edot_inf > SILENT * truth.Edot_inf) if truth.Edot_inf > 0 else truth.l_max + 1
    return f"{orbit} mass {float(mass)!r}: {silent} silent l of {truth.l_max}, {missed} missed", ratios


def integrated(guess: ksf.Table, a: float, rates: Callable[[ksf.Orbit], NDArray[Any]], steps: int) -> NDArray[Any]:
    """e, x, t and the three phases at a track's end, by Simpson's rule in p and Picard's iteration from a guess."""
    p = np.linspace(guess["p"][0], guess["p"][-1], steps + 1)
    e, x = (np.interp(-p, -guess["p"], guess[name]) for name in "ex")
    for _ in range(1 if e[0] == 0 and x[0] == 1 else 3):
        orbits = ksf.Orbit(a, p, e, x)
        of_p, of_e, of_x = rates(orbits)
        slopes = np.array([of_e, of_x, np.ones_like(p), orbits.Omega_r, orbits.Omega_theta, orbits.Omega_phi]) / of_p
        changes = cumulative_simpson(slopes, dx=p[1] - p[0], initial=0)
        e, x = e[0] + changes[0], x[0] + changes[1]
    return np.array([e[-1], x[-1], *changes[2:, -1]])


def of_inspiral(rng: np.random.Generator, index: int) -> tuple[str, Ratios]:
    """In turn circular, eccentric, eccentric and spherical. The dipole or the quadrupole crosses the threshold."""
    a, e = round(rng.uniform(-0.9, 0.9), 2), round(rng.uniform(0.1, 0.4), 2) * (index % 4 in (1, 2))
    x = round(rng.uniform(0.2, 0.9), 2) if index % 4 == 3 else 1
    last_p = round(float(ksf.separatrix(a, e, x)) + rng.uniform(1, 3), 2)
    start = ksf.Orbit(a, round(last_p * rng.uniform(1.15, 1.4), 2), e, x)
    mass = round(float(rng.choice([1, 1, 2]) * start.Omega_phi * rng.uniform(1.02, 1.2)), 5)
    has_waves, exact = index % 3 != 2, solver(1e-10)

    def rates(orbits: ksf.Orbit) -> NDArray[Any]:
        def of(**keys: Any) -> NDArray[Any]:
            fluxes = exact.fluxes(orbits, **keys)
            return np.array([fluxes.pdot, fluxes.edot, fluxes.xdot])

        return of(field="gravitational") + of(scalar_mass=mass) / 4 if has_waves else of(scalar_mass=mass)

    scale = 1e-5
    keys: dict[str, Any] = {"mass_ratio": scale, "scalar_charge": 1} if has_waves else {"epsilon": scale}
    guess = solver(1e-5).inspiral(start, scalar_mass=mass, until={"p": last_p}, samples=5000, **keys)
    end = integrated(guess, a, rates, 4000 if e or x < 1 else 40000)
    truth = dict(zip(("e", "x", "t", *PHASES), [*end[:2], *end[2:] / scale], strict=True))
    if has_waves:
        neutral = solver(1e-10).inspiral(start, mass_ratio=scale, until={"t": truth["t"]})
        truth |= {f"d{phase}": truth[phase] - neutral[phase][-1] for phase in PHASES}
    ratios, achieved = [], []
    for tolerance in (1e-3, 1e-4, 1e-5, 1e-6):
        track = solver(tolerance).inspiral(start, scalar_mass=mass, until={"p": last_p}, **keys)
        achieved.append(f"{track.achieved:.1e} ({track.orbits})")
        bars = {name: track[f"{name}_err"][-1] for name in truth}
        ratios += [("Inspirals", abs(track[name][-1] - truth[name]) / bars[name]) for name in truth if bars[name] > 0]
    return f"{start} to {last_p} mass {mass} {keys}: achieved {', '.join(achieved)}", ratios


def of_table(rng: np.random.Generator, index: int) -> tuple[str, Ratios]:
    """In turn of circular and of eccentric orbits."""
    a, mass, most_e = round(rng.uniform(-0.9, 0.9), 2), round(10 ** rng.uniform(-2, -1), 4), 0.3 * (index % 2)
    tolerance, count = 10.0 ** -int(rng.integers(2, 5)), 400 if most_e else 4000
    table = solver(tolerance).flux_table(a=a, e=(0, most_e), p_above_separatrix=(0.5, 12), scalar_mass=mass)
    e = rng.uniform(0, most_e, count)
    p = ksf.separatrix(a, e, 1) + 0.5 * 24 ** rng.random(count)
    ratios = over_bars(table(a, p, e, 1), solver(1e-8).fluxes(ksf.Orbit(a, p, e), scalar_mass=mass), "Tables")
    return f"{table} at {tolerance}", ratios


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    cases: dict[str, tuple[Case, int]] = {
        "orbits": (of_orbit, 150),
        "inspirals": (of_inspiral, 12),
        "tables": (of_table, 8),
    }
    for name, (_, count) in cases.items():
        parser.add_argument(f"--{name}", type=int, default=count)
    parser.add_argument("--seed", type=int, default=2023)
    options = parser.parse_args()
    warnings.simplefilter("ignore", ksf.PipelineWarning)
    ratios: dict[str, list[tuple[float, str]]] = defaultdict(list)
    for kind, (name, (run, _)) in enumerate(cases.items()):
        for index in range(vars(options)[name]):
            began, (case, found) = time.monotonic(), run(np.random.default_rng([options.seed, kind, index]), index)
            worst = max((ratio for _, ratio in found), default=0)
            print(f"{worst:.3f} {time.monotonic() - began:.1f} s {case}", file=sys.stderr)
            for heading, ratio in found:
                ratios[heading].append((ratio, case))
    return conclude(options.seed, ratios)


if __name__ == "__main__":
    sys.exit(main())
