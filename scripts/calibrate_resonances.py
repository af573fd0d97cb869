#!/usr/bin/env python3
"""Calibrates resonances: compares seeded random orbits and inspirals with results of far tighter tolerances.

Prints a table for docs/accuracy.md. It fails if a true error exceeds its error bar. Needs the Python package.
"""

import argparse
import sys
import warnings
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import kerr_self_force as ksf
import numpy as np
from calibrate import conclude

# The tolerance of a reference, over the one that is tried.
TIGHTER = 1e-3
RATIOS = ["2/3"] * 5 + ["1/2"] * 5 + ["1/3", "3/4", "2/5", "3/5", "4/5", "7/13"]
JUMPS = ("E_jump", "L_jump", "Q_jump", "t_shift", "Phi_r_shift", "Phi_theta_shift", "Phi_phi_shift")

Ratios = Iterator[tuple[str, float]]


def draw(rng: np.random.Generator, most_e: float, most_a: float, ratios: list[str]) -> ksf.Orbit:
    """One in ten has no spin, one in eight a slight e, and one in five is polar or nearly equatorial."""
    a = 0 if rng.random() < 0.1 else rng.uniform(0, most_a**2) ** 0.5
    e = 10 ** rng.uniform(-3, -1) if rng.random() < 0.125 else rng.uniform(0.1, most_e)
    x = rng.choice([0, 1 - 10 ** rng.uniform(-5, -1.5), rng.uniform(-1, 1)], p=[0.08, 0.12, 0.8])
    return ksf.Orbit(round(a, 3), e=round(e, 4), x=round(float(x), 6), resonance=str(rng.choice(ratios)))


def over_bars(trial: ksf.Table, truth: ksf.Table, names: list[str], kind: str) -> Ratios:
    for name in names:
        count = min(np.size(trial[name]), np.size(truth[name]))
        value, true, bar = (np.ravel(column)[:count] for column in (trial[name], truth[name], trial[f"{name}_err"]))
        yield from ((kind, float(ratio)) for ratio in abs(value - true)[bar > 0] / bar[bar > 0])


def of_orbit(rng: np.random.Generator, has_force: bool) -> tuple[str, Ratios]:
    orbit = draw(rng, 0.3, 0.9, ["2/3", "3/4", "1/2"]) if has_force else draw(rng, 0.7, 0.98, RATIOS)
    field: Any = "scalar" if has_force or rng.random() < 0.5 else "gravitational"
    tolerance = 10.0 ** -int(rng.integers(2, 5) if has_force else rng.integers(3, 9))
    trial, truth = (
        ksf.Solver(own, progress=False).resonance(orbit, field=field, conservative=has_force)
        for own in (tolerance, tolerance * TIGHTER * (10 if has_force else 1))
    )

    def ratios() -> Ratios:
        if has_force:
            for one, other in ((trial, truth), (trial.coefficients, truth.coefficients)):
                yield from over_bars(one, other, ["Qdot_cons", "Phi_mean"], "`Qdot_cons` and `Phi_mean`")
            return
        yield from over_bars(trial, truth, ["Edot", "Ldot", "Qdot"], "Losses")
        yield from over_bars(trial, truth, ["dEdot", "dLdot", "dQdot"], "Losses less their means")
        yield from over_bars(trial.coefficients[1:], truth.coefficients[1:], ["Edot", "Ldot", "Qdot"], "Coefficients")

    return f"{orbit} {orbit.resonance} {field} {tolerance}", ratios()


def of_inspiral(rng: np.random.Generator) -> tuple[str, Ratios]:
    orbit = draw(rng, 0.35, 0.9, ["2/3", "1/2"])
    height = orbit.p - orbit.p_separatrix
    start = ksf.Orbit(orbit.a, round(orbit.p + 0.15 * height, 3), orbit.e, orbit.x)
    ends = [{"p": round(orbit.p - 0.3 * height, 3)}, {"p_above_separatrix": round(0.6 * height, 3)}]
    keys: dict[str, Any] = {"mass_ratio": 1e-5} if rng.random() < 0.5 else {"epsilon": 1e-4, "conservative": False}
    keys["until"], tolerance = ends[rng.integers(2)], 10.0 ** -int(rng.integers(2, 6))
    trial, truth = (ksf.Solver(own, progress=False).inspiral(start, jumps=True, **keys) for own in (tolerance, 1e-7))

    def ratios() -> Ratios:
        yield from over_bars(trial.crossings, truth.crossings, ["t", "p", "e", "x"], "Crossings")
        yield from over_bars(trial.jumps, truth.jumps, list(JUMPS), "Jumps and shifts")

    return f"{start} {keys} {tolerance}", ratios()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orbits", type=int, default=120, help="those with the dissipative losses alone")
    parser.add_argument("--forces", type=int, default=8, help="those with the self-force")
    parser.add_argument("--inspirals", type=int, default=10)
    parser.add_argument("--seed", type=int, default=2012)
    options = parser.parse_args()
    warnings.simplefilter("ignore", ksf.PipelineWarning)
    ratios: dict[str, list[tuple[float, str]]] = defaultdict(list)
    for kind, count in enumerate((options.orbits, options.forces, options.inspirals)):
        for index in range(count):
            rng = np.random.default_rng([options.seed, kind, index])
            case, each = of_inspiral(rng) if kind == 2 else of_orbit(rng, has_force=kind == 1)
            found = list(each)
            print(f"{max((ratio for _, ratio in found), default=0):.3f} {case}", file=sys.stderr)
            for name, ratio in found:
                ratios[name].append((ratio, case))
    return conclude(options.seed, ratios)


if __name__ == "__main__":
    sys.exit(main())
