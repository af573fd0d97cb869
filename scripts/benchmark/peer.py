"""The program beside pybhpt, on the fluxes of an equatorial and of an inclined orbit. Both are called from Python.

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
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import h5py
import kerr_self_force as ksf
import numpy as np
from numpy.typing import NDArray
from pybhpt.flux import FluxMode
from pybhpt.geo import KerrGeodesic
from pybhpt.teuk import TeukolskyMode
from runner import Run, Runner, orbit_job, table

Mode = tuple[int, int, int, int]
Orbit = tuple[float, float, float, float]
# The fluxes of E, L and Q, each at infinity and at the horizon.
Fluxes = NDArray[np.floating[Any]]
COLUMNS = [f"{name}dot_{side}" for name in "ELQ" for side in ("inf", "hor")]
# Each orbit with the highest l of its fluxes, and that of its force.
CASES: list[tuple[Orbit, int, int]] = [((0.9, 10, 0.5, 1), 25, 30), ((0.9, 10, 0.2, 0.5), 12, 12)]
AGREEMENT = 1e-10
# Of the peer's other methods, GSN is not implemented for a scalar field and MST ends the process.
METHODS = ("AUTO", "HBL", "TEUK")
# The peer wants a power of two. The last serves as the converged value.
SAMPLES = (16, 32, 64, 128, 256, 512)
# What a mode may be off by, relative to the total flux. Aliasing only adds flux, so the errors add up.
MODE_ERROR = AGREEMENT / 200
ROUNDS = 9
# Our call is so short that it is repeated in each round.
CALLS = 5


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
def geodesic(orbit: Orbit, samples: int) -> Any:
    return KerrGeodesic(*orbit, samples)


def fluxes(orbit: Orbit, mode: Mode, method: str, samples: int) -> Fluxes:
    """Of the mode and its complex conjugate."""
    solved = TeukolskyMode(0, *mode, geodesic(orbit, samples))
    solved.solve(geodesic(orbit, samples), method=method, nsamples=samples)
    flux = FluxMode(geodesic(orbit, samples), solved)
    return np.array([2 * part[side] for part in (flux.Edot, flux.Ldot, flux.Qdot) for side in "IH"])


def relative(difference: Fluxes, totals: Fluxes) -> float:
    """The largest difference over its total flux. An equatorial orbit has none of Q."""
    sizes = np.repeat(np.abs(totals[::2] + totals[1::2]), 2)
    return float(np.max(np.abs(difference[sizes > 0]) / sizes[sizes > 0]))


def fewest_samples(orbit: Orbit, method: str, totals: Fluxes, mode: Mode) -> int:
    converged = fluxes(orbit, mode, method, SAMPLES[-1])
    accurate = (n for n in SAMPLES if relative(fluxes(orbit, mode, method, n) - converged, totals) <= MODE_ERROR)
    return next(accurate, SAMPLES[-1])


def solve_all(orbit: Orbit, method: str, modes: Sequence[tuple[Mode, int]]) -> tuple[float, Fluxes]:
    """The seconds that the peer takes, and the sum of the modes' fluxes."""
    start = time.perf_counter()
    found = [fluxes(orbit, mode, method, samples) for mode, samples in modes]
    return time.perf_counter() - start, np.sum(found, axis=0)


def radiating_modes(runner: Runner, job: str, l_max: int, totals: Fluxes) -> list[Mode]:
    """Those of our modes that the peer needs: all but the weakest, which together stay far below the agreement."""
    folder = runner.folder(job)
    export = [str(runner.binary), "export", "job.yaml", "--cache", "cache", "--quiet", "--output", "modes.h5"]
    subprocess.run(export, cwd=folder, check=True)
    with h5py.File(folder / "modes.h5") as archive:
        orbit = archive["orbits/0"]
        labels = np.array([orbit[name][:] for name in "lmkn"]).T
        omega, horizon = orbit["omega"][:], orbit.attrs["r_plus"]
        inward = np.abs(2 * horizon * omega - orbit.attrs["a"] * labels[:, 1]) / horizon**2
        quanta = (np.abs(omega * orbit["C_plus"][:] ** 2) + inward * np.abs(orbit["C_minus"][:]) ** 2) / (2 * np.pi)
        energy = quanta * (np.abs(omega) + labels[:, 0] * orbit.attrs["Omega_phi"])
    order = np.argsort(energy)
    needed = np.sort(order[np.cumsum(energy[order]) > AGREEMENT / 10 * (totals[0] + totals[1])])
    return [(ell, m, k, n) for ell, m, k, n in labels[needed].tolist() if ell <= l_max]


def our_fluxes(orbit: Orbit, l_max: int) -> tuple[float, Fluxes]:
    """The mean seconds of a call on one thread with no cache, the orbit and the solver included; and its fluxes."""
    start = time.perf_counter()
    for _ in range(CALLS):
        found = ksf.Solver(tolerance=AGREEMENT, l_max=l_max, threads=1).fluxes(ksf.Orbit(*orbit))
    return (time.perf_counter() - start) / CALLS, np.array([getattr(found, column) for column in COLUMNS])


def compare_on(runner: Runner, orbit: Orbit, flux_l: int, force_l: int) -> None:
    flux_job = orbit_job(*orbit, analysis="fluxes", l_max=flux_l, tolerance=AGREEMENT)
    force_job = orbit_job(*orbit, l_max=force_l)
    _, ours = our_fluxes(orbit, flux_l)
    modes = radiating_modes(runner, flux_job, flux_l, ours)
    print("Finding the peer's best settings…", file=sys.stderr)
    with silenced():
        method = min(METHODS, key=lambda method: solve_all(orbit, method, [(mode, 64) for mode in modes[::8]])[0])
        with multiprocessing.get_context("fork").Pool() as pool:
            samples = pool.map(functools.partial(fewest_samples, orbit, method, ours), modes, 16)
        tuned = list(zip(modes, samples, strict=True))
        rounds = [
            (solve_all(orbit, method, tuned[turn::ROUNDS]), our_fluxes(orbit, flux_l)[0], runner.cold(force_job, 1))
            for turn in range(ROUNDS)
        ]
    peer_seconds = sum(seconds for (seconds, _), _, _ in rounds)
    theirs = np.sum([found for (_, found), _, _ in rounds], axis=0)
    disagreement = relative(theirs - ours, ours)
    if not disagreement <= AGREEMENT:
        sys.exit(f"The fluxes differ by {disagreement:.1e} of their total: ours {ours}, pybhpt's {theirs}.")

    def row(name: str, seconds: float, run: Run | None, is_same_job: bool) -> list[str]:
        count, error = (run.modes, run.achieved) if run else (len(modes), "")
        ratios = [f"{peer_seconds / len(modes) * count / seconds:.0f}", f"{peer_seconds / seconds:.0f}" * is_same_job]
        return [name, error, f"{seconds:.3g}", f"{count:,}", f"{1e6 * seconds / count:.1f}", *ratios]

    # The peer's time is a sum over the rounds, so ours are means.
    flux_seconds = statistics.mean(seconds for _, seconds, _ in rounds)
    force_seconds = statistics.mean(run.seconds for _, _, run in rounds)
    rows = [
        row(f"pybhpt {importlib.metadata.version('pybhpt')}, fluxes to l̂ = {flux_l}", peer_seconds, None, True),
        row(f"`Solver.fluxes` to l̂ = {flux_l}", flux_seconds, runner.cold(flux_job, 1), True),
        row(f"`pipeline run`, self-force at `l_max: {force_l}`", force_seconds, rounds[0][2], False),
    ]
    speeds = ["µs per mode", "Speed-up per mode", "Speed-up of the job"]
    table([f"{orbit}, one thread", "Achieved error", "Seconds", "Modes", *speeds], rows)
    print(f"\nThe peer used method {method} and {statistics.mean(samples):.0f} samples per mode on average.", end=" ")
    print(f"The fluxes agree to {disagreement:.0e}.\n")


def compare(runner: Runner) -> None:
    # Both sums stop at the same l, whatever lies beyond it.
    warnings.simplefilter("ignore", ksf.ToleranceWarning)
    for case in CASES:
        compare_on(runner, *case)
