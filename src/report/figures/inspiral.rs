//! Figures of inspirals.

use super::family;
use super::parts::{SEMI_LATUS_RECTUM, Section, parameter_names, parameters};
use crate::driver::inspiral::Inspiral;
use crate::numerics::Dd;
use crate::physics::inspiral::track::Row;
use crate::physics::orbit::separatrix::separatrix;
use crate::quantities::{InspiralMethod, short};
use crate::report::markup::signed;
use crate::report::plot::{DOTTED, Figure, GREY, Panel, Scale, Series, Style};

const TIME: (&str, Scale) = ("$t$/$M$", Scale::Linear);
/// Beyond so many turns, an outline samples the swings of a self-forced track too sparsely to be joined by a line.
const MOST_JOINED_TURNS: f64 = 40.0;

pub fn figures(inspirals: &[Inspiral]) -> Section {
    let count = inspirals.len();
    let drawn: Vec<&Inspiral> = inspirals.iter().filter(|inspiral| !inspiral.outline.is_empty()).collect();
    let Some(&Inspiral { evolution, .. }) = drawn.first().copied() else { return Section::default() };
    let styles = family::styles(drawn.iter().map(|inspiral| inspiral.start));
    let tracks = Tracks { styles, has_x: drawn.iter().any(|inspiral| inspiral.start.x != Dd::ONE), drawn };
    let further = match evolution.method {
        InspiralMethod::Adiabatic => vec![tracks.phases()],
        InspiralMethod::SelfForced => vec![tracks.particle(), tracks.gaps()],
    };
    let mut section = Section { leading: vec![tracks.elements()], further };
    for figure in section.leading.iter_mut().chain(&mut section.further) {
        let epsilon = signed(short(Dd::as_written(evolution.epsilon)));
        figure.title = format!("$ε$ = {epsilon}, from {}", parameter_names(tracks.has_x));
        if tracks.drawn.len() < count {
            figure.caption +=
                &format!(" The first {} of the {count} inspirals are drawn.", tracks.drawn.len());
        }
    }
    section
}

struct Tracks<'a> {
    drawn: Vec<&'a Inspiral>,
    styles: Vec<Style>,
    has_x: bool,
}

/// The style of a quantity that oscillates with each radial period: a line, or dots on a long track.
fn oscillating(style: Style, inspiral: &Inspiral) -> Style {
    let turns = inspiral.outline.last().map_or(0.0, |row| (row[5] - inspiral.outline[0][5]).abs())
        / std::f64::consts::TAU;
    if turns > MOST_JOINED_TURNS { style.without_line().sized(1.2) } else { smooth(style, inspiral) }
}

fn smooth(style: Style, _: &Inspiral) -> Style {
    style.without_markers()
}

impl Tracks<'_> {
    fn series(
        &self,
        style: fn(Style, &Inspiral) -> Style,
        points: impl Fn(&Inspiral) -> Vec<(f64, f64)>,
    ) -> Vec<Series> {
        let of_track = |(inspiral, own): (&&Inspiral, &Style)| {
            Series::new(&parameters(inspiral.start, self.has_x), style(*own, inspiral), points(inspiral))
        };
        self.drawn.iter().zip(&self.styles).map(of_track).collect()
    }

    fn against_time(
        &self,
        label: &str,
        style: fn(Style, &Inspiral) -> Style,
        value: impl Fn(&Row) -> f64,
    ) -> Panel {
        let points = |inspiral: &Inspiral| inspiral.outline.iter().map(|row| (row[0], value(row))).collect();
        Panel::new(TIME, (label, Scale::Linear), self.series(style, points))
    }

    fn elements(&self) -> Figure {
        let most =
            self.drawn.iter().flat_map(|inspiral| &inspiral.outline).map(|row| row[2]).fold(0.05, f64::max);
        let edge = |inspiral: &Inspiral| {
            let (a, x) = (inspiral.start.a, inspiral.end().x.value);
            let eccentricities = (0..=24).map(|step| most * f64::from(step) / 24.0);
            eccentricities.map(|e| (separatrix(a, Dd::exact(e), x).hi, e)).collect()
        };
        let edges = self.series(|style, _| Style::stroke(style.colour, DOTTED), edge).into_iter();
        let edges =
            edges.map(|edge| Series { label: format!("separatrix of {}", edge.label), ..edge.unlisted() });
        let tracks =
            self.series(smooth, |inspiral| inspiral.outline.iter().map(|row| (row[1], row[2])).collect());
        let mut panels = vec![
            Panel::new(SEMI_LATUS_RECTUM, ("$e$", Scale::Linear), tracks.into_iter().chain(edges)),
            self.against_time(SEMI_LATUS_RECTUM.0, smooth, |row| row[1]),
        ];
        let mut caption = "The track in the plane of $p$ and $e$, from right to left, and $p$ against time. Each track has \
            its separatrix, the edge of the stable orbits, in its own colour. The strength of the force is $ε$ = $q$^{2}/($μM$)."
            .to_owned();
        if self.drawn.iter().any(|inspiral| inspiral.start.is_inclined()) {
            let change = |inspiral: &Inspiral| {
                inspiral.outline.iter().map(|row| (row[1], row[3] - inspiral.start.x.hi)).collect()
            };
            panels.push(Panel::new(
                SEMI_LATUS_RECTUM,
                ("$x$ − $x$(0)", Scale::Linear),
                self.series(smooth, change),
            ));
            caption += " The separatrix is that of the last inclination, whose change is in the third panel.";
        }
        let colour = if self.drawn.len() == 1 { self.styles[0].colour } else { GREY };
        let keys = vec![("separatrix".to_owned(), Style::stroke(colour, DOTTED))];
        Figure { keys, ..Figure::new("inspiral-track", &caption, panels) }
    }

    fn phases(&self) -> Figure {
        Figure::new(
            "inspiral-phases",
            "The radial, polar and azimuthal phases Φ = ∫ Ω d$t$, and the advance of the periastron. On average the rest \
             mass does not change, so this method keeps it constant.",
            [
                self.against_time("Φ_{$r$} (rad)", smooth, |row| row[4]),
                self.against_time("Φ_{$θ$} (rad)", smooth, |row| row[5]),
                self.against_time("Φ_{$φ$} (rad)", smooth, |row| row[6]),
                self.against_time("|Φ_{$φ$}| − Φ_{$r$} (rad)", smooth, |row| row[6].abs() - row[4]),
            ],
        )
    }

    fn particle(&self) -> Figure {
        Figure::new(
            "inspiral-particle",
            "The particle's azimuth, its radius and the change of its rest mass $μ$. The last two swing with each radial \
             period, so on a long track the dots only fill their range.",
            [
                self.against_time("$φ$ (rad)", oscillating, |row| row[5]),
                self.against_time("$r$/$M$", oscillating, |row| row[4]),
                self.against_time("$μ$/$μ$_{0} − 1", oscillating, |row| row[6] - 1.0),
            ],
        )
    }

    fn gaps(&self) -> Figure {
        let panel = |label: &str, column: usize| {
            let points =
                |inspiral: &Inspiral| inspiral.gaps.iter().map(|gap| (gap[0], gap[column])).collect();
            Panel::new(TIME, (label, Scale::Linear), self.series(oscillating, points))
        };
        Figure::new(
            "inspiral-gap",
            "The self-forced track minus the adiabatic one from the same start, at equal times. If the dissipative force is \
             switched off, the latter is the geodesic. The gap in $p$ and $e$ is of order $ε$, and that in phase of order 1.",
            [panel("Δ$p$/$M$", 1), panel("Δ$e$", 2), panel("$φ$ − Φ_{$φ$} (rad)", 3)],
        )
    }
}
