"""The folders and archives that the `pipeline` command writes."""

from __future__ import annotations

import json
import os
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._call import Call
from ._errors import listed
from ._flux_table import FluxTable, TabulatedFluxes
from ._fluxes import Fluxes
from ._force import ForceSamples
from ._given_orbits import PARAMETERS
from ._inspiral import Inspiral
from ._isco import IscoShift
from ._numbers import Values
from ._pickling import Picklable
from ._resonance import FURTHER_TABLES, Crossings, FourierCoefficients, Jumps, Resonance, Swings
from ._table import LOW_WORD, Column, Table
from ._waveform import Waveform

TABLE_MAGIC = b"KSFTABLE"
# The tables that have a class of their own, the most detailed first.
MAIN_TABLES: dict[str, type[Table]] = {
    "self_force": ForceSamples,
    "resonance": Resonance,
    "orbits": Fluxes,
    "isco_shift": IscoShift,
    "inspiral": Inspiral,
    "nodes": TabulatedFluxes,
    "waveform": Waveform,
}


class PlotData(Table):
    """The points of one figure of the report. `labels[i]` says what the rows with `series == i` show."""

    series = Column("The curve, set of markers or map that the point belongs to, from 0.")
    x = Column("The horizontal coordinate, as the axis labels it.")
    y = Column("The vertical coordinate.")
    y_err = Column("The half-length of the point's error bar, if the figure has any.")
    z = Column("The value that the point's colour shows, if the figure has a map.")

    def __init__(self, group: _core._Group) -> None:
        super().__init__(group[1])
        self.labels: list[str] = str(group[0]["labels"]).splitlines()

    def _picked(self, rows: NDArray[np.intp]) -> PlotData:
        picked = super()._picked(rows)
        picked.labels = self.labels
        return picked


class Results(Picklable):
    """What a job gave: each table of `results.h5` is an attribute, and is in `tables`.

    The main ones are `orbits` and `self_force`, `isco_shift`, `inspiral`, `nodes`, `waveform` or `resonance`. Their
    columns are attributes too, as in `results.delta_r`. A job that makes a table also has it, as `flux_table`.

    `attributes` holds the job's text and the file's other attributes, and `record` the content of
    `run.json`, if it was there. `plots` has the points of each figure of the report, by the name of its file.
    """

    orbits: Fluxes
    self_force: ForceSamples
    isco_shift: IscoShift
    inspiral: Inspiral
    nodes: TabulatedFluxes
    waveform: Waveform
    resonance: Resonance
    swings: Swings
    coefficients: FourierCoefficients
    crossings: Crossings
    jumps: Jumps
    flux_table: FluxTable

    def __init__(self, group: _core._Group, record: str | None) -> None:
        self.attributes: dict[str, Any] = group[0]
        self.record: dict[str, Any] = json.loads(record or "{}")
        figures = group[2].pop("plots")[2] if "plots" in group[2] else {}
        self.plots: dict[str, PlotData] = {name: PlotData(figure) for name, figure in figures.items()}
        self.tables: dict[str, Table] = {
            name: (MAIN_TABLES | FURTHER_TABLES).get(name, Table)(columns) for name, (_, columns, _) in group[2].items()
        }
        for main in self._main():
            if isinstance(main, Inspiral | Waveform | Resonance):
                main._beside = {name: table for name, table in self.tables.items() if table is not main}

    def _with_table_in(self, folder: str) -> Results:
        """Adds the flux table that the job made, if the output `folder` still has it."""
        path, made = os.path.join(folder, "flux_table.h5"), self.record.get("table", {}).get("checksum")
        if made and os.path.exists(path) and (table := FluxTable.read(path)).checksum == made:
            self.flux_table = table
        return self

    def _main(self) -> list[Table]:
        return [self.tables[name] for name in MAIN_TABLES if name in self.tables]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "tables":
            raise AttributeError(name)
        if name in self.tables:
            return self.tables[name]
        for table in self._main():
            if name in table._columns:
                return table[name]
        raise AttributeError(f"these results have no {name!r}; their tables are {', '.join(self.tables)}")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables, *(name for table in self._main() for name in table.columns)]

    def to_dict(self, low_words: bool = False) -> dict[str, NDArray[Any]]:
        """The columns of `self_force`, or else of the one main table, for `pandas.DataFrame`."""
        return self._main()[0].to_dict(low_words)

    def plot(self) -> Any:
        """Draws the ISCO shifts, the inspirals, the waveforms or the resonances, or else the fluxes. Returns axes."""
        if "nodes" in self.tables:
            raise ValueError("the maps of a flux table are in its report.html, and their points in `plots`")
        drawn: Any = self.tables.get("resonance", self._main()[-1])
        return drawn.plot()

    def __repr__(self) -> str:
        return f"Results of {self.attributes['job_name']!r}, with {', '.join(self.tables)}\n{self._main()[-1]!r}"


class ArchivedOrbit(Table):
    """The modes of one orbit of an archive, with a row for each. The manual's page on formats defines the columns.

    The orbit's `attributes`, such as `a` and `Omega_phi`, can be read as its own. `b` holds the couplings of all modes,
    end to end, and `regularization` the parameters if the archive has them. The eigenvalue is `orbit["lambda"]`.
    """

    _headline = ("l", "m", "k", "n", "omega", "C_plus", "C_minus", "Z_plus", "Z_minus")

    def __init__(self, group: _core._Group) -> None:
        attributes, columns, parts = group
        self._shared = attributes | {name: columns.pop(name) for name in ("b", "b" + LOW_WORD) if name in columns}
        for name, (own, part, _) in parts.items():
            self._shared |= own | {name: Table(part)}
        super().__init__(columns)

    @property
    def attributes(self) -> dict[str, Any]:
        """The numbers and words that describe the orbit."""
        return {name: value for name, value in self._shared.items() if np.isscalar(value)}

    if TYPE_CHECKING:
        # An archived orbit's columns and attributes are those of the file.
        def __getattr__(self, name: str) -> Values: ...

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._shared]

    def _column(self, name: str) -> Values:
        return self._shared[name] if name in self._shared else super()._column(name)

    def _picked(self, rows: NDArray[np.intp]) -> ArchivedOrbit:
        picked = super()._picked(rows)
        picked._shared = self._shared
        return picked

    def _title(self) -> str:
        return (
            f"ArchivedOrbit({', '.join(f'{name}={self._shared[name]}' for name in PARAMETERS if name in self._shared)})"
        )


class Archive(Picklable):
    """The mode data from `pipeline export`: a list of `orbits`, and the file's `attributes`."""

    def __init__(self, group: _core._Group) -> None:
        self.attributes: dict[str, Any] = group[0]
        self.orbits: list[ArchivedOrbit] = [ArchivedOrbit(orbit) for orbit in group[2].values()]

    def __repr__(self) -> str:
        lines = [f"  {orbit._title()}, {len(orbit)} modes" for orbit in self.orbits]
        return f"Archive of {self.attributes['job_name']!r}\n{listed(lines)}"


def read(path: str | os.PathLike[str], *, verify: bool = True) -> Any:
    """The `Results` in an output folder or a `results.h5`, or the `Archive` or `FluxTable` in a file.

    A damaged file raises `ValueError`. With `verify` off, results are read even if they differ from their hash.
    """
    path = os.path.expanduser(path)
    if os.path.isfile(path) and os.access(path, os.R_OK):
        with open(path, "rb") as file:
            if file.read(len(TABLE_MAGIC)) == TABLE_MAGIC:
                return FluxTable.read(path)
    with Call() as call:
        is_archive, group, record = _core.read(path, verify, call)
    folder = path if os.path.isdir(path) else os.path.dirname(path)
    try:
        return Archive(group) if is_archive else Results(group, record)._with_table_in(folder)
    except json.JSONDecodeError as error:
        raise ValueError(f"cannot read the run.json of {os.fspath(path)}: {error}") from None
