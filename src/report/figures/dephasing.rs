//! The dephasing at the end of the inspirals of a job, against the charge.

use super::parts::{equation, parameter_names, start_parameters, with_mass};
use crate::driver::inspiral::Inspiral;
use crate::numerics::Dd;
use crate::report::plot::{Figure, Panel, Scale, Series, Style};

const MOST_CURVES: usize = 8;

/// What a job gave of an inspiral, but for its charge and the mass of its field.
pub fn given_start(Inspiral { start, evolution, .. }: &Inspiral) -> impl PartialEq + use<> {
    let size = evolution.years_before_end.ok_or(start.p);
    (start.a, size, start.e, start.x, evolution.binary, evolution.initial_phases)
}

/// The [`given_start`] as a label.
pub fn label_of_start(inspiral: &Inspiral, has_x: bool) -> String {
    let ratio = inspiral.evolution.nu().map(|ratio| format!(", {}", equation("$ν$", ratio)));
    start_parameters(inspiral, has_x) + &ratio.unwrap_or_default()
}

fn differ_in_charge_alone(one: &Inspiral, other: &Inspiral) -> bool {
    given_start(one) == given_start(other) && one.evolution.scalar_mass == other.evolution.scalar_mass
}

/// `None` unless some start has several charges.
pub fn against_charge(inspirals: &[Inspiral]) -> Option<Figure> {
    let curves: Vec<_> = inspirals.chunk_by(differ_in_charge_alone).filter(|curve| curve.len() > 1).collect();
    curves.first()?[0].end().dephasing?;
    let has_x = inspirals.iter().any(|inspiral| inspiral.start.x != Dd::ONE);
    let series = |(index, curve): (usize, &&[Inspiral])| {
        let point = |inspiral: &Inspiral| {
            let dephasing = inspiral.end().quantities().d_phi_phi;
            [inspiral.evolution.charge_per_mass().abs(), dephasing.value.hi, dephasing.error]
        };
        let mut points: Vec<_> = curve.iter().map(point).collect();
        points.sort_by(|one, other| one[0].total_cmp(&other[0]));
        Series::with_errors(
            &with_mass(label_of_start(&curve[0], has_x), curve[0].evolution.scalar_mass),
            Style::joined_markers(index),
            points,
        )
    };
    let mut caption = "The azimuthal phase at the end of each track, minus that of the neutral body at the same time, against \
        the charge $d$ = 2$q$/$μ$. For a weak charge it grows as $d$^{2}."
        .to_owned();
    if curves.len() > MOST_CURVES {
        caption += &format!(" The first {MOST_CURVES} of the {} starts are drawn.", curves.len());
    }
    let panel = Panel::new(
        ("$d$", Scale::Log),
        ("|ΔΦ_{$φ$}| (rad)", Scale::Log),
        curves.iter().take(MOST_CURVES).enumerate().map(series),
    );
    let figure = Figure::new("dephasing-by-charge", &caption, [panel]);
    (!figure.panels[0].series.is_empty())
        .then(|| Figure { title: format!("From {}", parameter_names(has_x)), ..figure })
}
