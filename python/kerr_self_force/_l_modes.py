"""The terms of the mode sum, and the parameters that regularize them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _plots
from ._numbers import Shape
from ._pickling import Picklable
from ._table import Column, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._part_types import Parameters


def grid_shape(columns: Mapping[str, NDArray[Any]]) -> Shape:
    """The shape of the points in a table of one orbit: (χ,) on the equator, and else (χ, χ_θ)."""
    radial, polar = (np.unique(columns[name]).size for name in ("chi", "chi_theta"))
    return (radial,) if polar == 1 else (radial, polar)


class LModes(Table):
    """The spherical l-modes of the field and the force at the particle, less A and B but no higher parameter.

    The first axis is l. The others are those of the solver's own grid: `chi` from 0 to π, and on an inclined orbit
    `chi_theta` between 0 and π. The columns are `X_cons` and `X_diss`, for each X of `Phi`, `F_t`, `F_r`, `F_theta` and
    `F_phi`, in the units of the force.
    """

    _headline = ("l", "chi", "chi_theta", "Phi_cons", "F_t_diss", "F_r_cons", "F_phi_diss")
    _declared_in = "l_modes"

    l = Column()
    chi = Column()
    chi_theta = Column()
    Phi_cons = Column()
    Phi_diss = Column()
    F_t_cons = Column()
    F_t_diss = Column()
    F_r_cons = Column()
    F_r_diss = Column()
    F_theta_cons = Column()
    F_theta_diss = Column()
    F_phi_cons = Column()
    F_phi_diss = Column()

    def plot(self, ax: Axes | None = None) -> Any:
        """Draws the size of each mode against l, near χ = π/2. Returns the axes."""
        return _plots.l_modes(self, ax)


class Regularization(Picklable):
    """The regularization parameters. From outside (+) and inside (−), the singular field's l-modes at the particle are

        ±A (l + ½) + Σ D_n / ∏ (2l + 1 − 2j)(2l + 1 + 2j),      j = 1, …, n.

    `A`, `B` and `D` are tables with the columns `chi`, `chi_theta`, `Phi`, `F_t`, `F_r`, `F_theta` and `F_phi`, in the
    units of the force.
    """

    def __init__(self, columns: Mapping[str, NDArray[Any]], shape: Shape, count: int) -> None:
        """Each point of this `shape` has `count` rows, from A at n = −1."""
        self._by_n = Table(
            {name: np.moveaxis(values.reshape(*shape, count), -1, 0) for name, values in columns.items()}
        )

    @property
    def A(self) -> Parameters:
        """A, at each point."""
        table: Parameters = self._by_n[0]
        return table

    @property
    def B(self) -> Parameters:
        """B = D₀, at each point."""
        table: Parameters = self._by_n[1]
        return table

    @property
    def D(self) -> Parameters:
        """D_n, with n along the first axis: `D.F_r[2]` is D₂ of F_r."""
        table: Parameters = self._by_n[1:]
        return table

    def to_dict(self, low_words: bool = False) -> dict[str, NDArray[Any]]:
        """Each column as a flat array, for `pandas.DataFrame`. The rows with n = −1 hold A."""
        return self._by_n.to_dict(low_words)

    def __repr__(self) -> str:
        return repr(self._by_n).replace("Table", "Regularization: A as n = -1, then D_n", 1)
