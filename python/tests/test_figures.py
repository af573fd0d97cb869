"""The figures of the report: their PDF files, and their numbers in results.h5."""

import io
import pickle
import re
from pathlib import Path
from xml.etree import ElementTree

import kerr_self_force as ksf
import numpy as np
import pypdfium2
import pytest
from fontTools.ttLib import TTFont
from numpy.testing import assert_allclose
from support import REPOSITORY

SVG = "{http://www.w3.org/2000/svg}"
FONTS = {
    slant: (REPOSITORY / f"src/report/plot/fonts/{name}.txt").read_text()
    for slant, name in ((None, "regular"), ("italic", "italic"))
}
# A column and a page of the Physical Review, and the least height of its capitals and digits, in points of PDF.
COLUMN, PAGE, LETTERING = 246 * 72 / 72.27, 672 * 72 / 72.27, 2 * 72 / 25.4
GRID = {"a": 0.5, "p_above_separatrix": [4, 8, 16], "e": [0, 0.05, 0.1, 0.15]}
BINARY = {"orbits": {"a": 0.5, "p": 12, "e": 0}, "masses": [1e6, 1e4], "until": {"p": 11}}
JOBS = {
    "inclined": {"orbits": {"a": 0.5, "p": 14, "e": [0, 0.05], "x": -0.8}, "chi": 0},
    "few fluxes": {"analysis": "fluxes", "orbits": {"a": 0.5, "p": 10, "e": [0, 0.2]}},
    "sweep": {"orbits": GRID, "chi": 0},
    "inclined sweep": {"analysis": "fluxes", "orbits": {"a": 0.5, "p": [12, 14], "e": 0, "x": np.linspace(-1, 1, 5)}},
    "direct": {"spins": [-0.5, 0.5]},
    "curves": {"spins": 0, "method": "curves"},
    "adiabatic": {"orbits": {"a": 0.5, "p": 12, "e": 0, "x": 0.5}, "epsilon": 0.1, "until": {"p": 11}},
    "forced": {"orbits": {"a": 0.5, "p": 12, "e": 0}, "epsilon": 0.1, "until": {"t": 900}, "method": "self-forced"},
    "strain": {"orbits": {"a": 0.5, "p": 12, "e": 0.1}, "masses": [1e6, 1e4], "until": {"p": 11}, "view": [1, 0]},
    "resonance": {"orbits": {"a": 0.9, "resonance": "2/3", "e": 0.1, "x": 0.9}, "analysis": "resonance"},
    "scalar masses": {"orbits": {"a": 0.5, "p": 10, "e": [0, 0.1]}, "scalar_mass": [0, 0.03, 0.1]},
    "massive dephasing": BINARY | {"scalar_charge": 0.1, "scalar_mass": [0, "1e-17 eV"]},
    "long labels": BINARY
    | {"orbits": {"a": -0.123456789, "p": 12.3456789, "e": 0, "x": [-0.987654321, 1]}}
    | {"scalar_charge": [0.012345, 0.12345], "scalar_mass": [0.0012345, 0.0023456]},
    "table": {"region": {"a": 0.5, "e": [0, 0.1], "p_above_separatrix": [2, 8]}},
    "scalar wave": {"orbits": {"a": 0.5, "p": [12, 13], "e": 0.1}, "field": "scalar", "view": [1, 0]},
}


def run(job):
    return ksf.run(job, out="out", tolerance=1e-2)


def series(figure, label):
    (index,) = (index for index, own in enumerate(figure.labels) if own == label)
    return figure[figure.series == index]


def lettering(text):
    """The heights of the capitals and digits, as a viewer draws them."""
    for index in range(text.count_chars()):
        if re.fullmatch("[A-Z0-9]", text.get_text_range(index, 1)):
            left, bottom, right, top = text.get_charbox(index)
            is_upward = abs(np.sin(pypdfium2.raw.FPDFText_GetCharAngle(text, index))) > 0.5
            yield right - left if is_upward else top - bottom


@pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)
def test_each_pdf_fits_a_page_and_has_the_letters_and_colours_of_its_svg(job):
    results = run(job)
    assert {path.stem for path in Path("out/plots").iterdir()} == results.plots.keys()
    for name in results.plots:
        svg = ElementTree.parse(f"out/plots/{name}.svg").getroot()
        runs = list(svg.iter(SVG + "tspan"))
        lacking = {letter for one in runs for letter in one.text if letter not in FONTS[one.get("font-style")]}
        assert not lacking, "scripts/subset_fonts.py must add these"
        with pypdfium2.PdfDocument(f"out/plots/{name}.pdf") as document:
            (page,) = document
            columns, text = float(svg.get("width")) / 440, page.get_textpage()
            assert COLUMN - 1 < page.get_width() / columns <= COLUMN and page.get_height() <= PAGE - 40, name
            assert min(lettering(text)) >= LETTERING, name
            letters = text.get_text_bounded()
            pixels = page.render(scale=3, rev_byteorder=True).to_numpy()[..., :3].astype(int)
        assert set("".join(letters.split())) == set("".join(one.text for one in runs)) - {" "}, name
        # What is drawn last is hidden by nothing, and the edges of the page are blank.
        paints = [path.get("stroke") or path.get("fill") for path in svg.iter(SVG + "path")]
        colour = [paint for paint in paints if paint not in ("#000000", "#cccccc")][-1]
        assert np.abs(pixels - list(bytes.fromhex(colour[1:]))).max(axis=-1).min() <= 2, name
        assert (pixels[[0, -1]] == 255).all() and (pixels[:, [0, -1]] == 255).all(), name


def test_a_pdf_embeds_its_fonts_with_no_cmap():
    run({"spins": 0})
    pdf = Path("out/plots/isco-shift.pdf").read_bytes()
    streams = re.finditer(rb"/Length1 (\d+)\s*>>\s*stream\n", pdf)
    fonts = [TTFont(io.BytesIO(pdf[found.end() :][: int(found[1])])) for found in streams]
    assert len(fonts) == 2 and all("glyf" in font and "cmap" not in font for font in fonts)


def test_an_inclined_sweep_has_every_x_its_frequencies_and_no_noise():
    inclinations = np.linspace(-1, 1, 11).round(1)
    orbits = {"a": 0, "p": np.arange(12, 24), "e": np.arange(11) / 1000, "x": inclinations}
    results = run({"analysis": "fluxes", "orbits": orbits})
    figure = results.plots["sweep"]
    for x in inclinations:
        own = results.orbits[(results.x == x) & (results.e == 0)]
        curve = series(figure, f"Ω_r / Ω_θ against p/M: e = 0, x = {x + 0:g}".replace("-", "−"))
        assert_allclose(curve.y, own.Omega_r / own.Omega_theta, rtol=1e-15)
    of_momentum = np.isin(figure.series, [index for index, own in enumerate(figure.labels) if "flux of L" in own])
    assert 1e-6 < figure.y[of_momentum].min() < 1e-4


def test_the_force_on_an_inclined_orbit_is_drawn_times_the_cube_of_r():
    results = run({"orbits": {"a": 0.5, "p": 14, "e": 0.2, "x": 0.8}, "times": 0})
    curve = series(results.plots["force-1"], "(r/M)^3 (M/q)^2 F_t against χ: total")
    force = ksf.Solver(1e-2).self_force(ksf.Orbit(0.5, 14, 0.2, 0.8), times=0)
    drawn = force.plot()[1].lines[0].get_ydata()
    assert_allclose([curve.y[0], drawn[0]], (14 / 1.2) ** 3 * force.F_t, rtol=1e-9)


def test_a_component_that_vanishes_by_symmetry_is_not_drawn_as_noise():
    polar = ksf.Orbit(0, 14, 0.1, 0)
    figure = run({"orbits": polar, "chi": 0}).plots["force-1"]
    assert not series(figure, "(r/M)^3 (M/q^2) F_φ against χ: total").y.any()
    labels = [axes.get_ylabel() for axes in ksf.Solver(1e-2).self_force(polar, 0).plot()]
    assert len(labels) == 4 and "F_\\theta" in labels[-1]


def test_the_gap_of_a_self_forced_track_is_drawn_as_its_mean_over_a_period():
    start, keys = ksf.Orbit(0.5, 12, 0.3), {"epsilon": 0.003, "until": {"t": 4000}}
    results = ksf.run({"orbits": start, "method": "self-forced", "samples": 40001, **keys}, out="out", tolerance=1e-4)
    forced = results.inspiral
    adiabatic = ksf.Solver(1e-8).inspiral(start, **keys)(t=forced.t)
    radius = forced.r
    periastra = np.flatnonzero((radius[1:-1] < radius[:-2]) & (radius[1:-1] <= radius[2:])) + 1
    for label, gap in {"Δp/M": forced.p - adiabatic.p, "φ − Φ_φ (rad)": forced.phi - adiabatic.Phi_phi}.items():
        times, means = (np.add.reduceat(values, periastra)[:-1] / np.diff(periastra) for values in (forced.t, gap))
        curve = series(results.plots["inspiral-gap"], f"mean of {label} against t/M: (0.5, 12, 0.3)")
        assert len(curve) > 5 and np.abs(np.interp(times, curve.x, curve.y) - means).max() < 0.003 * np.ptp(gap)


def test_the_spectra_add_up_to_the_fluxes_and_are_what_is_drawn():
    results = ksf.run({"analysis": "fluxes", "orbits": {"a": 0.9, "p": 10, "e": 0.2, "x": [1, -0.5]}}, out="out")
    for spectrum in (results.spectrum_by_l, results.spectrum_by_harmonic):
        for side in ("Edot_inf", "Edot_hor"):
            total = np.bincount(spectrum.row, spectrum[side]) + results.orbits[f"{side}_tail"]
            assert_allclose(total, results.orbits[side], rtol=1e-12)
    by_l = results.spectrum_by_l[results.spectrum_by_l.row == 1]
    drawn = series(results.plots["spectrum-2"], "(M/q)^2 |Ė| against spheroidal l: to infinity")
    assert len(drawn) > 5 and drawn.y.tolist() == by_l.Edot_inf[drawn.x.astype(int)].tolist()
    tail = series(results.plots["spectrum-2"], "(M/q)^2 |Ė| against spheroidal l: all higher l, extrapolated")
    assert (tail.x[0], tail.y[0]) == (results.orbits.l_max[1] + 1, results.orbits.Edot_inf_tail[1])
    cells = series(results.plots["spectrum-2"], "(M/q)^2 |Ė| to infinity over radial harmonic n and polar harmonic k")
    lines = results.spectrum_by_harmonic[results.spectrum_by_harmonic.row == 1]
    stored = dict(zip(zip(lines.n, lines.k, strict=True), lines.Edot_inf, strict=True))
    assert len(cells) > 100 and all(stored[cell.x, cell.y] == cell.z for cell in cells)
    assert pickle.loads(pickle.dumps(results)).plots["spectra"].labels == results.plots["spectra"].labels


def test_a_sweep_from_the_separatrix_is_drawn_against_that_distance():
    results = run({"analysis": "fluxes", "orbits": GRID})
    curve = series(results.plots["sweep"], "(M/q)^2 |flux of E| against (p − p_sep)/M: e = 0.1")
    orbits = results.orbits[results.e == 0.1]
    assert curve.x.tolist() == GRID["p_above_separatrix"]
    assert_allclose(curve.y, orbits.Edot_inf + orbits.Edot_hor, rtol=1e-15)


def test_the_residuals_of_the_isco_paths_lie_on_their_curves_and_cancel():
    figure = run(JOBS["curves"]).plots["extrapolation-1"]
    paths = [f"p = r_isco + {root}" for root in ("√e", "1.5 √e", "∛e")]
    curves, orbits = (
        [series(figure, f"residual of (1/q^2) F^1_φ against (p − r_isco)/M: {kind} {path}") for path in paths]
        for kind in ("curve of", "orbits on")
    )
    size = np.abs(curves[0].y).max()
    assert size > 1e-5 and curves[0].x.min() == 0
    assert_allclose(sum(curve.y for curve in curves), 0, atol=1e-10 * size)
    for curve, points in zip(curves, orbits, strict=True):
        assert_allclose(np.interp(points.x, curve.x[::-1], curve.y[::-1]), points.y, atol=1e-9 * size)


def test_the_reports_local_loss_is_the_mean_of_the_force():
    # On a circular orbit the losses of E and L are F_t/u^t and -F_φ/u^t.
    results = ksf.run({"orbits": {"a": 0.9, "p": 4, "e": 0}, "chi": 0, "l_max": 10, "tolerance": 0.1}, out="out")
    balance = Path("out/report.html").read_text().split("local loss</th>")[1].replace("−", "-")
    rows = re.findall(r"</td><td>([-\d.]+)\((\d+)\)(e-?\d+)</td><td[^>]*>(-?\d\.\de-\d+)</td>", balance)
    time_dilation = ksf.Orbit(0.9, 4, 0).trajectory(times=0).ut
    for (digits, bracket, power, _), force in zip(rows, (results.F_t, -results.F_phi), strict=True):
        last_place = float("1" + power) * 10.0 ** -len(digits.split(".")[1])
        assert abs(float(digits + power) - force[0] / time_dilation) <= 0.5 * last_place and int(bracket) > 0
