//! Which figures a job gets, and what they show.

mod force;
mod isco;
mod sweep;

use super::digest::{Detail, Digest};
use super::markup::signed;
use super::plot::{DOTTED, Figure, GREY, Panel, Scale, Series, Style};
use super::summary::short;
use crate::physics::orbit::Orbit;

const DEGREE: (&str, Scale) = ("$l$", Scale::Log);

/// The figures of the whole job.
pub fn overview(digest: &Digest) -> Vec<Figure> {
    let mut figures = force::comparisons(&digest.details, digest.is_sweep());
    figures.extend(sweep::figures(digest));
    figures.extend(isco::figures(&digest.shifts));
    figures
}

/// The figures of one orbit.
pub fn of_orbit(detail: &Detail) -> Vec<Figure> {
    let mut figures = detail.force.as_ref().map_or(Vec::new(), force::figures);
    figures.push(spectrum(detail));
    for figure in &mut figures {
        figure.name = format!("{}-{}", figure.name, detail.number);
        figure.title.insert_str(0, &title(detail.fluxes.orbit));
    }
    figures
}

/// As in `(a, p, e) = (0.9, 10, 0.5)`.
pub fn title(orbit: Orbit) -> String {
    format!("($a$, $p$, $e$) = {}", parameters(orbit))
}

fn parameters(orbit: Orbit) -> String {
    signed(format_args!("({}, {}, {})", short(orbit.a), short(orbit.p), short(orbit.e)))
}

fn figure(name: &str, caption: &str, panels: impl IntoIterator<Item = Panel>) -> Figure {
    let panels = panels.into_iter().collect();
    Figure { name: name.to_owned(), title: String::new(), caption: caption.to_owned(), panels }
}

/// A line ∝ l⁻² that passes a little above the last modes of `series`.
fn inverse_square_guide(series: &[Series]) -> Series {
    let ends = series.iter().filter_map(|series| series.points.last());
    let (last, height) = ends.fold((0.0, 0.0), |(last, height): (f64, f64), &[l, mode, _]| {
        (last.max(l), height.max(4.0 * l * l * mode.abs()))
    });
    Series::new("∝ $l$^{−2}", Style::stroke(GREY, DOTTED), [last / 6.0, last].map(|l| (l, height / (l * l))))
}

fn spectrum(detail: &Detail) -> Figure {
    let fluxes = &detail.fluxes;
    let by_n: Vec<_> = fluxes.flux_by_n.iter().map(|&(n, flux)| (f64::from(n), flux)).collect();
    let by_l: Vec<_> = fluxes.flux_by_l.iter().zip(0..).map(|(&flux, l)| (f64::from(l), flux)).collect();
    // Far below the error bound, terms are rounding noise or sums cut short.
    let floor = 1e-3 * fluxes.energy_flux.error.min(1e-9 * fluxes.energy_flux.total().value.hi.abs());
    let panel = |x: &str, y: &str, lines: &[(f64, [f64; 2])]| {
        let series = |index: usize, label: &str, side: usize, sign: f64| {
            let style = if lines.len() > 80 { Style::markers(index).dense() } else { Style::markers(index) };
            let lines = lines.iter().filter(|(_, flux)| flux[side] * sign > floor);
            Series::new(label, style, lines.map(|(x, flux)| (*x, flux[side])))
        };
        let series = [
            series(0, "to infinity", 0, 1.0),
            series(1, "into the horizon", 1, 1.0),
            series(2, "out of the horizon (superradiant)", 1, -1.0),
        ];
        Panel::new((x, Scale::Count), (y, Scale::Log), series)
    };
    let in_l = panel("spheroidal $l$", "|$Ė_{l}$|", &by_l);
    if fluxes.orbit.is_circular() {
        let caption =
            "The energy flux in each spheroidal $l$. Terms far below the error bound are not drawn.";
        return figure("spectrum", caption, [in_l]);
    }
    figure(
        "spectrum",
        "The energy flux in each radial harmonic $n$, summed over $l$ and $m$ ≥ 0, and in each spheroidal $l$. \
         Terms far below the error bound are not drawn.",
        [panel("$n$", "|$Ė_{n}$|", &by_n), in_l],
    )
}
