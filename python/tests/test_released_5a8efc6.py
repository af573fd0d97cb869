"""A program written against the release 5a8efc6, which uses its whole API and opens what it pickled.

It passes there too. Never edit it or its fixtures: a later release adds a file of its own. Run with that release, this
file wrote them.
"""

import dataclasses
import inspect
import json
import os
import pickle
import subprocess
import sys
import tempfile
from decimal import Decimal
from fractions import Fraction

import kerr_self_force as ksf
import matplotlib.pyplot as plt
import numpy as np
import pytest
from support import REPOSITORY

STORED = REPOSITORY / "tests/fixtures/format-1-layout-2"
PICKLE, NAMES = STORED / "python.pickle", STORED / "python-api.json"


def everything():
    solver = ksf.Solver(tolerance=1e-2, l_max=None, cache=None, threads=2, precision="auto", keep="modes")
    orbit = ksf.Orbit(a="0.5", p=Decimal(30), e=Fraction(0), x=-0.99, initial_phases=(1, 2, 3, 4))
    force, forces = solver.self_force(orbit, chi=[0, 1], chi_theta="pi/3"), solver.self_force(ksf.Orbit(0, [10, 12]), 0)
    fluxes, start = solver.fluxes(orbit=ksf.Orbit(0.5, [[20], [30]], [0, 0.1], 0.6)), ksf.Orbit(0, 30)
    results = ksf.run(
        {"analysis": "fluxes", "orbits": start}, out="out", cache=None, threads=1, progress=False, l_max=9
    )
    archive = ksf.read(REPOSITORY / "tests/fixtures/format-1/eccentric/archive.h5", verify=True)
    error = ksf.NumericalError("a check failed")
    error.results, error.failed = fluxes[0], np.array([False, True, False])
    return {
        "solver": solver,
        "orbit": orbit,
        "orbits": ksf.Orbit([orbit, start]),
        "trajectory": orbit.trajectory(times=[1, 2]),
        "fluxes": fluxes,
        "one flux": fluxes[1, 1],
        "precise flux": dataclasses.replace(solver, tolerance="1e-20").fluxes(ksf.Orbit(0, 100)),
        "spectrum": fluxes[1, 1].by_l,
        "force": force,
        "forces": forces,
        "l-modes": forces[0].l_modes,
        "regularization": solver.regularization(orbit=orbit, chi=[0, 1], chi_theta=1, order=1),
        "mode": solver.mode(orbit=ksf.Orbit(0.5, 30, 0.1, 0.6), l=3, m=-2, k=1, n=-1),
        "shift": solver.isco_shift(a=0.5, method="direct"),
        "shift by curves": solver.isco_shift(0, "curves"),
        "inspiral": solver.inspiral(orbit=start, epsilon=0.1, until={"p": 29}, samples=5),
        "self-forced": solver.inspiral(start, "0.1", "self-forced", until={"t": 500}, samples=5, conservative=False),
        "driven": solver.inspiral(start, 0, until={"p": 29}, dissipative=True, fluxes=lambda at: (1, at.p**1.5)),
        "results": results,
        "plot": results.plots["spectrum-1"],
        "stored samples": ksf.read(STORED / "circular/expected/results.h5").self_force,
        "stored inspiral": ksf.read(STORED / "inspiral/expected").inspiral,
        "archive": archive,
        "archived orbit": archive.orbits[0],
        "error": error,
    }


# What each object gives beyond its plain attributes.
USES = {
    "solver": lambda solver: solver.fluxes(ksf.Orbit(0, 10)).Edot_inf,
    "orbit": lambda orbit: [
        *orbit.four_velocity(mino_times=1),
        *orbit.four_velocity(chi=1, chi_theta=2),
        orbit.trajectory(mino_times=1).t,
        orbit.trajectory(chi=1, chi_theta=2).theta,
        *orbit.four_velocity(times=5),
        hash(orbit) == hash(ksf.Orbit(orbit)) and orbit == ksf.Orbit(orbit),
    ],
    "orbits": lambda orbits: [len(orbits), *(orbit.Gamma for orbit in orbits)],
    "fluxes": lambda fluxes: [*fluxes.to_dict(low_words=True)["Edot_inf"], fluxes[0, 1].by_harmonic.Edot_inf.sum()],
    "precise flux": lambda fluxes: [float(fluxes.decimal(name="Edot_inf")), fluxes["precision"]],
    "force": lambda force: [force(times=50).F_t, force(chi=1, chi_theta=2).F_theta, force.fluxes.Qdot_inf],
    "forces": lambda forces: [*forces(1).F_phi, forces[1].regularization.B.F_r[0], forces[1].l_modes.Phi_cons[2, 0]],
    "regularization": lambda of: [*of.A.F_r, *of.B.F_theta, *of.D.Phi[1], *of.to_dict(low_words=False)["n"]],
    "mode": lambda mode: [
        mode.R_plus(r=40, derivative=True, times_C=True),
        mode.R_minus(r=5, derivative=False, with_error=True)[0],
        mode.S(theta=1),
        mode.couplings[3],
    ],
    "shift": lambda shift: [shift.delta_r, shift.l_modes.F0_r[2], shift.regularization.F0_r[0]],
    "shift by curves": lambda shift: [shift.delta_r, shift.paths.path.max()],
    "inspiral": lambda track: [track[-1].t, track.ended_by == "p", track.outline.p_separatrix[0]],
    "self-forced": lambda track: [track.phi[-1], track.mu[-1], track.gaps.t[-1]],
    "driven": lambda track: track.t[-1],
    "results": lambda of: [*of.Edot_inf, *of.orbits.l_max, *of.to_dict()["p"], of.record["results"]],
    "plot": lambda plot: len(plot[plot.series == 0].labels) == len(plot.labels),
    "archived orbit": lambda orbit: [orbit.b[0], orbit["lambda"][0], orbit[0].a, orbit.attributes["Omega_phi"]],
    "error": lambda error: [*error.failed, *error.results.Edot_inf],
}
PICTURES = ["orbit", "fluxes", "one flux", "spectrum", "force", "l-modes", "mode", "shift", "inspiral", "results"]


def attributes(of):
    """The public names that can be read."""

    def is_readable(name):
        try:
            return hasattr(of, name)
        except ValueError:
            return False

    return sorted({name for name in dir(of) if not name.startswith("_") and is_readable(name)})


def parameters(function):
    listed = inspect.signature(function).parameters.values()
    return [[one.name, one.kind.name, None if one.default is one.empty else repr(one.default)] for one in listed]


def signatures():
    found = {name: getattr(ksf, name) for name in ("Orbit", "Solver", "isco_radius", "read", "run", "separatrix")}
    for kind in (value for name in ksf.__all__ if inspect.isclass(value := getattr(ksf, name))):
        methods = inspect.getmembers(kind, inspect.isfunction)
        found |= {f"{kind.__name__}.{name}": one for name, one in methods if name[0] != "_" or name == "__call__"}
    return {name: parameters(function) for name, function in found.items()}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("made"))
        return everything()


def test_every_function_takes_its_released_arguments():
    released, present = json.loads(NAMES.read_text()), signatures()
    assert set(released["module"]) <= set(ksf.__all__) and isinstance(ksf.__version__, str)
    for function, old in released["signatures"].items():
        new = present[function]
        positional = [one[:2] for one in old if one[1] == "POSITIONAL_OR_KEYWORD"]
        assert [one[:2] for one in new[: len(positional)]] == positional, function
        defaults = {name: default for name, _, default in new}
        assert all(default in (None, defaults[name]) for name, _, default in old), function
        added = [one for one in new if one[0] not in [own[0] for own in old]]
        assert all(default is not None or kind.startswith("VAR") for _, kind, default in added), function


def test_new_and_pickled_objects_have_every_released_attribute_and_agree(made):
    released, pickled = json.loads(NAMES.read_text()), pickle.loads(PICKLE.read_bytes())
    for name, old in pickled.items():
        for one in (old, made[name]):
            assert set(released["bases"][name]) <= {kind.__name__ for kind in type(one).__mro__}, name
            assert set(released["attributes"][name]) <= set(attributes(one)) and repr(one), name
    for name, use in USES.items():
        assert use(pickled[name]) == pytest.approx(use(made[name]), rel=2e-2), name
    assert pickled["orbit"] == made["orbit"] and pickled["solver"] == made["solver"]
    again = pickled["force"]([0, 1], "pi/3")
    assert np.all(np.abs(again.F_r - pickled["force"].F_r) <= again.F_r_cons_err + again.F_r_diss_err)


def test_new_and_pickled_objects_draw(made):
    for objects in (made, pickle.loads(PICKLE.read_bytes())):
        pictures = [objects[name].plot() for name in PICTURES]
        pictures += [objects["force"].plot(column="F_r_cons", ax=plt.subplots()[1]), objects["orbit"].plot(turns=1)]
        pictures += [objects["self-forced"].plot(axes=plt.subplots(2)[1])]
        assert all(np.atleast_1d(axes)[-1].has_data() for axes in pictures)
        plt.close("all")


def test_the_functions_the_warnings_and_the_command():
    assert [ksf.separatrix(a=0, e=0.25, x=0.5), ksf.isco_radius(a=0, x=-1)] == [6.5, 6]
    assert ksf.Table({"a": [1, 2]}, shape=(2,))[1].a == 2
    assert issubclass(ksf.NumericalError, RuntimeError) and issubclass(ksf.PipelineWarning, UserWarning)
    with pytest.warns(ksf.PipelineWarning) as caught:
        ksf.Solver(1e-9, 2, "cache", 1, "double", "results", False).fluxes(ksf.Orbit(0, 10))
    assert caught[0].category is ksf.ToleranceWarning
    with pytest.raises(ValueError, match="unstable"):
        ksf.Orbit(0, 5)
    done = subprocess.run([sys.executable, "-m", "kerr_self_force", "--version"], capture_output=True, text=True)
    assert done.stdout == f"pipeline {ksf.__version__}\n"


if __name__ == "__main__":
    os.chdir(tempfile.mkdtemp())
    objects = everything()
    with PICKLE.open("xb") as file:
        pickle.dump(objects, file)
    public = set(ksf.__all__)
    bases = {
        name: [kind.__name__ for kind in type(of).__mro__ if kind.__name__ in public] for name, of in objects.items()
    }
    listed = {name: attributes(of) for name, of in objects.items()}
    NAMES.write_text(
        json.dumps({"module": ksf.__all__, "signatures": signatures(), "bases": bases, "attributes": listed})
    )
