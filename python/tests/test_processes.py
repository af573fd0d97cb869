"""Signals, threads, processes and progress."""

import multiprocessing
import os
import pty
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import kerr_self_force as ksf
import numpy as np
import pytest
from support import SCRIPT, assert_same_columns

# Each would take at least many seconds.
LONG_CALLS = [
    "ksf.Solver(cache='cache').self_force(ksf.Orbit(0.9, 6, 0.6, 0.5))",
    "ksf.Solver(tolerance=1e-20).self_force(ksf.Orbit(0.9, 10, 0.1, 0.5))",
    "ksf.Solver().fluxes(ksf.Orbit(0.9, np.linspace(6, 12, 5000), 0.6, 0.5))",
    "ksf.Solver(tolerance=1e-9).isco_shift(np.linspace(0, 0.99, 1000))",
    "ksf.Solver().regularization(ksf.Orbit(0.9, 10, 0.1, 0.5), np.arange(1000), order=16)",
    "ksf.Solver().self_force(ksf.Orbit(0.9, 10, 0.1), 0)(times=np.arange(5e6))",
    "ksf.Solver(tolerance=1e-2).inspiral(ksf.Orbit(0, 20), 1e-7, 'self-forced')",
    "ksf.Solver().inspiral(ksf.Orbit(0, 20), 0.1, fluxes=lambda _: threading.Event().wait(0.1) or (0, 0))",
    "ksf.Solver().inspiral(ksf.Orbit(0, 10), 0, fluxes=lambda _: [sum(range(10**4)) for _ in range(10**9)])",
    "ksf.Solver().inspiral(ksf.Orbit(0, 10), 0.1, samples=10**6)",
    "ksf.Solver(tolerance=1e-12).modes(ksf.Orbit(0.9, 6, 0.7, 0.5))",
    "ksf.Solver().waveform(ksf.Orbit(0.9, 10, 0.5, 0.5), (1, 0), samples=10**7)",
    "ksf.run({'orbits': {'a': 0.9, 'p': 10, 'e': 0.5, 'x': 0.5}, 'view': (1, 0), 'samples': 10**7})",
    "ksf.run({'orbits': {'a': 0.9, 'p': 6, 'e': 0.6, 'x': 0.5}})",
]
INTERRUPTED = """
import os, signal, threading, warnings
import numpy as np
import scipy
import kerr_self_force as ksf
warnings.simplefilter("ignore")
ksf.Solver()
threading.Timer(0.7, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    {call}
except KeyboardInterrupt:
    # The system lists a thread for a moment after it was joined.
    threading.Event().wait(0.02)
    names = [open(f"/proc/self/task/{{task}}/comm").read().strip() for task in os.listdir("/proc/self/task")]
    print(ksf.Solver(cache="cache").isco_shift(0).r_isco, *{{"self-force", "cache-sync"}} & set(names))
"""


@pytest.mark.parametrize("call", LONG_CALLS)
def test_ctrl_c_stops_a_call_with_its_threads_and_spoils_no_later_one(call):
    script = [sys.executable, "-c", INTERRUPTED.format(call=call)]
    done = subprocess.run(script, capture_output=True, text=True, timeout=60, preexec_fn=default_ctrl_c)
    assert (done.returncode, done.stdout, done.stderr) == (0, "6.0\n", "")
    assert not list(Path().glob("results/**/*.csv"))


def default_ctrl_c():
    """A shell starts its background jobs with Ctrl-C ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def test_ctrl_c_ends_the_installed_command():
    arguments = [SCRIPT, "orbit", "-a", "0.9", "-p", "6", "-e", "0.6", "-x", "0.5", "--quiet"]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, preexec_fn=default_ctrl_c) as process:
        while not Path("cache").exists() and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        assert b"Traceback" not in process.communicate()[1] and process.returncode == -signal.SIGINT
    assert not list(Path().glob("results/**/*.csv"))


def test_a_users_function_runs_on_the_calling_thread_under_its_errstate():
    def losses(orbit):
        threads.add(threading.get_ident())
        return 1, orbit.p**1.5

    threads = set()
    with np.errstate(all="raise"), pytest.raises(FloatingPointError):
        ksf.Solver().inspiral(ksf.Orbit(0, 10), 0, fluxes=lambda orbit: (np.float64(1) / orbit.e, 0))
    ksf.Solver().inspiral(ksf.Orbit(0, 10), 0, fluxes=losses)
    assert threads == {threading.get_ident()}


def test_far_more_threads_than_cores_give_the_same_bits():
    script = "import kerr_self_force as ksf; print(ksf.Solver(threads=4096).self_force(ksf.Orbit(0, 9, 0.3)).F_r[1])"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=20)
    assert float(done.stdout) == ksf.Solver(threads=1).self_force(ksf.Orbit(0, 9, 0.3)).F_r[1]


SHORT_OF_MEMORY = """
import resource, warnings
import numpy as np
import kerr_self_force as ksf
warnings.simplefilter("ignore")
solver, orbit = ksf.Solver(threads=2), ksf.Orbit(0.9, 10, 0.1)
force, many = solver.self_force(orbit, 0), np.arange(5e6)
{setup}
taken = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (taken + ({megabytes} << 20),) * 2)
try:
    {call}
except MemoryError:
    print(force(times=np.arange(1000)).F_r[0] == force.F_r)
"""


@pytest.mark.parametrize(
    ("call", "megabytes", "setup"),
    [
        ("force(times=many)", 1000, ""),
        ("solver.self_force(orbit, mino_times=many / 10)", 1000, ""),
        ("orbit.trajectory(times=many)", 300, ""),
        ("solver.regularization(orbit, many / 10, order=1)", 1000, ""),
        ("solver.mode(orbit, 2, 2).R_plus(many + 3)", 250, ""),
        ("ksf.Orbit(0.9, many / 10 + 10)", 300, ""),
        ("solver.fluxes(orbits)", 200, "orbits = ksf.Orbit(0, np.linspace(10, 20, 200000))"),
        ("solver.self_force(ksf.Orbit(0.9, 6, 0.5, 0.5), 0)", 200, ""),
        ("ksf.Solver(tolerance=1e-10).modes(ksf.Orbit(0.9, 5, 0.6, 0.5))", 600, ""),
        ("solver.inspiral(orbit, 0.1, samples=10**6)", 200, ""),
        ("ksf.run({'orbits': ksf.Orbit(0.9, 10, 0, 0.5), 'chi_samples': 500, 'chi_theta_samples': 500})", 200, ""),
        ("ksf.read('out')", 200, "import os; os.mkdir('out'); open('out/results.h5', 'w').truncate(1 << 30)"),
    ],
)
def test_a_lack_of_memory_raises_and_spoils_no_later_call(call, megabytes, setup):
    script = SHORT_OF_MEMORY.format(call=call, megabytes=megabytes, setup=setup)
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout, done.stderr) == (0, "True\n", "")


def test_python_runs_while_a_thread_solves():
    results, cache = [], Path("cache")
    solver = ksf.Solver(cache=cache, threads=1)
    thread = threading.Thread(target=lambda: results.append(solver.self_force(ksf.Orbit(0.9, 10, 0.2, 0.5), 0)))
    thread.start()
    saw_work_in_progress = False
    while thread.is_alive():
        saw_work_in_progress |= any(cache.glob("*/amplitudes.*.h5")) and not any(cache.glob("*/mode_sum.*"))
        time.sleep(0.01)
    assert saw_work_in_progress and results


def solve(solver, orbit):
    return solver.self_force(orbit, [0, 1]), ksf.run({"spins": orbit.a}, out=f"out-{orbit.a}", cache=solver.cache)


@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
def test_workers_give_the_same_bits_after_the_parent_has_solved(method):
    solver, orbits = ksf.Solver(cache="cache"), ksf.Orbit([0, 0.3, 0.6], 12, 0.1)
    expected = ksf.Solver().self_force(orbits, [0, 1])
    solve(solver, ksf.Orbit(0.9, 12))
    with multiprocessing.get_context(method).Pool(2) as pool:
        found = pool.starmap_async(solve, [(solver, orbit) for orbit in orbits]).get(120)
    for (force, results), own in zip(found, expected, strict=True):
        assert_same_columns(force(times=9), own(times=9))
        assert results.a.tolist() == [own.orbit.a]
    assert len(list(Path("cache").glob("*/mode_sum.*.h5"))) == 8


SHOWN = """
import kerr_self_force as ksf
from kerr_self_force import _call
_call.FIRST_UPDATE = 0
ksf.Solver(threads=1, progress={}).self_force(ksf.Orbit(0.9, 12, 0.2, 0.5), 0)
"""


@pytest.mark.parametrize(
    ("is_terminal", "progress", "expected"),
    [(True, None, b"\r["), (True, False, b""), (False, None, b""), (False, True, b"progress: ")],
)
def test_progress_shows_in_a_terminal_or_where_it_is_asked_for(is_terminal, progress, expected):
    ours, theirs = pty.openpty() if is_terminal else os.pipe()
    subprocess.run([sys.executable, "-c", SHOWN.format(progress)], stderr=theirs, check=True)
    os.write(theirs, b"end")
    shown = b""
    while not shown.endswith(b"end"):
        shown += os.read(ours, 1 << 16)
    os.close(ours)
    os.close(theirs)
    assert shown.startswith(expected) and (b"% after" in shown if expected else shown == b"end")
