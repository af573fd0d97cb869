#!/usr/bin/env python3
"""An example of using an archive from `pipeline export` with h5py and numpy alone.

For one orbit it prints the energy flux, and a part of the field at a point (t, r, theta, phi), with r between
periastron and apastron: one spherical l-mode of the scalar field, or one mode of the gravitational psi_4.
docs/formats.md describes the arrays.
"""

import argparse
import json
import math
from collections.abc import Callable

import h5py
import numpy as np
from numpy.typing import NDArray

Complexes = NDArray[np.complex128]
RUNGE_KUTTA_STEPS = 2000


def scalar_flux(orbit: h5py.Group) -> tuple[float, float]:
    """The mean flux of energy to infinity and through the horizon."""
    a, r_plus = orbit.attrs["a"], orbit.attrs["r_plus"]
    m, omega = orbit["m"][:], orbit["omega"][:]
    weight = orbit["multiplicity"][:] * omega / (4 * np.pi)
    horizon_wavenumber = (2 * r_plus * omega - a * m) / r_plus**2
    wavenumber = np.sign(omega) * np.sqrt(np.maximum(omega**2 - orbit.attrs.get("scalar_mass", 0) ** 2, 0))
    infinity = np.sum(weight * wavenumber * np.abs(orbit["C_plus"][:]) ** 2)
    horizon = np.sum(weight * horizon_wavenumber * np.abs(orbit["C_minus"][:]) ** 2)
    return float(infinity), float(horizon)


def gravitational_flux(orbit: h5py.Group) -> tuple[float, float]:
    """The mean flux of energy to infinity and through the horizon. Static modes have none."""
    a, r_plus, moving = orbit.attrs["a"], orbit.attrs["r_plus"], orbit["omega"][:] != 0
    m, omega, eigenvalue, count = (orbit[name][:][moving] for name in ("m", "omega", "lambda", "multiplicity"))
    c, k, kappa = a * omega, omega - a * m / (2 * r_plus), (r_plus - 1) / (4 * r_plus)
    constant = ((eigenvalue + 2) ** 2 + 4 * c * (m - c)) * (eigenvalue**2 + 36 * c * (m - c))
    constant += 48 * (2 * eigenvalue + 3) * c * (2 * c - m) + 144 * omega**2 * (1 - a * a)
    absorbed = 256 * (2 * r_plus) ** 5 * omega * k * (k * k + 4 * kappa**2) * (k * k + 16 * kappa**2) / constant
    infinity = np.sum(count * np.abs(orbit["Z_plus"][:][moving] / omega) ** 2) / (4 * np.pi)
    horizon = np.sum(count * absorbed * np.abs(orbit["Z_minus"][:][moving]) ** 2) / (4 * np.pi)
    return float(infinity), float(horizon)


def stored_radial(
    orbit: h5py.Group,
    side: str,
    chosen: NDArray[np.bool_],
    radius: float,
    slope: Callable[[float, Complexes], Complexes],
) -> Complexes:
    """R over 2^exponent at `radius` for the chosen modes, by integrating R and Y from the anchor of this side."""
    anchor = orbit.attrs["r_plus"] + orbit.attrs["x_outer" if side == "plus" else "x_inner"]
    state = np.array([orbit[f"R_{side}"][:][chosen], orbit[f"Y_{side}"][:][chosen]])
    step = (radius - anchor) / RUNGE_KUTTA_STEPS
    for r in anchor + step * np.arange(RUNGE_KUTTA_STEPS):
        k1 = slope(r, state)
        k2 = slope(r + step / 2, state + step / 2 * k1)
        k3 = slope(r + step / 2, state + step / 2 * k2)
        k4 = slope(r + step, state + step * k3)
        state = state + step / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    values: Complexes = state[0]
    return values


def extended_solutions(orbit: h5py.Group, side: str, chosen: NDArray[np.bool_], radius: float) -> Complexes:
    """C R of the chosen scalar modes at `radius`."""
    a, mass = orbit.attrs["a"], orbit.attrs.get("scalar_mass", 0)
    m, omega, eigenvalue = (orbit[name][:][chosen] for name in ("m", "omega", "lambda"))
    separation = eigenvalue - 2 * a * m * omega + (a * omega) ** 2

    def slope(r: float, state: Complexes) -> Complexes:
        delta, k = r * r - 2 * r + a * a, (r * r + a * a) * omega - a * m
        return np.array([state[1] / delta, (separation + (mass * r) ** 2 - k * k / delta) * state[0]])

    solutions: Complexes = orbit[f"C_{side}_scaled"][:][chosen] * stored_radial(orbit, side, chosen, radius, slope)
    return solutions


def spin_harmonic(ell: int, m: int, theta: float) -> float:
    """The harmonic of spin weight -2 at (theta, 0), for m >= 0, by Goldberg's sum."""
    ratio = math.factorial(ell + m) * math.factorial(ell - m) / (math.factorial(ell + 2) * math.factorial(ell - 2))
    cos, sin = math.cos(theta / 2), math.sin(theta / 2)
    terms = (
        (-1) ** (ell + m - q)
        * math.comb(ell + 2, q)
        * math.comb(ell - 2, q - 2 - m)
        * cos ** (2 * q - 2 - m)
        * sin ** (2 * ell - 2 * q + 2 + m)
        for q in range(m + 2, min(ell + 2, ell + m) + 1)
    )
    return math.sqrt(ratio * (2 * ell + 1) / (4 * math.pi)) * math.fsum(terms)


def psi4_mode(orbit: h5py.Group, side: str, row: int, t: float, r: float, theta: float, phi: float) -> complex:
    """One gravitational mode without its partner. Side "plus" holds beyond apastron, and "minus" within periastron."""
    a, chosen = orbit.attrs["a"], np.arange(len(orbit["l"])) == row
    m, omega, eigenvalue = int(orbit["m"][row]), orbit["omega"][row], orbit["lambda"][row]

    def slope(r: float, state: Complexes) -> Complexes:
        delta, k = r * r - 2 * r + a * a, (r * r + a * a) * omega - a * m
        potential = (eigenvalue + 8j * omega * r) * delta - k * k - 4j * (r - 1) * k
        return np.array([state[1] / delta, (4 * (r - 1) * state[1] + potential * state[0]) / delta])

    radial = orbit[f"Z_{side}_scaled"][row] * stored_radial(orbit, side, chosen, r, slope)[0]
    couplings = orbit["b"][orbit["b_start"][row] :][: orbit["b_count"][row]]
    harmonic = sum(b * spin_harmonic(ell, m, theta) for ell, b in enumerate(couplings, int(orbit["b_first_l"][row])))
    return complex(radial * harmonic * np.exp(1j * (m * phi - omega * t)) / (r - 1j * a * math.cos(theta)) ** 4)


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
    parser.add_argument("-l", type=int, default=2, help="the spherical l of the scalar field (default: 2)")
    parser.add_argument(
        "--mode",
        type=int,
        nargs=4,
        default=[2, 2, 0, 0],
        metavar=("L", "M", "K", "N"),
        help="the gravitational mode (default: 2 2 0 0)",
    )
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
        point = (arguments.t, r, arguments.theta, arguments.phi)
        results: dict[str, float | list[float]] = {}
        if orbit.attrs.get("spin_weight", 0) == 0:
            results["Edot_inf"], results["Edot_hor"] = scalar_flux(orbit)
            results |= {f"Phi_l_{side}": field_mode(orbit, side, arguments.l, *point) for side in ("plus", "minus")}
        else:
            rows = np.flatnonzero((np.array([orbit[name][:] for name in "lmkn"]).T == arguments.mode).all(axis=1))
            if rows.size == 0:
                parser.error(f"the archive does not list the mode {arguments.mode}")
            results["Edot_inf"], results["Edot_hor"] = gravitational_flux(orbit)
            for side in ("plus", "minus"):
                value = psi4_mode(orbit, side, int(rows[0]), *point)
                results[f"psi4_{side}"] = [value.real, value.imag]
        # The shells beyond l_max have no modes in the archive.
        for name in ("Edot_inf", "Edot_hor"):
            results[name] += orbit.attrs.get(f"{name}_tail", 0.0)
    print(json.dumps(results, indent=2))


if __name__ == "__main__":
    main()
