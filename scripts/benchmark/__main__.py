"""The whole-process benchmarks. Run them through scripts/benchmark.sh, which sets up what they need."""

import argparse
import importlib
import tempfile
from collections.abc import Callable
from pathlib import Path

import baseline
import calls
import fields
import forecast
import inclined
import inspiral
import resonances
import scaling
import waveforms
from runner import Runner

import cluster
import stages


def loaded_late(module: str) -> Callable[[Runner], None]:
    """A section that imports large packages. Linux counts this process's memory in the peak of those that it starts."""
    return lambda runner: importlib.import_module(module).compare(runner)


SECTIONS: dict[str, Callable[[Runner], None]] = {
    "threads": scaling.threads,
    "stages": stages.shares,
    "rerun": scaling.rerun,
    "sweep": scaling.sweep,
    "accuracy": scaling.accuracy,
    "inclined": inclined.costs,
    "fields": fields.compare,
    "masses": fields.masses,
    "inspiral": inspiral.costs,
    "binaries": inspiral.binaries,
    "baseline": baseline.compare,
    "calls": calls.beside_the_release,
    "costly": calls.costly_orbits,
    "plan": forecast.compare,
    "simd": scaling.simd,
    "shards": cluster.shards,
    "projection": cluster.projection,
    "resonances": resonances.costs,
    "waveforms": waveforms.compare,
    "modes": loaded_late("needed"),
    "peer": loaded_late("peer"),
    "tables": loaded_late("tables"),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark.sh", description=__doc__)
    parser.add_argument("--binary", type=Path, required=True)
    parser.add_argument("sections", nargs="*", metavar="SECTION")
    options = parser.parse_args()
    # The shell script runs `kernels`.
    known = [*SECTIONS, "kernels"]
    for unknown in set(options.sections) - set(known):
        parser.error(f"there is no section {unknown!r}; choose from {', '.join(known)}")
    binary = options.binary.resolve()
    # Beside the build, since the system's temporary folder may be in memory.
    with tempfile.TemporaryDirectory(prefix="benchmark-", dir=binary.parent.parent) as work:
        runner = Runner(binary, Path(work) / "runs")
        for name in SECTIONS:
            if name in (options.sections or SECTIONS):
                print(f"\n## {name}\n", flush=True)
                SECTIONS[name](runner)
                runner.clear()


if __name__ == "__main__":
    main()
