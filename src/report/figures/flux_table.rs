//! Maps of a flux table and of its errors, and the orbits that it was made from.

use super::parts::{Section, equation};
use crate::driver::flux_table::Tabulated;
use crate::physics::flux_table::fit::Sample;
use crate::physics::flux_table::interpolant::Interpolant;
use crate::physics::flux_table::losses::{Losses, Rate, totals};
use crate::physics::flux_table::region::{Parameter, Parameters, Place};
use crate::physics::orbit::double::separatrix;
use crate::report::names::Wording;
use crate::report::plot::{Figure, Panel, Scale, Series, Shading, Style};

const AXES: Parameters<(&str, Scale)> = Parameters {
    a: ("$a$/$M$", Scale::Linear),
    x: ("$x$", Scale::Linear),
    e: ("$e$", Scale::Linear),
    distance: ("($p$ − $p$_{sep})/$M$", Scale::Log),
};
/// The rates that are shown, each with the labels of its modulus and of its relative error.
const SHOWN: [(Rate, [&str; 2]); 2] = [
    (Rate::Energy, ["d$E$/d$t$", "relative error of d$E$/d$t$"]),
    (Rate::P, ["−d$p$/d$t$", "relative error of d$p$/d$t$"]),
];
/// The points along each axis of a map, and the most nodes that are drawn.
const POINTS: u32 = 48;
const MOST_NODES: usize = 3000;

pub fn figures(tabulated: &Tabulated) -> Section {
    let table = tabulated.table.interpolant();
    let axes = [Parameter::Distance, Parameter::E, Parameter::X, Parameter::A].into_iter();
    let axes: Vec<_> = axes.filter(|&parameter| table.region.varies(parameter)).collect();
    Section { leading: vec![maps(table, &axes)], further: vec![orbits(tabulated, &axes)] }
}

/// The middles of equal steps along the axis of a parameter.
fn steps(table: &Interpolant, parameter: Parameter) -> Vec<f64> {
    let [least, greatest] = table.region.intervals[parameter];
    let at = |share: f64| match AXES[parameter].1 {
        Scale::Log => least * libm::pow(greatest / least, share),
        _ => least + share * (greatest - least),
    };
    (0..POINTS).map(|step| at((f64::from(step) + 0.5) / f64::from(POINTS))).collect()
}

/// The table over the first two of its `axes`, at the middle of any others.
fn maps(table: &Interpolant, axes: &[Parameter]) -> Figure {
    let (middle, shown) = (
        table.region.intervals.map(|[least, greatest]| least.midpoint(greatest)),
        &axes[..axes.len().min(2)],
    );
    let along = |places: Vec<Place>, &parameter: &Parameter| -> Vec<Place> {
        let with = |mut place: Place, value: f64| {
            place[parameter] = value;
            place
        };
        places
            .into_iter()
            .flat_map(|place| steps(table, parameter).into_iter().map(move |value| with(place, value)))
            .collect()
    };
    let at = |place: &Place| table.at(place, separatrix(place.a, place.e, place.x) + place.distance);
    let losses: Vec<Losses> = shown.iter().fold(vec![middle], along).iter().map(at).collect();
    let panel = |label: &str, value: &dyn Fn(&Losses) -> f64| match *shown {
        [first, second] => {
            let ranges = [first, second].map(|parameter| table.region.intervals[parameter].into());
            let places = [first, second].map(|parameter| steps(table, parameter));
            let shading =
                Shading { places, ranges, values: losses.iter().map(value).collect(), is_smooth: true };
            Panel::shaded(AXES[first], AXES[second], (label, Scale::Log), shading)
        }
        _ => {
            let points = steps(table, axes[0]).into_iter().zip(losses.iter().map(value));
            Panel::new(
                AXES[axes[0]],
                (label, Scale::Log),
                [Series::new(label, Style::line(0), points).unlisted()],
            )
        }
    };
    let panels = SHOWN.into_iter().flat_map(|(rate, [of_size, of_error])| {
        let size = move |losses: &Losses| totals(&losses.values)[rate].abs();
        [panel(of_size, &size), panel(of_error, &|losses| losses.errors[rate] / size(losses))]
    });
    let Wording { normalization, strength: [_, strength], .. } = Wording::of(table.field.kind);
    let caption = format!(
        "The total flux of energy and the rate of $p$ per unit {strength}, with {normalization}, and their error bars."
    );
    let mut figure = Figure::new("flux-table", &caption, panels);
    let others = [Parameter::A, Parameter::E, Parameter::X, Parameter::Distance]
        .into_iter()
        .filter(|of| !shown.contains(of));
    figure.title =
        Vec::from_iter(others.map(|parameter| equation(AXES[parameter].0, middle[parameter]))).join(", ");
    figure
}

fn orbits(Tabulated { table, nodes, checks, .. }: &Tabulated, axes: &[Parameter]) -> Figure {
    let misses = checks.iter().map(|check| (check.place[axes[0]], check.miss(table.interpolant())));
    let misses = Panel::new(
        AXES[axes[0]],
        ("error over error bar", Scale::Log),
        [Series::new("checks", Style::markers(1), misses)],
    );
    let places = axes.get(1).map(|&second| {
        let place = |sample: &Sample| (sample.place[axes[0]], sample.place[second]);
        let mut seen = std::collections::BTreeSet::new();
        let distinct = nodes
            .iter()
            .map(place)
            .filter(|(first, second)| seen.insert([first, second].map(|one| one.to_bits())));
        let nodes = Series::new("nodes", Style::markers(0), distinct.take(MOST_NODES));
        Panel::new(
            AXES[axes[0]],
            AXES[second],
            [nodes, Series::new("checks", Style::markers(1), checks.iter().map(place))],
        )
    });
    let caption = "The orbits that were computed. The table passes through the nodes. On each check, it is compared with the \
                   direct result, and the worst of its fluxes and rates is shown.";
    Figure::new("flux-table-checks", caption, places.into_iter().chain([misses]))
}
