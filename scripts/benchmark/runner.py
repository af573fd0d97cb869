"""Times whole processes of the program, each in a folder of its own."""

import csv
import decimal
import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

Json = dict[str, Any]


def orbit_job(a: object, p: object, e: object, x: object = 1, **settings: object) -> str:
    orbit = f"orbits: [{{a: {a}, p: {p}, e: {e}, x: {x}}}]\n"
    return "".join([orbit, *(f"{key}: {value}\n" for key, value in settings.items())])


@dataclass
class Run:
    seconds: float
    peak_megabytes: float
    # What --json printed.
    record: Json
    folder: Path

    @property
    def modes(self) -> int:
        return int(self.record["stages"]["homogeneous"]["computed"])

    @property
    def achieved(self) -> str:
        """The largest error bound, in the measure of the tolerance, rounded up."""
        rounded = decimal.Context(prec=2, rounding=decimal.ROUND_CEILING).create_decimal(str(self.record["achieved"]))
        return f"{rounded:.1e}"

    def rows(self, table: str) -> list[dict[str, str]]:
        with (self.folder / "out" / table).open() as file:
            return list(csv.DictReader(file))

    def cache_files(self) -> list[Path]:
        return [path for path in (self.folder / "cache").rglob("*") if path.is_file()]

    def cache_bytes(self) -> int:
        return sum(path.stat().st_size for path in self.cache_files())


@dataclass
class Runner:
    binary: Path
    work: Path
    folders: int = field(default=0, init=False)

    def folder(self, job: str) -> Path:
        """A new folder with this job and no cache. Deleting between runs would slow the next one down."""
        self.folders += 1
        folder = self.work / str(self.folders)
        folder.mkdir(parents=True)
        (folder / "job.yaml").write_text(job)
        return folder

    def clear(self) -> None:
        shutil.rmtree(self.work, ignore_errors=True)
        os.sync()

    def start(self, folder: Path, options: Sequence[str], simd: str = "") -> "subprocess.Popen[bytes]":
        command = [str(self.binary), "run", "job.yaml", "--cache", "cache", "--json", "--quiet", *options]
        command += [] if "--shard" in options else ["--out", "out"]
        with (folder / "stdout").open("w") as stdout, (folder / "stderr").open("w") as stderr:
            environment = {**os.environ, "PIPELINE_SIMD": simd}
            return subprocess.Popen(command, cwd=folder, stdout=stdout, stderr=stderr, env=environment)

    def run_in(self, folder: Path, threads: int, *options: str, simd: str = "") -> Run:
        start = time.perf_counter()
        process = self.start(folder, ["--threads", str(threads), *options], simd)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            sys.exit(f"{(folder / 'job.yaml').read_text()}{(folder / 'stderr').read_text()}")
        peak = usage.ru_maxrss * (1e-6 if sys.platform == "darwin" else 1024e-6)
        return Run(seconds, peak, json.loads((folder / "stdout").read_text()), folder)

    def cold(self, job: str, threads: int, simd: str = "") -> Run:
        return self.run_in(self.folder(job), threads, simd=simd)

    def meets_tolerance(self, job: str) -> bool:
        return self.start(self.folder(job), []).wait() == 0

    def side_by_side(self, job: str) -> float:
        """The seconds that two unrelated one-thread runs take together."""
        folders = [self.folder(job), self.folder(job)]
        start = time.perf_counter()
        processes = [self.start(folder, ["--threads", "1"]) for folder in folders]
        if any([process.wait() for process in processes]):
            sys.exit(f"a run of this job failed:\n{job}")
        return time.perf_counter() - start


def in_turn(rounds: int, *measures: Callable[[], float]) -> list[float]:
    """The median of each measure. They take turns, so that a drift in the machine's speed touches all."""
    return [statistics.median(column) for column in zip(*([m() for m in measures] for _ in range(rounds)), strict=True)]


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(str(cell) for cell in row) + " |", flush=True)
