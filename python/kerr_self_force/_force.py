"""The self-force along an orbit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _core, _means, _plots
from ._call import Call
from ._fluxes import FluxColumns, Fluxes
from ._l_modes import LModes, Regularization, grid_shape
from ._numbers import Numbers, Places, Shape, Values, check_not_empty, check_size, places, shaped
from ._orbit import Constants, Orbit, Position
from ._table import Column, stacked

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class ForceSamples(Position):
    """The regular field and the covariant self-force at some points, with the columns of `self_force.csv`.

    A conservative part is half the retarded plus the advanced value, and a dissipative part half the retarded minus the
    advanced value. The error of their sum is at most the sum of their errors.
    """

    _headline = ("chi", "chi_theta", "Phi", "F_t", "F_r", "F_theta", "F_phi")
    _declared_in = "self_force"

    a = Constants.a
    p = Constants.p
    e = Constants.e
    x = Constants.x
    Phi = Column()
    Phi_cons = Column()
    Phi_cons_err = Column()
    Phi_diss = Column()
    Phi_diss_err = Column()
    F_t = Column()
    F_t_cons = Column()
    F_t_cons_err = Column()
    F_t_diss = Column()
    F_t_diss_err = Column()
    F_r = Column()
    F_r_cons = Column()
    F_r_cons_err = Column()
    F_r_diss = Column()
    F_r_diss_err = Column()
    F_theta = Column()
    F_theta_cons = Column()
    F_theta_cons_err = Column()
    F_theta_diss = Column()
    F_theta_diss_err = Column()
    F_phi = Column()
    F_phi_cons = Column()
    F_phi_cons_err = Column()
    F_phi_diss = Column()
    F_phi_diss_err = Column()
    delta_mu = Column()
    delta_mu_err = Column()
    delta_mu_diss = Column()


class SelfForce(ForceSamples, FluxColumns):
    """The self-force on one orbit or on an array of them. `Solver.self_force` makes it.

    Its columns hold the force at the points that were asked for, with the axes of the orbits first. Call it for the
    force at any other points, which solves nothing again. An index picks orbits. The columns of `fluxes`, such as
    `Edot_inf` and `l_max`, are its attributes too.
    """

    def __init__(
        self,
        orbit: Orbit,
        fluxes: Fluxes,
        interpolants: Sequence[_core.Interpolant],
        points: tuple[Places, Shape],
        call: Call,
    ) -> None:
        self._orbit, self._fluxes, self._interpolants = orbit, fluxes, list(interpolants)
        self._threads, self._progress = call.threads, call.progress
        starts = (orbit._start(index) for index in np.ndindex(orbit.shape))
        rows = [force.at(start, points[0], call) for force, start in zip(interpolants, starts, strict=True)]
        super().__init__(stacked(rows) if orbit.shape else rows[0], orbit.shape + points[1])

    def __call__(
        self,
        chi: Numbers | None = None,
        chi_theta: Numbers | None = None,
        *,
        times: Numbers | None = None,
        mino_times: Numbers | None = None,
    ) -> SelfForce:
        """The force at other phases, which broadcast, at coordinate `times` (units of M), or at `mino_times` (1/M)."""
        points = places(chi, chi_theta, times=times, mino_times=mino_times)
        check_not_empty("orbits", self._orbit.shape)
        check_size("the orbits and their points", self._orbit.shape + points[1])
        with Call(self._threads, progress=self._progress) as call:
            return SelfForce(self._orbit, self._fluxes, self._interpolants, points, call)

    @property
    def orbit(self) -> Orbit:
        """The orbit, or the array of them."""
        return self._orbit

    @property
    def fluxes(self) -> Fluxes:
        """The fluxes, their balance with the force, and how far the sums went."""
        return self._fluxes

    @property
    def l_modes(self) -> LModes:
        """The regularized l-modes, from l = 0 to `l_max`."""
        columns = self._fluxes._part("l_modes")
        return LModes(columns, (int(columns["l"][-1]) + 1, *grid_shape(columns)))

    @property
    def regularization(self) -> Regularization:
        """The parameters on the solver's own grid. The sum used them up to n = `order`, and they may go further.

        `Solver.regularization` gives them at any phases.
        """
        columns = self._fluxes._part("regularization")
        return Regularization(columns, grid_shape(columns), int(columns["n"][-1]) + 2)

    def mean(
        self, function: _means.Function, *, over: Literal["t", "tau", "mino"] = "t", with_error: bool = False
    ) -> Any:
        """The mean along the orbit of `function(force, state)`, `over` coordinate time, proper time or Mino time.

        The function gets the columns of the force and those of `Orbit.trajectory`, such as `ut`, at many points. A
        function of one argument gets both in one table. It returns an array over the points, or a list of them.

        On a resonance the mean is that of the closed worldline with the orbit's `initial_phases`, and otherwise that
        of all radial and polar phases. `with_error` also returns a bound on the error, with that of the force in it.
        """
        if over not in ("t", "tau", "mino"):
            raise ValueError(f"over = {over!r} is not allowed: it must be 't', 'tau' or 'mino'")
        shape = self._orbit.shape
        check_not_empty("orbits", shape)
        forces = [self[index] for index in np.ndindex(shape)] if shape else [self]
        each = [_means.mean(force._orbit, force, function, over) for force in forces]
        value, error = (shaped(np.array(part), shape + np.shape(part[0])) for part in zip(*each, strict=True))
        return (value, error) if with_error else value

    def _column(self, name: str) -> Values:
        if name not in self._columns and name in self._fluxes._columns:
            return self._fluxes._columns[name]
        return super()._column(name)

    def _low_words(self, name: str) -> Values:
        return super()._low_words(name) if name in self._columns else self._fluxes._low_words(name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._fluxes._columns]

    def _indexed_shape(self) -> Shape:
        return self._orbit.shape

    def _picked(self, rows: NDArray[np.intp]) -> SelfForce:
        picked = super()._picked(rows)
        picked._orbit, picked._fluxes = self._orbit._picked(rows), self._fluxes._picked(rows)
        picked._interpolants = [self._interpolants[row] for row in rows.flat]
        picked._threads, picked._progress = self._threads, self._progress
        return picked

    def _title(self) -> str:
        return (
            f"SelfForce on {math.prod(self._orbit.shape)} orbits"
            if self._orbit.shape
            else f"SelfForce on {self._orbit}"
        )

    def plot(self, column: str | None = None, ax: Axes | None = None) -> Any:
        """Draws one orbit's field and force along the worldline, with their parts. Returns the axes.

        If both phases vary, the curves are multiplied by r³. With a `column`, such as "F_r_cons", it draws that alone,
        and then as a map over both.
        """
        orbit, cycle = self._orbit._single("plot"), np.linspace(0, math.tau, 257)
        if column is not None and orbit.e > 0 and abs(orbit.x) < 1:
            return _plots.torus(self(cycle[::2, None], cycle[::4]), column, ax)
        if abs(orbit.x) == 1:
            return _plots.force(self(cycle), "chi", column, ax)
        frequency = orbit.Omega_r if orbit.e > 0 else orbit.Omega_theta
        samples = self(times=np.linspace(0, math.tau / frequency, 1025))
        return _plots.force(samples, "t", column, ax, is_scaled=bool(orbit.e > 0))
