//! Figures of inspirals.

use super::parts::{figure, parameter_names, parameters};
use crate::driver::inspiral::Inspiral;
use crate::numerics::Dd;
use crate::physics::inspiral::track::Row;
use crate::physics::orbit::separatrix::separatrix;
use crate::quantities::InspiralMethod;
use crate::report::markup::signed;
use crate::report::plot::{DASH_DOTTED, DASHED, Figure, GREY, Panel, SOLID, Scale, Series, Style};
use crate::report::summary::short;

const TIME: (&str, Scale) = ("$t$/$M$", Scale::Linear);
const SEMI_LATUS_RECTUM: (&str, Scale) = ("$p$/$M$", Scale::Linear);
/// Beyond so many turns, an outline samples the swings of a self-forced track too sparsely to be joined by a line.
const MOST_JOINED_TURNS: f64 = 40.0;

pub fn figures(inspirals: &[Inspiral]) -> Vec<Figure> {
    let count = inspirals.len();
    let drawn: Vec<&Inspiral> = inspirals.iter().filter(|inspiral| !inspiral.outline.is_empty()).collect();
    let Some(first) = drawn.first() else { return Vec::new() };
    let tracks =
        Tracks { has_x: drawn.iter().any(|inspiral| inspiral.start.x != Dd::ONE), drawn: drawn.clone() };
    let mut figures = match first.evolution.method {
        InspiralMethod::Adiabatic => vec![tracks.elements(), tracks.phases()],
        InspiralMethod::SelfForced => vec![tracks.elements(), tracks.particle(), tracks.gaps()],
    };
    for figure in &mut figures {
        figure.title = format!(
            "$ε$ = {}, from {}",
            signed(short(Dd::as_written(first.evolution.epsilon))),
            parameter_names(tracks.has_x)
        );
        if drawn.len() < count {
            figure.caption += &format!(" The first {} of the {count} inspirals are drawn.", drawn.len());
        }
    }
    figures
}

struct Tracks<'a> {
    drawn: Vec<&'a Inspiral>,
    has_x: bool,
}

/// For what swings with each radial period.
fn swinging(index: usize, inspiral: &Inspiral) -> Style {
    let turns = inspiral.outline.last().map_or(0.0, |row| row[5].abs()) / std::f64::consts::TAU;
    if turns > MOST_JOINED_TURNS { Style::markers(index).dense() } else { smooth(index, inspiral) }
}

fn smooth(index: usize, _: &Inspiral) -> Style {
    Style::line(index).dashed(SOLID)
}

impl Tracks<'_> {
    fn series<P: IntoIterator<Item = (f64, f64)>>(
        &self,
        style: fn(usize, &Inspiral) -> Style,
        points: impl Fn(&Inspiral) -> P,
    ) -> Vec<Series> {
        let of_track = |(index, inspiral): (usize, &&Inspiral)| {
            Series::new(&parameters(inspiral.start, self.has_x), style(index, inspiral), points(inspiral))
        };
        self.drawn.iter().enumerate().map(of_track).collect()
    }

    fn columns(
        &self,
        style: fn(usize, &Inspiral) -> Style,
        pair: impl Fn(&Row) -> (f64, f64),
    ) -> Vec<Series> {
        self.series(style, |inspiral| inspiral.outline.iter().map(&pair).collect::<Vec<_>>())
    }

    fn elements(&self) -> Figure {
        let most =
            self.drawn.iter().flat_map(|inspiral| &inspiral.outline).map(|row| row[2]).fold(0.05, f64::max);
        let edge = |(index, inspiral): (usize, &&Inspiral)| {
            let (a, x) = (inspiral.start.a, inspiral.end().x.value);
            let points = (0..=24)
                .map(|step| most * f64::from(step) / 24.0)
                .map(|e| (separatrix(a, Dd::exact(e), x).hi, e));
            Series::new("separatrix", Style::line(index).dashed(DASHED), points)
        };
        let plane = self
            .columns(smooth, |row| (row[1], row[2]))
            .into_iter()
            .chain(self.drawn.iter().enumerate().map(edge));
        let mut panels = vec![
            Panel::new(SEMI_LATUS_RECTUM, ("$e$", Scale::Linear), plane),
            Panel::new(TIME, SEMI_LATUS_RECTUM, self.columns(smooth, |row| (row[0], row[1]))),
        ];
        let mut caption =
            "The track in the plane of $p$ and $e$, from right to left, with the separatrix in its colour; and $p$ against time.".to_owned();
        if self.drawn.iter().any(|inspiral| inspiral.start.is_inclined()) {
            let change = |inspiral: &Inspiral| -> Vec<_> {
                inspiral.outline.iter().map(|row| (row[1], row[3] - inspiral.start.x.hi)).collect()
            };
            panels.push(Panel::new(
                SEMI_LATUS_RECTUM,
                ("$x$ − $x$(0)", Scale::Linear),
                self.series(smooth, change),
            ));
            caption += " The separatrix is that of the last inclination, whose change is in the third panel.";
        }
        figure("inspiral-track", &caption, panels)
    }

    fn phases(&self) -> Figure {
        let phases = [("Φ_{$r$}", 4, DASHED), ("Φ_{$θ$}", 5, DASH_DOTTED), ("Φ_{$φ$}", 6, SOLID)];
        let of_phase = |(label, column, dashes): (&str, usize, &'static str)| {
            let tracks = self.columns(smooth, |row| (row[0], row[column])).into_iter();
            let tracks = tracks.map(move |series| Series {
                label: String::new(),
                style: series.style.dashed(dashes),
                ..series
            });
            tracks.chain([Series::new(label, Style::stroke(GREY, dashes), [(0.0, 0.0); 2])])
        };
        let lead = self.columns(smooth, |row| (row[0], row[6].abs() - row[4]));
        figure(
            "inspiral-phases",
            "The phases Φ_{$i$} = ∫ Ω_{$i$} d$t$, and the advance of the periastron. On average the rest mass does not change, so \
             this method keeps it constant.",
            [
                Panel::new(TIME, ("phase, in radians", Scale::Linear), phases.into_iter().flat_map(of_phase)),
                Panel::new(TIME, ("|Φ_{$φ$}| − Φ_{$r$}", Scale::Linear), lead),
            ],
        )
    }

    fn particle(&self) -> Figure {
        figure(
            "inspiral-particle",
            "The particle's azimuth, its radius and the change of its rest mass. The last two swing with each radial period, so \
             on a long track the dots only fill their range.",
            [
                Panel::new(TIME, ("$φ$", Scale::Linear), self.columns(smooth, |row| (row[0], row[5]))),
                Panel::new(TIME, ("$r$/$M$", Scale::Linear), self.columns(swinging, |row| (row[0], row[4]))),
                Panel::new(
                    TIME,
                    ("$μ$/$μ$_{0} − 1", Scale::Linear),
                    self.columns(swinging, |row| (row[0], row[6] - 1.0)),
                ),
            ],
        )
    }

    fn gaps(&self) -> Figure {
        let panel = |label: &str, column: usize| {
            let points = |inspiral: &Inspiral| -> Vec<_> {
                inspiral.gaps.iter().map(|gap| (gap[0], gap[column])).collect()
            };
            Panel::new(TIME, (label, Scale::Linear), self.series(swinging, points))
        };
        figure(
            "inspiral-gap",
            "The self-forced track less the adiabatic one from the same start, at equal times. Without the dissipative force, \
             that is the geodesic. The gap in $p$ and $e$ is of order $ε$, and that in phase of order 1.",
            [panel("Δ$p$/$M$", 1), panel("Δ$e$", 2), panel("$φ$ − Φ_{$φ$}", 3)],
        )
    }
}
