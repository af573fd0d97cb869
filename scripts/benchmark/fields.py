"""The cost of a gravitational mode beside that of a scalar one."""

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
FIELDS = ("scalar", "gravitational")
MODE_STAGES = ("boundary", "homogeneous", "amplitudes")
MOST_RATIO = 2.5
ROUNDS = 5


def compare(runner: Runner) -> None:
    latest: dict[str, Run] = {}

    def seconds(field: str, orbit: tuple[float, ...], tolerance: float) -> float:
        job = orbit_job(*orbit, analysis="fluxes", field=field, tolerance=tolerance, keep="results")
        latest[field] = runner.cold(job, 1)
        return float(sum(latest[field].record["stages"][stage]["seconds"] for stage in MODE_STAGES))

    rows, ratios = [], []
    for orbit, tolerance in CASES:
        times = in_turn(ROUNDS, *(functools.partial(seconds, field, orbit, tolerance) for field in FIELDS))
        counts = [latest[field].modes for field in FIELDS]
        scalar, gravitational = (1e6 * time / count for time, count in zip(times, counts, strict=True))
        ratios.append(gravitational / scalar)
        each = [f"{value:.1f}" for value in (scalar, gravitational, ratios[-1])]
        rows.append([orbit, f"{tolerance:g}", f"{counts[1]:,}", f"{times[1]:.2g}", *each])
    each = ["µs per scalar mode", "µs per gravitational mode", "Ratio"]
    table(["Orbit", "Tolerance", "Gravitational modes", "Their seconds", *each], rows)
    if max(ratios) > MOST_RATIO:
        sys.exit(f"A gravitational mode costs more than {MOST_RATIO} times a scalar one.")
