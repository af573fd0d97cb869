"""What waveforms cost: their sum beside that of FastEMRIWaveforms, whole jobs, and the growth with the samples."""

import functools
import importlib.metadata
import os
import sys
import timeit

from runner import Runner, in_turn, table

BINARY = "masses: [1e6, 10]\nview: [1.1, 0.7]\ndistance: 1\n"
# The orbit, the years, and any further keys.
JOBS = {
    "The last year, e = 0.4": ("e: 0.4", 1, ""),
    "The same, with `tolerance: 1e-8`": ("e: 0.4", 1, "tolerance: 1e-8"),
    "The last four years": ("e: 0.4", 4, ""),
    "The last year, e = 0.4 and x = 0.5": ("e: 0.4, x: 0.5", 1, "keep: results"),
}
# The e, the x and the years of each short inspiral from p = 10, whose sum is compared.
SUMS = [(0.0, 1.0, 0.05), (0.4, 1.0, 0.05), (0.7, 1.0, 0.01), (0.3, 0.6, 0.005)]
VIEW = (1.1, 0.7)
MOST_SECONDS, LEAST_RATIO, MOST_GROWTH, MOST_MEGABYTES = 30, 5, 11, 10


def job(orbit: str, years: float, keys: str) -> str:
    return f"orbits: [{{a: 0.9, {orbit}, years_before_end: {years}}}]\n{BINARY}{keys}\ndt: 10\n"


def whole_jobs(runner: Runner) -> list[str]:
    rows, misses = [], []
    for name, keys in JOBS.items():
        run = runner.cold(job(*keys), 2)
        [source], again = run.rows("sources.csv"), runner.run_in(run.folder, 2, "--set", "view=[2, 1]")
        sizes = [f"{int(source[column]):,}" for column in ("samples", "modes", "orbits")]
        rows.append([name, *sizes, f"{run.seconds:.3g}", f"{again.seconds:.2g}", f"{run.peak_megabytes:.0f}"])
        if len(rows) == 1 and run.seconds > MOST_SECONDS:
            misses.append(f"one year takes more than {MOST_SECONDS} s")
        runner.clear()
    table(["Job", "Samples", "Modes", "Orbits", "Seconds", "Another view, s", "Memory, MB"], rows)
    return misses


def growth(runner: Runner) -> list[str]:
    """The first job from its cache, with ten times the samples and a hundred times."""
    folder, steps = runner.cold(job(*next(iter(JOBS.values()))), 2).folder, (200, 20, 2)
    peaks = {}

    def seconds(dt: int) -> float:
        (folder / "out/results.h5").unlink()
        run = runner.run_in(folder, 2, "--set", f"dt={dt}")
        peaks[dt] = run.peak_megabytes
        return run.seconds

    times = in_turn(5, *(functools.partial(seconds, dt) for dt in steps))
    table(
        ["dt, s", "Seconds", "Memory, MB"],
        [[dt, f"{t:.2f}", f"{peaks[dt]:.0f}"] for dt, t in zip(steps, times, strict=True)],
    )
    is_slow = any(later > MOST_GROWTH * earlier for earlier, later in zip(times, times[1:], strict=False))
    return ["the time or the memory grows too fast"] if is_slow or peaks[2] > peaks[20] + MOST_MEGABYTES else []


def beside_few() -> list[str]:
    # These imports come after the jobs, since Linux counts this process's memory in the peak of those that it starts.
    os.environ["OMP_NUM_THREADS"] = os.environ["NUMBA_NUM_THREADS"] = "1"
    import kerr_self_force as ksf
    from few_summation import summation

    rows, misses = [], []
    for e, x, years in SUMS:
        track = ksf.Solver(threads=1).inspiral(ksf.Orbit(0.9, 10, e, x), masses=(1e6, 10), until={"years": years})
        ours = functools.partial(track.waveform, VIEW, dt=10)
        wave = ours()
        theirs = summation(wave, VIEW)
        difference = abs(theirs() - (wave.h_plus - 1j * wave.h_cross)).max()
        own, other = in_turn(3, *(functools.partial(timeit.timeit, call, number=1) for call in (ours, theirs)))
        sizes = [f"{wave.amplitudes.shape[1]:,}", f"{len(wave):,}"]
        rows.append(
            [
                f"({e}, {x})",
                *sizes,
                f"{1e3 * own:.3g}",
                f"{1e3 * other:,.0f}",
                f"{other / own:.0f}",
                f"{difference:.0e}",
            ]
        )
        if other < LEAST_RATIO * own or difference > wave.h_err.max():
            misses.append(f"the sum for e = {e} differs from FEW's, or is not {LEAST_RATIO} times as fast")
    version = importlib.metadata.version("fastemriwaveforms")
    table(["(e, x)", "Modes", "Samples", "Ours, ms", f"FEW {version}, ms", "Ratio", "Difference"], rows)
    return misses


def compare(runner: Runner) -> None:
    misses = []
    for measure in (functools.partial(whole_jobs, runner), functools.partial(growth, runner), beside_few):
        misses += measure()
        print()
    if misses:
        sys.exit("\n".join(misses))
