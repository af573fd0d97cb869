//! A wave near the start and the end of its source, and its spectrum there.

use std::f64::consts::TAU;

use super::parts::{Section, equation, title};
use crate::driver::waveform::{Glimpse, Overview};
use crate::physics::orbit::Orbit;
use crate::quantities::FieldKind;
use crate::report::digest::WaveformRow;
use crate::report::plot::{Figure, Panel, Scale, Series, Style};

/// The spectrum shows the lines down to this share of the strongest.
const WEAKEST_LINE: f64 = 1e-5;

pub fn figures(waveforms: &[WaveformRow]) -> Section {
    let mut section = Section::default();
    for (number, WaveformRow { overview, glimpses, .. }) in
        (1..).zip(waveforms).filter(|(_, row)| !row.glimpses.is_empty())
    {
        let named = |figure: Figure| {
            let start = Orbit { p: overview.start.p.to_digits(8), ..overview.start };
            let from = if glimpses.len() > 1 { "From " } else { "" };
            Figure {
                name: format!("{}-{number}", figure.name),
                title: format!("{from}{}", title(start)),
                ..figure
            }
        };
        let (wave, spectrum) = (named(against_time(overview, glimpses)), named(spectrum(overview, glimpses)));
        if number == 1 { &mut section.leading } else { &mut section.further }.extend([wave, spectrum]);
    }
    section
}

fn quantity(overview: &Overview) -> &'static str {
    match (overview.field, overview.has_distance) {
        (FieldKind::Scalar, _) => "$r$Φ/$q$",
        (FieldKind::Gravitational, true) => "$h$",
        (FieldKind::Gravitational, false) => "($D$/$μ$) $h$",
    }
}

fn against_time(overview: &Overview, glimpses: &[Glimpse]) -> Figure {
    let names: &[&str] =
        if overview.field == FieldKind::Scalar { &["$r$Φ"] } else { &["$h$_{+}", "$h$_{×}"] };
    let (unit, per_unit) = overview.unit_seconds.map_or(("$M$", 1.0), |seconds| ("s", seconds));
    let panel = |(Glimpse { t: origin, samples, .. }, name): (&Glimpse, &str)| {
        let series = |(index, name): (usize, &&str)| {
            let points = samples.iter().map(|(t, values)| ((t - origin) * per_unit, values[index]));
            Series::new(name, Style::line(index), points).listed_if(names.len() > 1)
        };
        let label =
            if *origin == 0.0 { format!("$t$/{unit}") } else { format!("($t$ − $t$_{{{name}}})/{unit}") };
        Panel::new(
            (&label, Scale::Linear),
            (quantity(overview), Scale::Linear),
            names.iter().enumerate().map(series),
        )
    };
    let caption = match glimpses {
        [_, end] => format!(
            "The wave near the start of the inspiral, and near its end at {} {unit}.",
            equation("$t$_{end}", end.t * per_unit)
        ),
        _ => "The wave over a few periods of the orbit.".to_owned(),
    };
    Figure::new("waveform", &caption, glimpses.iter().zip(["start", "end"]).map(panel))
}

fn spectrum(overview: &Overview, glimpses: &[Glimpse]) -> Figure {
    let (label, per_omega) =
        overview.unit_seconds.map_or(("$M$ $f$", 1.0 / TAU), |seconds| ("$f$/Hz", 1.0 / (TAU * seconds)));
    let series = |(index, (Glimpse { lines, .. }, name)): (usize, (&Glimpse, &str))| {
        let shown = lines.iter().take_while(|line| line.rms >= WEAKEST_LINE * lines[0].rms);
        let style = Style::markers(index).dense_if(lines.len() > 60);
        Series::new(name, style, shown.map(|line| (line.omega * per_omega, line.rms)))
            .listed_if(glimpses.len() > 1)
    };
    let each = glimpses.iter().zip(["at the start", "at the end"]).enumerate().map(series);
    let panel =
        Panel::new((label, Scale::Log), (&format!("rms of {}", quantity(overview)), Scale::Log), each);
    let caption = "The spectrum of the wave: the strongest harmonics ($m$, $k$, $n$) in this direction, against their frequency.";
    Figure::new("waveform-spectrum", caption, [panel])
}
