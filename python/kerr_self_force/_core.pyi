from collections.abc import Callable, Sequence
from typing import Any, Final, SupportsIndex, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from ._call import Call
from ._numbers import Flat, Places

__all__ = [
    "VERSION",
    "Interpolant",
    "Mode",
    "Track",
    "bracketed",
    "check_settings",
    "constants",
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

VERSION: Final[str]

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
    def second_and_year(self) -> list[float] | None: ...
    def at(self, times: NDArray[np.float64], call: Call) -> _Columns: ...

def bracketed(high: float, low: float, error: float) -> str: ...
def check_settings(settings: _Settings, call: Call) -> None: ...
def constants(orbits: _Orbits, call: Call) -> _Columns: ...
def fluxes(settings: _Settings, orbits: _Orbits, call: Call) -> list[_Outcome]: ...
def inspiral(
    settings: _Settings,
    orbits: _Orbits,
    initial_phases: Flat | None,
    evolution: str,
    functions: Sequence[Callable[[float, float, float, float], list[float]] | None],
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
def x_of_y(a: Flat, p: Flat, e: Flat, y: Flat, call: Call) -> list[str]: ...
