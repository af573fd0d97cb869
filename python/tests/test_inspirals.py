import math
import pickle

import kerr_self_force as ksf
import numpy as np
import pandas as pd
import pytest
from support import assert_same_columns

START = {"a": 0.5, "p": 12, "e": 0.1}


@pytest.mark.parametrize("method", ["adiabatic", "self-forced"])
def test_an_inspiral_has_the_bits_of_a_job_and_shares_its_cache(pipeline, method):
    keys = {"epsilon": 0.1, "method": method, "until": {"t": 2000}, "samples": 30}
    ours = ksf.Solver(tolerance=1e-4, cache="cache").inspiral(ksf.Orbit(**START), **keys)
    pipeline.run({"analysis": "inspiral", "orbits": START, "tolerance": 1e-4, **keys})
    theirs = ksf.read("out")
    assert all(stage["computed"] == 0 for stage in theirs.record["stages"].values())
    for inspiral in (theirs.inspiral, pickle.loads(pickle.dumps(ours))):
        assert_same_columns(ours, inspiral)
        assert (inspiral.ended_by, inspiral.orbits) == ("t", theirs.record["inspirals"][0]["orbits"])
        assert len(inspiral.plot()[0].lines) == 2
    assert ours.achieved <= 1e-4 and ours[-1].t == theirs.t[-1] == 2000 and len(pd.DataFrame(ours.to_dict())) == 30
    assert "Inspiral" in repr(ours) and "Inspiral" in repr(theirs)


def test_a_binary_has_the_bits_of_a_job_and_can_be_evaluated_at_any_time(pipeline):
    start = {"a": 0.9, "e": 0.1, "years_before_end": 0.5}
    keys = {"masses": [1e6, 10], "scalar_charge": 0.1, "start_phases": {"Phi_r": "pi"}}
    solver = ksf.Solver(tolerance=1e-4, cache="cache")
    track = solver.inspiral(start, **keys)
    pipeline.run({"orbits": start, "tolerance": 1e-4, **keys})
    assert_same_columns(track, ksf.read("out").inspiral)
    assert_same_columns(track, solver.inspiral(ksf.Orbit(0.9, 20, 0.1), years_before_end=0.5, **keys))
    assert track.Phi_r[0] == math.pi and track.dPhi_phi[-1] > 0 and len(track.plot()[1].lines) == 3

    for one in (track, pickle.loads(pickle.dumps(track))):
        for at in (one(t=track.t), one(seconds=track.seconds), one(years=track.years)):
            assert at.p == pytest.approx(track.p, rel=1e-9) and at.dPhi_phi == pytest.approx(track.dPhi_phi, abs=1e-7)
            assert np.all(at.t_err == 0) and np.all(at.p_err[:-1] == pytest.approx(track.p_err[:-1], rel=0.02))
    assert track(years=0.5).shape == () and track(np.zeros((2, 3))).f_gw.shape == (2, 3)
    for times, message in [({"years": 0.6}, "within the track"), ({}, "one of t"), ({"t": 1, "years": 0}, "one of t")]:
        with pytest.raises(ValueError, match=message):
            track(**times)
    with pytest.raises(ValueError, match="from `Solver.inspiral`"):
        ksf.read("out").inspiral(t=0)


def test_rates_add_to_those_of_gravitational_waves():
    solver, start, keys = ksf.Solver(tolerance=1e-4), ksf.Orbit(0, 10), {"mass_ratio": 1e-5, "until": {"t": 100}}
    plain, dragged = solver.inspiral(start, **keys), solver.inspiral(start, rates=lambda _: (-1e-6, 0), **keys)
    assert dragged.p[-1] - plain.p[-1] == pytest.approx(-1e-4, rel=1e-4)


def peters(orbit, ratio=1e-5):
    p, e2 = orbit.p, orbit.e**2
    torque = 6.4 * ratio * p**-3.5 * (1 - e2) ** 1.5
    return torque * p**-1.5 * (1 + 73 / 24 * e2 + 37 / 96 * e2**2), torque * (1 + 7 / 8 * e2)


def test_quadrupole_fluxes_alone_follow_the_track_of_peters_in_the_weak_field():
    track = ksf.Solver().inspiral(ksf.Orbit(0, 1e6, 0.6), epsilon=0, until={"p": 4e5}, fluxes=peters)
    invariant = track.p / (track.e ** (12 / 19) * (1 + 121 / 304 * track.e**2) ** (870 / 2299))
    assert np.ptp(invariant) < 1e-4 * invariant[0] and track.e[-1] < 0.2


def test_a_slight_charge_dephases_an_inspiral_in_proportion():
    solver, start = ksf.Solver(cache="cache"), ksf.Orbit(0, 10, 0)
    neutral, *charged = (
        solver.inspiral(start, epsilon, until={"t": 5e6}, fluxes=peters) for epsilon in (0, 1e-9, 2e-9)
    )
    once, twice = (track.Phi_phi[-1] - neutral.Phi_phi[-1] for track in charged)
    assert once > 1e3 * (neutral.Phi_phi_err[-1] + charged[0].Phi_phi_err[-1])
    assert twice / once == pytest.approx(2, rel=1e-3)


def test_an_exception_of_the_fluxes_is_raised_as_it_is():
    with pytest.raises(ZeroDivisionError):
        ksf.Solver().inspiral(ksf.Orbit(0, 10), 0.1, fluxes=lambda orbit: 1 / orbit.e)


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"epsilon": -1}, "epsilon = -1.0 is not allowed"),
        ({"epsilon": [0.1, 0.2]}, "epsilon"),
        ({"method": "self-forced"}, "x = 0.5 is not allowed"),
        ({"until": {"r": 6}}, "`r` is not a key of `until`"),
        ({"until": 6}, "`until` takes `key: value` pairs"),
        ({"samples": 2.5}, "a whole number from 2"),
        ({"mass_ratio": 1e-5, "method": "self-forced"}, "the gravitational self-force is not computed"),
        ({"epsilon": None}, "nothing else drives the inspiral"),
        ({"masses": (1e6,)}, "`masses` takes two numbers"),
        ({"scalar_mass": -0.1}, "a mass is not negative"),
        ({"scalar_mass": "1e-17 eV"}, "needs the `masses`"),
        ({"rates": lambda _: (-1, 0)}, r"must give \(pdot, edot, xdot\)"),
        ({"fluxes": 3}, "must be a function"),
        ({"fluxes": peters}, r"must give \(Edot, Ldot, Qdot\)"),
        ({"fluxes": lambda _: (math.nan, 0, 0)}, "must be finite"),
    ],
)
def test_bad_input_is_refused(keys, message):
    with pytest.raises(ValueError, match=message):
        ksf.Solver().inspiral(ksf.Orbit(0.5, 20, 0, 0.5), **{"epsilon": 0.1} | keys)


def test_what_a_user_should_know_is_a_warning():
    with pytest.warns(ksf.PipelineWarning, match="before it reaches p = 5"):
        assert ksf.Solver().inspiral(ksf.Orbit(0, 7), 0.1, until={"p": 5}).ended_by == "p_above_separatrix"
    with pytest.warns(ksf.PipelineWarning, match="keep a circular orbit circular"):
        ksf.Solver().inspiral(ksf.Orbit(0.9, 10), 0, until={"p": 9}, fluxes=peters)
    with pytest.warns(ksf.ToleranceWarning, match="beyond l_max"):
        ksf.Solver(l_max=5).inspiral(ksf.Orbit(0, 7), 0.1)
