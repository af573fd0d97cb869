"""The package's own exception and warnings. Bad input raises `ValueError`."""

import inspect
import warnings
from collections.abc import Sequence
from typing import Any

MOST_LISTED = 10


class NumericalError(RuntimeError):
    """A numerical check failed, so an orbit or spin has no result.

    After a sweep or a job, `results` holds those of the others, or None if there are none. After a sweep they are in
    one dimension, and `failed` is an array of the sweep's shape that is true where one is missing.
    """

    results: Any = None
    failed: Any = None


class PipelineWarning(UserWarning):
    """What the `pipeline` command would warn of, such as a damaged cache file or a job that will take hours."""


class ToleranceWarning(PipelineWarning):
    """A result missed the tolerance. Its error bars say by how much."""


def listed(sentences: Sequence[str]) -> str:
    sentences = list(dict.fromkeys(sentences))
    more = [f"… and {len(sentences) - MOST_LISTED} more"] if len(sentences) > MOST_LISTED else []
    return "\n".join([*sentences[:MOST_LISTED], *more])


def warn(sentences: Sequence[str], category: type[PipelineWarning]) -> None:
    """One warning for all the messages, which points at the line that called this package."""
    if not sentences:
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(listed(sentences), category, stacklevel=level)
