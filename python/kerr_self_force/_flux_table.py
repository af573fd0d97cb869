"""The fluxes of a field over a region of orbits."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any, Literal, TypeAlias, cast

import numpy as np

from . import _core
from ._call import Call
from ._fluxes import LossesAndRates
from ._numbers import Numbers, broadcast
from ._pickling import Picklable
from ._table import Column

# One value of a parameter, or the two ends of its interval.
Interval: TypeAlias = float | str | Sequence[float | str]


class TabulatedFluxes(LossesAndRates):
    """The fluxes and the rates of p, e and x that a `FluxTable` gives, in the units of `Fluxes`."""

    _headline = ("a", "p", "e", "x", "Edot_inf", "Edot_hor", "pdot", "edot", "xdot")

    a = Column()
    p = Column()
    e = Column()
    x = Column()


class FluxTable(Picklable):
    """The fluxes of one field for every orbit of a region, from `Solver.flux_table` or `FluxTable.read`.

    Call it to have them, give it to `Solver.inspiral` in `tables`, or to FastEMRIWaveforms by `ksf.few.ode`.
    """

    def __init__(self, table: _core.FluxTable) -> None:
        self._table = table

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> FluxTable:
        """The table in a file, or in the output folder of a job. A damaged or foreign file raises `ValueError`."""
        return cls(_core.FluxTable.read(os.path.expanduser(path)))

    def write(self, path: str | os.PathLike[str]) -> None:
        """Writes the table as plain HDF5. It replaces another table of that name, but no other file."""
        self._table.write(os.path.expanduser(path))

    def __call__(self, a: Numbers, p: Numbers, e: Numbers = 0, x: Numbers = 1) -> TabulatedFluxes:
        """The fluxes and the rates with their errors. The arguments broadcast.

        An orbit outside the region raises `ValueError`, unless its mirror image (−a, −x) is inside.
        """
        given = broadcast(a=a, p=p, e=e, x=x)
        orbits = np.empty((*given["a"].shape, 4))
        for index, (name, values) in enumerate(given.items()):
            try:
                orbits[..., index] = values
            except ValueError as error:
                raise ValueError(f"{name} must be a number or an array of numbers: {error}") from None
        with Call() as call:
            return TabulatedFluxes(self._table.at(orbits.reshape(-1, 4), call), orbits.shape[:-1])

    def _attribute(self, name: str) -> Any:
        return self._table.attributes()[name]

    @property
    def field(self) -> Literal["scalar", "gravitational"]:
        """The field whose fluxes these are."""
        return cast(Literal["scalar", "gravitational"], self._attribute("field"))

    @property
    def scalar_mass(self) -> float:
        """The mass of that field, in units of 1/M."""
        return float(self._attribute("scalar_mass"))

    @property
    def region(self) -> dict[str, tuple[float, float]]:
        """The least and the greatest value of each of "a", "x", "e" and "p_above_separatrix"."""
        return {name: (least, greatest) for name, (least, greatest) in self._attribute("region")}

    @property
    def tolerance(self) -> float:
        """The tolerance that the table was made for."""
        return float(self._attribute("tolerance"))

    @property
    def achieved(self) -> float:
        """The largest relative error, which the tolerance applies to."""
        return float(self._attribute("achieved"))

    @property
    def orbits(self) -> int:
        """The number of orbits that were computed: the nodes, and the checks between them."""
        return int(self._attribute("orbits"))

    @property
    def job_text(self) -> str:
        """A job file that makes this table."""
        return str(self._attribute("job_text"))

    @property
    def checksum(self) -> str:
        """The BLAKE3 of the table's numbers."""
        return str(self._attribute("checksum"))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FluxTable) and (self.field, self.checksum) == (other.field, other.checksum)

    def __hash__(self) -> int:
        return hash(self.checksum)

    def __repr__(self) -> str:
        ranges = [
            f"{name}={low:g}" if low == high else f"{name}=({low:g}, {high:g})"
            for name, (low, high) in self.region.items()
        ]
        if self.scalar_mass:
            ranges.append(f"scalar_mass={self.scalar_mass}")
        return f"FluxTable({self.field}, {', '.join(ranges)}): {self.orbits} orbits, relative error {self.achieved:.1e}"


TableLike: TypeAlias = FluxTable | str | os.PathLike[str]


def as_table(name: str, table: TableLike) -> FluxTable:
    if isinstance(table, str | os.PathLike):
        return FluxTable.read(table)
    if not isinstance(table, FluxTable):
        raise ValueError(f"{name} = {table!r} is not allowed: it must be a FluxTable or the path of one")
    return table


def as_tables(tables: Sequence[TableLike] | TableLike | None) -> list[_core.FluxTable]:
    if tables is None:
        return []
    each = list(tables) if isinstance(tables, Sequence) and not isinstance(tables, str) else [tables]
    if not each:
        raise ValueError("the list of `tables` is empty; leave it out to have the orbits computed")
    return [as_table("tables", table)._table for table in each]
