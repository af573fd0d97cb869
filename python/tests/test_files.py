"""Jobs, output folders, archives and pickles."""

import copy
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import kerr_self_force as ksf
import numpy as np
import pytest
from kerr_self_force import _pickling
from support import REPOSITORY, SCRIPT, Command, assert_same_columns, read_csv

RELEASED = REPOSITORY / "tests/fixtures/format-1"
FIXTURES = sorted(job.parent for job in REPOSITORY.glob("tests/fixtures/*/*/job.yaml"))


def assert_holds(table, group):
    datasets = {name: item[:] for name, item in group.items() if isinstance(item, h5py.Dataset)}
    assert datasets and all(np.array_equal(table[name], values) for name, values in datasets.items())


def test_a_job_writes_what_the_command_writes(pipeline):
    pipeline("run", "isco-shift.yaml", "--set", "spins=[0.5, -0.5]", "--out", "theirs")
    results = ksf.run("isco-shift.yaml", spins=np.array([0.5, -0.5]))
    assert not any(counts["computed"] for counts in results.record["stages"].values())
    for name in ("isco_shift.csv", "plots/isco-shift.svg"):
        assert Path("results/isco-shift", name).read_bytes() == Path("theirs", name).read_bytes()
    for stored in (ksf.read("theirs"), ksf.read("results/isco-shift/results.h5")):
        assert stored.attributes == results.attributes and stored.tables.keys() == results.tables.keys()
        for name, table in stored.tables.items():
            assert_same_columns(table, results.tables[name])
        assert stored.plots.keys() == results.plots.keys() == {"isco-shift", "isco-l-modes"}
        for name, figure in stored.plots.items():
            assert_same_columns(figure, results.plots[name])
    assert results.delta_r.tolist() == ksf.Solver().isco_shift([0.5, -0.5]).delta_r.tolist()


def test_a_dictionary_may_hold_orbits_arrays_and_any_text():
    name = 'a "job": #1\n  with\tχ 😀'
    orbits = [ksf.Orbit(0.5, [10, 11]), {"a": np.float32(0.1), "p": range(12, 14), "e": 0}]
    results = ksf.run(
        {"name": name, "orbits": orbits, "chi": ("pi/2", 1)}, out=Path("out"), cache=None, l_max=np.int64(20)
    )
    assert results.orbits.a.tolist() == [0.5, 0.5, 0.1, 0.1] and results.orbits.l_max.tolist() == [20] * 4
    assert results.chi.tolist() == [np.pi / 2, 1] * 4 and results.attributes["job_name"] == name
    assert [path.name for path in Path().iterdir()] == ["out"]


def test_an_orbit_in_a_job_keeps_its_signs():
    orbit = ksf.Orbit(0.5, 12, 0, -1)
    results = ksf.run({"analysis": "fluxes", "orbits": [orbit], "l_max": None})
    assert_same_columns(results.orbits[0], ksf.Solver().fluxes(orbit))


def test_a_job_warns_of_the_orbits_that_it_skips():
    with pytest.warns(ksf.PipelineWarning, match="skipped 1 unstable orbit"):
        results = ksf.run({"analysis": "fluxes", "orbits": {"a": 0, "p": [5, 10], "e": 0}, "invalid_orbits": "skip"})
    assert results.p.tolist() == [10]


def test_an_archive_is_read_as_h5py_reads_it_and_beside_it(pipeline):
    Path("job.yaml").write_text("orbits: {a: 0.5, p: {from: 20, to: 31, count: 12}, e: 0, x: 0.9}\ntolerance: 1e-2\n")
    pipeline("export", "job.yaml", "-o", "modes.h5")
    with h5py.File("modes.h5") as file, h5py.File("own.h5", "w") as own:
        archive = ksf.read("modes.h5")
        own["C_plus"] = archive.orbits[10].C_plus
        assert [orbit.p for orbit in archive.orbits] == list(range(20, 32))
        assert_holds(archive.orbits[10], file["orbits/10"])
        assert_holds(archive.orbits[10].regularization, file["orbits/10/regularization"])
        ksf.run("job.yaml")
    modes = archive.orbits[10]
    row = modes[(modes.l == 2) & (modes.m == 1) & (modes.k == 1)][0]
    assert row.C_plus == pytest.approx(ksf.Solver().mode(ksf.Orbit(modes), 2, 1, 1).C_plus, rel=1e-10)
    assert "modes" in repr(archive) and "C_plus" in repr(modes)


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_what_a_release_stored_opens_whole(fixture):
    archive, stored = fixture / "archive.h5", fixture / "expected/results.h5"
    assert archive.exists() or stored.exists()
    if archive.exists():
        with h5py.File(archive) as file:
            for orbit, index in zip(ksf.read(archive).orbits, range(len(file["orbits"])), strict=True):
                assert_holds(orbit, file[f"orbits/{index}"])
    if stored.exists():
        results = ksf.read(fixture / "expected")
        with h5py.File(stored) as file:
            for name, group in [*file.items(), *file.get("plots", {}).items()]:
                if name != "plots":
                    assert_holds((results.tables | results.plots)[name], group)
        assert results.record["format_version"] == 1 and repr(results)


def test_a_changed_file_is_refused():
    ksf.run({"spins": 0}, out="out")
    with h5py.File("out/results.h5", "r+") as file:
        file["isco_shift/delta_r"][0] = 7
    with pytest.raises(ValueError, match="changed or damaged"):
        ksf.read("out")
    assert ksf.read("out", verify=False).delta_r.tolist() == [7]
    with h5py.File("out/results.h5", "r+") as file:
        file.attrs["format_version"] = 2
    with pytest.raises(ValueError, match="format version 2"):
        ksf.read("out", verify=False)

    damaged = bytearray((RELEASED / "circular/archive.h5").read_bytes())
    damaged[len(damaged) // 2] ^= 1
    Path("modes.h5").write_bytes(damaged)
    with pytest.raises(ValueError, match="refused the archive modes.h5"):
        ksf.read("modes.h5")


def everything():
    solver, orbit = ksf.Solver(tolerance=1e-2), ksf.Orbit("0.5", 30, 0.01, -1, (1, 2, 3, 4))
    force = solver.self_force(orbit, [0, 1])
    return {
        "solver": solver,
        "orbit": orbit,
        "force": force,
        "fluxes": solver.fluxes(ksf.Orbit(0, [10, 20])),
        "shift": solver.isco_shift(0.5),
        "mode": solver.mode(ksf.Orbit(0.5, 30), 2, 2),
        "trajectory": orbit.trajectory(times=[1, 2]),
        "regularization": solver.regularization(orbit, order=1),
        "results": ksf.run({"analysis": "fluxes", "orbits": ksf.Orbit(0, 10)}, cache=None),
    }


def test_results_survive_a_pickle_and_a_copy():
    made = everything() | {"archive": ksf.read(RELEASED / "eccentric/archive.h5")}
    for restored in (pickle.loads(pickle.dumps(made)), copy.deepcopy(made)):
        assert repr(restored) == repr(made) and restored["solver"] == made["solver"]
        assert_same_columns(restored["force"](times=[3, 4]), made["force"](times=[3, 4]))
        assert_same_columns(restored["fluxes"][1].by_l, made["fluxes"][1].by_l)
        assert restored["mode"].R_plus(40) == made["mode"].R_plus(40)


def test_a_released_pickle_opens():
    """The file is a pickle of `everything()`, and is never replaced."""
    old, new = pickle.loads(Path(__file__).with_name("format-1.pickle").read_bytes()), everything()
    assert old["orbit"] == new["orbit"] and old["solver"] == new["solver"] and all(map(repr, old.values()))
    assert old["force"]([0, 1]).F_r.tolist() == old["force"].F_r.tolist()
    for use in (
        lambda of: of["force"](times=50).F_t,
        lambda of: of["force"].l_modes.Phi_cons[2, 0],
        lambda of: of["fluxes"][1].by_l.Edot_inf[1],
        lambda of: of["shift"].delta_r,
        lambda of: of["mode"].R_minus(5, times_C=True),
        lambda of: of["regularization"].B.F_r,
        lambda of: of["results"].Edot_inf[0],
        lambda of: of["solver"].fluxes(of["orbit"]).Edot_inf,
    ):
        assert use(old) == pytest.approx(use(new), rel=1e-2)


def test_a_pickle_of_a_later_format_is_refused(monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(_pickling, "FORMAT_VERSION", 2)
        data = pickle.dumps(ksf.Orbit(0, 10))
    with pytest.raises(ValueError, match="format version 2"):
        pickle.loads(data)


def test_the_installed_command_is_the_command(pipeline):
    installed = Command(SCRIPT)
    assert installed("--help").stdout == pipeline("--help").stdout
    assert installed("--version").stdout == f"pipeline {ksf.__version__}\n"
    assert "a = 2 is not a sub-extremal" in installed("orbit", "-a", "2", "-p", "10", status=2).stderr
    for command, folder in ((installed, "one"), (pipeline, "other")):
        command("orbit", "-a", "0.5", "-p", "12", "-e", "0.1", "--out", folder, "--cache", f"{folder}-cache")
        command("export", "orbit.yaml", "--set", "orbits={a: 0, p: 20, e: 0}", "-o", f"{folder}.h5")
    assert Path("one/self_force.csv").read_bytes() == Path("other/self_force.csv").read_bytes()
    # The two have different versions of HDF5.
    installed("import", "other.h5", "--cache", "third")
    pipeline("import", "one.h5", "--cache", "fourth")
    done = subprocess.run([sys.executable, "-X", "importtime", "-m", "kerr_self_force", "schema"], capture_output=True)
    assert done.returncode == 0 and b"$schema" in done.stdout and b"numpy" not in done.stderr


@pytest.mark.slurm
@pytest.mark.skipif("'PRIVATE_SLURM_CONF' not in os.environ", reason="needs scripts/with-slurm.sh")
def test_slurm_workers_start_the_installed_command():
    shutil.copy(SCRIPT, "it's here")
    Command("./it's here").run({"spins": [0, 0.5]}, "--executor", "slurm", "--shards", "2")
    shifts = read_csv("out/isco_shift.csv")["delta_r"].astype(float)
    assert shifts.tolist() == ksf.Solver().isco_shift([0, 0.5]).delta_r.tolist()
    assert ksf.read("out").record["executor"] is not None
