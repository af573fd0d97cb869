//! The spectra of the fluxes.

use super::parts::figure;
use crate::physics::source::flux::ByHarmonic;
use crate::quantities::{Side, Sides};
use crate::report::digest::Detail;
use crate::report::plot::{Figure, Panel, Scale, Series, Shading, Style};

pub fn spectrum(detail: &Detail) -> Figure {
    let fluxes = &detail.fluxes;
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
    let along = |index: fn(&(i32, i32)) -> i32| -> Vec<_> {
        fluxes.flux_by_harmonic.iter().map(|(harmonic, &flux)| (f64::from(index(harmonic)), flux)).collect()
    };
    let has_k = fluxes.flux_by_harmonic.keys().any(|&(k, _)| k != 0);
    let (harmonics, mut panels) = match (has_k, !fluxes.orbit.is_circular()) {
        (false, false) => ("", Vec::new()),
        (false, true) => ("radial harmonic $n$", vec![panel("$n$", "|$Ė_{n}$|", &along(|&(_, n)| n))]),
        (true, false) => ("polar harmonic $k$", vec![panel("$k$", "|$Ė_{k}$|", &along(|&(k, _)| k))]),
        (true, true) => {
            let sides = [("|$Ė$|, infinity", Side::Outer), ("|$Ė$|, horizon", Side::Inner)];
            let maps =
                sides.map(|(label, side)| over_harmonics(&fluxes.flux_by_harmonic, label, side, floor));
            ("pair of polar and radial harmonics ($k$, $n$)", maps.into())
        }
    };
    let summed = if fluxes.orbit.sense() < 0.0 { "$m$ ≤ 0" } else { "$m$ ≥ 0" };
    let first = if panels.is_empty() {
        String::new()
    } else {
        format!("each {harmonics}, summed over $l$ and {summed}, and in ")
    };
    panels.push(in_l);
    figure(
        "spectrum",
        &format!(
            "The energy flux in {first}each spheroidal $l$. Terms far below the error bound are not drawn."
        ),
        panels,
    )
}

/// A long spectrum in n is drawn in steps of several, each with their largest flux.
fn over_harmonics(fluxes: &ByHarmonic, label: &str, side: Side, floor: f64) -> Panel {
    const MOST_STEPS: i32 = 100;
    let range = |index: fn(&(i32, i32)) -> i32| {
        let drawn = fluxes
            .iter()
            .filter(|(_, flux)| flux.iter().any(|flux| flux.abs() > floor))
            .map(|(harmonic, _)| index(harmonic));
        drawn.fold((0, 0), |(least, most), next| (next.min(least), next.max(most)))
    };
    let ((first_k, last_k), (first_n, last_n)) = (range(|&(k, _)| k), range(|&(_, n)| n));
    let (step, height) = (1 + (last_n - first_n) / MOST_STEPS, last_k - first_k + 1);
    let width = (last_n - first_n) / step + 1;
    let mut values = vec![0.0_f64; (width * height) as usize];
    for (&(k, n), flux) in fluxes.iter().filter(|(_, flux)| flux[side].abs() > floor) {
        let cell = &mut values[((n - first_n) / step * height + k - first_k) as usize];
        *cell = cell.max(flux[side].abs());
    }
    let edges =
        |first: i32, step: i32, count: i32| (0..=count).map(|i| f64::from(first + i * step) - 0.5).collect();
    let edges = [edges(first_n, step, width), edges(first_k, 1, height)];
    let shading = Shading { label: label.to_owned(), edges, values, scale: Scale::Log };
    Panel { shading: Some(shading), ..Panel::new(("$n$", Scale::Count), ("$k$", Scale::Count), []) }
}
