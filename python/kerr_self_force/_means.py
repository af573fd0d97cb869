"""Means along an orbit of any function of the force and of the particle's state."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import ToleranceWarning, warn
from ._orbit import Orbit
from ._table import Table

Function = Callable[..., Any]

FIRST_POINTS, MOST_POINTS = 16, 2**16
# A mean has settled once half its points give it to this share of the mean of its modulus, or of its error.
ROUNDING, SHARE_OF_ERROR = 1e-13, 0.1
# The points start at this share of a step, so that none lies on the axis, and no symmetry hides a harmonic.
OFFSET = 0.382
COMPONENTS = ("Phi", "F_t", "F_r", "F_theta", "F_phi", "delta_mu")


def places(orbit: Orbit, counts: list[int]) -> dict[str, NDArray[np.float64]]:
    """Points that lie evenly in the Mino phases, with so many `counts` along r and θ, or along a resonant worldline."""
    turns = [(np.arange(count) + OFFSET) / count * math.tau for count in counts]
    if len(counts) == 1:
        return {"mino_times": turns[0] * orbit.resonance.numerator / orbit.Upsilon_r}
    usual = Orbit(*orbit._given)
    chi = usual.trajectory(mino_times=turns[0] / orbit.Upsilon_r).chi if orbit.e > 0 else np.zeros(1)
    return {"chi": chi[:, None], "chi_theta": usual.trajectory(mino_times=turns[1] / orbit.Upsilon_theta).chi_theta}


def takes_two(function: Function) -> bool:
    try:
        inspect.signature(function).bind(None, None)
    except (TypeError, ValueError):
        return False
    return True


def with_errors(force: Table) -> list[dict[str, Any]]:
    """For each part of each component, the columns that change if it moves by its error."""
    parts = [(name, f"{name}_{part}") for name in COMPONENTS[:-1] for part in ("cons", "diss")]
    moved = [{own: force[own] + force[f"{part}_err"] for own in (name, part)} for name, part in parts]
    return [*moved, {name: force[name] + force["delta_mu_err"] for name in ("delta_mu", "delta_mu_diss")}]


def terms(force: Table, state: Table, function: Function) -> tuple[NDArray[Any], NDArray[Any]]:
    """The function's values at the points, and bounds on what the errors of the force do to them."""

    def values(changes: dict[str, Any]) -> NDArray[Any]:
        both = Table({name: column.ravel() for name, column in (state._columns | force._columns | changes).items()})
        found = function(both, both) if takes_two(function) else function(both)
        array = np.asarray(np.broadcast_arrays(*found, both["r"])[:-1] if isinstance(found, list | tuple) else found)
        if array.dtype.kind not in "biufc" or array.shape[-1:] not in ((), both.shape):
            raise ValueError(f"the function must give a number for each of the {len(both)} points, or a list of such")
        if not np.isfinite(array).all():
            raise ValueError("the function is not finite everywhere on the orbit")
        return np.reshape(array * np.ones(both.shape), array.shape[:-1] + force.shape)

    plain = values({})
    return plain, np.sum([abs(values(changes) - plain) for changes in with_errors(force)], axis=0)


def mean(orbit: Orbit, force_at: Callable[..., Table], function: Function, over: str) -> tuple[Any, Any]:
    """The mean on one orbit, and its error. The points along r and along θ are doubled until it settles."""
    varies = [orbit.e > 0, abs(orbit.x) < 1]
    ratio = orbit.resonance if all(varies) else None
    counts = [FIRST_POINTS * ratio.denominator] if ratio else [FIRST_POINTS if own else 1 for own in varies]
    axes = tuple(range(-len(counts), 0))
    while True:
        points = places(orbit, counts)
        state = orbit.trajectory(**points)
        sigma = state.r**2 + (orbit.a * np.cos(state.theta)) ** 2
        weights = {"t": sigma * state.ut, "tau": sigma, "mino": np.ones(state.shape)}[over]
        values, errors = terms(force_at(**points), state, function)

        def average(of: NDArray[Any], steps: tuple[slice, ...] = (), weights: NDArray[Any] = weights) -> Any:
            return np.sum((of * weights)[(..., *steps)], axis=axes) / np.sum(weights[steps])

        value, error = average(values), average(errors) + ROUNDING * average(abs(values))
        halves = [tuple(slice(None, None, 1 + (axis == own)) for axis in axes) for own in axes]
        changes = [abs(average(values, steps) - value) for steps in halves]
        allowed = SHARE_OF_ERROR * error + ROUNDING * average(abs(values))
        is_coarse = [bool(np.any(change > allowed)) for change in changes]
        counts = [count * (1 + coarse) for count, coarse in zip(counts, is_coarse, strict=True)]
        if not any(is_coarse) or math.prod(counts) > MOST_POINTS:
            break
    if any(is_coarse):
        unsettled = f"a mean on {orbit} changed by {np.max(changes):.1e} between the last two sets of points"
        warn([f"{unsettled}. The function must be smooth along the orbit, and not grow with t or φ"], ToleranceWarning)
    return value, error + sum(changes)
