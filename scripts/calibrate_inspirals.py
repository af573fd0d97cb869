#!/usr/bin/env python3
"""Calibrates the error bars of inspirals: compares every row of seeded random ones with a far tighter run.

Prints a table for docs/accuracy.md, and fails if any true error exceeds the stated one.
"""

import argparse
import itertools
import os
import random
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from calibrate import ROOT, Case, print_ratios


def spin(rng: random.Random) -> float:
    return round(1 - 10 ** rng.uniform(-2.5, -1) if rng.random() < 0.2 else rng.uniform(-0.99, 0.99), 3)


def eccentricity(rng: random.Random, most: float = 0.8) -> float:
    """Two in five are 0 or small."""
    return float(f"{rng.choice([0, 10 ** rng.uniform(-6, -1), *(most * rng.random() ** 1.5 for _ in range(3))]):.3g}")


def inclination(rng: random.Random) -> float:
    return round(rng.uniform(-1, 1), 2) if rng.random() < 1 / 3 else 1


def charge(rng: random.Random) -> str:
    """One body in four is neutral."""
    return "" if rng.random() < 0.25 else f"scalar_charge: {10 ** rng.uniform(-4, 0.5):.2g}\n"


def scalar(rng: random.Random, method: str = "adiabatic") -> str:
    """The scalar field alone, with every kind of end."""
    a, e, x = spin(rng), eccentricity(rng), inclination(rng) if method == "adiabatic" else 1
    gap, epsilon = 10 ** rng.uniform(-0.7, 1.5), 10 ** rng.uniform(-3, -0.7)
    # The start is sized by p if the end is, so that the end lies ahead. No separatrix reaches p = 12.
    p = 12 + gap
    until = rng.choice(
        [
            f"p_above_separatrix: {gap * 10 ** rng.uniform(-2 if method == 'adiabatic' else -1, -0.1):.3g}",
            f"t: {0.05 * gap**2 * (gap + 6) / epsilon:.3g}",
            f"p: {p * rng.uniform(0.3, 0.95):.4g}",
        ]
    )
    part = rng.choice(["", "", "conservative: false\n", "dissipative: false\n" if until[0] == "t" else ""])
    size = f"p: {p:.4g}" if until.startswith("p:") else f"p_above_separatrix: {gap:.3g}"
    return (
        f"orbits: [{{a: {a}, {size}, e: {e}, x: {x}}}]\nepsilon: {epsilon:.2g}\n"
        f"method: {method}\nuntil: {{{until}}}\n{part if method == 'self-forced' else ''}"
    )


def binary(rng: random.Random) -> str:
    """Gravitational waves, from a start in p or in years before the end, with every kind of end."""
    gap, years = 10 ** rng.uniform(-0.7, 1.3), 10 ** rng.uniform(-2, 1)
    size, until = rng.choice(
        [
            (f"p_above_separatrix: {gap:.3g}", f"p_above_separatrix: {gap * 10 ** rng.uniform(-2, -0.1):.3g}"),
            (f"p_above_separatrix: {gap:.3g}", f"years: {0.01 * gap**2 * (1 + gap / 3) ** 2:.3g}"),
            (f"p: {12 + gap:.4g}", f"p: {(12 + gap) * rng.uniform(0.3, 0.95):.4g}"),
            (f"years_before_end: {years:.3g}", rng.choice(["", f"years: {years * rng.uniform(0.3, 1):.3g}"])),
        ]
    )
    orbit = f"a: {spin(rng)}, {size}, e: {eccentricity(rng)}, x: {inclination(rng)}"
    return f"orbits: [{{{orbit}}}]\nmasses: [1e6, 10]\n{charge(rng)}until: {{{until}}}\n"


def backward(rng: random.Random) -> str:
    """Either field, or both, back to no more than four times the distance from the separatrix and 3 beyond."""
    gap = 10 ** rng.uniform(-1.5, 1)
    drive = rng.choice(["epsilon: 1\n", *2 * [f"mass_ratio: 1\n{charge(rng)}"]])
    until = rng.choice(
        [f"p_above_separatrix: {(gap + rng.uniform(0, 3)) * rng.uniform(1.1, 4):.3g}", f"t: -{gap**2 + 10 * gap:.3g}"]
    )
    # Going back e grows, and most of all from near a fast-spinning hole.
    a = spin(rng)
    e = eccentricity(rng, 0.15) * (0.25 if abs(a) > 0.8 else 1)
    orbit = f"a: {a}, p_above_separatrix: {gap:.3g}, e: {e}, x: {inclination(rng)}"
    return f"orbits: [{{{orbit}}}]\n{drive}direction: backward\nuntil: {{{until}}}\n"


def crossing(rng: random.Random) -> str:
    """A track through x = 0, by either field or both, and in either direction. In a weak field dx/dp ≈ a/2p^(5/2)."""
    a, p = rng.choice([-1, 1]) * round(rng.uniform(0.2, 0.99), 3), round(rng.uniform(9, 30), 2)
    last = round(p * rng.uniform(1.05, 1.3) if rng.random() < 0.25 else max(7.5, p * rng.uniform(0.5, 0.95)), 2)
    x = a * (last**-1.5 - p**-1.5) / 3 * rng.uniform(0.02, 0.6)
    drive = rng.choice(["epsilon: 0.01\n", f"mass_ratio: 1e-5\n{charge(rng)}"])
    return (
        f"orbits: [{{a: {a}, p: {p}, e: {eccentricity(rng, 0.3)}, x: {x:.3g}}}]\n{drive}"
        f"direction: {'backward' if last > p else 'forward'}\nuntil: {{p: {last}}}\n"
    )


def high_spin(rng: random.Random) -> str:
    """An eccentric orbit close to a fast-spinning hole, where the fluxes have ripples."""
    a, gap = rng.choice([0.9, 0.95, 0.98, 0.99, 0.995, 0.998]), 10 ** rng.uniform(-0.4, 0.4)
    drive = rng.choice(["epsilon: 1\n", "mass_ratio: 1\nscalar_charge: 0.3\n"])
    return (
        f"orbits: [{{a: {a}, p_above_separatrix: {gap:.3g}, e: {rng.uniform(0.2, 0.65):.3f}}}]\n{drive}"
        f"until: {{p_above_separatrix: {gap * rng.uniform(0.3, 0.9):.3g}}}\n"
    )


@dataclass
class Family:
    name: str
    job: Callable[[random.Random], str]
    count: int
    # The tolerances of the trials, and that of the reference.
    trials: tuple[float, ...] = (1e-3, 1e-6)
    reference: float = 1e-9

    def jobs(self, seed: int) -> Iterator[str]:
        rng = random.Random(f"{self.name} {seed}")
        while True:
            yield self.job(rng) + "keep: results\n"


FAMILIES = [
    Family("scalar", scalar, 40),
    Family("gravitational", binary, 40),
    Family("backward", backward, 20),
    Family("crossing", crossing, 20),
    Family("high-spin", high_spin, 20, (1e-2, 1e-3, 1e-4, 1e-5), 3e-7),
    Family("self-forced", lambda rng: scalar(rng, "self-forced"), 20, (1e-3, 1e-5), 1e-7),
]


def compare(case: Case, family: Family) -> None:
    # Double-double would take far longer. Where the reference is not the sharper, its rows are passed over.
    truths = case.tables([f"tolerance={family.reference}", "precision=double"])["inspiral"]
    if family.job is crossing and float(truths[0]["x"]) * float(truths[-1]["x"]) >= 0:
        sys.exit(f"this track does not cross x = 0:\n{case.job}")
    case.missed = 0
    for tolerance in family.trials:
        where = f"{case.job!r} at {tolerance}"
        for trial, truth in zip(case.tables([f"tolerance={tolerance}"])["inspiral"], truths, strict=True):
            for column in (name for name in trial if f"{name}_err" in trial):
                kind = {"dph": "dephasings", "phi": "phases"}.get(column[:3].lower(), "the rest")
                case.add(f"{family.name.capitalize()}: {kind}", where, trial, truth, column, f"{column}_err")
    shutil.rmtree(case.work)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for family in FAMILIES:
        parser.add_argument(f"--{family.name}", type=int, default=family.count, help="the number of such inspirals")
    parser.add_argument("--seed", type=int, default=1221)
    parser.add_argument("--seconds", type=float, default=20, help="skip inspirals whose reference takes longer")
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/pipeline")
    options = parser.parse_args()
    counts = [getattr(options, family.name.replace("-", "_")) for family in FAMILIES]
    with tempfile.TemporaryDirectory() as work, ThreadPoolExecutor(os.cpu_count()) as pool:
        cases, runs = [], []
        for family, count in zip(FAMILIES, counts, strict=True):
            numbered = enumerate(family.jobs(options.seed))
            drawn = (Case(options.binary.resolve(), Path(work) / f"{family.name}{i}", job) for i, job in numbered)
            settings = [f"tolerance={family.reference}", "precision=double"]
            affordable = (case for case in drawn if case.cost(settings) <= options.seconds)
            for case in itertools.islice(affordable, count):
                cases.append(case)
                runs.append(pool.submit(compare, case, family))
        for run in runs:
            run.result()
    drawn_text = ", ".join(f"{count} {family.name}" for family, count in zip(FAMILIES, counts, strict=True))
    print(f"Inspirals: {drawn_text}; seed {options.seed}.")
    print(f"{sum(case.missed for case in cases)} trials missed their tolerance, and said so.\n")
    return 0 if max(max(items) for items in print_ratios(cases).values())[0] <= 1 else 1


if __name__ == "__main__":
    sys.exit(main())
