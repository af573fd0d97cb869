#!/usr/bin/env python3
"""Calibrates the error bars: compares runs on seeded random orbits with far tighter double-double runs.

Prints the tables of docs/accuracy.md, and fails if any true error exceeds the stated one or the
median stated error is over 100 times the true one. Needs only Python and the release binary.
"""

import argparse
import csv
import json
import random
import shutil
import statistics
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal, getcontext
from pathlib import Path

getcontext().prec = 40
ROOT = Path(__file__).resolve().parent.parent
Row = dict[str, str]

# A dear orbit gets the rough reference, and no trial that is as tight as that.
SHARP_TRUTH = ["tolerance=1e-11", "precision=double-double"]
ROUGH_TRUTH = ["tolerance=1e-8", "precision=double-double"]
FORCE_TRIALS = [["tolerance=1e-4"], ["tolerance=1e-6"], ["tolerance=1e-8"], ["l_max=10"], ["l_max=20"]]
FLUX_TRUTH = ["analysis=fluxes", "tolerance=1e-16"]
FLUX_TRIALS = [["analysis=fluxes", f"tolerance={tolerance}"] for tolerance in ("1e-4", "1e-7", "1e-11")]
ISCO_TRUTH = ["l_max=110", "tolerance=1e-16"]
ISCO_TRIALS = [["tolerance=1e-4"], ["tolerance=1e-6"], ["tolerance=1e-8"]]
ISCO_TRIALS += [["method=curves", f"tolerance={tolerance}"] for tolerance in ("1e-3", "1e-4")]
ISCO_COLUMNS = ["F0_r", "F1_r", "F1_t", "F1_phi", "delta_r", "delta_Omega_over_Omega"]


@dataclass
class Runner:
    """Runs the program on the job file in a work folder."""

    binary: Path
    work: Path
    missed: int = 0

    def call(self, command: str, settings: list[str], *options: str) -> str:
        arguments = [str(self.binary), command, str(self.work / "job.yaml"), "--cache", str(self.work / "cache")]
        arguments += [word for setting in settings for word in ("--set", setting)]
        done = subprocess.run([*arguments, "--quiet", *options], capture_output=True, text=True, check=False)
        if done.returncode not in (0, 3):
            sys.exit(f"{(self.work / 'job.yaml').read_text()}{settings}: {done.stderr}")
        if done.returncode == 3:
            self.missed += 1
            print(f"missed the tolerance: {done.stderr}", file=sys.stderr, end="")
        return done.stdout

    def cost(self, settings: list[str]) -> float:
        return float(json.loads(self.call("plan", settings, "--json"))["core_seconds"])

    def begin(self, job: str) -> None:
        shutil.rmtree(self.work / "cache", ignore_errors=True)
        self.work.mkdir(parents=True, exist_ok=True)
        (self.work / "job.yaml").write_text(job)

    def tables(self, settings: list[str], keep_as: str | None = None) -> dict[str, list[Row]]:
        """The CSV tables of a run. A kept run is made only once."""
        out = self.work / (keep_as or "trial")
        if keep_as is None or not (out / "run.json").exists():
            self.call("run", settings, "--out", str(out))
        return {path.stem: list(csv.DictReader(path.open())) for path in out.glob("*.csv")}


class Ratios:
    """True over stated error, by kind of column. Exact zeros, which symmetry gives, are left out."""

    def __init__(self) -> None:
        self.by_kind: dict[str, list[tuple[float, str]]] = defaultdict(list)

    def add(self, kind: str, where: str, trial: Row, truth: Row, column: str, error: str) -> None:
        true = float(abs(Decimal(trial[column]) - Decimal(truth[column])))
        stated = float(trial[error])
        # Where the reference is not the sharper of the two, the difference says nothing of the trial.
        if true > 0 and float(truth[error]) <= 0.2 * max(stated, true):
            if true > stated:
                print(f"exceeded: {where} {column}: {true:.2g} against {stated:.2g}", file=sys.stderr)
            self.by_kind[kind].append((true / stated if stated > 0 else float("inf"), f"{where} {column}"))

    def report(self) -> bool:
        everything = [item for items in self.by_kind.values() for item in items]
        print("| Columns | Values | 10% | Median | 90% | 99% | Largest |\n|---|---|---|---|---|---|---|")
        for kind, items in [*self.by_kind.items(), ("**All**", everything)]:
            ratios = sorted(ratio for ratio, _ in items)
            cuts = [ratios[int(fraction * (len(ratios) - 1))] for fraction in (0.1, 0.5, 0.9, 0.99, 1.0)]
            print(f"| {kind} | {len(ratios)} | " + " | ".join(f"{cut:.2g}" for cut in cuts) + " |")
        for kind, items in self.by_kind.items():
            print(f"largest for {kind}: {max(items)[0]:.2g} at {max(items)[1]}", file=sys.stderr)
        return max(everything)[0] <= 1 and statistics.median(ratio for ratio, _ in everything) >= 0.01


def random_orbits(seed: int) -> Iterator[str]:
    """Spins to ±0.999, one orbit in eight circular, e to 0.9, and p from the separatrix to 1e4."""
    rng = random.Random(seed)
    while True:
        a = round(rng.uniform(-0.999, 0.999), 3)
        e = 0 if rng.random() < 0.125 else round(0.9 * rng.random() ** 1.5, 3)
        gap = 10 ** (rng.uniform(-4, 4) if rng.random() < 0.3 else rng.uniform(-1, 2))
        yield f"{{a: {a}, p_above_separatrix: {min(gap, 9980):.3g}, e: {e}}}"


def compare_orbit(runner: Runner, ratios: Ratios, orbit: str, reference: list[str], name: str) -> None:
    truth = runner.tables(reference, f"{name}-{reference[0]}")
    flux_truth = runner.tables(FLUX_TRUTH, f"{name}-flux")
    for settings in [trial for trial in FORCE_TRIALS if trial[0] not in reference] + FLUX_TRIALS:
        trial, where = runner.tables(settings), f"{orbit} {settings}"
        kind = "Fluxes of a force job" if settings in FORCE_TRIALS else "Fluxes of a flux job"
        for flux in ("Edot", "Ldot"):
            for side in ("inf", "hor"):
                ratios.add(kind, where, trial["orbits"][0], flux_truth["orbits"][0], f"{flux}_{side}", f"{flux}_err")
        for row, true_row in zip(trial.get("self_force", []), truth["self_force"], strict=False):
            for quantity in ("Phi", "F_t", "F_r", "F_phi"):
                for kind, column in (("Conservative", f"{quantity}_cons"), ("Dissipative", f"{quantity}_diss")):
                    ratios.add(kind, where, row, true_row, column, f"{column}_err")
            ratios.add("Mass change", where, row, true_row, "delta_mu", "delta_mu_err")


def compare_spin(runner: Runner, ratios: Ratios, a: float) -> None:
    runner.begin(f"spins: [{a}]\n")
    truth = runner.tables(ISCO_TRUTH, f"isco{a}")["isco_shift"][0]
    for settings in ISCO_TRIALS:
        trial = runner.tables(settings)["isco_shift"][0]
        kind = "ISCO shift, curves" if "method=curves" in settings else "ISCO shift, direct"
        for column in ISCO_COLUMNS:
            ratios.add(kind, f"a = {a} {settings}", trial, truth, column, f"{column}_err")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orbits", type=int, default=110)
    parser.add_argument("--spins", type=int, default=16)
    parser.add_argument("--seed", type=int, default=1220)
    parser.add_argument("--seconds", type=float, default=120, help="skip orbits whose reference is dearer")
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/pipeline")
    parser.add_argument("--work", type=Path, default=ROOT / "target/calibration", help="keeps the reference runs")
    options = parser.parse_args()

    runner, ratios, done, rough, skipped = Runner(options.binary, options.work), Ratios(), 0, 0, 0
    for index, orbit in enumerate(random_orbits(options.seed)):
        if done == options.orbits:
            break
        runner.begin(f"orbits:\n  - {orbit}\nchi: [0, 0.1, 0.4, 0.9, pi/2, 2.1, 2.6, 3.0, pi]\n")
        reference = SHARP_TRUTH if runner.cost(SHARP_TRUTH) <= options.seconds / 3 else ROUGH_TRUTH
        if runner.cost(reference) > options.seconds:
            skipped += 1
            continue
        done, rough = done + 1, rough + (reference == ROUGH_TRUTH)
        print(f"orbit {done}: {orbit}", file=sys.stderr)
        compare_orbit(runner, ratios, orbit, reference, f"seed{options.seed}-{index}")
    rng = random.Random(options.seed)
    for _ in range(options.spins):
        compare_spin(runner, ratios, round(rng.uniform(-0.99, 0.99), 3))
    shutil.rmtree(options.work / "cache", ignore_errors=True)
    print(f"{done} orbits, {rough} of them with the rough reference; {skipped} more skipped for their cost.")
    print(f"{options.spins} spins. Seed {options.seed}. {runner.missed} runs missed their tolerance, and said so.\n")
    return 0 if ratios.report() else 1


if __name__ == "__main__":
    sys.exit(main())
