//! The spectra of the fluxes.

use std::collections::BTreeMap;

use super::family;
use super::parts::{Section, parameter_names, parameters};
use crate::driver::results::Fluxes;
use crate::numerics::Dd;
use crate::physics::source::flux::ByHarmonic;
use crate::quantities::{Side, Sides};
use crate::report::digest::Detail;
use crate::report::names::Wording;
use crate::report::plot::{Figure, Panel, Scale, Series, Shading, Style};

const DEGREE: (&str, Scale) = ("spheroidal $l$", Scale::Count);
const RADIAL: (&str, Scale) = ("radial harmonic $n$", Scale::Count);
const POLAR: (&str, Scale) = ("polar harmonic $k$", Scale::Count);
const LEFT_OUT: &str = "Terms far below the error bound are not drawn.";
/// The most terms that get large markers.
const MOST_LARGE: usize = 80;

/// The fluxes to either side, against an index.
type Spectrum = Vec<(f64, Sides<f64>)>;

fn flux_label(fluxes: &Fluxes) -> String {
    format!("($M$/${}$)^{{2}} |$Ė$|", Wording::of(fluxes.field).charge)
}

/// The least flux that is drawn. Far below the error bound, terms are rounding noise or sums cut short.
fn floor(Fluxes { energy_flux: flux, .. }: &Fluxes) -> f64 {
    1e-3 * flux.error.min(1e-9 * flux.total().value.hi.abs())
}

fn by_l(fluxes: &Fluxes) -> Spectrum {
    fluxes.flux_by_l.iter().zip(0..).map(|(&flux, l)| (f64::from(l), flux)).collect()
}

/// The spectrum in k or in n, as `index` selects, summed over the other.
fn by_harmonic(fluxes: &Fluxes, index: fn(&(i32, i32)) -> i32) -> Spectrum {
    let mut sums = BTreeMap::<i32, Sides<f64>>::new();
    for (harmonic, flux) in &fluxes.flux_by_harmonic {
        let sum = sums.entry(index(harmonic)).or_default();
        (sum.outer, sum.inner) = (sum.outer + flux.outer, sum.inner + flux.inner);
    }
    sums.into_iter().map(|(index, flux)| (f64::from(index), flux)).collect()
}

pub fn spectrum(fluxes: &Fluxes) -> Figure {
    let (floor, has_k) = (floor(fluxes), fluxes.flux_by_harmonic.keys().any(|&(k, _)| k != 0));
    let is_map = has_k && !fluxes.orbit.is_circular();
    let is_dense =
        !is_map && fluxes.flux_by_harmonic.len() > MOST_LARGE || fluxes.flux_by_l.len() > MOST_LARGE;
    let panel = |x: (&str, Scale), terms: Spectrum, tail: Sides<f64>| {
        let series = |index: usize, label: &str, side: Side, sign: f64| {
            let terms = terms.iter().filter(|(_, flux)| flux[side] * sign > floor);
            let style = Style::markers(index).dense_if(is_dense);
            Series::new(label, style, terms.map(|(x, flux)| (*x, flux[side])))
        };
        let series = [
            series(0, "to infinity", Side::Outer, 1.0),
            series(1, "into the horizon", Side::Inner, 1.0),
            series(2, "out of the horizon (superradiant)", Side::Inner, -1.0),
        ];
        let later = tail.iter().filter(|flux| flux.abs() > floor).map(|&flux| (terms.len() as f64, flux));
        let tail = Series::new("all higher $l$, extrapolated", Style::markers(3), later);
        Panel::new(x, (&flux_label(fluxes), Scale::Log), series.into_iter().chain([tail]))
    };
    let (harmonics, mut panels) = match (has_k, fluxes.orbit.is_circular()) {
        (false, true) => (None, Vec::new()),
        (false, false) => {
            (Some(RADIAL.0), vec![panel(RADIAL, by_harmonic(fluxes, |&(_, n)| n), Sides::default())])
        }
        (true, true) => {
            (Some(POLAR.0), vec![panel(POLAR, by_harmonic(fluxes, |&(k, _)| k), Sides::default())])
        }
        (true, false) => {
            let sides = [("to infinity", Side::Outer), ("at the horizon", Side::Inner)];
            let maps = sides.map(|(label, side)| {
                over_harmonics(
                    &fluxes.flux_by_harmonic,
                    &format!("{} {label}", flux_label(fluxes)),
                    side,
                    floor,
                )
            });
            (Some("pair of harmonics ($k$, $n$)"), maps.into())
        }
    };
    let summed = if fluxes.orbit.sense() < 0.0 { "$m$ ≤ 0" } else { "$m$ ≥ 0" };
    let first = harmonics.map(|harmonics| format!("each {harmonics}, summed over $l$ and {summed}, and in "));
    panels.push(panel(DEGREE, by_l(fluxes), fluxes.flux_tail));
    let (first, tail) = (first.unwrap_or_default(), tail_note(fluxes));
    let caption = format!("The flux of energy $Ė$ in {first}each spheroidal $l$. {tail}{LEFT_OUT}");
    Figure::new("spectrum", &caption, panels)
}

/// A sentence on the extrapolated part of the flux, if there is one.
fn tail_note(fluxes: &Fluxes) -> String {
    if fluxes.flux_tail == Sides::default() {
        return String::new();
    }
    let share = (fluxes.flux_tail.iter().sum::<f64>() / fluxes.energy_flux.total().value.hi).abs();
    format!(
        "The sum over $l$ > {} is extrapolated, and is {share:.1e} of the flux. ",
        fluxes.convergence.l_max
    )
}

/// The spectra of a job's orbits overlaid, if it has several.
pub fn comparison(details: &[Detail]) -> Section {
    if details.len() < 2 {
        return Section::default();
    }
    let orbits = || details.iter().map(|detail| &detail.fluxes);
    let has_x = orbits().any(|fluxes| fluxes.orbit.x != Dd::ONE);
    let is_dense = orbits().any(|fluxes| by_harmonic(fluxes, |&(_, n)| n).len() > MOST_LARGE / 2);
    let styles = family::styles(orbits().map(|fluxes| fluxes.orbit));
    let panel = |x: (&str, Scale), terms: fn(&Fluxes) -> Spectrum| {
        let series = orbits().zip(&styles).map(|(fluxes, style)| {
            let totals = terms(fluxes).into_iter().map(|(x, flux)| (x, flux.outer + flux.inner));
            let (label, style) = (parameters(fluxes.orbit, has_x), style.dense_if(is_dense));
            Series::new(&label, style, totals.filter(|(_, total)| total.abs() > floor(fluxes)))
        });
        Panel::new(x, (&flux_label(&details[0].fluxes), Scale::Log), series)
    };
    let has_n = orbits().any(|fluxes| !fluxes.orbit.is_circular());
    let in_n = has_n.then(|| panel(RADIAL, |fluxes| by_harmonic(fluxes, |&(_, n)| n)));
    let caption = format!(
        "The spectra of each orbit's flux of energy $Ė$, to infinity and the horizon together. {LEFT_OUT}"
    );
    let figure = Figure::new("spectra", &caption, in_n.into_iter().chain([panel(DEGREE, by_l)]));
    let leading = vec![Figure { title: format!("Orbits {}", parameter_names(has_x)), ..figure }];
    Section { leading, further: Vec::new() }
}

/// A map of the flux over (k, n). In a long spectrum each cell spans several n, and shows their largest flux.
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
    let axes = [(first_n, step, width), (first_k, 1, height)];
    let at = |first: i32, step: i32, steps: f64| f64::from(first) - 0.5 + steps * f64::from(step);
    let shading = Shading {
        places: axes
            .map(|(first, step, count)| (0..count).map(|i| at(first, step, f64::from(i) + 0.5)).collect()),
        ranges: axes.map(|(first, step, count)| (at(first, step, 0.0), at(first, step, count.into()))),
        values,
        is_smooth: false,
    };
    Panel::shaded(RADIAL, POLAR, (label, Scale::Log), shading)
}
