#!/usr/bin/env python3
"""Runs the example jobs, and rewrites the tables of docs/validation.md from their results.

Needs only Python and the release binary. With --check it writes nothing, and fails if they are out of date.
"""

import argparse
import csv
import math
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "docs/validation.md"
Row = dict[str, str]
COMPONENTS = ["F_t", "F_r", "F_phi"]
ISCO_COLUMNS = ["F0_r", "F1_r", "F1_t", "F1_phi", "delta_r", "delta_Omega_over_Omega"]
ISCO_HEADER = ["F⁰_r", "F¹_r", "F¹_t", "F¹_φ", "Δr", "ΔΩ/Ω"]


def read(path: Path) -> list[Row]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@dataclass
class Examples:
    binary: Path
    work: Path

    def run(self, job: str, table: str, *settings: str) -> list[Row]:
        options = [word for setting in settings for word in ("--set", setting)]
        command = [str(self.binary), "run", str(ROOT / f"pipelines/{job}.yaml"), "--cache", "cache", "--quiet"]
        subprocess.run([*command, "--out", job, *options], cwd=self.work, check=True)
        return read(self.work / job / f"{table}.csv")


def orbit_of(row: Row) -> str:
    return f"({row['a']}, {row['p']}, {row['e']})"


def printed(table: str) -> dict[tuple[str, str, str], str]:
    """The paper's entries, by orbit or spin, phase and quantity."""
    rows = [row for row in read(ROOT / "tests/data/paper.csv") if row["table"] == table]
    return {(orbit_of(row) if row["p"] else row["a"], row["chi"], row["quantity"]): row["printed"] for row in rows}


def scientific(value: float, decimals: int, bracket: str = "") -> str:
    digits, exponent = f"{value:.{decimals}e}".split("e")
    return f"{digits}{bracket}e{int(exponent)}"


def with_error(value: float, error: float) -> str:
    """As in -1.207936(3)e-4. The bracket covers the error and the rounding of the digits."""
    exponent = math.floor(math.log10(abs(value)))
    for decimals in range(9, -1, -1):
        unit = 10.0 ** (exponent - decimals)
        units = math.ceil((error + abs(value - round(value / unit) * unit)) / unit)
        if units < 10:
            return scientific(value, decimals, f"({units})")
    return f"0 ± {scientific(abs(value) + error, 0)}"


def beside(value: float, error: float, text: str, limit: float) -> str:
    """Our value above the paper's, which is bold if it is off by more than `limit`."""
    is_off = abs(float(re.sub(r"\(\d+\)", "", text)) / value - 1) > limit
    return f"{with_error(value, error)}<br>" + (f"**{text}**" if is_off else text)


def markdown(header: list[str], rows: Iterable[list[str]]) -> str:
    lines = ["| " + " | ".join(cells) + " |" for cells in [header, *rows]]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def fluxes(examples: Examples) -> str:
    paper = printed("I")

    def cells(row: Row) -> list[str]:
        def total(name: str, sign: int) -> str:
            value = sign * (float(row[f"{name}_inf"]) + float(row[f"{name}_hor"]))
            return beside(value, float(row[f"{name}_err"]), paper[orbit_of(row), "", name], 3e-6)

        balance = max(abs(float(row[f"{name}_balance"])) for name in ("Edot", "Ldot"))
        return [orbit_of(row), total("Edot", 1), total("Ldot", -1), scientific(balance, 0)]

    return markdown(["(a, p, e)", "Ė", "−L̇", "Balance"], map(cells, examples.run("table-1-fluxes", "orbits")))


def forces(examples: Examples) -> str:
    paper, rows = printed("II"), []
    for row in examples.run("table-2-forces", "self_force"):
        chi = ["0", "pi/2", "pi"][round(2 * float(row["chi"]) / math.pi)]
        for part, limit in (("cons", 4e-3), ("diss", 1e-5)):
            columns = [f"{component}_{part}" for component in COMPONENTS]
            texts = [paper.get((orbit_of(row), chi, column)) for column in columns]
            cells = [
                beside(float(row[column]), float(row[f"{column}_err"]), text, limit) if text else "0"
                for column, text in zip(columns, texts, strict=True)
            ]
            rows += [[orbit_of(row), chi.replace("pi", "π"), part, *cells]] if any(texts) else []
    return markdown(["(a, p, e)", "χ", "Part", "F_t", "F_r", "F_φ"], rows)


def isco(examples: Examples) -> str:
    paper, limits = printed("III"), [1e-5, 0.07, 0.07, 0.07, 0.01, 0.01]

    def cells(row: Row) -> list[str]:
        def cell(column: str, limit: float) -> str:
            return beside(float(row[column]), float(row[f"{column}_err"]), paper[row["a"], "", column], limit)

        return [row["a"], *map(cell, ISCO_COLUMNS, limits)]

    return markdown(["a", *ISCO_HEADER], map(cells, examples.run("isco-shift", "isco_shift", "tolerance=1e-8")))


def near_the_separatrix(examples: Examples) -> str:
    paper = printed("IV")

    def cell(row: Row, name: str) -> str:
        error = float(row[f"{name}_cons_err"]) + float(row[f"{name}_diss_err"])
        return beside(float(row[name]), error, paper[orbit_of(row), "", name], 2e-4)

    rows = examples.run("table-4-comparison", "self_force")
    cells = [[orbit_of(row), *(cell(row, name) for name in COMPONENTS)] for row in rows]
    return markdown(["(a, p, e)", "F_t", "F_r", "F_φ"], cells)


def estimates(row: Row, columns: list[str]) -> list[str]:
    return [with_error(float(row[column]), float(row[f"{column}_err"])) for column in columns]


def both_methods(examples: Examples) -> str:
    methods = {"curves": ["tolerance=1e-4"], "direct": ["tolerance=1e-8"]}
    rows = [
        [row["a"], method, *estimates(row, ISCO_COLUMNS)]
        for method, settings in methods.items()
        for row in examples.run("isco-shift-curves", "isco_shift", "spins=[0, 0.4, 0.9]", f"method={method}", *settings)
    ]
    return markdown(["a", "Method", *ISCO_HEADER], sorted(rows))


def high_spins(examples: Examples) -> str:
    rows = examples.run("isco-shift-high-spin", "isco_shift")
    cells = [[row["a"], f"{float(row['r_isco']):.6f}", *estimates(row, ISCO_COLUMNS[4:])] for row in rows]
    return markdown(["a", "r_isco", *ISCO_HEADER[4:]], cells)


def sign_changes(examples: Examples) -> str:
    """By the secant method, from the two spins of the high-spin job that bracket each zero."""

    def zero(column: str) -> str:
        rows = examples.run("isco-shift-high-spin", "isco_shift")
        pairs = zip(rows, rows[1:], strict=False)
        older, newer = next(pair for pair in pairs if float(pair[0][column]) * float(pair[1][column]) < 0)
        slope = (float(newer[column]) - float(older[column])) / (float(newer["a"]) - float(older["a"]))
        while abs(float(newer[column])) > 1e-7:
            a = float(newer["a"]) - float(newer[column]) / slope
            newer = examples.run("isco-shift-high-spin", "isco_shift", f"spins={a:.8f}", "tolerance=1e-8")[0]
        # The slope is known to a few per cent, which the factor 2 covers.
        error = 2 * (abs(float(newer[column])) + float(newer[f"{column}_err"])) / abs(slope)
        return f"{float(newer['a']):.7f} ± {scientific(error, 0)}"

    rows = [[name, zero(column)] for name, column in zip(ISCO_HEADER[4:], ISCO_COLUMNS[4:], strict=True)]
    return markdown(["Shift", "Vanishes at a ="], rows)


TABLES: list[Callable[[Examples], str]] = [
    *(fluxes, forces, isco, near_the_separatrix),
    *(both_methods, high_spins, sign_changes),
]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/pipeline")
    options = parser.parse_args()
    if not options.binary.exists():
        parser.error(f"there is no {options.binary}; scripts/quickstart.sh builds it")

    page = PAGE.read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as work:
        examples = Examples(options.binary.resolve(), Path(work))
        for table in TABLES:
            before, start, rest = page.partition(f"<!-- {table.__name__} -->\n")
            page = f"{before}{start}\n{table(examples)}\n\n{rest[rest.index('<!-- end -->') :]}"
    if not options.check:
        PAGE.write_text(page, encoding="utf-8")
    elif PAGE.read_text(encoding="utf-8") != page:
        sys.exit(f"{PAGE} is out of date: run scripts/validate.py")
    return 0


if __name__ == "__main__":
    sys.exit(main())
