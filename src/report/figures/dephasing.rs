//! The dephasing at the end of the inspirals of a job, against the charge.

use super::parts::{equation, parameter_names, start_parameters};
use crate::driver::inspiral::Inspiral;
use crate::numerics::Dd;
use crate::report::plot::{Figure, Panel, Scale, Series, Style};

const MOST_CURVES: usize = 8;

/// Whether two inspirals of one job differ in nothing that was given but their charge.
fn differ_in_charge_alone(one: &Inspiral, other: &Inspiral) -> bool {
    let given = |Inspiral { start, evolution, .. }: &Inspiral| {
        let size = evolution.years_before_end.ok_or(start.p);
        (start.a, size, start.e, start.x, evolution.binary, evolution.initial_phases)
    };
    given(one) == given(other)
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
        let ratio = equation("$ν$", curve[0].evolution.nu().unwrap_or(0.0));
        Series::with_errors(
            &format!("{}, {ratio}", start_parameters(&curve[0], has_x)),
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
