"""All the modes of a sum."""

import pickle

import kerr_self_force as ksf
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import assert_same_columns, assert_same_fluxes

ORBITS = [
    ksf.Orbit(0.9, 10),
    ksf.Orbit(0.9, 12, 0.5, -1),
    ksf.Orbit(0.9, 6, 0, 0),
    ksf.Orbit(-0.7, 9, 0.3, -0.5, initial_phases=(30, 1, 2, 3)),
]


@pytest.mark.parametrize("tolerance", [1e-3, 1e-9])
@pytest.mark.parametrize("orbit", ORBITS, ids=repr)
def test_the_modes_add_up_to_the_fluxes_and_each_is_a_single_mode(orbit, tolerance):
    solver = ksf.Solver(tolerance=tolerance)
    modes = solver.modes(orbit)
    assert_same_fluxes(modes.fluxes, solver.fluxes(orbit))
    assert modes.fluxes.achieved <= tolerance and modes.fluxes.Edot_inf_tail == 0
    for name in (f"{kind}dot_{side}" for kind in "ELQ" for side in ("inf", "hor")):
        assert_allclose(modes[name].sum(), modes.fluxes[name], rtol=1e-12, err_msg=name)
    labels = list(zip(modes.l, modes.m, modes.k, modes.n, strict=True))
    assert labels == sorted({(l, sign * m, sign * k, sign * n) for l, m, k, n in labels for sign in (1, -1)})
    assert_allclose(modes.Edot_inf, np.abs(modes.omega * modes.C_plus) ** 2 / (4 * np.pi), rtol=1e-13, atol=1e-300)

    strongest = np.argsort(-modes.Edot_inf)[:12]
    for row in modes[[*strongest, *np.random.default_rng(1).integers(len(modes), size=25)]]:
        single = ksf.Solver().mode(orbit, row.l, row.m, row.k, row.n)
        assert row.omega == single.omega
        for name in ("C_plus", "C_minus"):
            assert abs(row[name] - single[name]) <= row[f"{name}_err"] + single[f"{name}_err"], (name, row)
    assert np.all(modes.C_plus_err[strongest] < tolerance * np.abs(modes.C_plus).max())


def test_a_cache_serves_the_modes_and_a_pickle_keeps_them(pipeline):
    pipeline.run({"analysis": "fluxes", "orbits": {"a": 0.9, "p": 10, "e": 0.3}, "l_max": 9})
    before, orbit = pipeline("cache", "verify", "--json").stdout, ksf.Orbit(0.9, 10, 0.3)
    with pytest.warns(ksf.ToleranceWarning):
        warm, cold = (ksf.Solver(l_max=9, cache=cache).modes(orbit) for cache in ("cache", None))
    assert pipeline("cache", "verify", "--json").stdout == before and warm.l.max() == 9
    assert_same_columns(pickle.loads(pickle.dumps(warm)), cold)
    assert len(pd.DataFrame(warm.to_dict())) == len(warm) and "C_plus" in repr(warm[warm.l == 2])


def test_a_static_amplitude_beyond_the_range_of_floats_is_an_error():
    modes = ksf.Solver(l_max=70).modes(ksf.Orbit(0, 1e6))
    with pytest.raises(OverflowError, match="static mode"):
        modes.to_dict()
    assert np.isfinite(modes[modes.omega != 0].C_plus).all()


def test_the_couplings_are_listed_as_b(pipeline):
    mode = ksf.Solver().mode(ksf.Orbit(0.9, 4), 4, 2)
    assert "b" in dir(mode) and {l: b for l, b in enumerate(mode.b) if b} == mode.couplings
    pipeline("export", "fluxes.yaml", "--set", "orbits={a: 0.9, p: 10, e: 0}", "-o", "modes.h5")
    assert {"b", "a", "Omega_phi", "C_plus"} <= set(dir(ksf.read("modes.h5").orbits[0]))


def test_a_list_of_modes_leaves_no_plain_sum_in_the_cache():
    orbit, solver = ksf.Orbit(0.9, 5, 0.3), ksf.Solver(cache="cache")
    first = solver.modes(orbit).fluxes
    assert_same_columns(solver.fluxes(orbit), ksf.Solver().fluxes(orbit))
    assert_same_columns(solver.modes(orbit).fluxes, first)
