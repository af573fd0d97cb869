"""Where the time of a mode goes in whole runs, by the program's own account of its stages."""

import statistics

from runner import Run, Runner, orbit_job, table

EQUATORIAL, INCLINED = (0.9, 10, 0.5, 1), (0.9, 10, 0.2, 0.5)
JOBS = {
    "Equatorial fluxes": orbit_job(*EQUATORIAL, analysis="fluxes", l_max=25, tolerance=1e-10),
    "Inclined fluxes": orbit_job(*INCLINED, analysis="fluxes", l_max=12, tolerance=1e-10),
    "Equatorial force": orbit_job(*EQUATORIAL, l_max=30),
    "Inclined force": orbit_job(*INCLINED, l_max=12),
}
PARTS = {
    "Eigenvalues and boundary series": ["boundary"],
    "Marches, harmonics and interpolation": ["homogeneous"],
    "Series across the orbit, source and projection": ["amplitudes", "projection"],
    "Geodesic, singular field and sums": ["geodesic", "mode_sum", "analysis"],
}
ROUNDS = 7


def microseconds_per_mode(run: Run) -> list[float]:
    """For each part, the rest and the whole."""
    parts = [sum(run.record["stages"][stage]["seconds"] for stage in stages) for stages in PARTS.values()]
    return [1e6 * seconds / run.modes for seconds in (*parts, run.seconds - sum(parts), run.seconds)]


def shares(runner: Runner) -> None:
    rounds = [[runner.cold(job, 1) for job in JOBS.values()] for _ in range(ROUNDS)]
    columns = []
    for runs in zip(*rounds, strict=True):
        median = statistics.median_low(run.seconds for run in runs)
        columns.append(microseconds_per_mode(next(run for run in runs if run.seconds == median)))
    names = [*PARTS, "Start-up, outputs and the last flush to disk", "In all"]
    rows = [[name, *(f"{time:.2f}" for time in times)] for name, *times in zip(names, *columns, strict=True)]
    table(["One thread, µs per mode", *JOBS], rows)
