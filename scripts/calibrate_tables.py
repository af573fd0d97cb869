#!/usr/bin/env python3
"""Calibrates the error bars of flux tables: compares seeded random tables with direct results, and so too the
inspirals from them.

Prints a table for docs/accuracy.md, and fails if any true error exceeds the stated one. Needs the Python package.
"""

import argparse
import sys
import warnings
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, Literal

import kerr_self_force as ksf
import numpy as np
from calibrate import print_percentiles
from numpy.typing import NDArray

FLUXES = [(f"{flux}_{side}", f"{flux}_err") for flux in ("Edot", "Ldot", "Qdot") for side in ("inf", "hor")]
RATES = [(rate, f"{rate}_err") for rate in ("pdot", "edot", "xdot")]
TRACK = [(name, f"{name}_err") for name in ("t", "p", "e", "x", "Phi_r", "Phi_theta", "Phi_phi")]
DEPHASINGS = [(name, f"{name}_err") for name in ("dPhi_r", "dPhi_theta", "dPhi_phi")]
Ratios = dict[str, list[tuple[float, str]]]


@dataclass
class Case:
    region: dict[str, tuple[float, float]]
    tolerance: float

    def table(self, field: Literal["scalar", "gravitational"]) -> ksf.FluxTable:
        region: dict[str, Any] = self.region
        return ksf.Solver(tolerance=self.tolerance, progress=False).flux_table(field=field, **region)


def draw(rng: np.random.Generator, is_inclined: bool) -> Case:
    """One in three has a range of spins, one in four reaches a ≥ 0.95, and one in eight is circular.

    A region that costs more gets fewer digits.
    """
    fastest = round(1 - 10 ** rng.uniform(-2.3, -1.3) if rng.random() < 0.25 else rng.uniform(-0.95, 0.95), 3)
    slowest = round(rng.uniform(max(fastest - 1, -0.99), fastest - 0.01), 3) if rng.random() < 1 / 3 else fastest
    most_e = 0 if rng.random() < 0.125 else round(rng.uniform(0.1, 0.4 if is_inclined else 0.75), 2)
    least_e = round(rng.uniform(0, most_e - 0.05), 2) if most_e and rng.random() < 0.2 else 0
    nearest = float(f"{10 ** rng.uniform(-1 if is_inclined else -3, 0.3):.2g}")
    farthest = float(f"{max(4 * nearest, 10 ** rng.uniform(0.3, 2.5)):.2g}")
    x = np.sort([rng.uniform(-1, 0.9), rng.choice([1, rng.uniform(-1, 1)])]).round(2) if is_inclined else [1, 1]
    region = {"a": (slowest, fastest), "e": (least_e, most_e), "x": tuple(x), "p_above_separatrix": (nearest, farthest)}
    digits = (
        int(rng.integers(4, 8))
        + 2 * (most_e == 0)
        - 2 * is_inclined
        - (slowest < fastest)
        - 3 * (fastest > 0.9) * (most_e > 0)
    )
    return Case({name: (float(low), float(high)) for name, (low, high) in region.items()}, 10.0 ** -max(digits, 2))


def points(rng: np.random.Generator, region: dict[str, tuple[float, float]], count: int) -> list[NDArray[Any]]:
    """a, p, e and x. Each is on an end of its interval one time in six."""

    def between(low: float, high: float) -> NDArray[Any]:
        return np.clip(low + (high - low) * rng.uniform(-0.1, 1.1, count), low, high)

    a, e, x = (between(*region[name]) for name in "aex")
    return [a, ksf.separatrix(a, e, x) + np.exp(between(*np.log(region["p_above_separatrix"]))), e, x]


def add(
    ratios: Ratios, kind: str, where: str, trial: ksf.Table, truth: ksf.Table, names: list[tuple[str, str]]
) -> None:
    for name, error in names:
        true, stated = np.atleast_1d(abs(trial[name] - truth[name])), np.atleast_1d(trial[error])
        # Symmetry gives exact zeros. Where the reference is not the sharper, the difference says nothing of the trial.
        counts = (true > 0) & (truth[error] <= 0.2 * np.maximum(stated, true))
        ratios[kind] += [(ratio, f"{where} {name}") for ratio in true[counts] / stated[counts]]


def compare_inspiral(ratios: Ratios, rng: np.random.Generator, case: Case, tables: list[ksf.FluxTable]) -> None:
    """One inspiral with a charge across the tables, unless it leaves them."""
    nearest, farthest = case.region["p_above_separatrix"]
    a, e, x = (round(rng.uniform(*np.quantile(case.region[name], [0.5, 0.9])), 3) for name in "aex")
    start = ksf.Orbit(a, ksf.separatrix(a, e, x) + min(0.9 * farthest, nearest + 8), e, x)
    keys: dict[str, Any] = {"mass_ratio": 1e-5, "scalar_charge": 10 ** rng.uniform(-2, 0), "samples": 12}
    keys["until"] = {"p_above_separatrix": max(nearest, 0.05)}
    try:
        trial = ksf.Solver().inspiral(start, tables=tables, **keys)
    except ksf.NumericalError as error:
        print(f"  no inspiral: {error}", file=sys.stderr)
        return
    truth = ksf.Solver(tolerance=max(case.tolerance / 100, 1e-9), progress=False).inspiral(start, **keys)
    for kind, names in {"Inspirals": TRACK, "Dephasings": DEPHASINGS}.items():
        add(ratios, kind, f"{case} {start} {keys}", trial, truth, names)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--regions", type=int, default=40, help="the number of equatorial ones")
    parser.add_argument("--inclined", type=int, default=12)
    parser.add_argument("--points", type=int, default=300)
    parser.add_argument("--seed", type=int, default=1994)
    options = parser.parse_args()
    warnings.simplefilter("ignore", ksf.PipelineWarning)
    ratios: Ratios = defaultdict(list)
    missed = 0
    for is_inclined, count in {False: options.regions, True: options.inclined}.items():
        for index in range(count):
            rng = np.random.default_rng([options.seed, is_inclined, index])
            case = draw(rng, is_inclined)
            tables = [case.table("gravitational"), case.table("scalar")]
            for table in tables:
                print(f"{table}, for {case.tolerance:g}", file=sys.stderr)
                orbits, solver = (
                    points(rng, case.region, options.points),
                    ksf.Solver(case.tolerance / 1e3, progress=False),
                )
                trial, truth = table(*orbits), solver.fluxes(ksf.Orbit(*orbits), field=table.field)
                add(ratios, "Fluxes", f"{table.field} {case}", trial, truth, FLUXES)
                add(ratios, "Rates of p, e and x", f"{table.field} {case}", trial, truth, RATES)
                missed += table.achieved > case.tolerance
            compare_inspiral(ratios, rng, case, tables)
    print(f"Seed {options.seed}. {missed} tables missed their tolerance, and said so.\n")
    print_percentiles({kind: items for kind, items in ratios.items() if items})
    return 0 if all(ratio <= 1 for items in ratios.values() for ratio, _ in items) else 1


if __name__ == "__main__":
    sys.exit(main())
