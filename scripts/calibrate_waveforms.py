#!/usr/bin/env python3
"""Calibrates waveforms: compares seeded random ones with those of far tighter tolerances.

Prints a table for docs/accuracy.md. It fails if an rms error exceeds the amplitude tolerance, or the error of any
sample its error bar. Needs the Python package.
"""

import argparse
import sys
import warnings
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import kerr_self_force as ksf
import numpy as np
from calibrate import print_percentiles
from numpy.typing import NDArray

SAMPLES = 20_000
# The tolerances of the references, over those that are tried.
TIGHTER = 0.01
RMS, AMPLITUDES, PHASES = (
    "Rms error over the tolerance",
    "Largest error over its bar",
    "The same, with the track's errors",
)


@dataclass
class Case:
    orbit: ksf.Orbit
    # The keys of an inspiral, if the source is one, and those of the observer.
    evolution: dict[str, Any]
    observer: dict[str, Any]
    tolerance: float


def draw(rng: np.random.Generator, is_inspiral: bool, is_inclined: bool, tolerance: float | None) -> Case:
    """One in four is scalar, one in five has a ≥ 0.95, one in six is circular, and one in eight has no spin.

    A third are seen from a pole or from the equator. An orbit that costs more is kept farther out, or less eccentric.
    """
    a = float(rng.choice([0, 1 - 10 ** rng.uniform(-2.3, -1.3), rng.uniform(-0.95, 0.95)], p=[0.125, 0.2, 0.675]))
    most_e = (0.9, 0.7, 0.7, 0.4)[2 * is_inclined + is_inspiral] * (0.7 if a > 0.95 else 1)
    e = 0 if rng.random() < 1 / 6 else rng.uniform(0, most_e)
    x = float(rng.choice([0, rng.uniform(-1, 1)], p=[0.1, 0.9]) if is_inclined else rng.choice([1, -1], p=[0.8, 0.2]))
    a, e, x = (round(value, 3) for value in (a, e, x))
    nearest = 10 ** rng.uniform(
        (-0.5 if is_inclined else -2) + (a > 0.95), 0.5 if rng.random() < 0.75 else 3 - 1.5 * is_inspiral
    )
    farthest = min(nearest * 10 ** rng.uniform(0.1, 0.6 if is_inclined else 2), 60) if is_inspiral else nearest
    start = [0, *rng.uniform(0, 2 * np.pi, 3).round(3)]
    orbit = ksf.Orbit(a, round(ksf.separatrix(a, e, x) + farthest, 4), e, x, initial_phases=start)
    evolution = {
        "mass_ratio": 10 ** rng.uniform(-5, -3) * min(farthest, 10) ** 2 / 10,
        "scalar_charge": rng.choice([0, rng.uniform(0, 1)]),
        "until": {"p_above_separatrix": nearest},
    }
    theta = rng.choice([0, np.pi / 2, np.pi, np.arccos(rng.uniform(-1, 1))], p=[0.08, 0.17, 0.08, 0.67])
    observer = {"view": (theta, rng.uniform(0, 2 * np.pi)), "field": rng.choice(["gravitational"] * 3 + ["scalar"])}
    drawn = 10.0 ** -int(rng.integers(1, 5 if is_inclined else 8))
    return Case(orbit, evolution if is_inspiral else {}, observer, tolerance or drawn)


def complex_wave(wave: ksf.Waveform) -> tuple[NDArray[Any], NDArray[Any]]:
    if "r_Phi" in wave.columns:
        return wave.r_Phi, wave.r_Phi_err
    return wave.h_plus - 1j * wave.h_cross, wave.h_err


def compare(rng: np.random.Generator, case: Case) -> tuple[dict[str, float], float, bool]:
    """The ratios of one case, its median error bar over the tolerance and the rms, and whether it met the tolerance."""
    solver, tolerances = ksf.Solver(progress=False), (case.tolerance, TIGHTER * case.tolerance)
    if case.evolution:
        track = solver.inspiral(case.orbit, **case.evolution)
        # Half the samples lie evenly in p, and so many near the end.
        along_p = np.interp(rng.uniform(track.p[-1], track.p[0], SAMPLES // 2), track.p[::-1], track.t[::-1])
        keys = case.observer | {"times": np.sort([*along_p, *rng.uniform(0, track.t[-1], SAMPLES // 2)]) * (1 - 1e-5)}
        waves = [track.waveform(amplitude_tolerance=tolerance, **keys) for tolerance in tolerances]
        finer = ksf.Solver(solver_tolerance(case), progress=False).inspiral(case.orbit, **case.evolution)
        waves.append(finer.waveform(amplitude_tolerance=tolerances[1], **keys))
    else:
        # The samples include the first pass of periastron, where the modes that are left out are in phase.
        period = 2 * np.pi / (case.orbit.Omega_r or case.orbit.Omega_theta)
        keys = case.observer | {"times": period * np.append(np.linspace(0, 1, 2000), rng.uniform(0, 1e4, SAMPLES))}
        waves = [solver.waveform(case.orbit, amplitude_tolerance=tolerance, **keys) for tolerance in tolerances]
    (trial, bar), (truth, _), *of_finer = map(complex_wave, waves)
    rms = float(np.sqrt(np.mean(abs(truth) ** 2)))
    ratios = {
        RMS: float(np.sqrt(np.mean(abs(trial - truth) ** 2))) / (case.tolerance * rms),
        AMPLITUDES: float(np.max(abs(trial - truth) / bar)),
    }
    if of_finer:
        ratios[PHASES] = float(np.max(abs(trial - of_finer[0][0]) / bar))
    return ratios, float(bar[0]) / (case.tolerance * rms), waves[0].achieved <= case.tolerance


def solver_tolerance(case: Case) -> float:
    return 1e-9 if abs(case.orbit.x) == 1 else 3e-8


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--geodesics", type=int, nargs=2, default=[80, 40], help="equatorial and inclined ones")
    parser.add_argument("--inspirals", type=int, nargs=2, default=[30, 6], help="equatorial and inclined ones")
    parser.add_argument("--tolerance", type=float, help="the amplitude tolerance; by default from 0.1 to 1e-7")
    parser.add_argument("--seed", type=int, default=1916)
    options = parser.parse_args()
    warnings.simplefilter("ignore", ksf.PipelineWarning)
    ratios: dict[str, list[tuple[float, str]]] = defaultdict(list)
    bars, missed = [], 0
    for is_inspiral, counts in {False: options.geodesics, True: options.inspirals}.items():
        for is_inclined, count in zip((False, True), counts, strict=True):
            for index in range(count):
                rng = np.random.default_rng([options.seed, is_inspiral, is_inclined, index])
                case = draw(rng, is_inspiral, is_inclined, options.tolerance)
                found, bar, is_met = compare(rng, case)
                print(*(f"{value:.3f}" for value in found.values()), f"{bar:.1f}", is_met, case, file=sys.stderr)
                for kind, ratio in found.items():
                    ratios[kind].append((ratio, str(case)))
                bars.append(bar)
                missed += not is_met
    print(f"Seed {options.seed}. {missed} waveforms missed their tolerance, and said so.")
    low, middle, high = np.quantile(bars, [0.1, 0.5, 0.9])
    print(f"At the start, the bar is {middle:.1f} times tolerance × rms: from {low:.1f} to {high:.1f} for 80%.\n")
    print_percentiles(ratios)
    return 0 if all(ratio <= 1 for items in ratios.values() for ratio, _ in items) else 1


if __name__ == "__main__":
    sys.exit(main())
