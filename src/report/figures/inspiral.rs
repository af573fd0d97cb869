//! Figures of inspirals.

use super::parts::{SEMI_LATUS_RECTUM, Section, equation, mass_label, parameter_names, start_parameters};
use super::{dephasing, family, scalar_mass};
use crate::driver::inspiral::Inspiral;
use crate::numerics::Dd;
use crate::physics::inspiral::track::Row;
use crate::physics::orbit::separatrix::separatrix;
use crate::quantities::{Evolution, InspiralMethod};
use crate::report::plot::{DOTTED, Figure, GREY, Panel, Scale, Series, Style};

const TIME: (&str, Scale) = ("$t$/$M$", Scale::Linear);
const YEARS: (&str, Scale) = ("$t$ (years)", Scale::Linear);
/// Beyond so many turns, an outline samples the swings of a self-forced track too sparsely to be joined by a line.
const MOST_JOINED_TURNS: f64 = 40.0;

pub fn figures(inspirals: &[Inspiral]) -> Section {
    let count = inspirals.len();
    let drawn: Vec<&Inspiral> = inspirals.iter().filter(|inspiral| !inspiral.outline.is_empty()).collect();
    let Some(&Inspiral { evolution, .. }) = drawn.first().copied() else { return Section::default() };
    let styles = family::styles(drawn.iter().map(|inspiral| inspiral.start));
    let has_x = drawn.iter().any(|inspiral| inspiral.start.x != Dd::ONE);
    let is_shared =
        |strength: &String| drawn.iter().all(|other| strengths(&other.evolution).contains(strength));
    let shared = strengths(&evolution).into_iter().filter(is_shared).collect();
    let tracks = Tracks { styles, has_x, drawn, shared, year: evolution.year() };
    let further = match evolution.method {
        InspiralMethod::Adiabatic => vec![tracks.phases()],
        InspiralMethod::SelfForced => vec![tracks.particle(), tracks.gaps()],
    };
    let leading =
        evolution.has_dephasing().then(|| tracks.dephasing()).into_iter().chain([tracks.elements()]);
    let mut section = Section { leading: leading.collect(), further };
    for figure in section.leading.iter_mut().chain(&mut section.further) {
        let from =
            if tracks.shared.is_empty() { "From".to_owned() } else { tracks.shared.join(", ") + ", from" };
        figure.title = format!("{from} {}", parameter_names(tracks.has_x));
        if tracks.drawn.len() < count {
            figure.caption +=
                &format!(" The first {} of the {count} inspirals are drawn.", tracks.drawn.len());
        }
    }
    section.leading.splice(
        0..0,
        dephasing::against_charge(inspirals).into_iter().chain(scalar_mass::of_inspirals(inspirals)),
    );
    section
}

/// The mass ratio and the charge, or else ε, and any mass of the field, as labels.
fn strengths(evolution: &Evolution) -> Vec<String> {
    let charge = match evolution.nu() {
        None => Some(equation("$ε$", evolution.epsilon())),
        Some(_) => evolution.charge.map(|_| equation("$d$", evolution.charge_per_mass())),
    };
    [evolution.nu().map(|ratio| equation("$ν$", ratio)), charge, mass_label(evolution.scalar_mass)]
        .into_iter()
        .flatten()
        .collect()
}

struct Tracks<'a> {
    drawn: Vec<&'a Inspiral>,
    styles: Vec<Style>,
    has_x: bool,
    /// The [`strengths`] that all tracks have.
    shared: Vec<String>,
    /// A year in units of M, if time is drawn in years.
    year: Option<f64>,
}

/// The style of a quantity that oscillates with each radial period: a line, or dots on a long track.
fn oscillating(style: Style, inspiral: &Inspiral) -> Style {
    let turns = inspiral.outline.last().map_or(0.0, |row| (row.phi - inspiral.outline[0].phi).abs())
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
            let strengths =
                strengths(&inspiral.evolution).into_iter().filter(|one| !self.shared.contains(one));
            let label: Vec<_> =
                [start_parameters(inspiral, self.has_x)].into_iter().chain(strengths).collect();
            Series::new(&label.join(", "), style(*own, inspiral), points(inspiral))
        };
        self.drawn.iter().zip(&self.styles).map(of_track).collect()
    }

    fn against_time(
        &self,
        label: &str,
        style: fn(Style, &Inspiral) -> Style,
        value: impl Fn(&Row) -> f64,
    ) -> Panel {
        let (axis, unit) = self.year.map_or((TIME, 1.0), |year| (YEARS, year));
        let points =
            |inspiral: &Inspiral| inspiral.outline.iter().map(|row| (row.t / unit, value(row))).collect();
        Panel::new(axis, (label, Scale::Linear), self.series(style, points))
    }

    fn dephasing(&self) -> Figure {
        Figure::new(
            "dephasing",
            "The azimuthal and the radial phase of the charged body, minus those of a neutral body from the same start, at \
             equal times. The charge is $d$ = 2$q$/$μ$, and $ν$ is the mass ratio.",
            [
                self.against_time("ΔΦ_{$φ$} (rad)", smooth, |row| row.d_phi_phi),
                self.against_time("ΔΦ_{$r$} (rad)", smooth, |row| row.d_phi_r),
            ],
        )
    }

    fn elements(&self) -> Figure {
        let most =
            self.drawn.iter().flat_map(|inspiral| &inspiral.outline).map(|row| row.e).fold(0.05, f64::max);
        let edge = |inspiral: &Inspiral| {
            let (a, x) = (inspiral.start.a, inspiral.end().x.value);
            let eccentricities = (0..=24).map(|step| most * f64::from(step) / 24.0);
            eccentricities.map(|e| (separatrix(a, Dd::exact(e), x).hi, e)).collect()
        };
        let edges = self.series(|style, _| Style::stroke(style.colour, DOTTED), edge).into_iter();
        let edges = edges.map(|mut edge| {
            edge.label.insert_str(0, "separatrix of ");
            edge.unlisted()
        });
        let tracks =
            self.series(smooth, |inspiral| inspiral.outline.iter().map(|row| (row.p, row.e)).collect());
        let mut panels = vec![
            Panel::new(SEMI_LATUS_RECTUM, ("$e$", Scale::Linear), tracks.into_iter().chain(edges)),
            self.against_time(SEMI_LATUS_RECTUM.0, smooth, |row| row.p),
        ];
        let mut caption = "The track in the plane of $p$ and $e$, from right to left, and $p$ against time. Each track has \
            its separatrix, the edge of the stable orbits, in its own colour."
            .to_owned();
        if self.drawn[0].evolution.binary.is_none() {
            caption += " The strength of the force is $ε$ = $q$^{2}/($μM$).";
        }
        if self.drawn.iter().any(|inspiral| inspiral.start.is_inclined()) {
            let change = |inspiral: &Inspiral| {
                inspiral.outline.iter().map(|row| (row.p, row.x - inspiral.start.x.hi)).collect()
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
                self.against_time("Φ_{$r$} (rad)", smooth, |row| row.phi_r),
                self.against_time("Φ_{$θ$} (rad)", smooth, |row| row.phi_theta),
                self.against_time("Φ_{$φ$} (rad)", smooth, |row| row.phi_phi),
                self.against_time("|Φ_{$φ$}| − Φ_{$r$} (rad)", smooth, |row| {
                    row.phi_phi.abs() - row.phi_r
                }),
            ],
        )
    }

    fn particle(&self) -> Figure {
        Figure::new(
            "inspiral-particle",
            "The particle's azimuth, its radius and the change of its rest mass $μ$. The last two swing with each radial \
             period, so on a long track the dots only fill their range.",
            [
                self.against_time("$φ$ (rad)", oscillating, |row| row.phi),
                self.against_time("$r$/$M$", oscillating, |row| row.r),
                self.against_time("$μ$/$μ$_{0} − 1", oscillating, |row| row.mu - 1.0),
            ],
        )
    }

    /// The means of the gaps, or the gaps themselves unless every track has means.
    fn gaps(&self) -> Figure {
        let has_means = self.drawn.iter().all(|inspiral| inspiral.mean_gaps.len() > 1);
        let (style, mean): (fn(Style, &Inspiral) -> Style, _) =
            if has_means { (smooth, "mean of ") } else { (oscillating, "") };
        let panel = |label: &str, value: fn(&Row) -> f64| {
            let points = |Inspiral { gaps, mean_gaps, .. }: &Inspiral| {
                if has_means { mean_gaps } else { gaps }.iter().map(|gap| (gap.t, value(gap))).collect()
            };
            Panel::new(TIME, (&format!("{mean}{label}"), Scale::Linear), self.series(style, points))
        };
        let averaged = if has_means { ", and averaged in time over one radial period" } else { "" };
        let caption = format!(
            "The self-forced track minus the adiabatic one from the same start, at equal times{averaged}. If the dissipative \
             force is switched off, the latter is the geodesic. The gap in $p$ and $e$ is of order $ε$, and that in phase of \
             order 1."
        );
        let panels = [
            panel("Δ$p$/$M$", |gap| gap.p),
            panel("Δ$e$", |gap| gap.e),
            panel("$φ$ − Φ_{$φ$} (rad)", |gap| gap.phi),
        ];
        Figure::new("inspiral-gap", &caption, panels)
    }
}
