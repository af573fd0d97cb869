"""The scalar field with a mass."""

import json
import pickle
import subprocess
import sys

import h5py
import kerr_self_force as ksf
import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import REPOSITORY, assert_same_columns

ORBIT, MASS = ksf.Orbit(0.9, 8, 0.3), 0.08


def test_masses_broadcast_with_orbits():
    solver, masses = ksf.Solver(), [0, 0.05, "0.1"]
    grid = solver.fluxes(ksf.Orbit(0.9, [[8], [10]], 0.1), scalar_mass=masses)
    assert grid.Edot_inf.shape == (2, 3)
    for (row, column), flux in np.ndenumerate(grid.Edot_inf):
        single = solver.fluxes(ksf.Orbit(0.9, [8, 10][row], 0.1), scalar_mass=masses[column])
        assert (flux, grid.scalar_mass[row, column]) == (single.Edot_inf, float(masses[column]))
    with pytest.raises(ValueError, match="scalar_mass"):
        solver.fluxes(ksf.Orbit(0.9, [8, 10]), scalar_mass=masses)


def test_only_the_modes_above_the_threshold_reach_infinity():
    modes = ksf.Solver().modes(ORBIT, scalar_mass=MASS)
    assert np.array_equal(modes.Edot_inf > 0, abs(modes.omega) > MASS)
    for name in ("Edot_inf", "Edot_hor", "Ldot_inf"):
        assert_allclose(modes[name].sum(), modes.fluxes[name], rtol=1e-12)


@pytest.mark.parametrize("n", [-1, 3])
def test_a_mode_has_the_form_at_infinity_that_the_manual_gives(n):
    mode = pickle.loads(pickle.dumps(ksf.Solver().mode(ORBIT, 1, 1, 0, n, scalar_mass=MASS)))
    square = MASS**2 - mode.omega**2
    kappa = -np.sqrt(square) if square > 0 else 1j * np.sqrt(-square)
    r = np.array([2000, 4000])
    near, far = mode.R_plus(r) / (np.exp(kappa * r) * r ** (-1 + (2 * square - MASS**2) / kappa))
    assert (square > 0) == (n < 0) and abs(2 * far - near - 1) < 1e-4


def test_the_example_script_rebuilds_the_fluxes_and_the_field_from_an_archive(pipeline):
    job = {"orbits": {"a": 0.9, "p": 8, "e": 0.3}, "scalar_mass": MASS}
    pipeline.run(job)
    pipeline("export", "job.yaml", "-o", "modes.h5")
    script = [sys.executable, REPOSITORY / "scripts/read_archive.py", "modes.h5", "-l", "1"]
    rebuilt = json.loads(subprocess.run(script, check=True, capture_output=True).stdout)
    fluxes = ksf.Solver().fluxes(ORBIT, scalar_mass=MASS)
    assert_allclose([rebuilt["Edot_inf"], rebuilt["Edot_hor"]], [fluxes.Edot_inf, fluxes.Edot_hor], rtol=1e-10)
    # The two sides meet at the particle, as far as the modes of a flux job show it.
    assert_allclose(rebuilt["Phi_l_plus"], rebuilt["Phi_l_minus"], rtol=1e-3)


def test_a_table_keeps_its_pieces_and_is_continuous_across_them():
    with pytest.warns(ksf.ToleranceWarning, match="kinks"):
        table = ksf.Solver(1e-4).flux_table(a=0.9, p_above_separatrix=(4, 10), scalar_mass=0.035)
    table.write("table.h5")
    with h5py.File("table.h5") as file:
        p = ksf.separatrix(0.9, 0, 1) + file["breaks"][:]
    inside, outside = (table(0.9, p + step, 0, 1) for step in (-1e-12, 1e-12))
    assert_allclose(inside.pdot, outside.pdot, rtol=1e-8)
    for copy in (ksf.FluxTable.read("table.h5"), pickle.loads(pickle.dumps(table))):
        assert copy.scalar_mass == 0.035
        assert_same_columns(copy(0.9, p - 1e-12, 0, 1), inside)


def test_a_wave_of_the_massive_field_is_refused():
    with pytest.raises(ValueError, match="disperse"):
        ksf.Solver().waveform(ORBIT, field="scalar", view=(1, 0), scalar_mass=MASS)
