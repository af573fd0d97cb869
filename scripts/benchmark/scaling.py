"""How the program's cost depends on threads, the cache, the orbit, the tolerance and the instruction set."""

import functools
import statistics

from runner import Run, Runner, in_turn, orbit_job, table

HEADLINE = (0.9, 10, 0.5)


def sweep_job(count: int) -> str:
    return orbit_job(0.5, f"{{from: 10, to: 20, count: {count}}}", 0.1)


def seconds(runner: Runner, job: str, threads: int, simd: str = "") -> float:
    return runner.cold(job, threads, simd).seconds


def threads(runner: Runner) -> None:
    rows = []
    for name, job in (
        ("(0.9, 10, 0.5), `l_max: 45`", orbit_job(*HEADLINE, l_max=45)),
        ("(0, 10, 0.9)", orbit_job(0, 10, 0.9)),
        ("(0.9, 10, 0.2, 0.5), tolerance 1e-7", orbit_job(0.9, 10, 0.2, 0.5, tolerance=1e-7)),
        ("A sweep of 100 orbits", sweep_job(100)),
    ):
        rounds = [(seconds(runner, job, 1), seconds(runner, job, 2), runner.side_by_side(job)) for _ in range(7)]
        single, double, pair = (statistics.median(column) for column in zip(*rounds, strict=True))
        share = statistics.median(pair / (2 * double) for _, double, pair in rounds)
        gains = [f"{single / double:.2f}", f"{2 * single / pair:.2f}", f"{share:.0%}"]
        rows.append([name, runner.cold(job, 2).achieved, f"{single:.3g}", f"{double:.3g}", *gains])
        runner.clear()
    table(
        ["Self-force job", "Achieved error", "1 thread, s", "2 threads, s", "Gain", "Gain of two processes", "Share"],
        rows,
    )


def rerun(runner: Runner) -> None:
    rows = []
    for count in (1, 2):
        times = []
        for _ in range(7):
            folder = runner.folder(orbit_job(*HEADLINE, tolerance=1e-8))
            steps: list[list[str]] = [[], [], ["--set", "chi_samples=100"]]
            times.append([runner.run_in(folder, count, *options).seconds for options in steps])
        cold, *warm = (statistics.median(column) for column in zip(*times, strict=True))
        rows.append([count, f"{cold:.3g} s", *(f"{1e3 * time:.0f} ms, {100 * time / cold:.1f}%" for time in warm)])
    table(["Threads", "Empty cache", "Unchanged", "New phases χ"], rows)


def sweep(runner: Runner) -> None:
    few = [runner.cold(sweep_job(100), 2) for _ in range(3)]
    many = runner.cold(sweep_job(1000), 2)
    few += [runner.cold(sweep_job(100), 2) for _ in range(3)]
    time, memory = statistics.median(run.seconds for run in few), statistics.median(run.peak_megabytes for run in few)
    rows: list[list[object]] = [
        [100, f"{time:.3g}", f"{memory:.0f}"],
        [1000, f"{many.seconds:.3g}", f"{many.peak_megabytes:.0f}"],
        ["Ratio", f"{many.seconds / time:.1f}", f"{many.peak_megabytes / memory:.2f}"],
    ]
    table(["Orbits", "Seconds", "Peak memory, MB"], rows)


def cost_cells(run: Run) -> list[object]:
    files, size = run.cache_files(), run.cache_bytes()
    orbit = run.rows("orbits.csv")[0]
    cache = [f"{size / 1e6:.0f}", f"{size / run.modes:.0f}", len(files)]
    return [run.achieved, orbit["l_max"], f"{run.modes:,}", f"{run.seconds:.3g}", f"{run.peak_megabytes:.0f}", *cache]


def accuracy(runner: Runner) -> None:
    cases: list[tuple[tuple[float, float, float], dict[str, object]]] = [((0, 10, 0.7), {"l_max": 15})]
    cases += [((0, 10, e), {"tolerance": 1e-6}) for e in (0, 0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95)]
    cases += [((0, 10, e), {"tolerance": 1e-8}) for e in (0.5, 0.8)]
    cases += [((0, 10, 0.5), {"tolerance": 1e-12}), ((0, 10, 0), {"tolerance": 1e-22})]
    cases += [(HEADLINE, {"tolerance": tolerance}) for tolerance in (1e-4, 1e-6, 1e-8, 1e-10, 1e-16)]
    cases += [(HEADLINE, {"l_max": 30, "precision": precision}) for precision in ("double", "double-double")]
    cases += [(orbit, {"tolerance": 1e-6}) for orbit in ((0, 6.4001, 0.2), (0.99, 3, 0.4), (0.998, 2, 0))]
    rows = []
    for orbit, settings in cases:
        runs = [runner.cold(orbit_job(*orbit, **settings), 2)]
        runs += [runner.cold(orbit_job(*orbit, **settings), 2) for _ in range(4 if runs[0].seconds < 2 else 0)]
        median = sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]
        described = ", ".join(f"`{key}: {value}`".replace("e-0", "e-") for key, value in settings.items())
        rows.append([orbit, described.replace("0.0001", "1e-4"), *cost_cells(median)])
    sizes = ["Peak memory, MB", "Cache, MB", "Cache bytes per mode", "Cache files"]
    table(["(a, p, e)", "Asked for", "Achieved error", "l_max", "Modes", "Seconds", *sizes], rows)


def simd(runner: Runner) -> None:
    probe = orbit_job(0, 10, 0)
    names = ("portable", "neon", "avx2", "avx512")
    levels = [level for level in names if runner.cold(probe, 1, level).record["simd"] == level]
    rows = []
    for precision, l_max in (("double", 30), ("double-double", 12)):
        job = orbit_job(*HEADLINE, l_max=l_max, precision=precision)
        times = in_turn(3, *(functools.partial(seconds, runner, job, 1, level) for level in levels))
        cells = [f"{time:.3g} s ({times[0] / time:.1f}×)" for time in times]
        rows.append([f"{precision}, `l_max: {l_max}`", runner.cold(job, 2).achieved, *cells])
    table(["(0.9, 10, 0.5), one thread", "Achieved error", *levels], rows)
