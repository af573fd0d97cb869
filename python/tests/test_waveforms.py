"""Waveforms from Python: against jobs, and their amplitudes against the modes and the samples."""

import functools
import pickle

import kerr_self_force as ksf
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import assert_same_columns, read_csv

VIEW = (1.1, 0.7)
ORBIT = {"a": 0.5, "p": 12, "e": 0.2, "x": -0.6}
BINARY = {"masses": (1e6, 100), "until": {"years": 0.002}}


@functools.cache
def harmonic(l, m, field):
    """A spherical harmonic in the direction of the view. That is S with no spin."""
    mode = ksf.Solver().mode(ksf.Orbit(0, 10, 0, 0.5), l, m, (l + m) % 2, field=field)
    return mode.S(VIEW[0]) * np.exp(1j * m * VIEW[1])


def summed(amplitudes, field):
    """The wave on each orbit, by the formula in the description of `Amplitudes`."""
    l, m, k, n = (amplitudes[name][0] for name in "lmkn")
    own, opposite = (
        np.array([harmonic(int(i), int(s * j), field) for i, j in zip(l, m, strict=True)]) for s in (1, -1)
    )
    terms = amplitudes.A * np.exp(-1j * (m * amplitudes.Phi_phi + k * amplitudes.Phi_theta + n * amplitudes.Phi_r))
    signs = np.where(m > 0, (-1.0) ** (m if field == "scalar" else l + k), 0)
    return (terms @ own + terms.conj() @ (signs * opposite)) * (1 if field == "scalar" else -1)


@pytest.mark.parametrize("keys", [{"times": [0, 50]}, {"field": "scalar", "dt": 9}, BINARY | {"dt": 50, "distance": 1}])
def test_a_call_has_the_bits_of_a_job(keys, pipeline):
    wave = ksf.Solver(tolerance=1e-4).waveform(ksf.Orbit(**ORBIT), VIEW, **keys)
    pipeline.run({"orbits": [ORBIT], "view": VIEW, "tolerance": 1e-4} | keys)
    stored = ksf.read("out").waveform
    for name, values in read_csv("out/waveform.csv").items():
        assert_array_equal(values.astype(float), 0 if name == "row" else wave[name])
    assert_same_columns(stored.amplitudes, wave.amplitudes)
    assert stored.achieved == pytest.approx(wave.achieved, rel=0.01)


def test_a_track_gives_the_wave_of_the_solver_and_keeps_its_amplitudes(tmp_path):
    solver, orbit = ksf.Solver(tolerance=1e-4, cache="cache"), ksf.Orbit(0.5, 12, 0.2)
    track = solver.inspiral(orbit, **BINARY)
    wave = track.waveform(VIEW)
    assert_same_columns(wave, solver.waveform(orbit, {"theta": 1.1, "phi": 0.7}, **BINARY))
    assert_array_equal(wave.t, track.t)
    times = track.t[[[9, 3], [199, 0]]]
    (tmp_path / "cache").rename(tmp_path / "earlier")
    assert_array_equal(track.waveform(VIEW, times=times).h_plus, wave.h_plus[[[9, 3], [199, 0]]])
    assert not list((tmp_path / "cache").rglob("*.h5"))

    copy, of_copy = pickle.loads(pickle.dumps(wave)), pickle.loads(pickle.dumps(track)).waveform(VIEW)
    assert_same_columns(copy.amplitudes, wave.amplitudes)
    assert_same_columns(of_copy, wave)
    assert len(wave[-50:].plot().lines) == 2 and "h_cross" in repr(wave)


@pytest.mark.parametrize("field", ["gravitational", "scalar"])
@pytest.mark.parametrize("sense", [1, -1])
def test_the_amplitudes_add_up_to_the_samples_on_both_sides_of_a_polar_orbit(field, sense):
    start = ksf.Orbit(0.9 * sense, 12, 0.05, 7e-4 * sense, initial_phases=(0, 1, 2, 3))
    track = ksf.Solver(tolerance=1e-3).inspiral(start, mass_ratio=0.01, until={"p": 11})
    amplitudes = track.waveform(VIEW, field=field, amplitude_tolerance=0.01).amplitudes
    assert amplitudes.x[0, 0] * amplitudes.x[-1, 0] < 0
    wave = track.waveform(VIEW, field=field, amplitude_tolerance=0.01, times=amplitudes.t[:, 0] * (1 - 1e-15))
    expected = wave.r_Phi if field == "scalar" else wave.h_plus - 1j * wave.h_cross
    assert_allclose(summed(amplitudes, field), expected, atol=2e-5)
    # The last orbit has the amplitudes of its own geodesic.
    last = ksf.Orbit(start.a, *(amplitudes[name][-1, 0] for name in "pex"))
    own = ksf.Solver().waveform(last, VIEW, field=field, amplitude_tolerance=0.01, samples=2).amplitudes
    strongest = np.argsort(-abs(own.A[0]))[:20]
    for index in strongest:
        same = np.all([amplitudes[name][-1] == own[name][0, index] for name in "lmkn"], axis=0)
        assert amplitudes.A[-1, same] == pytest.approx(own.A[0, index], rel=1e-6)


def test_with_no_spin_the_amplitudes_are_those_of_the_modes():
    solver, orbit = ksf.Solver(), ksf.Orbit(0, 10, 0.3, -0.5)
    amplitudes = solver.waveform(orbit, VIEW, amplitude_tolerance=0.01).amplitudes[0]
    for one in amplitudes[np.argsort(-abs(amplitudes.A))[:30]]:
        mode = solver.mode(orbit, one.l, one.m, one.k, one.n, field="gravitational")
        assert one.A == pytest.approx(-2 * mode.Z_plus / mode.omega**2, rel=1e-7)


def test_each_waveform_of_a_job_has_its_own_amplitudes():
    results = ksf.run({"orbits": {"a": 0.5, "p": [10, 20], "e": 0.1}, "view": VIEW, "samples": 5})
    for p, amplitudes in zip((10, 20), results.waveform.amplitudes, strict=True):
        assert_same_columns(amplitudes, ksf.Solver().waveform(ksf.Orbit(0.5, p, 0.1), VIEW).amplitudes)
    assert results.h_plus.shape == (10,) and len(results.plot().lines) == 4


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        ({"view": (4, 0)}, "view.theta = 4.0 is not allowed"),
        ({"view": 1}, "two angles"),
        ({"times": [np.nan]}, "times = NaN is not allowed"),
        ({"times": []}, "from 1 to"),
        ({"times": ["soon"]}, "not a number"),
        ({"times": [1e9], "mass_ratio": 0.1}, "within the track"),
        ({"dt": 1e-3, "masses": (1e6, 10)}, "at most 100000000 samples"),
        ({"direction": "backward"}, "applies to an inspiral"),
        ({"distance": 1}, "given with `masses`"),
    ],
)
def test_bad_arguments_are_refused(keys, text):
    with pytest.raises(ValueError, match=text):
        ksf.Solver().waveform(ksf.Orbit(0, 12, 0), **({"view": VIEW} | keys))


def test_a_coarse_step_a_lost_phase_and_too_few_modes_get_warnings():
    orbit = ksf.Orbit(0, 12, 0)
    with pytest.warns(ksf.PipelineWarning, match="too coarse"):
        ksf.Solver().waveform(orbit, VIEW, dt=100)
    with pytest.warns(ksf.PipelineWarning, match="phases reaches a radian"):
        ksf.Solver(tolerance=1e-3).waveform(orbit, VIEW, mass_ratio=1e-9)
    with pytest.warns(ksf.ToleranceWarning, match="amplitude_tolerance"):
        rough = ksf.Solver(l_max=3).waveform(orbit, VIEW)
    assert np.all(abs(rough.h_plus - ksf.Solver().waveform(orbit, VIEW).h_plus) < rough.h_err)
