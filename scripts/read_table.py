#!/usr/bin/env python3
"""Evaluates a flux table with h5py and NumPy alone, and so defines its coordinates and its units.

docs/formats.md describes the file.
"""

import argparse
from typing import Any

import h5py
import numpy as np


def separatrix(a: Any, e: Any, x: Any) -> Any:
    """Lowers p until the third root of the radial potential meets periastron."""
    p: Any = 12.0
    q = a * a * (1 - x * x)
    for _ in range(200):
        near, far, pairs = p / (1 + e), p / (1 - e), []
        for coefficients in [1, -2, a * a + q, -2 * q, a * a * q], [2, 0, 2 * a * a, 0], [2 * a * x, 0], [1, -2, q]:
            value = slope = 0  # at periastron, and from there to apastron
            for coefficient in coefficients:
                value, slope = value * near + coefficient, slope * far + value
            pairs.append((value, slope))
        d, f, g, h = pairs
        F, G, H = (value * d[1] - slope * d[0] for value, slope in (f, g, h))
        ratio = F / (G + np.sqrt(G * G + H * F))  # L/(xE)
        binding = 1 / (1 + d[0] / (f[0] - 2 * g[0] * ratio - h[0] * ratio**2))  # 1 − E²
        half_sum = 1 / binding - (near + far) / 2
        product = q * (a * a + ratio**2 * (1 / binding - 1)) / (near * far)
        p = p - (near - half_sum - np.sqrt(half_sum**2 - product)) / 4
    return p


def evaluate(path: str, a: Any, p: Any, e: Any, x: Any) -> dict[str, Any]:
    """The fluxes and rates, with their errors. The four parameters broadcast."""
    a, p, e, x = np.broadcast_arrays(a, p, e, x)
    height = p - separatrix(a, e, x)
    # Each parameter, and the function of it that is mapped linearly onto −1 … 1.
    axes: dict[str, tuple[Any, Any]] = {
        "a": (a, np.arctanh),
        "x": (x, lambda x: x),
        "e": (e, lambda e: np.log((e + height / (4 + 2 * height)) / (1 - e)) + 8 * e),
        "p_above_separatrix": (height, lambda height: np.log(height) - 0.75 * np.log(height + 3)),
    }
    with h5py.File(path) as file:
        if "breaks" in file:
            raise ValueError("this script is for a table of one piece")
        terms: Any = 1
        for (name, (value, stretched)), degrees in zip(axes.items(), file["degrees"][:].T, strict=True):
            low, high = file[name]
            if not np.all((low - 1e-11 <= value) & (value <= high + 1e-11)):
                raise ValueError(f"{name} is outside the table, which has {low} to {high}")
            if low < high:
                u = 2 * (stretched(value) - stretched(low)) / (stretched(high) - stretched(low)) - 1
                terms = terms * np.cos(np.multiply.outer(np.arccos(np.clip(u, -1, 1)), degrees))
        sums, errors = terms @ file["coefficients"][:], file["errors"][:]
        E = (1 - e * e) ** 1.5 * (1 + 5 * e * e) / p ** float(file.attrs["falloff"])
    P = E * p * p * (1 + ((p - height) / (1 + e)) ** 2 / (25 * height))
    units = {"Edot": E, "Ldot": E * p**1.5, "Qdot": E * p * p * (1 - x * x), "pdot": P}
    units |= {"edot": P * e / p * (1 + p / (8 * (height + 2 * e))), "xdot": E * p * (1 - x * x)}
    names = "Edot_inf Edot_hor Ldot_inf Ldot_hor Qdot_inf Qdot_hor pdot edot xdot".split()
    values = {name: sums[..., column] * units[name[:4]] for column, name in enumerate(names)}
    return values | {f"{name}_err": error * units[name] for name, error in zip(units, errors, strict=True)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table")
    for name in "apex":
        parser.add_argument(name, type=float)
    options = parser.parse_args()
    try:
        values = evaluate(options.table, options.a, options.p, options.e, options.x)
    except (OSError, ValueError) as error:
        parser.error(str(error))
    for name, value in values.items():
        print(name, value)


if __name__ == "__main__":
    main()
