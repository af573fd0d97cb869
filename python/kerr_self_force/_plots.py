"""Pictures of the results. Only this file needs matplotlib, and only once a picture is asked for."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._table import Table

if TYPE_CHECKING:
    from ._fluxes import Fluxes, Spectrum
    from ._orbit import Orbit, Position
    from ._part_types import Outline

LABELS = {
    "Phi": r"$(M/q)\,\Phi^R$",
    "F_t": r"$(M/q)^2\,F_t$",
    "F_r": r"$(M/q)^2\,F_r$",
    "F_theta": r"$(M/q^2)\,F_\theta$",
    "F_phi": r"$(M/q^2)\,F_\phi$",
    "delta_mu": r"$(M/q^2)\,\Delta\mu$",
    "delta_r": r"$(\mu/q^2)\,\Delta r$",
    "delta_Omega_over_Omega": r"$(\mu M/q^2)\,\Delta\Omega/\Omega$",
    "chi": r"$\chi$",
    "chi_theta": r"$\chi_\theta$",
    "t": "$t/M$",
    "a": "$a/M$",
    "p": "$p/M$",
    "Phi_r": r"$\Phi_r$",
    "Phi_theta": r"$\Phi_\theta$",
    "Phi_phi": r"$\Phi_\phi$",
    "h_plus": "$h_+$",
    "h_cross": r"$h_\times$",
    "r_Phi": r"$r\,\Phi/q$",
}
WAVES = {"h_plus": "-", "h_cross": "--", "r_Phi": "-"}
PHASES = {"Phi_r": "--", "Phi_theta": "-.", "Phi_phi": "-"}
COMPONENTS = ("Phi", "F_t", "F_r", "F_theta", "F_phi")
PARTS = {"": ("total", "-"), "_cons": ("conservative", "--"), "_diss": ("dissipative", ":")}
SIDES = {"Edot_inf": "to infinity", "Edot_hor": "through the horizon"}
# The decades of a spectrum that are shown. Beneath them it is noise.
DECADES = 16


def label(column: str) -> str:
    for suffix, (part, _) in PARTS.items():
        if suffix and column.removesuffix(suffix) in LABELS.keys() - {column}:
            return f"{LABELS[column.removesuffix(suffix)]}, {part}"
    return LABELS.get(column, f"${column}$" if len(column) == 1 else column)


def flux_label(fluxes: Fluxes | Spectrum) -> str:
    return r"$(M/\mu)^2\,|\dot E|$" if fluxes._is_gravitational else r"$(M/q)^2\,|\dot E|$"


def new_axes(rows: int = 1, **options: Any) -> Any:
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError("plot() needs matplotlib: pip install matplotlib") from error
    return plt.subplots(rows, layout="constrained", **options)[1]


def sizes(values: NDArray[Any]) -> Any:
    """The moduli for a logarithmic axis, which has no place for a zero."""
    return np.where(values == 0, np.nan, np.abs(values))


def exceeds_error(samples: Table, component: str) -> bool:
    """Whether a component can be told from zero anywhere. One that vanishes by symmetry is computed as noise."""
    error = samples[f"{component}_cons_err"] + samples[f"{component}_diss_err"]
    return bool(np.any(np.abs(samples[component]) > error))


def orbit(orbit: Orbit, path: Position, ax: Any) -> Any:
    cylinder = path.r * np.sin(path.theta)
    x, y, z = cylinder * np.cos(path.phi), cylinder * np.sin(path.phi), path.r * np.cos(path.theta)
    ax = ax or new_axes(subplot_kw={"projection": "3d"} if abs(orbit.x) < 1 else {})
    around, down = np.linspace(0, 2 * np.pi, 49), np.linspace(0, np.pi, 25)[:, None]
    if ax.name == "3d":
        sphere = np.broadcast_arrays(np.sin(down) * np.cos(around), np.sin(down) * np.sin(around), np.cos(down))
        ax.plot_surface(*(orbit.r_plus * part for part in sphere), color="black")
        ax.plot(x, y, z, linewidth=0.8)
        ax.set_zlabel("$z/M$")
    else:
        ax.fill(orbit.r_plus * np.cos(around), orbit.r_plus * np.sin(around), color="black")
        ax.plot(x, y, linewidth=0.8)
    ax.set(xlabel="$x/M$", ylabel="$y/M$", aspect="equal")
    return ax


def force(samples: Table, abscissa: str, column: str | None, ax: Any, is_scaled: bool = False) -> Any:
    """If it `is_scaled`, the force is multiplied by r³, whose fall would hide how it changes with θ."""
    scale, factor = (samples["r"] ** 3, r"$(r/M)^3\,$") if is_scaled else (1, "")
    if column is None and ax is not None:
        raise ValueError("one `ax` takes one `column`, such as 'F_r'")
    names = [column] if column else [name for name in COMPONENTS if name == "Phi" or exceeds_error(samples, name)]
    curves = [{part: samples[name + part] for part in (PARTS if name in COMPONENTS else [""])} for name in names]
    axes = ax or new_axes(len(names), sharex=True, figsize=(6.4, 2.2 + 1.3 * len(names)))
    panels = np.atleast_1d(axes)
    for name, parts, panel in zip(names, curves, panels, strict=True):
        for part, values in parts.items():
            panel.plot(samples[abscissa], scale * values, PARTS[part][1], label=PARTS[part][0])
        panel.set_ylabel(factor + label(name))
        panel.ticklabel_format(axis="y", scilimits=(-2, 2), useMathText=True)
    panels[-1].set_xlabel(label(abscissa))
    if len(curves[0]) > 1:
        panels[0].legend(ncols=3, loc="lower right", bbox_to_anchor=(1, 1), frameon=False)
    return axes


def torus(samples: Position, column: str, ax: Any) -> Any:
    values, ax = samples[column], ax or new_axes()
    most = np.abs(values).max()
    mesh = ax.pcolormesh(
        samples.chi, samples.chi_theta, values, cmap="RdBu_r", vmin=-most, vmax=most, shading="gouraud"
    )
    ax.figure.colorbar(mesh, ax=ax, label=label(column))
    ax.set(xlabel=label("chi"), ylabel=label("chi_theta"))
    return ax


def l_modes(modes: Table, ax: Any) -> Any:
    ax = ax or new_axes()
    by_point = {name: np.reshape(modes[name], (len(modes), -1)) for name in modes.columns}
    point = np.argmin(np.abs(by_point["chi"][0] - np.pi / 2))
    for index, name in enumerate(COMPONENTS):
        for part in ("_cons", "_diss"):
            if np.any(values := by_point[name + part][1:, point]):
                ax.loglog(
                    by_point["l"][1:, point], sizes(values), f"C{index}.{PARTS[part][1]}", label=label(name + part)
                )
    ax.set(xlabel="$l$", ylabel="size of the regularized mode", title=rf"$\chi = {by_point['chi'][0, point]:.2f}$")
    ax.legend(fontsize="small")
    return ax


def spectrum(spectrum: Spectrum, ax: Any) -> Any:
    ax, most = ax or new_axes(), spectrum.Edot_inf.max()
    least = most * 10.0**-DECADES
    if "k" in spectrum.columns and np.any(spectrum.k):
        shown = spectrum[spectrum.Edot_inf > least]
        k, n = (np.arange(values.min(), values.max() + 1) for values in (shown.k, shown.n))
        fluxes = np.full((k.size, n.size), np.nan)
        fluxes[shown.k - k[0], shown.n - n[0]] = shown.Edot_inf
        mesh = ax.pcolormesh(n, k, fluxes, norm="log", shading="nearest")
        ax.figure.colorbar(mesh, ax=ax, label=f"{flux_label(spectrum)} {SIDES['Edot_inf']}")
        ax.set(xlabel="$n$", ylabel="$k$")
        return ax
    index = "l" if "l" in spectrum.columns else "n"
    for name, side in SIDES.items():
        ax.semilogy(spectrum[index], sizes(spectrum[name]), ".-", label=side)
    ax.set(xlabel=label(index), ylabel=flux_label(spectrum), ylim=(least, 10 * most) if most else None)
    ax.legend()
    return ax


def sweep(fluxes: Fluxes, ax: Any) -> Any:
    ax, columns = ax or new_axes(), fluxes.to_dict()
    name = max((name for name in "paex" if name in columns), key=lambda name: np.unique(columns[name]).size)
    for (column, side), marker in zip(SIDES.items(), "ox", strict=True):
        ax.semilogy(columns[name], sizes(columns[column]), marker, markersize=4, label=side)
    ax.set(xlabel=label(name), ylabel=flux_label(fluxes))
    ax.legend()
    return ax


def mode(
    inner: NDArray[Any], minus: NDArray[Any], outer: NDArray[Any], plus: NDArray[Any], is_gravitational: bool, ax: Any
) -> Any:
    ax = ax or new_axes()
    power, ylabel = (-3, r"$Z^\pm R^\pm/(\mu\,r^3)$") if is_gravitational else (1, r"$r\,C^\pm R^\pm/q$")
    for part, name, style in ((np.real, "real part", "C0-"), (np.imag, "imaginary part", "C1--")):
        ax.plot(inner, part(inner**power * minus), style, label=name)
        ax.plot(outer, part(outer**power * plus), style)
    ax.axvspan(inner[-1], outer[0], color="0.85", label="the orbit")
    ax.set(xlabel="$r/M$", ylabel=ylabel, xscale="log")
    ax.legend()
    return ax


def isco_shift(shifts: Table, axes: Sequence[Any] | None) -> Any:
    panels, columns = new_axes(2, sharex=True) if axes is None else axes, shifts.to_dict()
    order = np.argsort(columns["a"])
    for name, panel in zip(("delta_r", "delta_Omega_over_Omega"), panels, strict=True):
        panel.errorbar(columns["a"][order], columns[name][order], columns[f"{name}_err"][order], fmt=".-")
        panel.set_ylabel(label(name))
    panels[-1].set_xlabel(label("a"))
    return panels


def resonance(losses: Table, axes: Sequence[Any] | None) -> Any:
    panels, columns = new_axes(3, sharex=True) if axes is None else axes, losses.to_dict()
    rows = columns.get("row", np.arange(len(columns["q_theta0"])) // (losses.shape or (1,))[-1])
    for row in np.unique(rows):
        own = {
            name: values[rows == row][np.argsort(columns["q_theta0"][rows == row])] for name, values in columns.items()
        }
        for name, panel in zip("ELQ", panels, strict=True):
            panel.errorbar(own["q_theta0"], own[f"d{name}dot"], own[f"d{name}dot_err"], fmt=f"C{row % 10}.-")
            panel.set_ylabel(rf"$\delta\dot {name}$")
        if "Qdot_cons" in own:
            style = {"fmt": f"C{row % 10}.--", "label": None if row else "conservative"}
            panels[-1].errorbar(own["q_theta0"], own["Qdot_cons"], own["Qdot_cons_err"], **style)
            panels[-1].legend()
    panels[-1].set_xlabel(r"$q_{\theta 0}$")
    return panels


def inspiral(outline: Outline, axes: Sequence[Any] | None) -> Any:
    plane, history = panels = new_axes(2, figsize=(6.4, 6.4)) if axes is None else axes
    has_dephasing = "dPhi_phi" in outline.columns
    for row in np.unique(outline.row):
        track, is_first = outline[outline.row == row], row == outline.row[0]
        plane.plot(track.p, track.e, f"C{row}")
        plane.plot(track.p_separatrix, track.e, "k--", label="separatrix" if is_first else None)
        if "mu" in track.columns:
            history.plot(track.t, track.mu - 1, f"C{row}.", markersize=3)
            continue
        for name, dashes in PHASES.items():
            drawn = track[f"d{name}" if has_dephasing else name]
            history.plot(track.t, drawn, f"C{row}{dashes}", label=label(name) if is_first else None)
    plane.set(xlabel=label("p"), ylabel=label("e"))
    phase = f"{'dephasing' if has_dephasing else 'phase'}, in radians"
    history.set(xlabel=label("t"), ylabel=r"$\mu/\mu_0 - 1$" if "mu" in outline.columns else phase)
    for panel in panels:
        if panel.get_legend_handles_labels()[0]:
            panel.legend()
    return panels


def waveform(wave: Table, ax: Any) -> Any:
    ax, columns = ax or new_axes(), {name: np.ravel(wave[name]) for name in wave.columns}
    time, rows = "seconds" if "seconds" in columns else "t", columns.get("row", np.zeros(1, int))
    for name, dashes in WAVES.items():
        for row in np.unique(rows) if name in columns else ():
            own = rows == row if "row" in columns else slice(None)
            colour = row if rows[-1] else list(WAVES).index(name) % 2
            text = label(name) if row == rows[0] else None
            ax.plot(columns[time][own], columns[name][own], f"C{colour}{dashes}", linewidth=1, label=text)
    ax.set(xlabel=label(time), ylabel=label("r_Phi") if "r_Phi" in columns else "strain")
    if "r_Phi" not in columns:
        ax.legend(loc="upper right")
    return ax
