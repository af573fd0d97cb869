"""Geodesics, against KerrGeoPy and against their own equations."""

from decimal import Decimal
from fractions import Fraction

import kerr_self_force as ksf
import kerrgeopy
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

ORBITS = [
    (0.9, 10, 0.5, 1),
    (0.9, 12, 0.5, -1),
    (0.9, 6, 0.3, 0.5),
    (0.7, 11, 0.7, -0.4),
    (0.99, 2.5, 0.2, 0.9),
    (0.5, 9, 0, 0.3),
    (0, 8, 0.4, 0.6),
]
MINO_TIMES = np.linspace(-3, 20, 57)


@pytest.mark.parametrize("parameters", ORBITS)
def test_constants_and_frequencies_are_those_of_kerrgeopy(parameters):
    theirs = kerrgeopy.StableOrbit(*parameters)
    ours, (a, _, e, x) = ksf.Orbit(theirs), parameters
    assert ours == ksf.Orbit(*parameters)
    for name in ["Gamma", *(f"{kind}_{of}" for kind in ("Omega", "Upsilon") for of in ("r", "theta", "phi"))]:
        assert_allclose(ours[name], getattr(theirs, name.lower()), rtol=1e-10, err_msg=name)
    assert_allclose([ours.E, ours.L, ours.Q], theirs.constants_of_motion(), rtol=1e-10)
    assert_allclose([ours.p_separatrix, ksf.separatrix(a, e, x)], kerrgeopy.separatrix(a, e, x), rtol=1e-10)


@pytest.mark.parametrize("start", [(0, 0, 0, 0), (5, 2, 4, -1)])
@pytest.mark.parametrize("parameters", ORBITS)
def test_the_trajectory_is_that_of_kerrgeopy(parameters, start):
    theirs = kerrgeopy.StableOrbit(*parameters, initial_phases=start)
    ours = ksf.Orbit(theirs)
    path = ours.trajectory(mino_times=MINO_TIMES)
    for name, function in zip(("t", "r", "theta", "phi"), theirs.trajectory(), strict=True):
        assert_allclose(path[name], function(MINO_TIMES), rtol=1e-10, atol=1e-10, err_msg=name)
    ut, ur, utheta, uphi = (function(MINO_TIMES) for function in theirs.four_velocity())
    velocity = ours.four_velocity(mino_times=MINO_TIMES)
    assert_allclose(velocity[[0, 3]], [ut, uphi], rtol=1e-10)
    assert_allclose(velocity[[1, 2]], [ur, utheta], atol=1e-7)
    again = ours.trajectory(times=path.t)
    assert_allclose([again.mino_time, again.phi], [MINO_TIMES, path.phi], rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize(
    "parameters",
    [(0.9, 8, 0.3, 0), (-0.9, 9, 0.3, 1e-200), (0, 6, 0, 1), (0.9999, 1e6, 0.95, -0.5), (0, 6.4 + 1e-9, 0.2, 0.1)],
)
def test_the_four_velocity_has_unit_norm_on_extreme_orbits(parameters):
    orbit, angles = ksf.Orbit(*parameters), np.array(["0", "0.3", "pi/2", "pi", "4"])
    at = orbit.trajectory(chi=angles[:, None], chi_theta=angles)
    a, r, sin = orbit.a, at.r, np.hypot(orbit.x, np.sqrt(1 - orbit.x**2) * np.sin(at.chi_theta).round(15))
    sigma, delta = r**2 + (a * np.cos(at.theta)) ** 2, r**2 - 2 * r + a**2
    norm = (
        -delta / sigma * (at.ut - a * sin * (sin * at.uphi)) ** 2
        + ((r**2 + a**2) * (sin * at.uphi) - a * sin * at.ut) ** 2 / sigma
        + sigma * (at.ur**2 / delta + at.utheta**2)
    )
    assert_allclose(norm, -1, rtol=1e-12)


def test_the_isco_is_bardeens():
    a = np.linspace(-0.99, 0.99, 7)
    z1 = 1 + np.cbrt(1 - a**2) * (np.cbrt(1 + a) + np.cbrt(1 - a))
    z2 = np.sqrt(3 * a**2 + z1**2)
    assert_allclose(ksf.isco_radius(a), 3 + z2 - np.sign(a) * np.sqrt((3 - z1) * (3 + z1 + 2 * z2)), rtol=1e-13)
    assert np.all(ksf.Orbit(a, ksf.isco_radius(a, 0.5), 0, 0.5).Omega_r < 1e-7)


def test_every_spelling_of_a_decimal_is_one_orbit_and_text_keeps_its_digits():
    spellings = [0.9, "0.90", Decimal("0.9"), Fraction(9, 10), np.float32(0.9), np.array(0.9)]
    assert {ksf.Orbit(a, 10) for a in spellings} == {ksf.Orbit(0.9, 10.0, 0, 1)}
    longer = ksf.Orbit("0.9000000000000000000001", 10)
    assert longer != ksf.Orbit(0.9, 10) and abs(longer.decimal("a") - Decimal("0.9") - Decimal("1e-22")) < 1e-30
    assert eval(f"ksf.{longer!r}") == longer


def test_arrays_of_orbits_broadcast_and_index_as_arrays_do():
    p = np.array([[8.0], [9], [10]])
    grid = ksf.Orbit(0.9, p, [0, 0.2], -0.5)
    p[:] = 50
    assert grid.shape == grid.E.shape == (3, 2) and len(grid) == 3
    assert grid[2, 1] == ksf.Orbit(0.9, 10, 0.2, -0.5) and grid[2, 1].L == grid.L[2, 1]
    assert grid[grid.e > 0].p.tolist() == [8, 9, 10]
    assert ksf.Orbit([list(row) for row in grid]) == grid
    with pytest.raises(AttributeError, match="p cannot be changed"):
        grid.p = 7


def test_y_stands_in_for_x_with_the_digits_of_a_job(pipeline):
    orbits = ksf.Orbit(0.9, 10, 0.3, Y=[-0.49928, 0.2, 1])
    assert orbits.Y.tolist() == [-0.49928, 0.2, 1] and abs(orbits.x[0] + 0.5) < 1e-5
    for orbit in orbits[:2]:
        theirs = kerrgeopy.StableOrbit(0.9, 10, 0.3, orbit.x)
        assert theirs.L / np.sqrt(theirs.L**2 + theirs.Q) == pytest.approx(orbit.Y, rel=1e-12)
    fluxes = ksf.Solver(tolerance=1e-2, cache="cache").fluxes(orbits)
    pipeline.run(
        {"analysis": "fluxes", "orbits": {"a": 0.9, "p": 10, "e": 0.3, "Y": orbits.Y.tolist()}, "tolerance": 1e-2}
    )
    assert ksf.read("out").record["stages"]["mode_sum"]["computed"] == 0 and fluxes.Y.tolist() == orbits.Y.tolist()
    nearest = ksf.Orbit(0.9, ksf.separatrix(0.9, 0.3, Y=0.2) + 1e-9, 0.3, Y=0.2)
    assert nearest.p - nearest.p_separatrix == pytest.approx(1e-9, rel=1e-2)


def test_a_table_without_x_is_equatorial_unless_it_may_say_otherwise():
    table, level = pd.DataFrame({"a": 0.9, "p": [10, 12], "e": 0.1}), ksf.Orbit(0.9, [10, 12], 0.1)
    for given in (table, table.assign(L=3, Q=0, note="text"), table.to_records(), list(table.itertuples())):
        assert ksf.Orbit(given) == level
    assert ksf.Orbit(table.iloc[1]) == level[1] and ksf.Orbit([table, table]).shape == (2, 2)
    assert ksf.run({"analysis": "fluxes", "orbits": table, "tolerance": 1e-2}).x.tolist() == [1, 1]
    assert ksf.Orbit(table.assign(Y0=0.5)) == ksf.Orbit(0.9, [10, 12], 0.1, Y=0.5)
    for column in ({"iota": 30}, {"x0": 0.5}, {"X": 0.5}, {"Q": [0, 2]}, {"Lz": [3, -3]}, {"direction": "retrograde"}):
        doubtful = table.assign(**column)
        for given in (doubtful, doubtful.iloc[1], doubtful.to_records(), list(doubtful.itertuples())):
            with pytest.raises(ValueError, match="may give their inclination"):
                ksf.Orbit(given)


def test_kerrgeopy_turns_a_negative_spin_into_the_mirror_image():
    theirs, ours = kerrgeopy.StableOrbit(-0.9, 12, 0.3, 0.5), ksf.Orbit(-0.9, 12, 0.3, 0.5)
    assert ksf.Orbit(theirs) == ksf.Orbit(0.9, 12, 0.3, -0.5)
    assert [theirs.E, theirs.L, theirs.omega_phi] == pytest.approx([ours.E, -ours.L, -ours.Omega_phi], rel=1e-12)
