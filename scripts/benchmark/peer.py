"""The program beside pybhpt, on the fluxes of one orbit.

The peer gets every advantage: it is told which modes matter, it solves only those that symmetry does not
give, and each with its fastest method and the fewest samples that leave it accurate. Finding these is not timed.
"""

import contextlib
import functools
import importlib.metadata
import multiprocessing
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from typing import Any

import h5py
from pybhpt.flux import FluxMode
from pybhpt.geo import KerrGeodesic
from pybhpt.teuk import TeukolskyMode
from runner import Runner, orbit_job, table

Mode = tuple[int, int, int]
ORBIT = (0.9, 10, 0.5)
FLUX_JOB = orbit_job(*ORBIT, analysis="fluxes", l_max=25, tolerance=1e-10)
FORCE_JOB = orbit_job(*ORBIT, l_max=30)
AGREEMENT = 1e-10
# Of the peer's other methods, GSN is not implemented for a scalar field and MST ends the process.
METHODS = ("AUTO", "HBL", "TEUK")
# The peer wants a power of two. The last serves as the converged value.
SAMPLES = (16, 32, 64, 128, 256, 512)
# What a mode may be off by, relative to the total flux. Aliasing only adds flux, so the errors add up.
MODE_ERROR = AGREEMENT / 200
ROUNDS = 9


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    """The peer's library prints a warning for most integrals with few samples."""
    sys.stdout.flush()
    saved = [os.dup(1), os.dup(2)]
    with open(os.devnull, "w") as null:
        for stream in (1, 2):
            os.dup2(null.fileno(), stream)
    try:
        yield
    finally:
        for stream, copy in enumerate(saved, 1):
            os.dup2(copy, stream)
            os.close(copy)


@functools.cache
def geodesic(samples: int) -> Any:
    return KerrGeodesic(*ORBIT, 1, samples)


def energy_flux(mode: Mode, method: str, samples: int) -> tuple[float, float]:
    """At infinity and the horizon, of the mode and its complex conjugate."""
    solved = TeukolskyMode(0, mode[0], mode[1], 0, mode[2], geodesic(samples))
    solved.solve(geodesic(samples), method=method, nsamples=samples)
    flux = FluxMode(geodesic(samples), solved).Edot
    return 2 * flux["I"], 2 * flux["H"]


def fewest_samples(method: str, allowed: float, mode: Mode) -> int:
    converged = energy_flux(mode, method, SAMPLES[-1])
    for samples in SAMPLES[:-1]:
        trial = energy_flux(mode, method, samples)
        if abs(trial[0] - converged[0]) + abs(trial[1] - converged[1]) <= allowed:
            return samples
    return SAMPLES[-1]


def solve_all(method: str, modes: Sequence[tuple[Mode, int]]) -> tuple[float, list[tuple[float, float]]]:
    """The seconds that the peer takes, and each mode's fluxes."""
    start = time.perf_counter()
    fluxes = [energy_flux(mode, method, samples) for mode, samples in modes]
    return time.perf_counter() - start, fluxes


def radiating_modes(runner: Runner) -> list[Mode]:
    folder = runner.folder(FLUX_JOB)
    export = [str(runner.binary), "export", "job.yaml", "--cache", "cache", "--quiet", "--output", "modes.h5"]
    subprocess.run(export, cwd=folder, check=True)
    with h5py.File(folder / "modes.h5") as archive:
        columns = [archive["orbits/0"][name][:].tolist() for name in ("l", "m", "n")]
    return [mode for mode in zip(*columns, strict=True) if mode[0] <= 25 and mode[1:] != (0, 0)]


def compare(runner: Runner) -> None:
    modes, row = radiating_modes(runner), runner.cold(FLUX_JOB, 1).rows("orbits.csv")[0]
    ours = [float(row["Edot_inf"]), float(row["Edot_hor"])]
    print("Finding the peer's best settings…", file=sys.stderr)
    with silenced():
        method = min(METHODS, key=lambda method: solve_all(method, [(mode, 64) for mode in modes[::8]])[0])
        with multiprocessing.get_context("fork").Pool() as pool:
            samples = pool.map(functools.partial(fewest_samples, method, MODE_ERROR * sum(ours)), modes, 16)
        tuned = list(zip(modes, samples, strict=True))
        rounds = [
            (solve_all(method, tuned[turn::ROUNDS]), runner.cold(FLUX_JOB, 1), runner.cold(FORCE_JOB, 1))
            for turn in range(ROUNDS)
        ]
    peer_seconds = sum(seconds for (seconds, _), _, _ in rounds)
    theirs = [sum(flux[side] for (_, fluxes), _, _ in rounds for flux in fluxes) for side in (0, 1)]
    disagreement = max(abs(one - other) for one, other in zip(ours, theirs, strict=True)) / sum(ours)
    if not disagreement <= AGREEMENT:
        sys.exit(f"The energy fluxes differ by {disagreement:.1e} of their total: ours {ours}, pybhpt's {theirs}.")

    peer_per_mode = peer_seconds / len(modes)
    name = f"pybhpt {importlib.metadata.version('pybhpt')}, fluxes to l̂ = 25"
    rows = [[name, f"{peer_seconds:.3g}", f"{len(modes):,}", f"{1e6 * peer_per_mode:.0f}", "1"]]
    for name, column in (("`pipeline`, fluxes to l̂ = 25", 1), ("`pipeline`, self-force at `l_max: 30`", 2)):
        runs = [turn[1] if column == 1 else turn[2] for turn in rounds]
        seconds, count = statistics.median(run.seconds for run in runs), runs[0].modes
        ratio = f"{peer_seconds / seconds:.0f}" if column == 1 else f"{peer_per_mode * count / seconds:.0f} a mode"
        rows.append([name, f"{seconds:.3g}", f"{count:,}", f"{1e6 * seconds / count:.1f}", ratio])
    table(["One thread", "Seconds", "Modes", "µs a mode", "Speed ratio"], rows)
    print(f"\nThe peer used method {method} and {statistics.mean(samples):.0f} samples a mode on average.", end=" ")
    print(f"The fluxes agree to {disagreement:.0e}.")
