"""A single mode of the field, and all the modes of a sum."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _core, _plots
from ._call import Call
from ._fluxes import Fluxes, Losses
from ._numbers import Numbers, Values, as_array, flat, shaped
from ._orbit import Orbit
from ._table import Column, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SCALAR_AMPLITUDES, GRAVITATIONAL_AMPLITUDES = ("C_plus", "C_minus"), ("Z_plus", "Z_minus")


def with_exponents(values: NDArray[Any], errors: NDArray[Any], exponents: NDArray[Any]) -> list[NDArray[Any]]:
    """Complex `values` and their `errors`, times 2^`exponents`. The errors cover an underflow."""
    with np.errstate(all="ignore"):
        real, imaginary, errors = np.ldexp([values.real, values.imag, errors], exponents)
        return [real + 1j * imaginary, errors + 2 * np.finfo(float).smallest_subnormal]


def unscaled(name: str, values: NDArray[Any], errors: NDArray[Any], exponents: NDArray[np.int32]) -> list[NDArray[Any]]:
    """The result of `with_exponents`, except that an overflow is an error."""
    found = with_exponents(values, errors, exponents)
    if not np.isfinite(found).all():
        raise OverflowError(
            f"{name} is beyond the range of a float; `times_C=True` gives the product of the amplitude and R"
        )
    return found


class ModeColumns(Table):
    """The columns that label a mode and give its amplitudes."""

    l = Column("The spheroidal index.")
    m = Column("The azimuthal index.")
    k = Column("The polar harmonic.")
    n = Column("The radial harmonic.")
    omega = Column("The frequency ω = m Ω_φ + k Ω_θ + n Ω_r, in units of 1/M.")
    C_plus = Column("The complex amplitude of the scalar solution that is outgoing at infinity, in units of q.")
    C_plus_err = Column("A bound on the modulus of the error of `C_plus`.")
    C_minus = Column("The complex amplitude of the scalar solution that is ingoing at the horizon, in units of q.")
    C_minus_err = Column("A bound on the modulus of the error of `C_minus`.")
    Z_plus = Column("The complex amplitude of the gravitational solution that is outgoing at infinity, in units of μ.")
    Z_plus_err = Column("A bound on the modulus of the error of `Z_plus`.")
    Z_minus = Column("The complex amplitude of the gravitational solution that enters the horizon, in units of μ.")
    Z_minus_err = Column("A bound on the modulus of the error of `Z_minus`.")


class Mode(ModeColumns):
    """One spheroidal mode, outside the orbit (plus) and inside it (minus).

    A scalar mode is C R(r) S(θ) exp(imφ − iωt), in the normalization of Warburton & Barack: r R⁺ → exp(iωr*) at
    infinity, and r R⁻ → exp(−iγr*) at the horizon, with γ = (2r₊ω − am)/r₊² and
    r* = r + [r₊² ln(r − r₊) − r₋² ln(r − r₋)] / (r₊ − r₋). For ω = 0, R⁺ → r^(−l−1). If the field has a mass μ, then
    R⁺ → exp(κr) r^ν with ν = −1 + (2κ² − μ²)/κ, where κ = i sign(ω) √(ω² − μ²), or −√(μ² − ω²) if that is real.

    A gravitational mode is (r − ia cos θ)⁴ ψ₄ = Z R(r) S(θ) exp(imφ − iωt), in the normalization of pybhpt and the
    Toolkit: R⁺ → r³ exp(iωr*) and R⁻ → Δ² exp(−ikr*), with k = ω − am/2r₊ and
    r* = r + [2r₊ ln((r − r₊)/2) − 2r₋ ln((r − r₋)/2)] / (r₊ − r₋). For ω = 0, R⁺ → r^(1−l).

    The amplitudes' phases follow the orbit's `initial_phases`. The manual converts to other codes' conventions.
    """

    eigenvalue = Column("The eigenvalue λ. For aω = 0 it is l(l + 1), or (l − 1)(l + 2) for a gravitational mode.")

    def __init__(self, orbit: Orbit, indices: Sequence[int], settings: Sequence[tuple[str, str]], call: Call) -> None:
        self._orbit, self._settings, self._threads = orbit, list(settings), call.threads
        self._cached_mode = _core.Mode(settings, orbit._flat(), orbit._start(), indices, call)
        columns: dict[str, Any] = dict(zip("lmkn", map(int, indices), strict=True))
        columns["omega"], columns["eigenvalue"] = self._cached_mode.eigenvalues()
        values, errors, exponents = self._cached_mode.amplitudes()
        self._beyond_range: dict[str, str] = {}
        for side, name in enumerate(GRAVITATIONAL_AMPLITUDES if self.spin_weight else SCALAR_AMPLITUDES):
            try:
                columns[name], columns[f"{name}_err"] = unscaled(name, values[side], errors[side], exponents[side])
            except OverflowError as error:
                self._beyond_range |= dict.fromkeys((name, f"{name}_err"), str(error))
        super().__init__(columns, ())

    def _column(self, name: str) -> Values:
        if name in self._beyond_range:
            raise OverflowError(self._beyond_range[name])
        return super()._column(name)

    def _solved(self) -> _core.Mode:
        """A pickle holds only the columns, and the rest takes a moment to solve again."""
        if "_cached_mode" not in vars(self):
            self._cached_mode = _core.Mode(
                self._settings, self._orbit._flat(), self._orbit._start(), [self.l, self.m, self.k, self.n], Call()
            )
        return self._cached_mode

    @property
    def orbit(self) -> Orbit:
        """The orbit that excites the mode."""
        return self._orbit

    @property
    def spin_weight(self) -> int:
        """0 for a scalar mode, and −2 for a gravitational one."""
        return self._solved().spin_weight()

    @property
    def couplings(self) -> dict[int, float]:
        """S(θ) exp(imφ) as a sum of spherical harmonics Y_lm of the mode's spin weight: each l's coefficient.

        The harmonics have the signs of Goldberg et al., which for the scalar field are those of Condon and Shortley.
        """
        return dict(self._solved().couplings())

    @property
    def b(self) -> NDArray[np.float64]:
        """The `couplings` as an array from l = 0: `b[l]` is the coefficient of Y_lm."""
        couplings = self.couplings
        return np.array([couplings.get(l, 0.0) for l in range(max(couplings) + 1)])

    def _radial(self, is_outer: bool, r: Numbers, derivative: bool, times_C: bool, with_error: bool) -> Values:
        radii, name = as_array("r", r), "R_plus" if is_outer else "R_minus"
        with Call(self._threads) as call:
            values, errors, exponents = self._solved().radial(is_outer, flat(radii), bool(derivative), call)
        if times_C:
            amplitude, error, exponent = (part[0 if is_outer else 1] for part in self._solved().amplitudes())
            errors = errors * (abs(amplitude) + error) + np.abs(values) * (error + abs(amplitude) * 2.0**-51)
            values, exponents = values * amplitude, exponents + exponent
        parts = [shaped(part, radii.shape) for part in unscaled(name, values, errors, exponents)]
        return tuple(parts) if with_error else parts[0]

    def R_plus(
        self, r: Numbers, derivative: bool = False, *, times_C: bool = False, with_error: bool = False
    ) -> Values:
        """R⁺ or its `derivative` by r, at any radii outside the horizon, in units of M.

        With `times_C` it is C⁺ R⁺ or Z⁺ R⁺, which stays in range where its factors do not. `with_error` gives a pair:
        the value, and a bound on the modulus of its error.
        """
        return self._radial(True, r, derivative, times_C, with_error)

    def R_minus(
        self, r: Numbers, derivative: bool = False, *, times_C: bool = False, with_error: bool = False
    ) -> Values:
        """R⁻ or its `derivative` by r, with the arguments of `R_plus`."""
        return self._radial(False, r, derivative, times_C, with_error)

    def S(self, theta: Numbers) -> Values:
        """The real spheroidal harmonic, at angles from 0 to π. Its square integrates to 1 over the sphere."""
        angles = as_array("theta", theta)
        with Call(self._threads) as call:
            return shaped(self._solved().angular(flat(angles), call), angles.shape)

    def _title(self) -> str:
        return f"Mode of {self._orbit}"

    def plot(self, ax: Axes | None = None) -> Any:
        """Draws r C R, or Z R/r³, inside and outside the orbit, and returns the axes."""
        orbit = self._orbit
        inner = orbit.r_plus + np.geomspace(1e-3, 1, 100) * (orbit.r_min - orbit.r_plus)
        outer = orbit.r_max + np.linspace(0, 1, 200) * (20 / abs(self.omega) if self.omega else 5 * orbit.r_max)
        minus, plus = self.R_minus(inner, times_C=True), self.R_plus(outer, times_C=True)
        return _plots.mode(inner, minus, outer, plus, self.spin_weight != 0, ax)


class Modes(ModeColumns, Losses):
    """Every mode of one orbit's sum of fluxes, with a row for each, in order of l, m, k and n.

    A mode and its partner (−m, −k, −n) have a row each, so each column of fluxes adds up to that of `fluxes`.
    The amplitudes are those of a `Mode`. A weak mode has only the digits that the sum needs, as its errors show.
    """

    _headline = ("l", "m", "k", "n", "omega", "C_plus", "Z_plus", "Edot_inf", "Edot_hor")

    def __init__(self, orbit: Orbit, columns: Mapping[str, NDArray[Any]], fluxes: Fluxes) -> None:
        self._orbit, self._fluxes, own = orbit, fluxes, dict(columns)
        for name in GRAVITATIONAL_AMPLITUDES if fluxes._is_gravitational else SCALAR_AMPLITUDES:
            own[name], own[f"{name}_err"] = with_exponents(own[name], own[f"{name}_err"], own.pop(f"{name}_exponent"))
        super().__init__(own)

    def _column(self, name: str) -> Values:
        values = super()._column(name)
        if name.startswith(SCALAR_AMPLITUDES + GRAVITATIONAL_AMPLITUDES) and not np.isfinite(values).all():
            raise OverflowError(
                f"{name} of a static mode is beyond the range of a float: pick the others, with modes[modes.omega != 0]"
            )
        return values

    def to_dict(self, low_words: bool = False) -> dict[str, NDArray[Any]]:
        """Each column as a flat array, for `pandas.DataFrame`."""
        return {name: np.array(self._column(name)).ravel() for name in self.columns}

    @property
    def orbit(self) -> Orbit:
        """The orbit that excites the modes."""
        return self._orbit

    @property
    def fluxes(self) -> Fluxes:
        """The sums over all modes, with errors that cover the modes left out."""
        return self._fluxes

    def _picked(self, rows: NDArray[np.intp]) -> Modes:
        picked = super()._picked(rows)
        picked._orbit, picked._fluxes = self._orbit, self._fluxes
        return picked

    def _title(self) -> str:
        return f"Modes of {self._orbit}"
