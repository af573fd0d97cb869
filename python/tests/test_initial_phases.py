"""Worldlines that start elsewhere than at periastron, and points in Mino time."""

import json
import pickle
from pathlib import Path

import kerr_self_force as ksf
import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import assert_same_columns

START = (30, 1, 2, 3)


def test_each_phase_broadcasts_with_the_parameters():
    angles = np.linspace(0, 3, 5)
    orbits = ksf.Orbit(0.9, [[10], [12]], 0.2, 0.5, initial_phases=(0, "pi/2", angles, 1))
    path = orbits.trajectory(times=[5, 6, 7])
    assert orbits.shape == (2, 5) and path.shape == (2, 5, 3)
    alone = ksf.Orbit(0.9, 12, 0.2, 0.5, (0, "pi/2", angles[3], 1))
    assert orbits[1, 3] == alone
    assert_same_columns(path[1, 3], alone.trajectory(times=[5, 6, 7]))

    rows = np.arange(16.0).reshape(4, 4)
    assert ksf.Orbit(0, 10, initial_phases=(0, rows[1], 0, 0)).initial_phases[:, 1].tolist() == [4, 5, 6, 7]
    assert ksf.Orbit(0, 10, initial_phases=rows).initial_phases.tolist() == rows.tolist()
    with pytest.warns(ksf.PipelineWarning, match="four arrays of four"):
        assert ksf.Orbit(0, 10, initial_phases=tuple(rows)).initial_phases.tolist() == rows.tolist()


def test_a_job_and_a_call_give_one_force_at_times_and_at_mino_times():
    orbits = ksf.Orbit(0.5, [14, 12, 14], 0.05, -0.9, initial_phases=(30, [1, 0, 2], 2, 3))
    solver = ksf.Solver(tolerance=1e-3, cache="cache")
    path = orbits.trajectory(mino_times=[0, 0.7])
    force = solver.self_force(orbits, mino_times=[0, 0.7])
    assert force.t.tolist() == path.t.tolist() and force.phi.tolist() == path.phi.tolist()
    assert force.t[:, 0].tolist() == [30] * 3 and force.phi[:, 0].tolist() == [3] * 3
    assert_allclose(force[2](times=path.t[2]).F_theta, force[2](mino_times=[0, 0.7]).F_theta, rtol=1e-12)
    for points in ({"mino_times": [0, 0.7]}, {"times": [0, 0.7]}):
        results = ksf.run({"orbits": orbits, "tolerance": 1e-3, **points}, out="out")
        assert_same_columns(results.self_force, force(**points))
        assert json.loads(Path("out/run.json").read_text())["stages"]["analysis"]["computed"] == 3


@pytest.mark.parametrize("parameters", [(0.9, 7, 0.2, 0.6), (0.9, 10, 0.2, -0.4), (-0.5, 9, 0.2, 1), (0.9, 7, 0, 0.3)])
def test_an_amplitude_is_the_mean_of_its_source_along_the_worldline(parameters):
    """C⁺ ∝ ⟨R⁻ S exp(iωt − imφ)/u^t⟩. A smooth window makes the mean of a quasi-periodic function converge fast."""
    labels = (3, -2, 1, 0) if parameters[2] == 0 else (2, 2, 0, 1) if parameters[3] == 1 else (3, -2, -1, 1)
    share = np.linspace(0, 1, 4002)[1:-1]
    ratios = []
    for start in ((0, 0, 0, 0), START):
        orbit = ksf.Orbit(*parameters, start)
        mode, path = ksf.Solver(precision="double").mode(orbit, *labels), orbit.trajectory(times=40000 * share)
        source = mode.R_minus(path.r) * mode.S(path.theta) * np.exp(1j * (mode.omega * path.t - mode.m * path.phi))
        ratios.append(mode.C_plus / np.average(source / path.ut, weights=np.exp(-1 / (share * (1 - share)))))
    assert_allclose(*ratios, rtol=1e-6)
    assert pickle.loads(pickle.dumps(mode)).R_plus(20, times_C=True) == mode.R_plus(20, times_C=True)


def test_an_adiabatic_inspiral_carries_on_the_phases_of_its_geodesic():
    solver, parameters = ksf.Solver(tolerance=1e-4, cache="cache"), (0.9, 14, 0.1, -0.9)
    plain_orbit = ksf.Orbit(*parameters)
    plain = solver.inspiral(plain_orbit, 0.1, until={"t": 1000}, samples=3)
    orbit = ksf.Orbit(*parameters, START)
    track = solver.inspiral(orbit, 0.1, until={"t": 1030}, samples=3)
    assert track.t.tolist() == [30, 530, 1030] and track.p.tolist() == plain.p.tolist()
    for name in ("Phi_r", "Phi_theta", "Phi_phi"):
        assert_allclose(track[name] - track[name][0], plain[name], atol=1e-13)
    # A mode varies as exp[−i(mΦ_φ + kΦ_θ + nΦ_r)].
    for m, k, n in [(2, 0, 0), (1, 1, 0), (2, 0, 1)]:
        shifted, usual = (solver.mode(one, 2, m, k, n) for one in (orbit, plain_orbit))
        phase = m * track.Phi_phi[0] + k * track.Phi_theta[0] + n * track.Phi_r[0]
        assert_allclose(shifted.C_plus * np.exp(-30j * shifted.omega), usual.C_plus * np.exp(-1j * phase), rtol=1e-12)
    job = {"orbits": [orbit, plain_orbit], "epsilon": 0.1, "until": {"t": 1030}, "samples": 3, "tolerance": 1e-4}
    stored = ksf.run(job).inspiral
    assert_same_columns(stored[stored.row == 0], track)
    assert stored.t[stored.row == 1].tolist() == [0, 515, 1030]


@pytest.mark.parametrize("row", [1, 2])
def test_a_self_forced_inspiral_goes_on_from_any_of_its_points(row):
    solver, epsilon = ksf.Solver(tolerance=1e-5, cache="cache"), 0.05
    whole = solver.inspiral(ksf.Orbit(0.5, 12, 0.2, -1), epsilon, "self-forced", until={"t": 1500}, samples=7)
    at = whole[row]
    # The radial period is about 440, so the particle moves inward at the first point and outward at the second.
    geodesic, chi = ksf.Orbit(0.5, at.p, at.e, -1), (-1) ** row * np.arccos((at.p / at.r - 1) / at.e)
    q_r = geodesic.Upsilon_r * geodesic.trajectory(chi=chi).mino_time
    start = ksf.Orbit(0.5, at.p, at.e, -1, initial_phases=(at.t, q_r, 0, at.phi))
    rest = solver.inspiral(start, epsilon / at.mu, "self-forced", until={"t": 1500}, samples=7 - row)
    for name in ("t", "p", "e", "r", "phi"):
        errors = rest[f"{name}_err"] + whole[f"{name}_err"][row:]
        assert np.all(np.abs(rest[name] - whole[name][row:]) <= errors + 1e-12), name
    assert rest.phi_err[-1] < 1e-5 * abs(rest.phi[-1])
