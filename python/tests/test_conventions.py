"""The conversions of docs/conventions.md, against pybhpt and the Black Hole Perturbation Toolkit."""

import kerr_self_force as ksf
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pybhpt.flux import FluxMode
from pybhpt.geo import KerrGeodesic
from pybhpt.teuk import TeukolskyMode
from support import REPOSITORY, python_blocks, read_csv

ORBITS = [(0.9, 10, 0.3, 1), (0.9, 11, 0.3, -1), (0.9, 7, 0.2, 0.5), (0.7, 10, 0.4, -0.3), (-0.6, 10, 0.2, 0.7)]
IN_PLANE = [(2, 2, 0, 1), (3, 1, 0, -1), (3, -1, 0, 2), (0, 0, 0, 1), (2, 0, 0, 0), (7, 5, 0, 3)]
OFF_PLANE = [(3, 2, 1, 1), (3, -2, -1, 0), (2, 1, 1, 0), (4, -3, 1, -2), (1, 0, 1, 0)]
SIDES = ("infinity", "horizon")


@pytest.fixture(scope="module")
def teukolsky_factors():
    names = {}
    exec(python_blocks(REPOSITORY / "docs/conventions.md")[0], names)
    return names["teukolsky_factors"]


def solved(geodesic, *indices):
    mode = TeukolskyMode(0, *indices, geodesic)
    mode.solve(geodesic)
    return mode


@pytest.mark.parametrize("parameters", ORBITS)
def test_modes_are_those_of_pybhpt(parameters, teukolsky_factors):
    (a, p, e, x), orbit = parameters, ksf.Orbit(*parameters)
    mirror = -1 if a < 0 else 1
    geodesic = KerrGeodesic(abs(a), p, e, mirror * x, 256)
    for l, m, k, n in IN_PLANE + (OFF_PLANE if abs(x) < 1 else []):
        ours, theirs = ksf.Solver().mode(orbit, l, m, k, n), solved(geodesic, l, mirror * m, k, n)
        (n_plus, n_minus), sign = teukolsky_factors(ours), mirror**m
        r, theta = theirs.radialpoint(40), theirs.polarpoint(3)
        pairs = [
            (ours.omega, theirs.frequency),
            (ours.eigenvalue - 2 * a * m * ours.omega + (a * ours.omega) ** 2, theirs.eigenvalue),
            (sign * ours.C_plus * n_plus, theirs.amplitude("Up")),
            (sign * ours.C_minus * n_minus, theirs.amplitude("In")),
            (ours.R_plus(r) / n_plus, theirs.homogeneousradialsolution("Up", 40)),
            (ours.R_minus(r) / n_minus, theirs.homogeneousradialsolution("In", 40)),
            (ours.R_minus(r, derivative=True) / n_minus, theirs.homogeneousradialderivative("In", 40)),
            (sign * ours.S(theta), theirs.polarsolution(3)),
        ]
        assert_allclose(*zip(*pairs, strict=True), rtol=1e-10, err_msg=str((l, m, k, n)))


@pytest.mark.parametrize("x", [0.6, -0.6])
def test_fluxes_and_their_spectra_are_sums_over_the_modes_of_pybhpt(x):
    geodesic = KerrGeodesic(0.9, 12, 0, x, 64)
    with pytest.warns(ksf.ToleranceWarning):
        ours = ksf.Solver(l_max=2, tolerance=1e-12).fluxes(geodesic)
    labels = [(l, m, k) for l in range(3) for m in range(-l, l + 1) for k in range(-9, 10) if (l + m + k) % 2 == 0]
    theirs = {label: FluxMode(geodesic, solved(geodesic, *label, 0)) for label in labels if label[1:] != (0, 0)}
    for name in ("Edot", "Ldot", "Qdot"):
        totals = [sum(getattr(flux, name)[side] for flux in theirs.values()) for side in "IH"]
        assert_allclose([ours[f"{name}_inf"], ours[f"{name}_hor"]], totals, rtol=1e-10)
    by_l = [sum(flux.Edot["I"] for label, flux in theirs.items() if label[0] == l) for l in (1, 2)]
    assert_allclose(ours.by_l.Edot_inf[1:], by_l, rtol=1e-10)
    for k in (-1, 0, 2):
        listed = [flux for (_, m, own), flux in theirs.items() if own == k and (m * x, k) > (0, 0)]
        expected = 2 * sum(flux.Edot["I"] for flux in listed)
        assert_allclose(ours.by_harmonic.Edot_inf[ours.by_harmonic.k == k], [expected], rtol=1e-10)


def test_amplitudes_are_those_of_the_toolkit(teukolsky_factors):
    table = read_csv(REPOSITORY / "tests/data/toolkit_amplitudes.csv")
    for row, orbit in enumerate(ksf.Orbit(*(table[name] for name in "apex"))):
        mode = ksf.Solver().mode(orbit, *(int(table[name][row]) for name in "lmkn"))
        theirs = [complex(*(float(table[f"{side}_{part}"][row]) for part in ("re", "im"))) for side in SIDES]
        assert_allclose(np.array([mode.C_plus, mode.C_minus]) * teukolsky_factors(mode), theirs, rtol=1e-11)


def test_the_solutions_have_the_documented_tortoise_coordinate():
    mode = ksf.Solver().mode(ksf.Orbit(0.9, 10, 0.3), 2, 2, 0, 1)
    outer = mode.orbit.r_plus
    inner, gamma = 2 - outer, (2 * outer * mode.omega - 0.9 * 2) / outer**2

    def tortoise(r):
        return r + (outer**2 * np.log(r - outer) - inner**2 * np.log(r - inner)) / (outer - inner)

    far, near = 1e9, outer + 1e-8
    assert_allclose(far * mode.R_plus(far), np.exp(1j * mode.omega * tortoise(far)), rtol=1e-6)
    assert_allclose(near * mode.R_minus(near), np.exp(-1j * gamma * tortoise(near)), rtol=1e-6)
