"""The program beside pybhpt, on whole flux jobs of both fields. Both are called from Python, on one thread.

The peer gets every advantage: it is told which modes matter, it solves only those that symmetry does not
give, and each with its fastest method and the fewest samples that leave it accurate. Finding these is not timed.
"""

import contextlib
import functools
import importlib.metadata
import multiprocessing
import os
import statistics
import sys
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import kerr_self_force as ksf
import numpy as np
from needed import COLUMNS, Field, Floats, Orbit, mode_fluxes, strongest
from pybhpt.flux import FluxMode
from pybhpt.geo import KerrGeodesic
from pybhpt.teuk import TeukolskyMode
from runner import Runner, orbit_job, table

Mode = Sequence[int]


@dataclass(frozen=True)
class Case:
    field: Field
    orbit: Orbit
    # The benchmark fails below this speed-up.
    least_ratio: float = 1
    tolerance: float = 1e-8


CASES = [
    Case("gravitational", (0.9, 10, 0.5, 1), 25),
    Case("gravitational", (0.9, 4, 0.5, 1), 40),
    Case("gravitational", (0.9, 6, 0.5, 0.5), 150),
    Case("scalar", (0.9, 10, 0.5, 1), tolerance=1e-10),
    Case("scalar", (0.9, 10, 0.2, 0.5), tolerance=1e-10),
]
SPIN_WEIGHTS = {"scalar": 0, "gravitational": -2}
# The peer's method MST ends the process, and GSN is not implemented for a scalar field.
METHODS = {"scalar": ("AUTO", "HBL", "TEUK"), "gravitational": ("AUTO", "HBL", "TEUK", "GSN")}
# The peer wants a power of two.
SAMPLES = (16, 32, 64, 128, 256, 512)
# The shares of the tolerance for all the modes that the peer leaves out, and for the error of each that it solves.
LEFT_OUT, MODE_ERROR = 0.5, 0.005
# Of more modes than this, the peer solves a random sample.
MOST_MODES = 6000
ROUNDS = 9
# Our calls in each round.
CALLS = 3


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


def fluxes(case: Case, mode: Mode, method: str, samples: int) -> Floats:
    """Of the mode and its complex conjugate."""
    orbit = geodesic(case.orbit, samples)
    solved = TeukolskyMode(SPIN_WEIGHTS[case.field], *mode, orbit)
    solved.solve(orbit, method=method, nsamples=samples)
    flux = FluxMode(orbit, solved)
    return np.array([2 * part[side] for part in (flux.Edot, flux.Ldot, flux.Qdot) for side in "IH"])


def relative(difference: Floats, totals: Floats) -> float:
    """The largest difference over its total flux. An equatorial orbit has none of Q."""
    sizes = np.repeat(np.abs(totals[::2] + totals[1::2]), 2)
    return float(np.max(np.abs(difference[sizes > 0]) / sizes[sizes > 0]))


def fewest_samples(case: Case, method: str, totals: Floats, mode: Mode, expected: Floats) -> int:
    errors = ((n, relative(fluxes(case, mode, method, n) - expected, totals)) for n in SAMPLES)
    return next((n for n, error in errors if error <= MODE_ERROR * case.tolerance), SAMPLES[-1])


def solve_all(case: Case, method: str, modes: Sequence[tuple[Mode, int]]) -> tuple[float, Floats]:
    """The seconds that the peer takes, and the sum of the modes' fluxes."""
    start = time.perf_counter()
    found = [fluxes(case, mode, method, samples) for mode, samples in modes]
    return time.perf_counter() - start, np.sum(found, axis=0)


def our_fluxes(case: Case) -> tuple[float, Floats]:
    """The mean seconds of a call with no cache, the orbit and the solver included; and its fluxes."""
    start = time.perf_counter()
    for _ in range(CALLS):
        found = ksf.Solver(tolerance=case.tolerance, threads=1).fluxes(ksf.Orbit(*case.orbit), field=case.field)
    return (time.perf_counter() - start) / CALLS, np.array([getattr(found, column) for column in COLUMNS])


def compare_on(runner: Runner, case: Case) -> tuple[float, list[object]]:
    """The speed-up, and the row of the table."""
    _, ours = our_fluxes(case)
    labels, of_modes = mode_fluxes(case.field, case.orbit, case.tolerance / 100)
    needed = strongest(of_modes, ours, LEFT_OUT * case.tolerance)
    timed = np.random.default_rng(2011).permutation(needed)[:MOST_MODES]
    modes = labels[timed].tolist()
    print(f"Finding the peer's best settings for {case}…", file=sys.stderr)
    with silenced():
        trial = [(mode, 64) for mode in modes[:300]]
        method = min(METHODS[case.field], key=lambda method: solve_all(case, method, trial)[0])
        with multiprocessing.get_context("fork").Pool() as pool:
            search = functools.partial(fewest_samples, case, method, ours)
            samples = pool.starmap(search, zip(modes, of_modes[timed], strict=True), 16)
        tuned = list(zip(modes, samples, strict=True))
        rounds = [(solve_all(case, method, tuned[turn::ROUNDS]), our_fluxes(case)[0]) for turn in range(ROUNDS)]

    # Our own modes stand in for those outside a sample.
    theirs = sum(found for (_, found), _ in rounds) + of_modes[np.setdiff1d(needed, timed)].sum(axis=0)
    disagreement = relative(theirs - ours, ours)
    if not disagreement <= case.tolerance:
        sys.exit(f"The fluxes of {case} differ by {disagreement:.1e} of their total: ours {ours}, pybhpt's {theirs}.")
    # The peer's time is a sum over the rounds, so ours is a mean.
    peer_seconds = sum(seconds for (seconds, _), _ in rounds) * len(needed) / len(timed)
    seconds = statistics.mean(seconds for _, seconds in rounds)
    solved = runner.cold(orbit_job(*case.orbit, analysis="fluxes", field=case.field, tolerance=case.tolerance), 2).modes
    ratio, sampled = peer_seconds / seconds, " (sampled)" * (len(timed) < len(needed))
    peer = [f"{len(needed):,}", f"{method}, {statistics.mean(samples):.0f}", f"{peer_seconds:.3g}{sampled}"]
    ratios = [f"{ratio * solved / len(needed):.0f}", f"{ratio:.0f}"]
    job = [case.field, case.orbit, f"{case.tolerance:g}"]
    return ratio, [*job, *peer, f"{solved:,}", f"{seconds:.3g}", f"{disagreement:.0e}", *ratios]


def compare(runner: Runner) -> None:
    found = [compare_on(runner, case) for case in CASES]
    peer = [f"Modes of pybhpt {importlib.metadata.version('pybhpt')}", "Its method, and mean samples", "Its seconds"]
    ratios = ["Speed-up per mode", "Speed-up of the job"]
    header = ["Field", "Orbit", "Tolerance", *peer, "Our modes", "Our seconds", "Difference", *ratios]
    table(header, [row for _, row in found])
    for case, (ratio, _) in zip(CASES, found, strict=True):
        if ratio < case.least_ratio:
            sys.exit(f"The speed-up of {case} is only {ratio:.0f}.")
