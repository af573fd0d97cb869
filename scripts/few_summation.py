"""Feeds the mode summation of FastEMRIWaveforms with our amplitudes, for the tests and the benchmark."""

import functools
from collections.abc import Callable
from typing import Any

import kerr_self_force as ksf
import numpy as np
from few.summation.interpolatedmodesum import InterpolatedModeSum
from few.utils.ylm import GetYlms
from numpy.typing import NDArray

# FEW has its own harmonics up to this l.
HIGHEST_L = 10


@functools.cache
def harmonic(l: int, m: int, theta: float, phi: float) -> complex:
    if l <= HIGHEST_L:
        return complex(GetYlms()(np.array([l]), np.array([m]), theta, phi)[0])
    return complex(ksf.Solver().mode(ksf.Orbit(0, 10), l, m, field="gravitational").S(theta) * np.exp(1j * m * phi))


def summation(wave: ksf.Waveform, view: tuple[float, float]) -> Callable[[], NDArray[Any]]:
    """A call that gives h₊ − i h× at the times of `wave`, from FEW. The wave must be in steps of seconds.

    FEW gets the phases as cubics between the orbits of the amplitudes, so the inspiral must be short.
    """
    amplitudes, unit = wave.amplitudes, wave.seconds[-1] / wave.t[-1]
    seconds, labels = amplitudes.t[:, 0] * unit, [np.array(amplitudes[name][0], np.int32) for name in "lmkn"]
    phases, rates = (
        np.stack([amplitudes[f"{kind}_{of}"][:, 0] for of in ("phi", "theta", "r")], axis=1)
        for kind in ("Phi", "Omega")
    )
    # At the share s of a step, FEW takes c₀ + s (c₁ + (1 − s)(c₂ + s (c₃ + …))).
    steps, changes = np.diff(seconds)[:, None] / unit, np.diff(phases, axis=0)
    splines = np.zeros((len(steps), 3, 8))
    splines[..., 0], splines[..., 1], splines[..., 2] = phases[:-1], changes, steps * rates[:-1] - changes
    splines[..., 3] = changes - steps * rates[1:] - splines[..., 2]
    # FEW gives the mode of −m the sign (−1)^l, so its harmonic has to bring the (−1)^k.
    modes = list(zip(*(label.tolist() for label in labels[:3]), strict=True))
    harmonics = np.array([harmonic(l, sign * m, *view) * sign ** (k % 2) for sign in (1, -1) for l, m, k in modes])
    modesum = InterpolatedModeSum(force_backend="cpu")
    arguments = (seconds, amplitudes.A, harmonics, seconds, splines, *labels)
    return lambda: -modesum(*arguments, T=1, dt=float(wave.seconds[1]))[: len(wave)]
