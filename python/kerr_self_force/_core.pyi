from collections.abc import Callable, Sequence
from typing import Any, Final, SupportsIndex, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from ._call import Call
from ._numbers import Flat, Places

__all__ = [
    "VERSION",
    "Amplitudes",
    "FluxTable",
    "Interpolant",
    "Mode",
    "Track",
    "bracketed",
    "check_settings",
    "constants",
    "flux_table",
    "fluxes",
    "inspiral",
    "isco_shift",
    "main",
    "may_give_inclination",
    "modes",
    "parameters",
    "read",
    "regularization",
    "run",
    "self_force",
    "separatrix",
    "states",
    "waveform",
    "x_of_y",
]

_Columns: TypeAlias = dict[str, NDArray[Any]]
# The attributes, the columns and the parts of a table.
_Group: TypeAlias = tuple[dict[str, Any], _Columns, dict[str, _Group]]
# A result's one row with its parts, its shortfall and its interpolant; or else the reason that there is none.
_Outcome: TypeAlias = tuple[_Group, str | None, Interpolant | None] | str
_Orbits: TypeAlias = tuple[Flat, ...]
_Settings: TypeAlias = Sequence[tuple[str, str]]
_Scaled: TypeAlias = tuple[NDArray[np.complex128], NDArray[np.float64], NDArray[np.int32]]
# The keys of a job that say how a wave is observed, as JSON, and any times.
_Observation: TypeAlias = tuple[str, NDArray[np.float64] | None]
# A waveform's columns, its amplitudes, its relative error, its shortfalls and its warnings.
_Wave: TypeAlias = tuple[_Columns, Amplitudes, float, list[str], list[str]]

VERSION: Final[str]

@final
class Amplitudes:
    def tables(self) -> _Group: ...

@final
class FluxTable:
    def __new__(cls, bytes: bytes) -> FluxTable: ...
    @staticmethod
    def read(path: str) -> FluxTable: ...
    def write(self, path: str) -> None: ...
    def attributes(self) -> dict[str, Any]: ...
    def at(self, orbits: NDArray[np.float64], call: Call) -> _Columns: ...
    def right_hand_side(self, a: float, p: float, e: float, x: float) -> list[float] | None: ...
    def separatrix(self, a: float, e: float, x: float) -> float: ...

@final
class Interpolant:
    def __new__(cls, json: str) -> Interpolant: ...
    def at(self, initial_phases: Flat | None, places: Places, call: Call) -> _Columns: ...

@final
class Mode:
    def __new__(
        cls,
        settings: _Settings,
        orbits: _Orbits,
        initial_phases: Flat | None,
        indices: Sequence[SupportsIndex],
        call: Call,
    ) -> Mode: ...
    def spin_weight(self) -> int: ...
    def eigenvalues(self) -> tuple[float, float]: ...
    def amplitudes(self) -> _Scaled: ...
    def couplings(self) -> list[tuple[int, float]]: ...
    def radial(self, is_outer: bool, r: Flat, derivative: bool, call: Call) -> _Scaled: ...
    def angular(self, theta: Flat, call: Call) -> NDArray[np.float64]: ...

@final
class Track:
    def __new__(cls, json: str) -> Track: ...
    def outline(self) -> _Columns: ...
    def waveform(self, settings: _Settings, observation: _Observation, call: Call) -> _Wave: ...
    def second_and_year(self) -> list[float] | None: ...
    def at(self, times: NDArray[np.float64], call: Call) -> _Columns: ...

def bracketed(high: float, low: float, error: float) -> str: ...
def check_settings(settings: _Settings, call: Call) -> None: ...
def constants(orbits: _Orbits, call: Call) -> _Columns: ...
def flux_table(settings: _Settings, region: str, call: Call) -> tuple[FluxTable, str | None]: ...
def fluxes(settings: _Settings, orbits: _Orbits, call: Call) -> list[_Outcome]: ...
def inspiral(
    settings: _Settings,
    orbits: _Orbits,
    initial_phases: Flat | None,
    evolution: str,
    functions: Sequence[Callable[[float, float, float, float], list[float]] | None],
    tables: Sequence[FluxTable],
    call: Call,
) -> tuple[_Group, Track | None, str | None, list[str]]: ...
def isco_shift(settings: _Settings, spins: Flat, method: str, call: Call) -> list[_Outcome]: ...
def main(arguments: Sequence[str], launcher: Sequence[str]) -> int: ...
def may_give_inclination(heading: str, values: Sequence[float]) -> bool: ...
def modes(
    settings: _Settings, orbits: _Orbits, initial_phases: Flat | None, call: Call
) -> tuple[_Columns, list[_Outcome]]: ...
def parameters(orbits: _Orbits, initial_phases: Flat, call: Call) -> NDArray[np.float64]: ...
def read(path: str, verify: bool, call: Call) -> tuple[bool, _Group, str | None]: ...
def regularization(
    settings: _Settings, orbits: _Orbits, places: Places, order: SupportsIndex, call: Call
) -> _Columns: ...
def run(
    name: str, text: str | None, overrides: Sequence[str], out: str | None, call: Call
) -> tuple[_Group, str, str | None]: ...
def self_force(settings: _Settings, orbits: _Orbits, places: Places, call: Call) -> list[_Outcome]: ...
def separatrix(a: Flat, e: Flat, cosines: Flat, is_y: bool, call: Call) -> NDArray[np.float64]: ...
def states(orbits: _Orbits, initial_phases: Flat | None, places: Places, call: Call) -> _Columns: ...
def waveform(
    settings: _Settings,
    orbits: _Orbits,
    initial_phases: Flat | None,
    evolution: str | None,
    tables: Sequence[FluxTable],
    observation: _Observation,
    call: Call,
) -> _Wave: ...
def x_of_y(a: Flat, p: Flat, e: Flat, y: Flat, call: Call) -> list[str]: ...
