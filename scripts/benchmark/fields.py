"""The cost of a gravitational mode, and of a massive one, beside that of a massless scalar mode."""

import functools
import sys

from runner import Run, Runner, in_turn, orbit_job, table

# Each orbit with its tolerance. The last is solved in double-double.
CASES = [
    ((0.99, 1.6, 0, 1), 1e-12),
    ((0.9, 10, 0.5, 1), 1e-8),
    ((0.9, 4, 0.5, 1), 1e-8),
    ((0.9, 8, 0.8, 1), 1e-8),
    ((0.9, 4.5, 0, 0.5), 1e-8),
    ((0.9, 10, 0.2, 0.5), 1e-8),
    ((0.9, 6, 0.5, 0.5), 1e-8),
    ((0.9, 10, 0.5, 1), 1e-16),
]
MODE_STAGES = ("boundary", "homogeneous", "amplitudes")
ROUNDS = 5
MASSES = (0.05, 0.3, 1)


def per_mode(runner: Runner, jobs: list[str]) -> list[tuple[int, float]]:
    """For each job, its number of modes and the µs of one."""
    latest: dict[str, Run] = {}

    def seconds(job: str) -> float:
        latest[job] = runner.cold(job, 1)
        return float(sum(latest[job].record["stages"][stage]["seconds"] for stage in MODE_STAGES))

    times = in_turn(ROUNDS, *(functools.partial(seconds, job) for job in jobs))
    return [(latest[job].modes, 1e6 * time / latest[job].modes) for job, time in zip(jobs, times, strict=True)]


def flux_job(orbit: tuple[float, ...], tolerance: float, **keys: object) -> str:
    return orbit_job(*orbit, analysis="fluxes", tolerance=tolerance, keep="results", **keys)


def require(ratios: list[float], most: float, kind: str) -> None:
    if max(ratios) > most:
        sys.exit(f"A {kind} mode costs more than {most} times a massless scalar one.")


def compare(runner: Runner) -> None:
    rows, ratios = [], []
    for orbit, tolerance in CASES:
        jobs = [flux_job(orbit, tolerance, field=field) for field in ("scalar", "gravitational")]
        (_, scalar), (count, gravitational) = per_mode(runner, jobs)
        ratios.append(gravitational / scalar)
        each = [f"{value:.1f}" for value in (scalar, gravitational, ratios[-1])]
        rows.append([orbit, f"{tolerance:g}", f"{count:,}", f"{1e-6 * count * gravitational:.2g}", *each])
    each = ["µs per scalar mode", "µs per gravitational mode", "Ratio"]
    table(["Orbit", "Tolerance", "Gravitational modes", "Their seconds", *each], rows)
    require(ratios, 2.5, "gravitational")


def masses(runner: Runner) -> None:
    """Each pair of jobs has the same arithmetic: double, unless the massive one misses its tolerance in that."""
    rows, ratios = [], []
    for orbit, tolerance in CASES:
        cells = []
        for mass in MASSES:
            is_double = runner.meets_tolerance(flux_job(orbit, tolerance, scalar_mass=mass, precision="double"))
            precision = "double" if is_double else "double-double"
            jobs = [flux_job(orbit, tolerance, scalar_mass=own, precision=precision) for own in (0, mass)]
            (count, massless), (own_count, massive) = per_mode(runner, jobs)
            ratios.append(massive / massless)
            cells.append(f"{ratios[-1]:.2f}{'' if is_double else '†'} ({own_count / count:.1f})")
        rows.append([orbit, f"{tolerance:g}", *cells])
    table(["Orbit", "Tolerance", *(f"μ_s = {mass}" for mass in MASSES)], rows)
    require(ratios, 1.5, "massive")
