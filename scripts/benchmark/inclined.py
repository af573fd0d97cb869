"""What inclined orbits cost, and their modes beside those of equatorial ones."""

import functools
import sys

from runner import Runner, in_turn, orbit_job, table

# The short runs come first, since the disk is slow for a while after a large cache is deleted.
ORBITS = [
    (0.9, 10, 0.2, 1),
    (0.9, 10, 0.2, 0.9999999999999999),
    (0.998, 4, 0, 0.5),
    (0.9, 10, 0.2, 0.5),
    (0.9, 8, 0.2, 0),
    (0.5, 12, 0.8, 0.5),
    (0.9, 6, 0.5, 0.5),
]
# An equatorial orbit gets a high l_max, so that its run is long enough for start-up not to count.
PAIRS = [((0.9, 10, 0.2, 0.5), 40), ((0.5, 12, 0.6, 0.8), 20)]
MOST_PER_MODE = 1.5
# Its torus has thousands of points, and summing onto them is known to exceed that limit. It runs once.
STRONG_FIELD = ((0.9, 6, 0.5, 0.5), 30)


def microseconds_per_mode(runner: Runner, job: str) -> float:
    run = runner.cold(job, 1)
    return 1e6 * run.seconds / run.modes


def costs(runner: Runner) -> None:
    rows = []
    for orbit in ORBITS:
        run = runner.cold(orbit_job(*orbit), 2)
        sizes = [f"{run.peak_megabytes:.0f}", f"{run.cache_bytes() / 1e6:.0f}", len(run.cache_files())]
        rows.append([orbit, run.rows("orbits.csv")[0]["l_max"], f"{run.modes:,}", f"{run.seconds:.3g}", *sizes])
        runner.clear()
    table(["(a, p, e, x)", "l_max", "Modes", "Seconds", "Peak memory, MB", "Cache, MB", "Cache files"], rows)

    ratios, compared = [], []
    for orbit, l_max in [*PAIRS, STRONG_FIELD]:
        rounds = 3 if (orbit, l_max) in PAIRS else 1
        jobs = [orbit_job(*orbit), orbit_job(*orbit[:3]), orbit_job(*orbit[:3], l_max=l_max)]
        inclined, *level = in_turn(rounds, *(functools.partial(microseconds_per_mode, runner, job) for job in jobs))
        highest = f"{l_max}, {runner.cold(jobs[2], 2).achieved}"
        ratios.append(inclined / min(level))
        compared.append([orbit, *(f"{one:.1f}" for one in (inclined, *level)), highest, f"{ratios[-1]:.2f}"])
        runner.clear()
    print()
    times = [f"{kind}, µs per mode" for kind in ("Inclined", "Equatorial", "Equatorial with a high `l_max`")]
    table(["(a, p, e, x)", *times, "That `l_max`, and the achieved error", "Ratio"], compared)
    if max(ratios[: len(PAIRS)]) > MOST_PER_MODE:
        sys.exit(f"a mode of an inclined orbit costs over {MOST_PER_MODE} times one of an equatorial orbit")
