"""Results with a row for each orbit or spin."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._numbers import Shape
from ._table import Column, Table, stacked

Own = TypeVar("Own", bound="Sweep")


class Convergence(Table):
    """The columns that say how far a sum went."""

    _declared_in = "orbits"

    l_max = Column()
    achieved = Column()
    precision = Column()
    order = Column()


class Sweep(Convergence):
    """One row or many, each with further tables of its own."""

    # For each row, the columns of each further table. A job's results hold those apart.
    _parts: list[dict[str, dict[str, NDArray[Any]]]] | None = None

    @classmethod
    def _of_groups(cls: type[Own], groups: Sequence[_core._Group], shape: Shape) -> Own:
        sweep = cls(stacked([row for row, _, _ in groups]), shape)
        # The parts have the names of the attributes that give them, which pickles store.
        sweep._parts = [
            {name.removeprefix("spectrum_"): columns for name, (_, columns, _) in parts.items()}
            for _, _, parts in groups
        ]
        return sweep

    def _picked(self: Own, rows: NDArray[np.intp]) -> Own:
        picked = super()._picked(rows)
        picked._parts = self._parts and [self._parts[row] for row in rows.flat]
        return picked

    def _part(self, name: str) -> dict[str, NDArray[Any]]:
        if self._parts is None:
            raise ValueError(f"a row of a job's results does not hold its {name}; a Solver gives them")
        if self.shape:
            raise ValueError(f"each row of a sweep has its own {name}: pick one first, as in result[0]")
        if name not in self._parts[0]:
            raise ValueError(f"this result has no {name}, but {' and '.join(self._parts[0])}")
        return {column: values for column, values in self._parts[0][name].items() if column != "row"}
