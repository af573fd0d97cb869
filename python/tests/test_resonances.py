"""Resonances from Python: the coherent sums against the force, means along an orbit, and the shifts of a jump."""

import functools
import pickle
from fractions import Fraction

import kerr_self_force as ksf
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import REPOSITORY, assert_same_columns, python_blocks, read_csv

PHASES = [0.3, 1.2]


@pytest.fixture(scope="module")
def solver(tmp_path_factory):
    return ksf.Solver(tolerance=1e-6, cache=tmp_path_factory.mktemp("cache"))


@functools.cache
def local_losses():
    """The manual's function for the losses to the force."""
    names = {"np": np, "ksf": ksf}
    [block] = [block for block in python_blocks(REPOSITORY / "docs/resonances.md") if "def losses" in block]
    exec(block[block.index("def losses") : block.index("\n\n\nforce")], names)
    return names["losses"]


def of_part(part):
    def function(force, state):
        own = ksf.Table(
            force.to_dict() | {name: force[f"{name}_{part}"] for name in ("F_t", "F_r", "F_theta", "F_phi")}
        )
        return local_losses()(own, state)

    return function


@pytest.mark.parametrize(("ratio", "e", "x"), [("2/3", 0.3, 0.7), ("1/2", 0.4, 0.5)])
def test_the_coherent_sums_are_the_means_of_the_force_whose_conservative_part_is_hamiltonian(solver, ratio, e, x):
    orbit = ksf.Orbit(0.9, resonance=ratio, e=e, x=x)
    losses = solver.resonance(orbit, PHASES)
    forces = solver.self_force(ksf.Orbit(0.9, resonance=ratio, e=e, x=x, initial_phases=(0, 0, PHASES, 0)), 0)
    means, errors = forces.mean(of_part("diss"), with_error=True)
    for name, mean, error in zip(("Edot", "Ldot", "Qdot"), means.T, errors.T, strict=True):
        bar = error + losses[f"{name}_err"]
        assert np.all(abs(mean - losses[name]) <= bar) and np.all(abs(np.diff(mean)) > 3 * bar), name
    means, errors = forces.mean(of_part("cons"), with_error=True)
    assert np.all(abs(means - np.outer(losses.Qdot_cons, [0, 0, 1])) <= errors)
    assert_array_equal(forces.Phi_mean, losses.Phi_mean)
    assert_allclose(forces.mean(lambda at: at.Phi, over="tau"), losses.Phi_mean, rtol=1e-7)

    # As a loss, Qdot_cons = −(Υ_θ/Γ) ∂⟨ΣΦ⟩/∂q_θ0.
    sigma = forces[0].mean(lambda at: at.r**2 + (at.a * np.cos(at.theta)) ** 2, over="mino")
    first, factor = losses.coefficients[1], 2 * sigma * orbit.Upsilon_theta / orbit.Gamma
    assert abs(first.Qdot_cons - factor * first.Phi_mean) <= first.Qdot_cons_err
    assert abs(first.Qdot_cons) > 3 * first.Qdot_cons_err
    turned = solver.resonance(orbit, np.add(PHASES, np.pi))
    assert_allclose([turned.Qdot_cons, turned.Phi_mean], [losses.Qdot_cons, losses.Phi_mean], rtol=1e-12)


def test_the_conservative_loss_and_the_mean_field_meet_the_reference(solver):
    rows = read_csv(REPOSITORY / "tests/data/resonance.csv")
    row = {name: rows[name][rows["field"] == "scalar"] for name in rows}
    orbit = ksf.Orbit(0.9, resonance="2/3", e=0.3, x=0.7)
    losses = solver.resonance(orbit, np.pi * row["q_theta0_over_pi"].astype(float))
    assert orbit.p == pytest.approx(float(row["p"][0]), rel=1e-15)
    assert_allclose(losses.Qdot_cons, row["Qdot_cons"].astype(float), rtol=0, atol=1e-7 * losses.Qdot[0])
    assert_allclose(losses.Phi_mean, row["Phi_mean"].astype(float), rtol=1e-7)


@pytest.mark.parametrize("ratio", ["1/2", "2/3"])
def test_with_no_spin_the_force_has_no_swing(ratio):
    swings = ksf.Solver(tolerance=1e-5).resonance(ksf.Orbit(0, resonance=ratio, e=0.15, x=0.8)).swings
    assert swings.Qdot_cons_swing <= swings.Qdot_cons_swing_err < 1e-6
    assert swings.Phi_mean_swing <= swings.Phi_mean_swing_err < 1e-6


@pytest.mark.parametrize(("e", "x"), [(0, 1), (0.5, -1), (0, 0), (0.1, 0.6)])
def test_off_a_resonance_the_means_of_the_force_are_the_fluxes_and_the_mean_field(e, x):
    force = ksf.Solver(tolerance=1e-5).self_force(ksf.Orbit(0.7, 13, e, x, initial_phases=(5, 1, 2, 3)), 0)
    fluxes = force.Edot_inf + force.Edot_hor
    energy, error = force.mean(lambda force, state: force.F_t / state.ut, with_error=True)
    assert abs(energy - fluxes) <= error + force.Edot_err and error < 1e-3 * fluxes
    assert abs(force.mean(lambda at: at.Phi, over="tau") - force.Phi_mean) <= force.Phi_mean_err
    assert force.mean(lambda at: [1, at.uphi / at.ut] if x else [1, 0]) == pytest.approx(
        [1, force.Omega_phi * (x != 0)]
    )


def test_a_mean_that_does_not_settle_or_is_no_number_says_so():
    force = ksf.Solver(tolerance=1e-3).self_force(ksf.Orbit(0.7, 13, 0.2), 0)
    with pytest.warns(ksf.ToleranceWarning, match="must be smooth"):
        force.mean(lambda at: at.t)
    for function, text in [(lambda at: "r", "a number for each"), (lambda at: at.r * np.nan, "not finite")]:
        with pytest.raises(ValueError, match=text):
            force.mean(function)


def test_an_orbit_takes_a_ratio_in_place_of_p():
    orbits = ksf.Orbit(0.9, resonance=["1/2", "2:3", Fraction(3, 4), 0.123], e=0.3, Y=0.6)
    assert_allclose(
        [orbits.Omega_r / orbits.Omega_theta, orbits.Y], [[1 / 2, 2 / 3, 3 / 4, 0.123], [0.6] * 4], rtol=1e-14
    )
    assert orbits.resonance.tolist() == [Fraction(1, 2), Fraction(2, 3), Fraction(3, 4), None]
    assert ksf.resonance(0, "2/3") == 10.8 and ksf.Orbit(0.9, ksf.resonance(0.9, "2/3", 0.3, 0.7), 0.3, 0.7).resonance
    with pytest.raises(ValueError, match="allowed range"):
        ksf.resonance(0.9, "3/2", 0.3, 0.7)
    with pytest.raises(ValueError, match=r"The nearest is p = 6\.698109960660"):
        ksf.Solver().resonance(ksf.Orbit(0.9, 6.7, 0.3, 0.7))


def test_a_call_has_the_bits_of_a_job_and_can_be_pickled_and_drawn(pipeline):
    orbits = {"a": 0.9, "resonance": ["2/3", "3/4"], "e": 0.3, "x": 0.7}
    losses = ksf.Solver(tolerance=1e-5).resonance(ksf.Orbit(**orbits), field="gravitational")
    pipeline.run({"analysis": "resonance", "field": "gravitational", "orbits": orbits, "tolerance": 1e-5})
    stored = ksf.read("out")
    for ours, theirs in [(losses, stored.resonance), (losses.swings, stored.swings)]:
        for name in ours.columns:
            assert_array_equal(np.ravel(ours[name]), theirs[name])
    assert_same_columns(pickle.loads(pickle.dumps(losses)).coefficients, losses.coefficients)
    assert losses.shape == (2, 16) and losses.coefficients.k[:, 1].tolist() == [2, 6]
    assert len(losses.plot()) == len(stored.plot()) == 3


def moved(orbit, changes):
    """The orbit whose E, L and Q differ by these small `changes`."""
    parameters = np.array([orbit.p, orbit.e, orbit.x])
    near = ksf.Orbit(orbit.a, *(parameters + 1e-6 * np.stack([np.eye(3), -np.eye(3)])).transpose(2, 0, 1))
    slopes = np.array([near[name][0] - near[name][1] for name in "ELQ"]) / 2e-6
    return ksf.Orbit(orbit.a, *parameters + np.linalg.solve(slopes, changes))


@pytest.mark.parametrize("until", [{"p": 5.5}, {"p_above_separatrix": 2.5}, {"t": 2e6}])
def test_the_shifts_are_those_of_inspirals_that_start_with_and_without_the_jump(solver, until):
    track = solver.inspiral(ksf.Orbit(0.9, 6.6, 0.15, 0.8), mass_ratio=1e-5, until=until, jumps=True)
    crossing, jump = track.crossings[0], track.jumps[0]
    orbit = ksf.Orbit(0.9, resonance="2/3", e=crossing.e, x=crossing.x)
    first = ksf.Solver(tolerance=1e-9).resonance(orbit, field="gravitational").coefficients[1]
    kick = 1e-5 * crossing.duration * np.array([first.Edot, first.Ldot, first.Qdot])
    assert_allclose([jump.E_jump, jump.L_jump, jump.Q_jump], abs(kick), rtol=1e-3)
    # A jump of many times the size stands clear of the tracks' errors.
    rest = {key: value - crossing.t * (key == "t") for key, value in until.items()}
    ends = [solver.inspiral(moved(orbit, size * kick), mass_ratio=1e-5, until=rest)[-1] for size in (300, -300)]
    for name in ("t", "Phi_r", "Phi_theta", "Phi_phi"):
        shift = abs(ends[0][name] - ends[1][name]) / 600
        of_tracks = sum(end[f"{name}_err"] for end in ends) / 600
        assert shift == pytest.approx(
            jump[f"{name}_shift"], abs=min(jump[f"{name}_shift_err"] + of_tracks, 0.01 * shift)
        )
