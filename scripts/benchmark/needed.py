"""The modes that a flux job solves, against the fewest that its sum needs."""

import math
import sys
import warnings
from typing import Any, Literal

import kerr_self_force as ksf
import numpy as np
from numpy.typing import NDArray
from runner import Runner, orbit_job, table

Field = Literal["scalar", "gravitational"]
Orbit = tuple[float, float, float, float]
Floats = NDArray[np.floating[Any]]
FIELDS: list[Field] = ["scalar", "gravitational"]
ORBITS: list[Orbit] = [(0.9, 10, 0.5, 1), (0.9, 4, 0.5, 1), (0.99, 3, 0.6, 1), (0.9, 6, 0.5, 0.5)]
# The fluxes of E, L and Q, each at infinity and at the horizon.
COLUMNS = [f"{name}dot_{side}" for name in "ELQ" for side in ("inf", "hor")]
TOLERANCE = 1e-8
# The share of the tolerance that the modes which are not needed may add up to.
LEFT_OUT = 0.1
ORDERS = range(2, 8)
MOST_RATIO = 1.6


def mode_fluxes(field: Field, orbit: Orbit, tolerance: float, l_max: int | None = None) -> tuple[NDArray[Any], Floats]:
    """The labels of the modes that symmetry does not give, and the fluxes of each together with its conjugate."""
    with warnings.catch_warnings(action="ignore", category=ksf.ToleranceWarning):
        modes = ksf.Solver(tolerance=tolerance, l_max=l_max).modes(ksf.Orbit(*orbit), field=field)
    _, m, k, n = labels = np.array([modes.l, modes.m, modes.k, modes.n])
    is_solved = np.where(m != 0, m, np.where(k != 0, k, n)) > 0
    return labels.T[is_solved], 2 * np.array([getattr(modes, column) for column in COLUMNS]).T[is_solved]


def strongest(effects: Floats, totals: Floats, left_out: float) -> NDArray[np.intp]:
    """The fewest rows such that the `effects` of the others, over the total of each flux, add up to `left_out`."""
    both_sides, total = np.abs(effects[:, ::2]) + np.abs(effects[:, 1::2]), np.abs(totals[::2] + totals[1::2])
    relative = both_sides[:, total > 0] / total[total > 0]
    order = np.argsort(relative.max(axis=1))
    return np.sort(order[np.cumsum(relative[order], axis=0).max(axis=1) > left_out])


def levin_weights(energy: Floats, order: int) -> Floats:
    """The weight of each partial sum in Levin's transform, given the flux of energy in each l."""
    weights, degrees = np.zeros_like(energy), np.arange(len(energy))[-order - 1 :]
    binomials = np.array([(-1) ** j * math.comb(order, j) for j in range(order + 1)])
    weights[degrees] = binomials * (degrees + 0.5) ** (order - 1) / energy[degrees]
    return weights / float(weights.sum())


def effects_on_sum(fluxes: ksf.Fluxes, degrees: NDArray[Any], of_modes: Floats) -> Floats:
    """The change of each extrapolated flux if a mode is left out. The order is that which gives the job's tail."""
    effects = of_modes.copy()
    for side, name in enumerate(["Edot_inf", "Edot_hor"]):
        tail = getattr(fluxes, f"{name}_tail")
        if tail == 0:
            continue
        energy = np.bincount(fluxes.by_l.l, getattr(fluxes.by_l, name)).astype(float)
        candidates = [levin_weights(energy, order) for order in ORDERS if order + 1 < len(fluxes.by_l)]
        weights = min(candidates, key=lambda weights: abs(weights @ (np.cumsum(energy) - energy.sum()) - tail))
        for column in range(side, len(COLUMNS), 2):
            sums = np.cumsum(np.bincount(degrees, of_modes[:, column]))
            through_weights = weights * (weights @ sums - sums) / np.where(weights == 0, 1, energy)
            direct = np.cumsum(weights[::-1])[::-1]
            effects[:, column] = direct[degrees] * of_modes[:, column] + through_weights[degrees] * of_modes[:, side]
    return effects


def compare(runner: Runner) -> None:
    rows, ratios = [], []
    for field in FIELDS:
        for orbit in ORBITS:
            run = runner.cold(orbit_job(*orbit, analysis="fluxes", field=field, tolerance=TOLERANCE), 2)
            fluxes = ksf.Solver(tolerance=TOLERANCE).fluxes(ksf.Orbit(*orbit), field=field)
            labels, of_modes = mode_fluxes(field, orbit, TOLERANCE / 1e4, int(fluxes.l_max))
            effects = effects_on_sum(fluxes, labels[:, 0], of_modes)
            needed = len(strongest(effects, of_modes.sum(axis=0), LEFT_OUT * TOLERANCE))
            plain = ksf.Solver(tolerance=TOLERANCE).modes(ksf.Orbit(*orbit), field=field).fluxes.l_max
            ratios.append(run.modes / needed)
            rows.append([field, orbit, fluxes.l_max, plain, f"{run.modes:,}", f"{needed:,}", f"{ratios[-1]:.2f}"])
    table(["Field", "Orbit", "`l_max`", "`l_max` of the plain sum", "Modes solved", "Modes needed", "Ratio"], rows)
    if max(ratios) > MOST_RATIO:
        sys.exit(f"A job solves more than {MOST_RATIO} times the modes that it needs.")
