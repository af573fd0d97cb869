#!/usr/bin/env python3
"""Calibrates the error bars of flux jobs: compares runs on seeded random orbits with far tighter runs.

Prints tables for docs/accuracy.md, and fails if any true error exceeds the stated one. Needs only Python and the
release binary.
"""

import argparse
import itertools
import os
import random
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from calibrate import ROOT, Case, print_ratios, reference, trials

# From the sharpest, the tolerances of a reference. An orbit gets the sharpest that it can, and only trials a hundred
# times looser.
TRUTHS = [1e-22, 1e-15, 1e-12, 1e-10, 1e-8, 1e-6]
TOLERANCES = [1e-2, 1e-3, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12, 1e-19]
FIXED_L = [2, 3, 5, 9]
NEAR_THE_SEPARATRIX, HIGH_SPIN = 0.01, 0.99


@dataclass
class Orbit:
    a: float
    p_above_separatrix: float
    e: float
    x: float

    def __str__(self) -> str:
        return "{" + ", ".join(f"{name}: {value}" for name, value in vars(self).items()) + "}"


def orbits(seed: int, is_inclined: bool) -> Iterator[Orbit]:
    """One in four has a from 0.99 to 0.999, one in five is within 0.01 of the separatrix, and one in eight has e = 0.

    Of inclined ones, one in eight each is polar or nearly level.
    """
    rng = random.Random(seed)
    while True:
        a = round(1 - 10 ** rng.uniform(-3, -2) if rng.random() < 0.25 else rng.uniform(-0.999, 0.999), 3)
        e = 0 if rng.random() < 0.125 else round((0.8 if is_inclined else 0.9) * rng.random() ** 1.5, 3)
        decades = rng.choices([(-4, -2), (-2, 0), (0, 1.5), (1.5, 3.99)], [4, 5, 8, 3])[0]
        level = rng.choice([-1, 1]) * (1 - 10 ** rng.uniform(-12, -2))
        x = rng.choices([0, level, round(rng.uniform(-0.999, 0.999), 3)], [1, 1, 6])[0]
        yield Orbit(a, float(f"{10 ** rng.uniform(*decades):.3g}"), e, x if is_inclined else 1)


def compare(case: Case, orbit: Orbit, sharpness: float) -> None:
    print(f"orbit {orbit}", file=sys.stderr)
    truth = case.tables(reference(sharpness), f"truth-{sharpness}")["orbits"][0]
    fixed = [[f"l_max={l_max}"] for l_max in FIXED_L]
    for settings in trials(TOLERANCES, sharpness) + fixed:
        missed, where = case.missed, f"{orbit} {settings}"
        trial, kind = case.tables(settings)["orbits"][0], "Fluxes at a fixed `l_max`" if settings in fixed else "Fluxes"
        case.missed = missed if settings in fixed else case.missed
        for flux, side in itertools.product(("Edot", "Ldot", "Qdot"), ("inf", "hor")):
            case.add(kind, where, trial, truth, f"{flux}_{side}", f"{flux}_err")
        for rate in ("pdot", "edot", "xdot"):
            case.add("Rates of p, e and x", where, trial, truth, rate, f"{rate}_err")
    case.clear()


def calibrate(count: int, is_inclined: bool, options: argparse.Namespace) -> float:
    """The largest true over stated error."""
    name = "inclined" if is_inclined else "equatorial"
    chosen: list[tuple[Case, Orbit, float]] = []
    drawn = 0
    for orbit in itertools.takewhile(lambda _: len(chosen) < count, orbits(options.seed, is_inclined)):
        job = f"analysis: fluxes\nfield: {options.field}\nkeep: results\norbits: [{orbit}]\n"
        case = Case(options.binary.resolve(), options.work / f"{options.field}-{name}{options.seed}/{drawn}", job)
        drawn += 1
        allowed = [(truth, options.seconds * min(1, (rank + 1) ** 2 / 25)) for rank, truth in enumerate(TRUTHS)]
        sharpness = next((truth for truth, most in allowed if case.cost(reference(truth)) <= most), None)
        if sharpness is not None:
            chosen.append((case, orbit, sharpness))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for run in [pool.submit(compare, *one) for one in chosen]:
            run.result()

    references = ", ".join(f"{sum(one[2] == truth for one in chosen)} at {truth}" for truth in TRUTHS)
    near = sum(orbit.p_above_separatrix <= NEAR_THE_SEPARATRIX for _, orbit, _ in chosen)
    fast = sum(orbit.a >= HIGH_SPIN for _, orbit, _ in chosen)
    print(f"\n{count} {name} orbits, with references {references}; {drawn - count} skipped for their cost.")
    print(f"{near} are within {NEAR_THE_SEPARATRIX} of the separatrix, and {fast} have a ≥ {HIGH_SPIN}.", end=" ")
    print(
        f"Seed {options.seed}. {sum(case.missed for case, _, _ in chosen)} runs missed their tolerance, and said so.\n"
    )
    return max(max(items)[0] for items in print_ratios([case for case, _, _ in chosen]).values())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--field", choices=["gravitational", "scalar"], default="gravitational")
    parser.add_argument("--orbits", type=int, default=300, help="the number of equatorial ones")
    parser.add_argument("--inclined", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1973)
    parser.add_argument("--seconds", type=float, default=10, help="skip orbits whose roughest reference takes longer")
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/pipeline")
    parser.add_argument("--work", type=Path, default=ROOT / "target/calibration", help="keeps the reference runs")
    options = parser.parse_args()
    counts = {False: options.orbits, True: options.inclined}
    largest = [calibrate(count, is_inclined, options) for is_inclined, count in counts.items() if count > 0]
    return 0 if all(ratio <= 1 for ratio in largest) else 1


if __name__ == "__main__":
    sys.exit(main())
