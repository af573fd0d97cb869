//! The results of a job against the mass of the scalar field.

use super::dephasing::{given_start, label_of_start};
use super::parts::{SCALAR_MASS, equation, parameter_names, parameters, significant};
use crate::driver::inspiral::Inspiral;
use crate::driver::results::Fluxes;
use crate::numerics::Dd;
use crate::quantities::{Estimate, ScalarMass};
use crate::report::digest::{OrbitRow, evenly};
use crate::report::plot::{Figure, Panel, Scale, Series, Style};

const MOST_CURVES: usize = 8;
const MOST_ON_A_CURVE: usize = 400;
/// The most points of a curve that get large markers.
const MOST_LARGE: usize = 30;

/// Results that differ in nothing but the mass, in its order.
struct Curves<'a, T> {
    members: Vec<Vec<(f64, &'a T)>>,
    /// Whether there are further results, which are not drawn.
    has_more: bool,
}

impl<'a, T> Curves<'a, T> {
    /// `None` unless the `results` have several masses.
    fn new<K: PartialEq>(
        results: &'a [T],
        mass: impl Fn(&T) -> ScalarMass,
        rest: impl Fn(&T) -> K,
    ) -> Option<Self> {
        results.iter().find(|other| mass(other) != mass(&results[0]))?;
        let (mut members, mut has_more) = (Vec::<Vec<(f64, &T)>>::new(), false);
        for result in results {
            let point = (mass(result).value().hi, result);
            match members.iter().position(|curve| rest(curve[0].1) == rest(result)) {
                Some(index) => members[index].push(point),
                None if members.len() < MOST_CURVES => members.push(vec![point]),
                None => has_more = true,
            }
        }
        members.iter_mut().for_each(|curve| curve.sort_by(|one, other| one.0.total_cmp(&other.0)));
        Some(Self { members, has_more })
    }

    /// `value` gives a number and its error.
    fn panel(&self, y: (&str, Scale), label: impl Fn(&T) -> String, value: impl Fn(&T) -> [f64; 2]) -> Panel {
        let masses = || self.members.iter().flatten().map(|&(mass, _)| mass);
        let (least, greatest) = (masses().fold(f64::INFINITY, f64::min), masses().fold(0.0, f64::max));
        let scale = if least > 0.0 && greatest >= 30.0 * least { Scale::Log } else { Scale::Linear };
        let series = self.members.iter().enumerate().map(|(index, curve)| {
            let points = evenly(curve.len(), MOST_ON_A_CURVE).map(|at| curve[at]).map(|(mass, result)| {
                let [value, error] = value(result);
                [mass, value, error]
            });
            Series::with_errors(
                &label(curve[0].1),
                Style::joined_markers(index).dense_if(curve.len() > MOST_LARGE),
                points.collect(),
            )
        });
        Panel::new((SCALAR_MASS, scale), y, series)
    }

    fn figure(&self, name: &str, caption: &str, panels: impl IntoIterator<Item = Panel>) -> Figure {
        let rest =
            if self.has_more { format!(" The first {MOST_CURVES} curves are drawn.") } else { String::new() };
        Figure::new(name, &format!("{caption}{rest}"), panels)
    }
}

pub fn of_fluxes(rows: &[OrbitRow]) -> Option<Figure> {
    let curves = Curves::new(rows, |row| row.fluxes.scalar_mass, |row| row.fluxes.orbit)?;
    let has_x = rows.iter().any(|row| row.fluxes.orbit.x != Dd::ONE);
    let panel = |side: &str, part: fn(&Fluxes) -> Dd| {
        let value = |OrbitRow { fluxes, .. }: &OrbitRow| {
            [significant(Estimate { value: part(fluxes), error: fluxes.energy_flux.error }), 0.0]
        };
        curves.panel(
            (&format!("($M$/$q$)^{{2}} |$Ė$_{{{side}}}|"), Scale::Log),
            |row| parameters(row.fluxes.orbit, has_x),
            value,
        )
    };
    let panels =
        [panel("infinity", |of| of.energy_flux.infinity), panel("horizon", |of| of.energy_flux.horizon)];
    let caption = "The flux of energy to infinity and through the horizon, against the mass $μ_{s}$ of the field. A mode reaches \
        infinity only if its frequency exceeds that mass, so the first falls in steps.";
    Some(Figure {
        title: format!("Orbits {}", parameter_names(has_x)),
        ..curves.figure("fluxes-by-mass", caption, panels)
    })
}

pub fn of_inspirals(inspirals: &[Inspiral]) -> Option<Figure> {
    let curves =
        Curves::new(inspirals, |of| of.evolution.scalar_mass, |of| (given_start(of), of.evolution.charge))?;
    let has_x = inspirals.iter().any(|inspiral| inspiral.start.x != Dd::ONE);
    let has_dephasing = inspirals[0].evolution.has_dephasing();
    let label = |of @ Inspiral { evolution, .. }: &Inspiral| {
        let charge = if has_dephasing {
            equation("$d$", evolution.charge_per_mass())
        } else {
            equation("$ε$", evolution.epsilon())
        };
        format!("{}, {charge}", label_of_start(of, has_x))
    };
    let (name, axis, shown) = match has_dephasing {
        true => (
            "dephasing-by-mass",
            "ΔΦ_{$φ$} (rad)",
            "at the end of each track, minus that of the neutral body at the same time,",
        ),
        false => ("phase-by-mass", "Φ_{$φ$} (rad)", "at the end of each track,"),
    };
    let value = |of: &Inspiral| {
        let end = of.end().quantities();
        let phase = if has_dephasing { end.d_phi_phi } else { end.phi_phi };
        [phase.value.hi, phase.error]
    };
    let caption = format!("The azimuthal phase {shown} against the mass $μ_{{s}}$ of the scalar field.");
    let figure = curves.figure(name, &caption, [curves.panel((axis, Scale::Linear), label, value)]);
    Some(Figure { title: format!("From {}", parameter_names(has_x)), ..figure })
}
