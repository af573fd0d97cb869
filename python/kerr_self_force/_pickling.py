"""Pickles that later releases can open. Of this package they name only `restore` and classes of `_core`."""

import sys
from typing import Any

FORMAT_VERSION = 1


def restore(version: int, name: str) -> Any:
    if version > FORMAT_VERSION:
        raise ValueError(f"this {name} has format version {version}, and this package reads up to {FORMAT_VERSION}")
    return object.__new__(getattr(sys.modules[__name__.rpartition(".")[0]], name))


class Picklable:
    """A class whose attributes' names are part of the pickle format. Those that start with `_cached` are left out."""

    def __reduce__(self) -> tuple[Any, ...]:
        kind, state = type(self), {name: value for name, value in vars(self).items() if not name.startswith("_cached")}
        if kind.__module__.rpartition(".")[0] != __package__:
            return object.__new__, (kind,), state
        return restore, (FORMAT_VERSION, kind.__name__), state
