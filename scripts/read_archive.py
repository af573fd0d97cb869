#!/usr/bin/env python3
"""An example of using an archive from `pipeline export` with h5py and numpy alone.

For one orbit it prints the energy flux, and one spherical l-mode of the retarded field at a point
(t, r, theta, phi), with r between periastron and apastron. docs/formats.md describes the arrays.
"""

import argparse
import json
import math

import h5py
import numpy as np
from numpy.typing import NDArray

Complexes = NDArray[np.complex128]
RUNGE_KUTTA_STEPS = 2000


def energy_flux(orbit: h5py.Group) -> tuple[float, float]:
    """The mean flux to infinity and through the horizon."""
    a, r_plus = orbit.attrs["a"], orbit.attrs["r_plus"]
    m, omega = orbit["m"][:], orbit["omega"][:]
    weight = orbit["multiplicity"][:] * omega / (4 * np.pi)
    horizon_wavenumber = (2 * r_plus * omega - a * m) / r_plus**2
    infinity = np.sum(weight * omega * np.abs(orbit["C_plus"][:]) ** 2)
    horizon = np.sum(weight * horizon_wavenumber * np.abs(orbit["C_minus"][:]) ** 2)
    return float(infinity), float(horizon)


def extended_solutions(orbit: h5py.Group, side: str, chosen: NDArray[np.bool_], radius: float) -> Complexes:
    """C R at `radius` for the chosen modes, by integrating the radial equation from the anchor of this side."""
    a = orbit.attrs["a"]
    m, omega, eigenvalue = (orbit[name][:][chosen] for name in ("m", "omega", "lambda"))
    separation = eigenvalue - 2 * a * m * omega + (a * omega) ** 2

    def slope(r: float, state: Complexes) -> Complexes:
        delta, k = r * r - 2 * r + a * a, (r * r + a * a) * omega - a * m
        return np.array([state[1] / delta, (separation - k * k / delta) * state[0]])

    anchor = orbit.attrs["r_plus"] + orbit.attrs["x_outer" if side == "plus" else "x_inner"]
    state = np.array([orbit[f"R_{side}"][:][chosen], orbit[f"Y_{side}"][:][chosen]])
    step = (radius - anchor) / RUNGE_KUTTA_STEPS
    for r in anchor + step * np.arange(RUNGE_KUTTA_STEPS):
        k1 = slope(r, state)
        k2 = slope(r + step / 2, state + step / 2 * k1)
        k3 = slope(r + step / 2, state + step / 2 * k2)
        k4 = slope(r + step, state + step * k3)
        state = state + step / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    solutions: Complexes = orbit[f"C_{side}_scaled"][:][chosen] * state[0]
    return solutions


def spherical_harmonic(ell: int, m: int, theta: float) -> float:
    """Y_lm(theta, 0) with the Condon-Shortley phase, by the recurrence in l."""
    value = math.sqrt((2 * m + 1) * math.comb(2 * m, m) / 4**m / (4 * math.pi)) * (-math.sin(theta)) ** m
    below = 0.0
    for degree in range(m, ell):
        down, up = (math.sqrt((n * n - m * m) / (4 * n * n - 1)) for n in (degree, degree + 1))
        below, value = value, (math.cos(theta) * value - down * below) / up
    return value


def field_mode(orbit: h5py.Group, side: str, ell: int, t: float, r: float, theta: float, phi: float) -> float:
    """The spherical l-mode of the field: side "plus" holds outside the particle's radius, and "minus" inside."""
    j, odd = np.divmod(ell - orbit["b_first_l"][:], 2)
    chosen = (odd == 0) & (j >= 0) & (j < orbit["b_count"][:])
    coupling = orbit["b"][:][(orbit["b_start"][:] + j)[chosen]]
    m, omega, multiplicity = (orbit[name][:][chosen] for name in ("m", "omega", "multiplicity"))
    harmonic = np.array([spherical_harmonic(ell, order, theta) for order in range(ell + 1)])[m]
    terms = coupling * harmonic * extended_solutions(orbit, side, chosen, r) * np.exp(1j * (m * phi - omega * t))
    return float(np.sum(multiplicity * terms.real))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("archive")
    parser.add_argument("--orbit", default="0", help="the group under /orbits (default: 0)")
    parser.add_argument("-l", type=int, default=2, help="the spherical l (default: 2)")
    parser.add_argument("-t", type=float, default=0.0, help="default: 0")
    parser.add_argument("-r", type=float, help="default: periastron")
    parser.add_argument("--theta", type=float, default=math.pi / 2, help="default: pi/2")
    parser.add_argument("--phi", type=float, default=0.0, help="default: 0")
    arguments = parser.parse_args()

    with h5py.File(arguments.archive, "r") as archive:
        orbit = archive["orbits"][arguments.orbit]
        if orbit.attrs["source"] == b"linearized":
            parser.error("this orbit is part of an ISCO shift, and its modes mix two orders in e")
        if not 0 <= arguments.l <= orbit.attrs["l_max"]:
            parser.error(f"l must be from 0 to {orbit.attrs['l_max']}")
        r = orbit.attrs["p"] / (1 + orbit.attrs["e"]) if arguments.r is None else arguments.r
        if not orbit.attrs["x_inner"] <= r - orbit.attrs["r_plus"] <= orbit.attrs["x_outer"]:
            parser.error("r must be between periastron and apastron")
        infinity, horizon = energy_flux(orbit)
        results = {"Edot_inf": infinity, "Edot_hor": horizon}
        for side in ("plus", "minus"):
            results[f"Phi_l_{side}"] = field_mode(
                orbit, side, arguments.l, arguments.t, r, arguments.theta, arguments.phi
            )
    print(json.dumps(results, indent=2))


if __name__ == "__main__":
    main()
