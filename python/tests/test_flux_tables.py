"""Flux tables from Python: arrays, files, pickles, jobs, and the script that reads them with h5py."""

import importlib.util
import pickle
from pathlib import Path

import h5py
import kerr_self_force as ksf
import numpy as np
import pytest
from support import REPOSITORY, assert_same_columns

REGION = {"a": 0.5, "e": (0, 0.3), "x": 1, "p_above_separatrix": (0.05, 10)}
STORED = REPOSITORY / "tests/fixtures/flux-table-format-1.h5"


@pytest.fixture(scope="module")
def table():
    return ksf.Solver(tolerance=1e-4).flux_table(field="gravitational", **REGION)


def test_a_table_broadcasts_and_has_the_columns_of_fluxes(table):
    p, e = np.linspace(6, 12, 1500)[:, None], [0, 0.1]
    found, direct = table(0.5, p, e, 1), ksf.Solver(1e-8).fluxes(ksf.Orbit(0.5, 6, 0.1), field="gravitational")
    assert found.shape == (1500, 2) and found.pdot[700, 1] == table(0.5, p[700, 0], 0.1).pdot
    assert set(found.columns) < set(direct.columns) and isinstance(table(0.5, 8).edot, float)
    for name in ("pdot", "edot"):
        assert abs(found[name][0, 1] - direct[name]) < found[f"{name}_err"][0, 1] < 1e-3 * abs(direct[name])
    assert table(0.5, []).shape == (0,)
    for arguments, message in [((0.5, [8, 99]), "p = 99.0 is not allowed"), ((0.5, "far"), "p must be a number")]:
        with pytest.raises(ValueError, match=message):
            table(*arguments)


def test_a_job_a_call_a_file_and_a_pickle_give_one_table(table, pipeline):
    Path("job.yaml").write_text(table.job_text)
    pipeline("run", "job.yaml", "--out", "out")
    table.write("own.h5")
    assert Path("own.h5").read_bytes() == Path("out/flux_table.h5").read_bytes()
    results = ksf.run({"field": "gravitational", "region": REGION, "tolerance": 1e-4})
    others = [ksf.FluxTable.read("out"), ksf.read("own.h5"), ksf.read("out").flux_table, results.flux_table]
    for other in [*others, pickle.loads(pickle.dumps(table))]:
        assert other == table and other.region["e"] == (0, 0.3)
        assert_same_columns(other(0.5, [7, 9], 0.2), table(0.5, [7, 9], 0.2))
    assert len(results.nodes) == table.orbits and results.plots["flux-table"] is not None


def test_the_file_is_plain_hdf5_and_a_change_to_it_is_noticed(table):
    table.write("table.h5")
    with h5py.File("table.h5", "r+") as file:
        assert (file.attrs["format_version"], file.attrs["checksum"].decode()) == (1, table.checksum)
        assert file.attrs["job_text"].decode() == table.job_text and file.attrs["tolerance"] == 1e-4
        file["errors"][0] = 0
    with pytest.raises(ValueError, match="damaged or was changed"):
        ksf.FluxTable.read("table.h5")
    table.write("table.h5")
    h5py.File("other.h5", "w").close()
    with pytest.raises(ValueError, match="not a flux table"):
        ksf.FluxTable.read("other.h5")
    with pytest.raises(OSError, match="not a flux table has this name"):
        table.write("other.h5")


def test_the_script_that_needs_only_h5py_agrees_with_the_table(table):
    recipe = (REPOSITORY / "scripts/read_table.py").read_text()
    assert "kerr_self_force" not in recipe
    table.write("own.h5")
    ksf.Solver(tolerance=1e-3).flux_table(a=0.9999, x=(-1, 1), p_above_separatrix=(3, 9)).write("scalar.h5")
    exec(recipe, names := {"__name__": "read_table"})
    for path in ("own.h5", "scalar.h5", STORED):
        found, rng = ksf.FluxTable.read(path), np.random.default_rng(5)
        a, x, e, distance = (rng.uniform(*interval, 40) for interval in found.region.values())
        p = ksf.separatrix(a, e, x) + distance
        ours, theirs = found(a, p, e, x), names["evaluate"](path, a, p, e, x)
        for name in set(ours.columns) - set("apex"):
            error = ours[name.split("_")[0] + "_err"]
            assert np.all(abs(theirs[name] - ours[name]) <= 1e-4 * error), (path, name)
        with pytest.raises(ValueError, match="outside"):
            names["evaluate"](path, a, p + 99, e, x)


def test_an_inspiral_from_a_table_is_like_any_other(table):
    table.write("table.h5")
    solver, keys = ksf.Solver(tolerance=1e-1), {"masses": (1e6, 10)}
    track = solver.inspiral(ksf.Orbit(0.5, 9, 0.3), tables=[table], **keys)
    assert_same_columns(track, solver.inspiral(ksf.Orbit(0.5, 9, 0.3), tables="table.h5", **keys))
    job = ksf.run({"orbits": ksf.Orbit(0.5, 9, 0.3), "tables": [Path("table.h5")]} | keys)
    assert_same_columns(track, job.inspiral)
    restored = pickle.loads(pickle.dumps(track))
    assert_same_columns(restored.outline, job.outline)
    assert_same_columns(restored(years=0.5), track(years=0.5))
    assert (
        track.orbits == 0 and len(solver.inspiral(ksf.Orbit(0.5, 9, 0.3), tables=table, samples=5000, **keys)) == 5000
    )
    for tables, message in [([], "is empty"), ([3], "must be a FluxTable")]:
        with pytest.raises(ValueError, match=message):
            solver.inspiral(ksf.Orbit(0.5, 9, 0.3), tables=tables, **keys)


@pytest.mark.skipif(importlib.util.find_spec("few") is not None, reason="FastEMRIWaveforms is installed")
def test_without_few_the_error_says_how_to_get_it():
    with pytest.raises(ImportError, match=r"kerr-self-force\[few\]"):
        ksf.few.ode("table.h5")
