"""The wave at infinity, and its amplitudes on spherical harmonics."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _core, _plots
from ._errors import PipelineWarning, ToleranceWarning, warn
from ._numbers import Numbers, as_floats, keys_as_text
from ._table import Column, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The observer's θ and φ in radians: a pair, or a mapping with the keys "theta" and "phi".
View: TypeAlias = Numbers | Mapping[str, Any]


class Amplitudes(Table):
    """The amplitudes on spherical harmonics, in the convention of FastEMRIWaveforms.

    Every column has the shape (orbits, modes). The orbits are those between which the amplitudes are interpolated; a
    geodesic has one. The modes have m ≥ 0, and those of m < 0 are A(l, −m, −k, −n) = (−1)^(l + k) conj A(l, m, k, n).
    With Φ = m Φ_φ + k Φ_θ + n Φ_r, the strain is h₊ − i h× = −(μ/D) Σ A ₋₂Y_lm(θ, φ) exp(−iΦ).

    For the scalar field, rΦ = Σ A Y_lm(θ, φ) exp(−iΦ), and the sign for m < 0 is (−1)^m.
    """

    _headline = ("t", "p", "l", "m", "k", "n", "A")
    _declared_in = "amplitude_orbits"

    A = Column("The complex amplitude. It is 0 on the orbits on which the mode is too weak to be summed.")
    l = Column("The spherical index.")
    m = Column("The azimuthal index, from 0.")
    k = Column("The polar harmonic.")
    n = Column("The radial harmonic.")
    t = Column()
    p = Column()
    e = Column()
    x = Column()
    Phi_r = Column()
    Phi_theta = Column()
    Phi_phi = Column()
    Omega_r = Column()
    Omega_theta = Column()
    Omega_phi = Column()

    @classmethod
    def _of_tables(cls, modes: Table, orbits: Table, values: Table) -> Amplitudes:
        shape = (len(orbits), len(modes))
        columns = {"A": (values["A_re"] + 1j * values["A_im"]).reshape(shape)}
        columns |= {name: np.broadcast_to(modes[name], shape) for name in "lmkn"}
        columns |= {name: np.broadcast_to(orbits[name][:, None], shape) for name in orbits.columns if name != "row"}
        return cls(columns)


class Waveform(Table):
    """Samples of a wave in one direction, with the columns of `waveform.csv`. Only the results of a job have `row`.

    Gravitational waves have `h_plus`, `h_cross` and `h_err`, and the scalar field has `r_Phi` and `r_Phi_err`. `t` is
    in units of M, and with `masses` there is also `seconds`. The error bar holds at each sample.
    """

    _declared_in = "waveform"

    row = Column()
    t = Column()
    seconds = Column()
    h_plus = Column()
    h_cross = Column()
    h_err = Column()
    r_Phi = Column()
    r_Phi_err = Column()

    # The tables `sources`, `modes`, `amplitude_orbits` and `amplitudes`. Picked rows have none.
    _beside: Mapping[str, Table] | None = None
    # What gives the last three of those, until they are wanted.
    _cached_amplitudes: _core.Amplitudes | None = None

    def _tables(self) -> Mapping[str, Table]:
        if self._beside is None:
            raise ValueError("only a whole waveform has this, not samples that were picked from one")
        if self._cached_amplitudes is not None:
            parts = self._cached_amplitudes.tables()[2]
            self._beside = {**self._beside, **{name: Table(columns) for name, (_, columns, _) in parts.items()}}
            self._cached_amplitudes = None
        return self._beside

    def __reduce__(self) -> tuple[Any, ...]:
        if self._beside is not None:
            self._tables()
        return super().__reduce__()

    def _cell(self, name: str, row: int) -> str:
        if name in ("h_plus", "h_cross"):
            return _core.bracketed(float(np.ravel(self[name])[row]), 0.0, float(np.ravel(self.h_err)[row]))
        return super()._cell(name, row)

    @property
    def achieved(self) -> Any:
        """The rms error from modes left out or interpolated, over the rms wave; a list if a job has several."""
        values = (self._beside or self._tables())["sources"]["achieved"].tolist()
        return values[0] if len(values) == 1 else values

    @property
    def amplitudes(self) -> Any:
        """The `Amplitudes` that were summed; a list of them if a job has several waveforms."""
        tables = self._tables()
        modes, orbits, values = tables["modes"], tables["amplitude_orbits"], tables["amplitudes"]
        if "row" not in modes.columns:
            return Amplitudes._of_tables(modes, orbits, values)
        ends = np.cumsum([0, *tables["sources"]["modes"] * tables["sources"]["orbits"]])
        each = [
            Amplitudes._of_tables(modes[modes["row"] == row], orbits[orbits["row"] == row], values[first:end])
            for row, (first, end) in enumerate(zip(ends[:-1], ends[1:], strict=True))
        ]
        return each[0] if len(each) == 1 else each

    def plot(self, ax: Axes | None = None) -> Any:
        """Draws the samples against time, and returns the axes. Pick a part of a long signal first: `wave[-2000:]`."""
        return _plots.waveform(self, ax)


def observed(
    solve: Callable[[tuple[str, NDArray[np.float64] | None]], _core._Wave],
    view: View,
    times: Numbers | None,
    **keys: object,
) -> Waveform:
    """The waveform that `solve` gives for these keys of a job, with any warnings."""
    given = None if times is None else as_floats("times", times)
    columns, amplitudes, achieved, shortfalls, warnings = solve(
        (keys_as_text(view=view, **keys), None if given is None else given.ravel())
    )
    warn(warnings, PipelineWarning)
    warn(shortfalls, ToleranceWarning)
    wave = Waveform(columns, None if given is None else given.shape)
    wave._beside, wave._cached_amplitudes = {"sources": Table({"achieved": [achieved]})}, amplitudes
    return wave
