"""From what a user gives as an orbit to its parameters: Y, initial phases, other packages' orbits, and tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._call import Call
from ._errors import PipelineWarning, warn
from ._numbers import Numbers, as_array, broadcast, flat

PARAMETERS = ("a", "p", "e", "x")
PHASES = ("t", "q_r", "q_theta", "phi")
AT_PERIASTRON = (0, 0, 0, 0)


def x_of_y(a: Numbers, p: Numbers, e: Numbers, Y: Numbers) -> NDArray[np.str_]:
    """The x of each Y as text, which keeps the digits that a job with this Y would have."""
    arrays = broadcast(a=a, p=p, e=e, Y=Y)
    with Call() as call:
        found = _core.x_of_y(flat(arrays["a"]), flat(arrays["p"]), flat(arrays["e"]), flat(arrays["Y"]), call)
    return np.array(found, dtype=str).reshape(arrays["a"].shape)


def resonant(a: Numbers, ratio: Numbers, e: Numbers, x: Numbers, Y: Numbers | None) -> list[NDArray[np.str_]]:
    """The p and the x of each orbit with this Ω_r/Ω_θ, as text, which keeps the digits that a job would have."""
    arrays = broadcast(a=a, resonance=ratio, e=e, **{"x": x} if Y is None else {"Y": Y})
    with Call() as call:
        found = _core.resonant([flat(values) for values in arrays.values()], Y is not None, call)
    return [np.array([own[index] for own in found], dtype=str).reshape(arrays["a"].shape) for index in range(2)]


def phases_array(given: Any) -> NDArray[Any]:
    """Initial phases with t, q_r, q_θ and φ along the last axis. They may be given as four arrays that broadcast."""
    if isinstance(given, tuple) and len(given) == len(PHASES) and set(map(type, given)) <= {int, float}:
        return as_array("initial_phases", given)
    if isinstance(given, tuple | list) and len(given) == len(PHASES):
        parts = [as_array("initial_phases", part) for part in given]
        if len({part.shape for part in parts}) > 1 or parts[0].shape[-1:] != (len(PHASES),):
            arrays = broadcast(**{f"initial_phases' {name}": part for name, part in zip(PHASES, parts, strict=True)})
            return as_array("initial_phases", np.stack(alike(list(arrays.values())), axis=-1))
        if isinstance(given, tuple) and all(isinstance(part, np.ndarray) for part in given):
            reading = (
                "initial_phases has four arrays of four numbers, and each is read as t, q_r, q_θ and φ of one orbit"
            )
            warn([f"{reading}. If each is one phase of all orbits, give np.stack(arrays, axis=-1)"], PipelineWarning)
    starts = as_array("initial_phases", given)
    if starts.shape[-1:] != (len(PHASES),):
        raise ValueError(f"initial_phases has the shape {starts.shape}: it must be four numbers, t, q_r, q_θ and φ")
    return starts


def alike(arrays: list[NDArray[Any]]) -> list[NDArray[Any]]:
    """The arrays, all as text if any is text."""
    return arrays if all(array.dtype == np.float64 for array in arrays) else [array.astype(str) for array in arrays]


def is_orbit(value: object) -> bool:
    return all(hasattr(value, name) for name in ("a", "p", "e"))


def parameters_of(orbit: Any) -> list[Any]:
    """a, p, e, x and the initial phases of an object with attributes of those names, such as a `pandas.DataFrame`."""
    x = orbit.x if hasattr(orbit, "x") else x_if_missing(orbit)
    return [orbit.a, orbit.p, orbit.e, x, getattr(orbit, "initial_phases", AT_PERIASTRON)]


def x_if_missing(orbit: Any) -> Any:
    """The x of a source that has none: from its Y, or else 1, unless something else may give an inclination."""
    if measures := [name for name in ("Y", "Y0") if hasattr(orbit, name)]:
        if len(measures) > 1:
            raise ValueError("these orbits have both Y and Y0: keep one")
        return x_of_y(orbit.a, orbit.p, orbit.e, getattr(orbit, measures[0]))
    for name, values in fields(orbit).items():
        array = np.asarray(values)
        extremes = (
            [float(np.nanmin(array)), float(np.nanmax(array))] if array.dtype.kind in "fiu" and array.size else []
        )
        if _core.may_give_inclination(str(name), extremes):
            raise ValueError(
                f"these orbits have no x, but {name!r} may give their inclination or direction: "
                "add x = cos(inclination), which is 1 for a prograde equatorial orbit, or Y"
            )
    return 1


def fields(record: Any) -> Mapping[Any, Any]:
    """The columns of a table, or the entries of one of its rows, or else the object's attributes."""
    if hasattr(record, "items"):
        return dict(record.items())
    names = getattr(getattr(record, "dtype", None), "names", None) or dir(record)
    found = {name: getattr(record, name, None) for name in names if not name.startswith("_")}
    return {name: value for name, value in found.items() if not callable(value)}
