"""This build beside an earlier commit's, in turn. BASELINE names the commit; the default is the latest release."""

import functools
import os
import subprocess
import zipfile
from pathlib import Path

from runner import Runner, in_turn, orbit_job, table
from scaling import HEADLINE, seconds, sweep_job

LATEST_RELEASE = "5a8efc6"
ROUNDS = 7
# A job gets fewer rounds if the earlier build would take longer than this over all of them.
MOST_SECONDS = 40
JOBS = {
    "(0.9, 10, 0.5)": orbit_job(*HEADLINE),
    "(0, 10, 0.8)": orbit_job(0, 10, 0.8),
    "(0.99, 3, 0.4)": orbit_job(0.99, 3, 0.4),
    "(0.9, 10, 0.5), tolerance 1e-10": orbit_job(*HEADLINE, tolerance=1e-10),
    "Fluxes of (0.9, 10, 0.8), tolerance 1e-10": orbit_job(0.9, 10, 0.8, analysis="fluxes", tolerance=1e-10),
    "A sweep of 100 orbits at e = 0.1": sweep_job(100),
    "A sweep of 200 circular orbits": "orbits: [{a: 0.9, p: {from: 4, to: 30, count: 200}, e: 0}]\n",
    "(0.9, 10, 0.2, 0.5)": "orbits: [{a: 0.9, p: 10, e: 0.2, x: 0.5}]\n",
    "Fluxes of (0.9, 6, 0.5, 0.5)": "analysis: fluxes\norbits: [{a: 0.9, p: 6, e: 0.5, x: 0.5}]\n",
    "An inspiral from (0.9, 10, 0.3) to p = 6": "orbits: [{a: 0.9, p: 10, e: 0.3}]\nepsilon: 0.01\nuntil: {p: 6}\n",
    "The ISCO shift at 20 spins": "spins: {from: -0.9, to: 0.9, count: 20}\n",
}


def unpack(commit: str, target: Path) -> Path | None:
    """A folder under `target` with the commit's source; `None` if this checkout lacks the commit."""
    found = subprocess.run(["git", "rev-parse", "--verify", "--quiet", f"{commit}^{{commit}}"], capture_output=True)
    if found.returncode != 0:
        return None
    name = found.stdout.decode().strip()
    folder = target / f"baseline-{name}"
    folder.mkdir(exist_ok=True)
    source = subprocess.run(["git", "archive", name], capture_output=True, check=True).stdout
    subprocess.run(["tar", "-x", "-C", folder], input=source, check=True)
    # Otherwise cargo takes it for a stray member of the checkout's workspace.
    manifest = folder / "Cargo.toml"
    if "[workspace]" not in manifest.read_text():
        manifest.write_text(manifest.read_text() + "\n[workspace]\n")
    return folder


def build(commit: str, target: Path) -> Path | None:
    """The commit's binary."""
    folder = unpack(commit, target)
    if folder is None:
        return None
    options = ["--release", "--locked", "--quiet", "--target-dir=target", f"--features={os.getenv('FEATURES', '')}"]
    subprocess.run(["cargo", "build", *options], cwd=folder, check=True)
    return folder / "target/release/pipeline"


def build_package(commit: str, target: Path) -> Path | None:
    """A folder from which the commit's Python package can be imported."""
    folder = unpack(commit, target)
    if folder is None:
        return None
    options = ["--quiet", "--release", "--auditwheel=skip", "--compatibility=linux", "--config=term.quiet=true"]
    features = f"--features=kerr-self-force/{os.getenv('FEATURES') or 'cli'}"
    command = ["maturin", "build", *options, features, "--target-dir=target", "--out=wheel"]
    subprocess.run(command, cwd=folder, check=True)
    with zipfile.ZipFile(next(folder.glob("wheel/*.whl"))) as wheel:
        wheel.extractall(folder / "package")
    return folder / "package"


def compare(runner: Runner) -> None:
    commit = os.environ.get("BASELINE", LATEST_RELEASE)
    binary = build(commit, runner.binary.parent.parent)
    if binary is None:
        print(f"Skipped, since this checkout lacks the commit {commit}.")
        return
    earlier, rows = Runner(binary, runner.work / "baseline"), []
    for name, job in JOBS.items():
        first = [one.cold(job, 1) for one in (earlier, runner)]
        rounds = max(1, min(ROUNDS, int(MOST_SECONDS / (2 * first[0].seconds))))
        old, new = (functools.partial(seconds, one, job, 1) for one in (earlier, runner))
        before, now, again = in_turn(rounds, old, new, old)
        ratios = [
            2 * now / (before + again),
            first[1].modes / first[0].modes,
            first[1].cache_bytes() / first[0].cache_bytes(),
        ]
        cells = [f"{before:.3g}", f"{now:.3g}", *(f"{ratio:#.2g}" for ratio in ratios), f"{again / before:.2f}"]
        rows.append([name, *cells, f"{first[1].record['stages']['mode_sum']['seconds'] / first[1].seconds:.0%}"])
        runner.clear()
    ratios_of = ["Time ratio", "Modes ratio", "Cache ratio"]
    table(
        ["One thread", f"{commit}, s", "This version, s", *ratios_of, f"{commit} over itself", "Share of `mode_sum`"],
        rows,
    )
