#!/usr/bin/env python3
"""Calibrates the error bars: compares runs on seeded random orbits with far tighter runs.

Prints tables for docs/accuracy.md, and fails if any true error exceeds the stated one, or if for the force on
equatorial orbits the median stated error is over 30 times the true one. Needs only Python and the release binary.
"""

import argparse
import csv
import itertools
import json
import os
import random
import shutil
import statistics
import subprocess
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from decimal import Decimal, getcontext
from pathlib import Path

getcontext().prec = 40
ROOT = Path(__file__).resolve().parent.parent
Row = dict[str, str]

FORCE_KINDS = ["Conservative", "Dissipative"]
LOOSEST_MEDIAN = 30
ISCO_TRUTH = ["tolerance=1e-16", "l_max=100"]
ISCO_TRIALS = [[f"tolerance={tolerance}"] for tolerance in ("1e-4", "1e-6", "1e-9")] + [["l_max=8"], ["l_max=12"]]
ISCO_TRIALS += [["method=curves", f"tolerance={tolerance}"] for tolerance in ("1e-3", "1e-4")]
ISCO_COLUMNS = ["F0_r", "F1_r", "F1_t", "F1_phi", "delta_r", "delta_Omega_over_Omega"]


@dataclass
class Case:
    """Runs the program on one job in a folder of its own, and gathers true over stated error by kind of column."""

    binary: Path
    work: Path
    job: str
    missed: int = 0
    ratios: dict[str, list[tuple[float, str]]] = field(default_factory=lambda: defaultdict(list))

    def call(self, command: str, settings: list[str], *options: str) -> str:
        self.work.mkdir(parents=True, exist_ok=True)
        (self.work / "job.yaml").write_text(self.job)
        arguments = [str(self.binary), command, "job.yaml", "--cache", "cache", "--quiet", *options]
        arguments += [word for setting in settings for word in ("--set", setting)]
        done = subprocess.run(arguments, cwd=self.work, capture_output=True, text=True, check=False)
        if done.returncode not in (0, 3):
            sys.exit(f"{self.job}{settings}: {done.stderr}")
        if done.returncode == 3:
            self.missed += 1
            print(f"missed the tolerance: {done.stderr}", file=sys.stderr, end="")
        return done.stdout

    def cost(self, settings: list[str]) -> float:
        return float(json.loads(self.call("plan", settings, "--json"))["core_seconds"])

    def tables(self, settings: list[str], keep_as: str | None = None) -> dict[str, list[Row]]:
        """The CSV tables of a run. A kept run is made only once."""
        out = keep_as or "trial"
        if keep_as is None or not (self.work / out / "run.json").exists():
            self.call("run", settings, "--out", out, "--threads", "1")
        return {path.stem: list(csv.DictReader(path.open())) for path in (self.work / out).glob("*.csv")}

    def add(self, kind: str, where: str, trial: Row, truth: Row, column: str, error: str) -> None:
        true = float(abs(Decimal(trial[column]) - Decimal(truth[column])))
        stated = float(trial[error])
        # Symmetry gives exact zeros. Where the reference is not the sharper, the difference says nothing of the trial.
        if true > 0 and float(truth[error]) <= 0.2 * max(stated, true):
            if true > stated:
                print(f"exceeded: {where} {column}: {true:.2g} against {stated:.2g}", file=sys.stderr)
            self.ratios[kind].append((true / stated if stated > 0 else float("inf"), f"{where} {column}"))

    def clear(self) -> None:
        for folder in ("cache", "trial"):
            shutil.rmtree(self.work / folder, ignore_errors=True)


def print_ratios(cases: list[Case]) -> dict[str, list[tuple[float, str]]]:
    """Prints the table of true over stated error, and returns those by kind of column."""
    by_kind: dict[str, list[tuple[float, str]]] = defaultdict(list)
    for kind, items in (entry for case in cases for entry in case.ratios.items()):
        by_kind[kind] += items
    print_percentiles(by_kind)
    return by_kind


def print_percentiles(by_kind: dict[str, list[tuple[float, str]]]) -> None:
    everything = [item for items in by_kind.values() for item in items]
    print("| Columns | Values | 10% | Median | 90% | 99% | Largest |\n|---|---|---|---|---|---|---|")
    for kind, items in [*by_kind.items(), ("**All**", everything)]:
        ratios = sorted(ratio for ratio, _ in items)
        cuts = [ratios[int(fraction * (len(ratios) - 1))] for fraction in (0.1, 0.5, 0.9, 0.99, 1.0)]
        print(f"| {kind} | {len(ratios)} | " + " | ".join(f"{cut:.2g}" for cut in cuts) + " |")
    for kind, items in by_kind.items():
        print(f"largest for {kind}: {max(items)[0]:.2g} at {max(items)[1]}", file=sys.stderr)


def conclude(seed: int, ratios: dict[str, list[tuple[float, str]]]) -> int:
    """Prints the table of true errors over their bars, and returns the exit status: 1 if any exceeds its bar."""
    print(f"Seed {seed}.\n")
    print_percentiles(ratios)
    return 0 if all(ratio <= 1 for items in ratios.values() for ratio, _ in items) else 1


def report(cases: list[Case]) -> tuple[float, float]:
    """The largest true over stated error, and the median of its inverse for the force."""
    by_kind = print_ratios(cases)
    median = statistics.median(ratio for kind in FORCE_KINDS for ratio, _ in by_kind[kind])
    print(f"\nOver both parts of the force, the median stated error is {1 / median:.0f} times the true one.")
    return max(max(items) for items in by_kind.values() if items)[0], 1 / median


def equatorial_orbits(seed: int) -> Iterator[str]:
    """Spins to ±0.999 with one in five near the top, one orbit in eight circular, e to 0.9, and p to 1e4."""
    rng = random.Random(seed)
    while True:
        a = round(1 - 10 ** rng.uniform(-3, -1) if rng.random() < 0.2 else rng.uniform(-0.999, 0.999), 3)
        e = 0 if rng.random() < 0.125 else round(0.9 * rng.random() ** 1.5, 3)
        gap = 10 ** (rng.uniform(-4, 4) if rng.random() < 0.3 else rng.uniform(-1, 2))
        yield f"{{a: {a}, p_above_separatrix: {min(gap, 9980):.3g}, e: {e}}}"


def inclined_orbits(seed: int) -> Iterator[str]:
    """Spins to ±0.99, one in five near the top; e to 0.7. One in eight each is spherical, polar or nearly level."""
    rng = random.Random(seed)
    while True:
        a = round(1 - 10 ** rng.uniform(-2, -1) if rng.random() < 0.2 else rng.uniform(-0.99, 0.99), 3)
        e = 0 if rng.random() < 0.125 else round(0.7 * rng.random(), 3)
        level = rng.choice([-1, 1]) * (1 - 10 ** rng.uniform(-12, -2))
        x = rng.choices([0, level, round(rng.uniform(-0.999, 0.999), 3)], [1, 1, 6])[0]
        gap = 10 ** (rng.uniform(-3, 3) if rng.random() < 0.3 else rng.uniform(-0.5, 1.5))
        yield f"{{a: {a}, p_above_separatrix: {gap:.3g}, e: {e}, x: {x}}}"


@dataclass
class Population:
    name: str
    orbits: Callable[[int], Iterator[str]]
    samples: str
    quantities: list[str]
    # From the sharpest: the tolerance of a reference for the force and for the fluxes, and the share of --seconds
    # that the first may take. An orbit gets the sharpest that it can, and only trials a hundred times looser.
    truths: dict[float, tuple[float, float]]
    tolerances: list[float]
    fixed_l: list[int]


EQUATORIAL = Population(
    "equatorial",
    equatorial_orbits,
    "chi: [0, 0.1, 0.4, 0.9, pi/2, 2.1, 2.6, 3.0, pi]",
    ["Phi", "F_t", "F_r", "F_phi"],
    {1e-13: (1e-16, 0.125), 1e-10: (1e-12, 0.25), 1e-8: (1e-12, 1)},
    [1e-2, 1e-4, 1e-6, 1e-8, 1e-10],
    [8, 12, 20],
)
INCLINED = Population(
    "inclined",
    inclined_orbits,
    "chi: [0, -0.1, 0.4, -0.9, pi/2, 2.6, pi]\nchi_theta: [0, 0.3, 0.9, pi/2, 2.2, 4.1]",
    ["Phi", "F_t", "F_r", "F_theta", "F_phi"],
    {1e-10: (1e-13, 0.1), 1e-8: (1e-10, 0.3), 1e-6: (1e-9, 0.5), 1e-5: (1e-9, 1)},
    [1e-2, 1e-3, 1e-4, 1e-6, 1e-8],
    [8],
)


def reference(sharpness: float) -> list[str]:
    return [f"tolerance={sharpness}", *(["precision=double-double"] if sharpness < 1e-12 else [])]


def trials(tolerances: list[float], sharpness: float) -> list[list[str]]:
    return [[f"tolerance={tolerance}"] for tolerance in tolerances if tolerance > 99 * sharpness]


def compare_orbit(population: Population, case: Case, orbit: str, sharpness: float) -> None:
    print(f"orbit {orbit}", file=sys.stderr)
    truth = case.tables(reference(sharpness), f"force-{sharpness}")
    flux_sharpness = population.truths[sharpness][0]
    flux_truth = case.tables(["analysis=fluxes", f"tolerance={flux_sharpness}"], f"flux-{flux_sharpness}")["orbits"][0]
    fixed = [[f"l_max={l_max}", f"tolerance={max(sharpness, 1e-6)}"] for l_max in population.fixed_l]
    for settings in trials(population.tolerances, sharpness) + fixed:
        trial, where = case.tables(settings), f"{orbit} {settings}"
        for flux, side in itertools.product(("Edot", "Ldot", "Qdot"), ("inf", "hor")):
            case.add("Fluxes", where, trial["orbits"][0], flux_truth, f"{flux}_{side}", f"{flux}_err")
        for rate in ("pdot", "edot", "xdot"):
            case.add("Rates of p, e and x", where, trial["orbits"][0], flux_truth, rate, f"{rate}_err")
        for row, true_row in zip(trial["self_force"], truth["self_force"], strict=True):
            at = f"{where} chi = {float(row['chi']):.2f}, chi_theta = {float(row['chi_theta']):.2f}"
            for quantity in population.quantities:
                for kind, column in zip(FORCE_KINDS, (f"{quantity}_cons", f"{quantity}_diss"), strict=True):
                    case.add(kind, at, row, true_row, column, f"{column}_err")
            case.add("Mass change", at, row, true_row, "delta_mu", "delta_mu_err")
    case.clear()


def compare_spin(case: Case, a: float) -> None:
    truth = case.tables(ISCO_TRUTH, "isco")["isco_shift"][0]
    for settings in ISCO_TRIALS:
        trial = case.tables(settings)["isco_shift"][0]
        kind = "ISCO shift, curves" if "method=curves" in settings else "ISCO shift, direct"
        for column in ISCO_COLUMNS:
            case.add(kind, f"a = {a} {settings}", trial, truth, column, f"{column}_err")
    case.clear()


def calibrate(population: Population, count: int, spins: int, options: argparse.Namespace) -> tuple[float, float]:
    binary, work = options.binary.resolve(), options.work / f"{population.name}{options.seed}"
    orbits: list[tuple[Case, str, float]] = []
    drawn = 0
    for orbit in itertools.takewhile(lambda _: len(orbits) < count, population.orbits(options.seed)):
        case = Case(binary, work / str(drawn), f"orbits: [{orbit}]\n{population.samples}\n")
        drawn += 1
        allowed = ((truth, share * options.seconds) for truth, (_, share) in population.truths.items())
        sharpness = next((truth for truth, most in allowed if case.cost(reference(truth)) <= most), None)
        if sharpness is not None:
            orbits.append((case, orbit, sharpness))
    rng = random.Random(options.seed)
    drawn_spins = [round(rng.uniform(-0.99, 0.99), 3) for _ in range(spins)]
    iscos = [(Case(binary, work / f"isco{a}", f"spins: [{a}]\n"), a) for a in drawn_spins]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        runs = [pool.submit(compare_orbit, population, *orbit) for orbit in orbits]
        for run in runs + [pool.submit(compare_spin, *isco) for isco in iscos]:
            run.result()

    cases = [orbit[0] for orbit in orbits] + [isco[0] for isco in iscos]
    references = ", ".join(f"{sum(orbit[2] == truth for orbit in orbits)} at {truth}" for truth in population.truths)
    print(f"\n{count} {population.name} orbits, with references {references}; {drawn - count} skipped for their cost.")
    missed = sum(case.missed for case in cases)
    print(f"{spins} spins. Seed {options.seed}. {missed} runs missed their tolerance, and said so.\n")
    return report(cases)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orbits", type=int, default=320, help="the number of equatorial ones")
    parser.add_argument("--inclined", type=int, default=100)
    parser.add_argument("--spins", type=int, default=16)
    parser.add_argument("--seed", type=int, default=1221)
    parser.add_argument("--seconds", type=float, default=20, help="skip orbits whose roughest reference takes longer")
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/pipeline")
    parser.add_argument("--work", type=Path, default=ROOT / "target/calibration", help="keeps the reference runs")
    options = parser.parse_args()
    holds = True
    if options.orbits > 0:
        largest, median = calibrate(EQUATORIAL, options.orbits, options.spins, options)
        holds = largest <= 1 and median <= LOOSEST_MEDIAN
    if options.inclined > 0:
        holds &= calibrate(INCLINED, options.inclined, 0, options)[0] <= 1
    return 0 if holds else 1


if __name__ == "__main__":
    sys.exit(main())
