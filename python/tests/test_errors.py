"""Bad input, missed tolerances and faults."""

import re
import warnings
from pathlib import Path

import kerr_self_force as ksf
import numpy as np
import pytest
from kerr_self_force import _call, _core

ORBIT = {"a": 0.9, "p": 10, "e": 0}


@pytest.mark.parametrize(
    ("orbit", "settings", "points"),
    [
        ({"a": 1.2}, {}, {}),
        ({"p": 2, "e": 0.3, "x": 0.5}, {}, {}),
        ({"e": 0.99}, {}, {}),
        ({"x": -2}, {}, {}),
        ({"p": float("nan")}, {}, {}),
        ({"p": "10,5"}, {}, {}),
        ({}, {"tolerance": 5}, {}),
        ({}, {"l_max": 4}, {}),
        ({}, {"precision": "quad"}, {}),
        ({}, {"keep": "result"}, {}),
        ({}, {}, {"chi": "half"}),
        ({}, {}, {"chi": 2000000.5}),
        ({}, {}, {"times": "1e16"}),
    ],
)
def test_bad_input_gets_the_message_of_the_command(pipeline, orbit, settings, points):
    with pytest.raises(ValueError) as caught:
        ksf.Solver(cache="cache", **settings).self_force(ksf.Orbit(**ORBIT | orbit), **points)
    assert not Path("cache").exists()
    job = {"orbits": ORBIT | orbit} | settings | points
    assert str(caught.value) in pipeline.run(job, status=2).stderr
    with pytest.raises(ValueError, match=re.escape(str(caught.value))):
        ksf.run(job)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("ksf.Orbit(0.9)", "0.9 is not an orbit"),
        ("ksf.Orbit(0.9, e=0.5)", "`p` is missing"),
        ("ksf.Orbit(0.9, [8, 9], [0, 0.1, 0.2])", "do not broadcast together: a (), p (2,), e (3,)"),
        ("ksf.Orbit(0.9, [8, [9, 10]])", "p is not a number or a regular array"),
        ("ksf.Orbit(0.9, 10 + 1j)", "p = `(10+1j)` is not a decimal"),
        ("ksf.Orbit(0.9, 10, None)", "e = `None` is not a decimal"),
        ("ksf.Orbit(0.9, 10**400)", "p = `1000"),
        ("ksf.Orbit(0.9, np.ma.masked_greater([8, 9], 8))", "p has masked entries"),
        ("ksf.Orbit(0.9, [masked, masked])", "p has masked entries"),
        ("ksf.Orbit(0.9, [(list(masked),)])", "p has masked entries"),
        ("ksf.Orbit(0.9, 10, initial_phases=(0, masked, 0, 0))", "initial_phases has masked entries"),
        ("orbit.trajectory(times=[masked])", "times has masked entries"),
        ("solver.isco_shift([[masked / 10]])", "a has masked entries"),
        ("ksf.Orbit(0.9, 10, 0, 0.5, Y=0.5)", "give x or Y, not both"),
        ("ksf.Orbit(0.9, 10, Y=[0.5, 2])", "Y = 2 is not the cosine"),
        ("ksf.Orbit(0.9, 10, initial_phases=(0, [1, 2], [1, 2, 3], 0))", "q_r (2,), initial_phases' q_theta (3,)"),
        ("ksf.Orbit(0.9, 10, initial_phases=(0, 1))", "it must be four numbers"),
        ("ksf.Orbit(0.9, 10, initial_phases=(0, np.nan, 0, 0))", "initial_phases = `NaN`"),
        ("ksf.Orbit(0.9, [*range(8, 200), 2])", "p = 2 is an unstable orbit"),
        ("ksf.separatrix(0.9, 1)", "e = 1 is an unbound orbit"),
        ("ksf.Solver(threads=0)", "threads = 0 is not allowed: it must be a whole number from 1 to 4096"),
        ("ksf.Solver(l_max=12.5)", "`l_max` takes `auto` or a whole number"),
        ("ksf.Solver(cache=__file__)", "as the cache folder"),
        ("solver.fluxes([])", "the list of `orbits` is empty"),
        ("solver.fluxes((0.9, 10, 0.2))", "0.9 is not an orbit"),
        ("solver.isco_shift([0, 1])", "a = 1 is not a sub-extremal"),
        ("solver.isco_shift(0, 'curve')", "did you mean `curves`?"),
        ("solver.self_force(orbit, chi=0, times=0)", "give exactly one of"),
        ("solver.self_force(orbit, np.zeros((10**5, 1)), np.zeros(10**5))", "the limit is 50000000"),
        ("orbit.trajectory()", "give exactly one of"),
        ("orbit.trajectory(mino_times=1e7)", "mino_times = 10000000 is not allowed"),
        ("solver.mode(orbit, -1, 0)", "l = -1 is not allowed: it must be a whole number from 0 to 200"),
        ("solver.mode(orbit, 2, 3)", "m = 3 is not allowed: it must be from -2 to 2"),
        ("solver.mode(orbit, 2, 1)", "with l + m + k even"),
        ("solver.mode(orbit, 2, 2, 0, 2**70)", "from -10000 to 10000"),
        ("solver.mode([orbit, orbit], 2, 2)", "mode takes one orbit"),
        ("solver.modes([orbit, orbit])", "modes takes one orbit"),
        ("solver.mode(orbit, 2, 2).R_plus([3, 1])", "r = 1 is not allowed: it must be outside the horizon"),
        ("solver.mode(orbit, 2, 2).S(4)", "theta = 4 is not allowed"),
        ("solver.regularization(orbit, order=17)", "order = 17 is not allowed: it must be from 0 to 16"),
        ("solver.fluxes([orbit, orbit]).by_l", "pick one first"),
        ("ksf.run('isco-shfit')", "did you mean `isco-shift`?"),
        ("ksf.run('isco-shift', tolerence=1e-3)", "did you mean `tolerance`?"),
        ("ksf.run({'orbits': {'a': 0, 'p': [masked], 'e': 0}})", "has masked entries"),
        ("ksf.read('nowhere')", "cannot read the results nowhere"),
        ("ksf.read(__file__)", "cannot read the results"),
    ],
)
def test_other_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        eval(
            call,
            globals()
            | {"solver": ksf.Solver(), "orbit": ksf.Orbit(**ORBIT), "masked": np.ma.masked_greater([8, 9], 8)},
        )


def test_a_missed_tolerance_warns_at_the_callers_line_in_the_words_of_the_command(pipeline):
    job = {"analysis": "fluxes", "orbits": ORBIT, "l_max": 3}
    with pytest.warns(ksf.ToleranceWarning) as caught:
        fluxes = ksf.Solver(l_max=3).fluxes(ksf.Orbit(**ORBIT))
        ksf.run(job)
    assert fluxes.achieved > 1e-6 and [warning.filename for warning in caught] == [__file__] * 2
    assert str(caught[0].message) == str(caught[1].message) and str(caught[0].message) in pipeline.run(job).stderr
    with pytest.warns(ksf.ToleranceWarning, match="The ISCO shift at a = 0.9 has an error"):
        ksf.Solver(l_max=8, tolerance=1e-9).isco_shift(0.9)


def test_a_damaged_cache_warns_and_changes_no_result():
    solver = ksf.Solver(cache="cache")
    first = solver.fluxes(ksf.Orbit(**ORBIT))
    next(Path("cache").rglob("mode_sum.*")).write_bytes(b"damaged")
    with pytest.warns(ksf.PipelineWarning, match="set aside the damaged cache file"):
        assert solver.fluxes(ksf.Orbit(**ORBIT)).Edot_inf == first.Edot_inf


def test_a_call_that_would_take_days_says_so_first():
    with warnings.catch_warnings(), pytest.raises(ksf.PipelineWarning, match="may take about"):
        warnings.simplefilter("error")
        ksf.Solver(tolerance=1e-12).self_force(ksf.Orbit(0.999, 3, 0.9, 0.8))


def test_a_failed_check_names_the_mode():
    with pytest.raises(ksf.NumericalError, match=re.escape("(l, m, n) = (200, -2, 1)")):
        ksf.Solver(precision="double").mode(ksf.Orbit(0.9, 10, 0.95), 200, -2, 0, 1)


def test_a_sweep_with_one_failure_keeps_the_other_results(monkeypatch):
    solve = _core.self_force
    monkeypatch.setattr(_core, "self_force", lambda *arguments: ["the first failed", *solve(*arguments)[1:]])
    with pytest.raises(ksf.NumericalError, match="the first failed") as caught:
        ksf.Solver().self_force(ksf.Orbit(0, [[10, 11], [12, 13]]), chi=0)
    assert caught.value.failed.tolist() == [[True, False], [False, False]]
    assert caught.value.results(times=1).r.tolist() == caught.value.results.orbit.p.tolist() == [11, 12, 13]


@pytest.mark.parametrize("count", [2, 1000])
def test_a_panic_becomes_an_ordinary_exception(count):
    with pytest.raises(RuntimeError, match="internal fault"):
        _core.separatrix(np.zeros(count), np.zeros(1), np.ones(1), False, _call.Call())
    assert ksf.separatrix(0, np.zeros(count)).tolist() == [6] * count
