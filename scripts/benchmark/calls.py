"""Whole calls from Python, on one thread and with no cache: beside an earlier commit, and on costly orbits."""

import contextlib
import functools
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import baseline
from runner import Runner, in_turn, table

# Each line of its input is a statement. It answers with the mean seconds of as many runs as fill a tenth of a second.
WORKER = """
import sys, time
import kerr_self_force as ksf
for line in sys.stdin:
    statement, runs, start = compile(line, "call", "exec"), 0, time.perf_counter()
    while time.perf_counter() - start < 0.1:
        exec(statement)
        runs += 1
    print((time.perf_counter() - start) / runs, flush=True)
"""
# The method, the orbit, the tolerance, and the speed-up over the latest release below which the benchmark fails.
NO_SLOWER = 0.9
CALLS = [
    ("fluxes", (0.9, 4, 0.5), 1e-8, 3),
    ("fluxes", (0.99, 3, 0.6), 1e-8, 3),
    ("fluxes", (0.9, 6, 0.5, 0.5), 1e-8, 3),
    ("fluxes", (0.9, 10, 0.5), 1e-8, NO_SLOWER),
    ("fluxes", (0.9, 10, 0.8), 1e-8, NO_SLOWER),
    ("fluxes", (0, 1000, 0.1), 1e-8, NO_SLOWER),
    ("fluxes", (0.9, 10, 0), 1e-8, NO_SLOWER),
    ("fluxes", (0.9, 4.5, 0, 0.5), 1e-8, NO_SLOWER),
    ("fluxes", (0.9, 12, 0.2, 0), 1e-8, NO_SLOWER),
    ("self_force", (0.9, 10, 0.5), 1e-8, NO_SLOWER),
    ("self_force", (0.9, 10, 0.2, 0.5), 1e-6, NO_SLOWER),
]
COSTLY = [(0.9, 6, 0.7, 0.5), (0.99, 1.6025351247, 0.20864)]
TOLERANCES = [1e-6, 1e-8, 1e-10]
ROUNDS = 9


@contextlib.contextmanager
def worker(package: Path | None) -> Iterator[Callable[[str], float]]:
    """Times statements in a process that imports the package from this folder, or else the installed one."""
    environment = {**os.environ, "PYTHONPATH": str(package or "")}
    pipe = subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", WORKER], stdin=pipe, stdout=pipe, text=True, env=environment) as child:

        def seconds(statement: str) -> float:
            assert child.stdin and child.stdout
            print(statement, file=child.stdin, flush=True)
            return float(child.stdout.readline())

        yield seconds


def statement(method: str, orbit: tuple[float, ...], tolerance: float, options: str = "") -> str:
    call = f"ksf.Solver(tolerance={tolerance}, threads=1).{method}(ksf.Orbit{orbit}{options})"
    return f"assert {call}.achieved <= {tolerance}"


def beside_the_release(runner: Runner) -> None:
    commit = os.environ.get("BASELINE", baseline.LATEST_RELEASE)
    package = baseline.build_package(commit, runner.binary.parent.parent)
    if package is None:
        print(f"Skipped, since this checkout lacks the commit {commit}.")
        return
    rows, too_slow = [], []
    with worker(package) as earlier, worker(None) as present:
        for method, orbit, tolerance, least_ratio in CALLS:
            old, new = (functools.partial(one, statement(method, orbit, tolerance)) for one in (earlier, present))
            # Other work on the machine only ever adds time.
            before, now, again = map(min, zip(*((old(), new(), old()) for _ in range(ROUNDS)), strict=True))
            ratio = (before + again) / (2 * now)
            times = [f"{1e3 * seconds:.3g}" for seconds in (before, now)]
            rows.append([f"`{method}`", orbit, f"{tolerance:g}", *times, f"{ratio:.2f}", f"{again / before:.2f}"])
            too_slow += [f"{method} of {orbit}"] * (ratio < least_ratio)
    table(["Call", "Orbit", "Tolerance", f"{commit}, ms", "This version, ms", "Speed-up", "Noise"], rows)
    if too_slow and commit == baseline.LATEST_RELEASE:
        sys.exit(f"Too slow: {', '.join(too_slow)}.")


def costly_orbits(_: Runner) -> None:
    with worker(None) as seconds:
        rows = []
        for orbit in COSTLY:
            calls = [statement("fluxes", orbit, tolerance, ", field='gravitational'") for tolerance in TOLERANCES]
            rows.append(
                [orbit, *(f"{time:.2g}" for time in in_turn(3, *(functools.partial(seconds, c) for c in calls)))]
            )
    table(["Orbit", *(f"Seconds at {tolerance:g}" for tolerance in TOLERANCES)], rows)
