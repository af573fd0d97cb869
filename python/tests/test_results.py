"""What the solver returns: the command's bits, in the shapes of the arguments."""

import json
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import kerr_self_force as ksf
import kerrgeopy
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import assert_same_columns, read_csv


def assert_has_the_bits_of(path, result):
    ours = result.to_dict()
    for name, texts in read_csv(path).items():
        assert ours[name].tolist() == [float(text) for text in texts], name


def computed_stages():
    stages = json.loads(Path("out/run.json").read_text())["stages"]
    return {name for name, counts in stages.items() if counts["computed"]}


@pytest.mark.parametrize(
    "parameters",
    [(0.9, 10, 0.3, 1), (0.5, 12, 0.1, -1), (0.5, 14, 0.1, -0.6), (0.9, 9, 0, 0), (0.5, 9, 0.1, "0." + 20 * "9")],
)
def test_a_force_has_the_bits_of_the_command_and_shares_its_cache(pipeline, parameters):
    force = ksf.Solver(tolerance=1e-5, cache="cache").self_force(ksf.Orbit(*parameters))
    job = {"orbits": dict(zip("apex", parameters, strict=True)), "tolerance": 1e-5, "signs": "as-given"}
    pipeline.run(job)
    assert computed_stages() == {"analysis"}
    assert_has_the_bits_of("out/self_force.csv", force)
    assert_has_the_bits_of("out/orbits.csv", force.fluxes)
    assert list(pd.DataFrame(force.to_dict())) == list(read_csv("out/self_force.csv"))
    stored = ksf.read("out")
    assert force.l_modes.F_phi_diss.ravel().tolist() == stored.l_modes.F_phi_diss.tolist()
    assert (
        force.regularization.B.F_r.ravel().tolist() == stored.regularization.F_r[stored.regularization.n == 0].tolist()
    )

    times = np.linspace(-300, 5000, 700)
    pipeline.run(job | {"times": times.tolist()}, "--cache", "another")
    assert_has_the_bits_of("out/self_force.csv", force(times=times))


def test_sweeps_have_the_bits_of_the_command_and_use_its_cache(pipeline):
    pipeline.run({"analysis": "fluxes", "orbits": {"a": 0.9, "p": [7, 8, 9], "e": [0, 0.3], "x": 0.8}})
    files = sorted(Path("cache").rglob("*.h5"))
    fluxes = ksf.Solver(cache="cache", threads=3).fluxes(ksf.Orbit(0.9, [[7], [8], [9]], [0, 0.3], 0.8))
    assert sorted(Path("cache").rglob("*.h5")) == files and fluxes.shape == (3, 2)
    assert_has_the_bits_of("out/orbits.csv", fluxes)
    assert_same_columns(fluxes[1, 1], ksf.Solver(threads=1).fluxes(ksf.Orbit(0.9, 8, 0.3, 0.8)))
    for spectrum in (fluxes[2, 1].by_l, fluxes[2, 1].by_harmonic):
        assert_allclose(spectrum.Edot_hor.sum(), fluxes.Edot_hor[2, 1], rtol=1e-12)

    pipeline.run({"spins": [0.9, -0.5]})
    shifts = ksf.Solver().isco_shift([0.9, -0.5])
    assert_has_the_bits_of("out/isco_shift.csv", shifts)
    assert shifts[1].l_modes.l.tolist() == list(range(shifts.l_max[1] + 1))


def test_double_double_keeps_the_digits_of_the_command(pipeline):
    orbit = {"a": "0.12345678901234567890123", "p": 20, "e": 0}
    pipeline.run({"orbits": orbit, "tolerance": 1e-18, "chi": "pi/3"})
    force, theirs = ksf.Solver(tolerance=1e-18).self_force(ksf.Orbit(**orbit), "pi/3"), read_csv("out/self_force.csv")
    assert force.precision == 2 and force.F_r_cons_err < 1e-22
    for name in ("F_r", "chi", "phi"):
        assert abs(force.decimal(name) / Decimal(theirs[name][0]) - 1) < 1e-30
    assert abs(force.decimal("Edot_inf") / Decimal(read_csv("out/orbits.csv")["Edot_inf"][0]) - 1) < 1e-30


@pytest.fixture(scope="module")
def force():
    return ksf.Solver(tolerance=1e-5).self_force(ksf.Orbit(0.9, 12, 0.2, -0.7), 1, 2)


def test_phases_broadcast_and_single_numbers_give_floats(force):
    assert type(force.F_r) is float and type(force.l_max) is int and len(pd.DataFrame(force.to_dict())) == 1
    chi, chi_theta = np.linspace(0, 2, 41), np.linspace(0, 4, 21)
    by_rows, by_columns = force(chi[:, None], chi_theta), force(chi, chi_theta[:, None])
    assert by_rows.F_r.shape == (41, 21) and by_rows.F_r[20, 10] == force.F_r
    assert np.array_equal(by_rows.F_theta, by_columns.F_theta.T)
    assert force(chi=1).F_r == by_rows.F_r[20, 0] and force([]).F_r.shape == (0,)


def test_the_force_follows_a_worldline_with_initial_phases():
    theirs = kerrgeopy.StableOrbit(0.9, 12, 0.2, -0.7, initial_phases=(10, 1, 2, 3))
    t, r, theta, phi = (function(np.linspace(0, 4, 9)) for function in theirs.trajectory())
    force = ksf.Solver(tolerance=1e-5).self_force(theirs, times=t)
    assert_allclose([force.r, force.theta, force.phi], [r, theta, phi], rtol=1e-10)
    assert_allclose(force(force.chi, force.chi_theta).F_theta, force.F_theta, rtol=1e-10)
    # dΦ/dτ = u^α F_α.
    along, step = force.orbit.trajectory(times=t), 1e-3
    slope = (force(times=t + step).Phi - force(times=t - step).Phi) / (2 * step)
    work = force.F_t + (force.F_r * along.ur + force.F_theta * along.utheta + force.F_phi * along.uphi) / along.ut
    assert_allclose(slope, work, atol=1e-4 * np.abs(work).max())


def test_the_l_modes_and_the_parameters_add_up_to_the_force(force):
    modes, parameters = force.l_modes, force.regularization
    chi, chi_theta = parameters.B.chi[1, 2], parameters.B.chi_theta[1, 2]
    here, row = force(chi, chi_theta), modes.chi[0, :, 0].tolist().index(chi)
    for name in ("Phi", "F_r", "F_phi", "F_theta"):
        # Each order beyond B sums to zero over all l, so its tail is minus its head.
        l, terms = modes.l[:, 0, 0], modes[f"{name}_cons"][:, row, 2]
        weights = np.cumprod([1 / ((2 * l + 1.0) ** 2 - 4 * n**2) for n in range(1, force.order + 1)], axis=0)
        total = (terms - parameters.D[name][1 : force.order + 1, 1, 2] @ weights).sum()
        assert abs(total - here[f"{name}_cons"]) <= here[f"{name}_cons_err"]
        anywhere = ksf.Solver().regularization(force.orbit, [0, chi], chi_theta, order=3)
        assert_allclose(anywhere.D[name][:, 1], parameters.D[name][:4, 1, 2], rtol=1e-9)
        assert_allclose(anywhere.A[name][1], parameters.A[name][1, 2], rtol=1e-12)


def test_a_sweep_of_forces_gives_every_orbit_every_point():
    orbits, solver = [ksf.Orbit(0.5, 12, 0.1), kerrgeopy.StableOrbit(0.5, 15, 0, 0.5)], ksf.Solver(tolerance=1e-4)
    sweep = solver.self_force(orbits, chi=[0, 1, 2], chi_theta=1)
    assert sweep.F_r.shape == (2, 3) and sweep.Edot_inf.shape == (2,) and sweep(times=5).F_r.shape == (2,)
    for one, orbit in zip(sweep, orbits, strict=True):
        alone = solver.self_force(orbit, chi=[0, 1, 2], chi_theta=1)
        assert_same_columns(one, alone)
        assert_same_columns(one(times=7), alone(times=7))
        assert_same_columns(one.l_modes, alone.l_modes)


def test_a_mode_beyond_the_range_of_floats_still_gives_its_field():
    mode = ksf.Solver().mode(ksf.Orbit(0.5, 1000), l=200, m=2)
    with pytest.raises(OverflowError, match="times_C"):
        mode.R_minus(1000)
    (outside, error), inside = mode.R_plus(1000, times_C=True, with_error=True), mode.R_minus(1000, times_C=True)
    assert abs(outside - inside) <= 2 * error < 1e-14 * abs(inside)
    assert mode.C_minus == 0 < mode.C_minus_err


def test_a_result_prints_with_its_errors(force):
    assert repr(force.orbit) == "Orbit(a=0.9, p=12, e=0.2, x=-0.7)"
    assert "delta_r                 -1.268354(2)e-1" in repr(ksf.Solver().isco_shift(0))
    assert len(repr(force(np.linspace(0, 1, 1000))).splitlines()) < 20
    assert "q²/M²" in ksf.SelfForce.F_r.__doc__ and {"F_r", "Edot_inf"} <= set(dir(force))
    shown = {line.split()[0] for line in repr(force.fluxes).splitlines()}
    assert {"Qdot_inf", "Qdot_hor", "pdot", "edot", "xdot"} <= shown


TYPED = """
import kerr_self_force as ksf
solver, orbit = ksf.Solver(), ksf.Orbit(0.9, 10, Y=0.5)
force, track = solver.self_force(orbit), solver.inspiral(orbit, 0.1)
"""
TABLES = ["orbit", "orbit.trajectory(times=1)", "force", "force.fluxes", "force.fluxes.by_l", "force.l_modes"]
TABLES += ["force.fluxes.by_harmonic", "solver.regularization(orbit).B", "solver.mode(orbit, 2, 2)", "track"]
TABLES += ["solver.modes(orbit)", "solver.isco_shift(0)", "solver.isco_shift(0).l_modes", "track.outline"]


def test_a_type_checker_knows_every_column_and_no_other():
    names = {}
    exec(TYPED.replace("Y=0.5", "x=1"), names)
    right = [f"{table}.{column}" for table in TABLES for column in eval(table, names).columns]
    Path("typed.py").write_text("\n".join([TYPED, *right, *(f"{table}.F_rr" for table in TABLES)]))
    done = subprocess.run([sys.executable, "-m", "mypy", "typed.py"], capture_output=True, text=True)
    errors = [line for line in done.stdout.splitlines() if ": error:" in line]
    assert len(errors) == len(TABLES) and all('no attribute "F_rr"' in line for line in errors), done.stdout
