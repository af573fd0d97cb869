#!/usr/bin/env python3
"""Calibrates the error bars of inspirals: compares every row of seeded random ones with a far tighter run.

Prints the table of docs/inspirals.md, and fails if any true error exceeds the stated one.
"""

import argparse
import itertools
import os
import random
import shutil
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from calibrate import ROOT, Case, print_ratios

# For each method: the tolerances of the trials, and that of the reference.
TOLERANCES = {"adiabatic": ([1e-3, 1e-6], 1e-9), "self-forced": ([1e-3, 1e-5], 1e-7)}


def jobs(method: str, seed: int) -> Iterator[str]:
    """With every kind of end. One in three adiabatic starts is inclined, and two in five are circular or nearly so."""
    rng = random.Random(f"{method} {seed}")
    while True:
        a = round(1 - 10 ** rng.uniform(-2.5, -1) if rng.random() < 0.2 else rng.uniform(-0.99, 0.99), 3)
        e = rng.choice([0, 10 ** rng.uniform(-6, -1), *(0.8 * rng.random() ** 1.5 for _ in range(3))])
        x = round(rng.uniform(-1, 1), 2) if method == "adiabatic" and rng.random() < 1 / 3 else 1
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
        yield (
            f"orbits: [{{a: {a}, {size}, e: {e:.3g}, x: {x}}}]\nepsilon: {epsilon:.2g}\n"
            f"method: {method}\nuntil: {{{until}}}\nkeep: results\n{part if method == 'self-forced' else ''}"
        )


def compare(case: Case, method: str) -> None:
    tolerances, reference = TOLERANCES[method]
    # Double-double would take far longer. Where the reference is not the sharper, its rows are passed over.
    truths = case.tables([f"tolerance={reference}", "precision=double"])["inspiral"]
    case.missed = 0
    for tolerance in tolerances:
        where = f"{case.job!r} at {tolerance}"
        for trial, truth in zip(case.tables([f"tolerance={tolerance}"])["inspiral"], truths, strict=True):
            for column in (name for name in trial if f"{name}_err" in trial):
                kind = "phases" if column.lower().startswith("phi") else column
                case.add(f"{method.capitalize()}: {kind}", where, trial, truth, column, f"{column}_err")
    shutil.rmtree(case.work)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--adiabatic", type=int, default=40, help="the number of adiabatic inspirals")
    parser.add_argument("--self-forced", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1221)
    parser.add_argument("--seconds", type=float, default=20, help="skip inspirals whose reference takes longer")
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/pipeline")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as work, ThreadPoolExecutor(os.cpu_count()) as pool:
        cases, runs = [], []
        for method, count in [("adiabatic", options.adiabatic), ("self-forced", options.self_forced)]:
            numbered = enumerate(jobs(method, options.seed))
            drawn = (Case(options.binary.resolve(), Path(work) / f"{method}{i}", job) for i, job in numbered)
            settings = [f"tolerance={TOLERANCES[method][1]}"]
            affordable = (case for case in drawn if case.cost(settings) <= options.seconds)
            for case in itertools.islice(affordable, count):
                cases.append(case)
                runs.append(pool.submit(compare, case, method))
        for run in runs:
            run.result()
    missed = sum(case.missed for case in cases)
    print(f"{options.adiabatic} adiabatic and {options.self_forced} self-forced inspirals, seed {options.seed}.")
    print(f"{missed} trials missed their tolerance, and said so.\n")
    return 0 if max(max(items) for items in print_ratios(cases).values())[0] <= 1 else 1


if __name__ == "__main__":
    sys.exit(main())
