"""Gravitational modes and fluxes: against pybhpt, and from Python, a job and an archive."""

import json
import pickle
import subprocess
import sys

import kerr_self_force as ksf
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pybhpt.flux import FluxMode
from pybhpt.geo import KerrGeodesic
from pybhpt.teuk import TeukolskyMode
from support import REPOSITORY, assert_same_columns, assert_same_fluxes

FIELD = "gravitational"
ORBITS = [
    ksf.Orbit(0.9, 10),
    ksf.Orbit(0.9, 12, 0.5, -1),
    ksf.Orbit(0.9, 6, 0, 0),
    ksf.Orbit(-0.7, 9, 0.3, -0.5, initial_phases=(30, 1, 2, 3)),
]


def random_case(seed):
    """An orbit with either sign of a and x, and a strong mode of it with either sign of ω."""
    rng = np.random.default_rng(seed)
    a, e = rng.uniform(-0.95, 0.95), rng.uniform(0.05, 0.5)
    x = rng.choice([-1, 1]) * rng.choice([1, rng.uniform(0.1, 0.95)], p=[0.3, 0.7])
    orbit = ksf.Orbit(a, ksf.separatrix(a, e, x) + rng.uniform(0.5, 8), e, x)
    l, sign = int(rng.integers(2, 8)), int(rng.choice([-1, 1]))
    order = l - int(rng.integers(0, 3))
    m = order if abs(x) == 1 else int(rng.integers(0, l + 1))
    return orbit, (l, sign * m * int(np.sign(x)), sign * (order - m), sign * int(rng.integers(-1, 4)))


@pytest.mark.parametrize("seed", range(40))
def test_modes_are_those_of_pybhpt(seed):
    orbit, (l, m, k, n) = random_case(seed)
    mirror = -1 if orbit.a < 0 else 1
    geodesic = KerrGeodesic(abs(orbit.a), orbit.p, orbit.e, mirror * orbit.x, 256)
    ours, theirs = ksf.Solver().mode(orbit, l, m, k, n, field=FIELD), TeukolskyMode(-2, l, mirror * m, k, n, geodesic)
    theirs.solve(geodesic)
    r, theta = theirs.radialpoint(40), theirs.polarpoint(3)
    pairs = [
        (ours.omega, theirs.frequency),
        (ours.eigenvalue, theirs.eigenvalue),
        (mirror ** (l + k) * ours.Z_plus, theirs.amplitude("Up")),
        (mirror ** (l + k) * ours.Z_minus, theirs.amplitude("In")),
        (ours.R_plus(r), theirs.homogeneousradialsolution("Up", 40)),
        (ours.R_minus(r), theirs.homogeneousradialsolution("In", 40)),
        (ours.R_plus(r, derivative=True), theirs.homogeneousradialderivative("Up", 40)),
        (ours.S(theta) if mirror > 0 else (-1) ** l * ours.S(np.pi - theta), theirs.polarsolution(3)),
    ]
    assert_allclose(*zip(*pairs, strict=True), rtol=1e-9, err_msg=f"{orbit} {(l, m, k, n)}")


@pytest.mark.parametrize("x", [0.6, -0.6])
def test_fluxes_are_sums_over_the_modes_of_pybhpt(x):
    geodesic, totals = KerrGeodesic(0.9, 12, 0, x, 64), np.zeros((3, 2))
    with pytest.warns(ksf.ToleranceWarning):
        ours = ksf.Solver(l_max=3, tolerance=1e-12).fluxes(geodesic, field=FIELD)
    for label in [(l, m, k) for l in (2, 3) for m in range(-l, l + 1) for k in range(-11, 12) if (m, k) != (0, 0)]:
        mode = TeukolskyMode(-2, *label, 0, geodesic)
        mode.solve(geodesic)
        flux = FluxMode(geodesic, mode)
        totals += [[part[side] for side in "IH"] for part in (flux.Edot, flux.Ldot, flux.Qdot)]
    assert_allclose([[ours[f"{name}dot_{side}"] for side in ("inf", "hor")] for name in "ELQ"], totals, rtol=1e-9)
    assert list(ours.by_l.l) == [2, 3]


@pytest.mark.parametrize("orbit", ORBITS, ids=repr)
def test_the_modes_add_up_to_the_fluxes_and_each_is_a_single_mode(orbit):
    solver = ksf.Solver(tolerance=1e-7)
    modes = solver.modes(orbit, field=FIELD)
    assert_same_fluxes(modes.fluxes, solver.fluxes(orbit, field=FIELD))
    for name in (f"{kind}dot_{side}" for kind in "ELQ" for side in ("inf", "hor")):
        assert_allclose(modes[name].sum(), modes.fluxes[name], rtol=1e-12, err_msg=name)
    moving = modes[modes.omega != 0]
    assert_allclose(moving.Edot_inf, np.abs(moving.Z_plus / moving.omega) ** 2 / (4 * np.pi), rtol=1e-13, atol=1e-300)
    for row in modes[[*np.argsort(-modes.Edot_inf)[:12], *np.random.default_rng(1).integers(len(modes), size=25)]]:
        single = ksf.Solver().mode(orbit, row.l, row.m, row.k, row.n, field=FIELD)
        for name in ("Z_plus", "Z_minus"):
            assert abs(row[name] - single[name]) <= row[f"{name}_err"] + single[f"{name}_err"], (name, row)
    assert "Z_plus" in repr(modes) and "C_plus" not in modes.columns


def test_a_job_gives_the_same_bits_and_a_pickle_keeps_the_field(pipeline):
    pipeline.run({"field": FIELD, "orbits": {"a": 0.9, "p": 10, "e": 0.3}})
    orbit, stored = ksf.Orbit(0.9, 10, 0.3), ksf.read("out")
    fluxes, mode = ksf.Solver().fluxes(orbit, field=FIELD), ksf.Solver().mode(orbit, 3, 2, 0, 1, field=FIELD)
    assert_same_columns(stored.orbits[0], fluxes)
    assert (fluxes.spin_weight, fluxes.scalar_mass, stored.attributes["field"]) == (-2, 0, FIELD)
    assert ksf.Solver().fluxes(orbit, scalar_mass=0).spin_weight == 0
    copy = pickle.loads(pickle.dumps(mode))
    assert (copy.Z_plus, copy.R_minus(5), copy.spin_weight) == (mode.Z_plus, mode.R_minus(5), -2)
    assert mode.b[:2].tolist() == [0, 0] and mode.b[3] > 0.99 and np.sum(mode.b**2) == pytest.approx(1, abs=1e-15)
    for axes in (fluxes.plot(), fluxes.by_l[1:].plot(), stored.plot(), mode.plot()):
        axes.figure.canvas.draw()
        assert axes.has_data() and r"\mu" in axes.get_ylabel()
    sys.modules["matplotlib.pyplot"].close("all")


def test_bad_fields_and_modes_are_refused():
    orbit, solver = ksf.Orbit(0.9, 10, 0.3), ksf.Solver()
    for call, reason in [
        (lambda: solver.fluxes(orbit, field="tensor"), "The choices are scalar, gravitational"),
        (lambda: solver.modes(orbit, field=FIELD, scalar_mass=0.1), "whose waves have no mass"),
        (lambda: solver.mode(orbit, 1, 1, field=FIELD), "no monopole and no dipole"),
    ]:
        with pytest.raises(ValueError, match=reason):
            call()


@pytest.mark.parametrize("parameters", [(0.9, 7, 0.3, 0.5), (0.95, 2.6, 0.2, 1)])
def test_h5py_rebuilds_a_mode_and_the_fluxes_from_an_archive(pipeline, parameters):
    orbit, label = ksf.Orbit(*parameters), (3, 2, int(parameters[3] < 1), 1)
    pipeline.run({"field": FIELD, "orbits": dict(zip("apex", parameters, strict=True)), "tolerance": 1e-4})
    pipeline("export", "job.yaml", "-o", "modes.h5")
    place = {"-t": 3.0, "-r": orbit.p, "--theta": 1.1, "--phi": 0.4}
    command = [sys.executable, REPOSITORY / "scripts/read_archive.py", "modes.h5", "--mode", *map(str, label)]
    found = json.loads(subprocess.check_output(command + [str(word) for pair in place.items() for word in pair]))
    fluxes, mode = ksf.read("out").orbits[0], ksf.Solver().mode(orbit, *label, field=FIELD)
    assert_allclose([found["Edot_inf"], found["Edot_hor"]], [fluxes.Edot_inf, fluxes.Edot_hor], rtol=1e-12)
    rest = mode.S(1.1) * np.exp(1j * (0.4 * mode.m - 3 * mode.omega)) / (orbit.p - 1j * orbit.a * np.cos(1.1)) ** 4
    for side, radial in (("plus", mode.R_plus), ("minus", mode.R_minus)):
        assert_allclose(complex(*found[f"psi4_{side}"]), radial(orbit.p, times_C=True) * rest, rtol=1e-8)
