//! The spectra of the fluxes.

use super::parts::figure;
use crate::quantities::{Side, Sides};
use crate::report::digest::Detail;
use crate::report::plot::{Figure, Panel, Scale, Series, Style};

pub fn spectrum(detail: &Detail) -> Figure {
    let fluxes = &detail.fluxes;
    let by_n: Vec<_> = fluxes.flux_by_n.iter().map(|&(n, flux)| (f64::from(n), flux)).collect();
    let by_l: Vec<_> = fluxes.flux_by_l.iter().zip(0..).map(|(&flux, l)| (f64::from(l), flux)).collect();
    // Far below the error bound, terms are rounding noise or sums cut short.
    let floor = 1e-3 * fluxes.energy_flux.error.min(1e-9 * fluxes.energy_flux.total().value.hi.abs());
    let panel = |x: &str, y: &str, lines: &[(f64, Sides<f64>)]| {
        let series = |index: usize, label: &str, side: Side, sign: f64| {
            let style = if lines.len() > 80 { Style::markers(index).dense() } else { Style::markers(index) };
            let lines = lines.iter().filter(|(_, flux)| flux[side] * sign > floor);
            Series::new(label, style, lines.map(|(x, flux)| (*x, flux[side])))
        };
        let series = [
            series(0, "to infinity", Side::Outer, 1.0),
            series(1, "into the horizon", Side::Inner, 1.0),
            series(2, "out of the horizon (superradiant)", Side::Inner, -1.0),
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
