"""From a user's numbers to the flat arrays that the extension reads."""

import json
import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

# A float stands for the decimal that it prints as. Text, a Decimal or a Fraction gives more digits.
Numbers: TypeAlias = ArrayLike | Decimal | Fraction | Sequence[Any]
# A float if every argument was one number, and else an array.
Values: TypeAlias = Any
Flat: TypeAlias = NDArray[np.float64] | list[str]
Places: TypeAlias = dict[str, Flat]
Shape: TypeAlias = tuple[int, ...]

# The most points of one call, which is as many as a job may have rows. More would exhaust the memory.
MOST_VALUES = 50_000_000


def has_masked_entries(value: object) -> bool:
    """NumPy drops the mask of an array that is inside a list, at any depth."""
    if isinstance(value, np.ndarray) and np.any(getattr(value, "mask", False)):
        return True
    if getattr(value, "dtype", None) == np.dtype(object):
        value = np.ravel(np.asarray(value)).tolist()
    if not isinstance(value, Sequence) or isinstance(value, str | bytes | range):
        return False
    return not set(map(type, value)) <= {float, int, str, np.float64} and any(map(has_masked_entries, value))


def check_unmasked(name: str, value: object) -> None:
    if has_masked_entries(value):
        raise ValueError(f"{name} has masked entries: give only those that are wanted")


def as_array(name: str, value: Numbers) -> NDArray[Any]:
    """A copy of the values as an array of floats, or else of text. The extension refuses text that is no number."""
    if type(value) is float or (type(value) is int and abs(value) <= 2**53):
        return np.array(value, np.float64)
    check_unmasked(name, value)
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} is not a number or a regular array of numbers") from None
    check_size(name, array.shape)
    is_plain = array.dtype == np.float64 or array.dtype.kind in "iu"
    return array.astype(np.float64 if is_plain else str)


def as_floats(name: str, value: Numbers) -> NDArray[np.float64]:
    """The values as floats, for times, which have no further digits."""
    array = as_array(name, value)
    try:
        return array if array.dtype == np.float64 else np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise ValueError(f"{name} is not a number or a regular array of numbers") from None


def as_text(value: Any) -> Any:
    """A value with each number as text, which the job reader checks."""
    if isinstance(value, Mapping):
        return {str(key): as_text(item) for key, item in value.items()}
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        return [as_text(item) for item in value]
    return str(value)


def keys_as_text(**keys: object) -> str:
    """The keys of a job, without those that are None."""
    return json.dumps(as_text({key: value for key, value in keys.items() if value is not None}))


def check_size(names: str, shape: Shape) -> None:
    if (count := math.prod(shape)) > MOST_VALUES:
        raise ValueError(f"{names} make {count} points; the limit is {MOST_VALUES}. Take fewer at a time")


def check_not_empty(name: str, shape: Shape) -> None:
    if math.prod(shape) == 0:
        raise ValueError(f"the list of `{name}` is empty")


def broadcast(**values: Numbers) -> dict[str, NDArray[Any]]:
    arrays = {name: as_array(name, value) for name, value in values.items()}
    if not any(array.shape for array in arrays.values()):
        for array in arrays.values():
            array.flags.writeable = False
        return arrays
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise ValueError(f"these shapes do not broadcast together: {shapes}") from None
    check_size(" and ".join(arrays), shape)
    return {name: np.broadcast_to(array, shape) for name, array in arrays.items()}


def flat(array: NDArray[Any]) -> Flat:
    values: Flat = array.ravel() if array.dtype == np.float64 else list(map(str, array.flat))
    return values


def shaped(values: NDArray[Any], shape: Shape) -> Values:
    return values.reshape(shape) if shape else values.item()


def places(chi: Numbers | None, chi_theta: Numbers | None, **times: Numbers | None) -> tuple[Places, Shape]:
    """The points that were asked for, and their shape. One phase that is left out is 0."""
    given = {name: value for name, value in times.items() if value is not None}
    if chi is not None or chi_theta is not None:
        given |= {"chi": 0 if chi is None else chi, "chi_theta": 0 if chi_theta is None else chi_theta}
    if len(given.keys() - {"chi_theta"}) != 1:
        raise ValueError(f"give exactly one of the phases `chi` and `chi_theta`, or `{'`, or `'.join(times)}`")
    arrays = broadcast(**given)
    return {name: flat(array) for name, array in arrays.items()}, next(iter(arrays.values())).shape


def even_angles(count: int) -> NDArray[np.str_]:
    """2πj/count, with the bits that `chi_samples` gives them in a job."""
    return np.array(
        [f"{part.numerator}pi/{part.denominator}" for part in (Fraction(2 * j, count) for j in range(count))]
    )
