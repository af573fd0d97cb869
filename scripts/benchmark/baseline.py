"""This build beside an earlier commit's, in turn. BASELINE names the commit; the default is the latest release."""

import functools
import os
import subprocess
from pathlib import Path

from runner import Runner, in_turn, orbit_job, table
from scaling import HEADLINE, seconds, sweep_job

LATEST_RELEASE = "0a466e6"
ROUNDS = 7
JOBS = {
    "(0.9, 10, 0.5)": orbit_job(*HEADLINE),
    "(0, 10, 0.8)": orbit_job(0, 10, 0.8),
    "(0.99, 3, 0.4)": orbit_job(0.99, 3, 0.4),
    "(0.9, 10, 0.5), double-double, `l_max: 12`": orbit_job(*HEADLINE, l_max=12, precision="double-double"),
    "Fluxes of (0.9, 10, 0.8), tolerance 1e-10": orbit_job(0.9, 10, 0.8, analysis="fluxes", tolerance=1e-10),
    "A sweep of 100 orbits at e = 0.1": sweep_job(100),
    "The ISCO shift at 20 spins": "spins: {from: -0.9, to: 0.9, count: 20}\n",
}


def build(commit: str, target: Path) -> Path | None:
    """The commit's binary, built under `target`; `None` if this checkout lacks the commit."""
    found = subprocess.run(["git", "rev-parse", "--verify", "--quiet", f"{commit}^{{commit}}"], capture_output=True)
    if found.returncode != 0:
        return None
    name = found.stdout.decode().strip()
    folder = target / f"baseline-{name}"
    folder.mkdir(exist_ok=True)
    source = subprocess.run(["git", "archive", name], capture_output=True, check=True).stdout
    subprocess.run(["tar", "-x", "-C", folder], input=source, check=True)
    options = ["--release", "--locked", "--quiet", "--target-dir=target", f"--features={os.getenv('FEATURES', '')}"]
    subprocess.run(["cargo", "build", *options], cwd=folder, check=True)
    return folder / "target/release/pipeline"


def compare(runner: Runner) -> None:
    commit = os.environ.get("BASELINE", LATEST_RELEASE)
    binary = build(commit, runner.binary.parent.parent)
    if binary is None:
        print(f"Skipped, since this checkout lacks the commit {commit}.")
        return
    earlier, rows = Runner(binary, runner.work / "baseline"), []
    for name, job in JOBS.items():
        old, new = (functools.partial(seconds, one, job, 1) for one in (earlier, runner))
        before, now, again = in_turn(ROUNDS, old, new, old)
        rows.append([name, f"{before:.3g}", f"{now:.3g}", f"{2 * now / (before + again):.2f}", f"{again / before:.2f}"])
        runner.clear()
    table(["One thread", f"{commit}, s", "Now, s", "Ratio", f"{commit} over itself"], rows)
