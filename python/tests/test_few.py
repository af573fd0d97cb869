"""Flux tables and amplitudes within the real FastEMRIWaveforms. scripts/test.sh runs these among the peers."""

import concurrent.futures
import multiprocessing
import os
import pickle
import warnings

import kerr_self_force as ksf
import numpy as np
import pytest
from support import REPOSITORY, python_blocks

os.environ["FEW_FILE_ALLOW_DOWNLOAD"] = "false"
EMRIInspiral = pytest.importorskip("few.trajectory.inspiral").EMRIInspiral

YEAR = 31558149.763545595


def tables(tolerance, **region):
    solver = ksf.Solver(tolerance=tolerance)
    return [solver.flux_table(field=field, **region) for field in ("gravitational", "scalar")]


@pytest.fixture(scope="module")
def equatorial():
    return tables(1e-4, a=0.9, e=(0, 0.5), p_above_separatrix=(0.05, 12))


@pytest.fixture(scope="module")
def inclined():
    return tables(1e-2, a=0.5, e=(0, 0.25), x=(-0.3, 0.8), p_above_separatrix=(1, 9))


def assert_agree(tables, a, p, e, x, d=0, years=4, **ends):
    """Returns the rows of FEW, which must be within 0.01 rad of our own inspiral."""
    trajectory, charge = (ksf.few.ode(*tables), [d]) if d else (ksf.few.ode(tables[0]), [])
    backward = {"integrate_backwards": True} if years < 0 else {}
    rows = EMRIInspiral(func=trajectory)(1e6, 10, a, p, e, x, *charge, T=abs(years), **backward)
    keys = {"scalar_charge": d or None, "tables": tables if d else tables[:1], "until": {"years": years} | ends}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ksf.PipelineWarning)
        direction = "backward" if backward else "forward"
        ours = ksf.Solver().inspiral(ksf.Orbit(a, p, e, x), masses=(1e6, 10), direction=direction, **keys)
    assert rows[0][-1] == pytest.approx(abs(ours.seconds[-1]), rel=1e-8)
    for name, theirs in zip(("p", "e", "x", "Phi_phi", "Phi_theta", "Phi_r"), rows[1:], strict=True):
        if name.startswith("Phi"):
            assert abs(abs(theirs[-1] - theirs[0]) - abs(ours[name][-1])) < 0.01, name
            assert backward or np.sign(theirs[-1]) == np.sign(ours[name][-1])
        else:
            assert theirs[-1] == pytest.approx(ours[name][-1], abs=1e-6), name
    return rows


@pytest.mark.parametrize("d", [0, 0.1])
def test_four_years_agree_with_our_own_inspiral(equatorial, inclined, d):
    assert assert_agree(equatorial, 0.9, 10.2, 0.4, 1, d)[0][-1] == pytest.approx(4 * YEAR)
    assert assert_agree(inclined, 0.5, 12, 0.2, 0.6, d)[0][-1] == pytest.approx(4 * YEAR)


def test_the_inspiral_ends_near_the_separatrix_or_where_the_table_does(equatorial, inclined):
    _, p, e, *_ = assert_agree(equatorial, 0.9, 8, 0.4, 1, 0.1)
    assert p[-1] - ksf.separatrix(0.9, e[-1]) == pytest.approx(0.05)
    _, p, e, x, *_ = assert_agree(inclined, 0.5, 9, 0.2, -0.2, p_above_separatrix=1)
    assert p[-1] - ksf.separatrix(0.5, e[-1], x[-1]) == pytest.approx(1)


def test_a_circular_orbit_stays_circular_and_equatorial(equatorial):
    _, _, e, x, *_ = assert_agree(equatorial, 0.9, 8, 0, 1)
    assert not e.any() and (x == 1).all()


@pytest.mark.parametrize("a, x", [(0, 1), (-0.7, -1)])
def test_no_spin_and_a_mirrored_table(a, x):
    found = tables(1e-4, a=a, e=(0, 0.3), p_above_separatrix=(0.05, 8))
    assert_agree(found, abs(a), 12, 0.2, x, 0.1)
    assert_agree(found, abs(a), 10, 0.1, x, years=-1)


def test_a_backward_inspiral_stops_at_the_edge_of_the_table(equatorial):
    _, _, e, *_ = EMRIInspiral(func=ksf.few.ode(equatorial[0]))(1e6, 10, 0.9, 4, 0.3, 1, T=9, integrate_backwards=True)
    assert e[-1] == pytest.approx(0.5, abs=1e-6)


def test_differences_for_a_fisher_matrix_converge(equatorial):
    inspiral = EMRIInspiral(func=ksf.few.ode(*equatorial))

    def slope(step):
        phases = [inspiral(1e6, 10, 0.9, 10.5, 0.4 + side * step, 1, 0.1, T=4)[4][-1] for side in (-1, 1)]
        return (phases[1] - phases[0]) / (2 * step)

    assert [slope(1e-5), slope(1e-6)] == pytest.approx([slope(1e-4)] * 2, rel=1e-5)


def test_bad_input_is_refused(equatorial):
    waves, scalar = equatorial
    neutral, charged = EMRIInspiral(func=ksf.few.ode(waves)), EMRIInspiral(func=ksf.few.ode(waves, scalar=scalar))
    narrow = ksf.Solver(tolerance=1e-3).flux_table(
        field="gravitational", a=0.9, e=(0.3, 0.5), p_above_separatrix=(1, 9)
    )
    for call, message in [
        (lambda: ksf.few.ode(scalar), "table = a scalar table"),
        (lambda: ksf.few.ode(waves, scalar=waves), "scalar = a gravitational table"),
        (lambda: neutral(1e6, 10, 0.8, 10, 0.3, 1), "a = 0.8 is not allowed: it must be 0.9"),
        (lambda: neutral(1e6, 10, -0.9, 10, 0.3, -1), "FEW needs a ≥ 0"),
        (lambda: neutral(1e6, 10, 0.9, 30, 0.3, 1), "p = 30.0 is not allowed"),
        (lambda: neutral(1e6, 10, 0.9, 10, 0.3, 1, 0.1), "had no `scalar` table"),
        (lambda: charged(1e6, 10, 0.9, 10, 0.3, 1), r"\bd\b"),
        (lambda: charged(1e6, 10, 0.9, 10, 0.3, 1, np.nan), "d = nan"),
        (lambda: EMRIInspiral(func=ksf.few.ode(narrow))(1e6, 10, 0.9, 8, 0.4, 1, T=4), "it must be from 0.3 to 0.5"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def last_phase(inspiral):
    return inspiral(1e6, 10, 0.9, 10, 0.3, 1, 0.1, T=1)[4][-1]


def test_the_class_and_its_inspiral_can_be_pickled_for_another_process(equatorial):
    trajectory = ksf.few.ode(*equatorial)
    assert pickle.loads(pickle.dumps(trajectory)) is trajectory
    inspiral = EMRIInspiral(func=trajectory)
    with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert last_phase(inspiral) == pool.submit(last_phase, inspiral).result()


def test_the_aak_waveform_follows_the_table_and_the_charge(inclined):
    from few.summation.aakwave import AAKSummation
    from few.waveform.base import AAKWaveformBase

    waveform = AAKWaveformBase(EMRIInspiral, AAKSummation, inspiral_kwargs={"func": ksf.few.ode(*inclined)})
    neutral, charged = (waveform(1e6, 10, 0.5, 10, 0.2, 0.6, 1, 0.2, 0.2, 0.8, 0.8, d, T=0.05) for d in (0, 0.3))
    assert 1e-23 < np.std(neutral.real) < 1e-21
    early, late = (np.std((charged - neutral)[part]) / np.std(neutral) for part in (slice(1000), slice(-1000, None)))
    assert early < 1e-3 and late > 0.1
    # The strongest line of a nearly circular orbit lies at twice its frequency.
    orbit, start = ksf.Orbit(0.5, 10, 0.2, 0.6), neutral.real[:20000]
    strongest = np.fft.rfftfreq(len(start), 10)[np.argmax(abs(np.fft.rfft(start)))]
    assert strongest == pytest.approx(orbit.Omega_phi / np.pi / (1.00001e6 * 4.925490947641267e-6), rel=0.05)


def test_the_page_on_few_runs(capsys):
    exec("\n".join(python_blocks(REPOSITORY / "docs/few.md")), {})
    assert capsys.readouterr().out


def test_a_small_version_of_the_notebook_runs_to_a_waveform(tmp_path, monkeypatch):
    import nbclient
    import nbformat

    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(REPOSITORY / "docs/tables.ipynb", as_version=4)
    [settings] = [cell for cell in notebook.cells if "TOLERANCE, YEARS =" in cell.source]
    settings.source += "\nTOLERANCE, YEARS = 1e-3, 0.1"
    nbclient.NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert not [output for output in outputs if output.get("name") == "stderr"]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 3


@pytest.mark.parametrize("x", [1, 0.6, -0.4])
def test_the_summation_of_few_gives_our_strain_from_our_amplitudes(x, monkeypatch):
    monkeypatch.syspath_prepend(REPOSITORY / "scripts")
    from few_summation import summation

    binary = {"masses": (1e6, 10), "until": {"years": 2e-4}, "start_phases": {"Phi_r": 1, "Phi_theta": 2, "Phi_phi": 3}}
    wave = ksf.Solver(tolerance=1e-4).waveform(ksf.Orbit(0.9, 12, 0.2, x), (1.1, 0.7), dt=20, **binary)
    assert abs(summation(wave, (1.1, 0.7))() - (wave.h_plus - 1j * wave.h_cross)).max() < 1e-7
