//! The losses of a resonant orbit against its polar phase.

use super::parts::title;
use crate::driver::resonance::Resonance;
use crate::numerics::Dd;
use crate::physics::orbit::Orbit;
use crate::physics::resonance::series::PhaseSeries;
use crate::report::names::Wording;
use crate::report::plot::{Figure, Panel, Scale, Series, Style};

const CURVE_POINTS: u32 = 96;
/// Every so many points of a curve have an error bar.
const POINTS_PER_BAR: usize = 12;

/// The figure of the orbit with this `number`, from 1.
pub fn figure(of: &Resonance, number: usize) -> Figure {
    let curve = |(index, (label, series)): (usize, (&str, &PhaseSeries))| {
        let point = |j: u32| {
            let phase = Dd::TAU * f64::from(j) / f64::from(CURVE_POINTS * series.step);
            let value = series.less_mean(phase);
            [phase.hi, value.value.hi, value.error]
        };
        let points: Vec<_> = (0..=CURVE_POINTS).map(point).collect();
        let bars = points.iter().copied().step_by(POINTS_PER_BAR).collect();
        [
            Series::new(label, Style::line(index), points.iter().map(|&[phase, value, _]| (phase, value)))
                .listed_if(of.mean_field.is_some()),
            Series::with_errors(label, Style::markers(index), bars).unlisted(),
        ]
    };
    let panel = |label: &str, dissipative: Option<&PhaseSeries>, conservative: Option<&PhaseSeries>| {
        let parts = [("dissipative", dissipative), ("conservative", conservative)].into_iter().enumerate();
        let series =
            parts.filter_map(|(index, (label, series))| Some((index, (label, series?)))).flat_map(curve);
        Panel::new(("$q$_{$θ$0}", Scale::Angle), (label, Scale::Linear), series)
    };
    let Wording { charge, .. } = Wording::of(of.fluxes.field);
    let mut panels = vec![
        panel(&format!("($M$/${charge}$)^{{2}} $δ$(loss of $E$)"), Some(&of.energy), None),
        panel(&format!("($M$/${charge}$^{{2}}) $δ$(loss of $L$)"), Some(&of.angular_momentum), None),
        panel(
            &format!("(1/${charge}$^{{2}}) $δ$(loss of $Q$)"),
            Some(&of.carter),
            of.carter_conservative.as_ref(),
        ),
    ];
    panels.extend(
        of.mean_field.as_ref().map(|series| panel("($M$/$q$) $δ$(mean of Φ^{R})", None, Some(series))),
    );
    let caption = "Each mean along the resonant orbit, less its mean over the phase, against the polar phase at periastron.";
    let ([radial, polar], orbit) = (of.ratio, of.fluxes.orbit);
    let title =
        format!("{}, on the resonance {radial}/{polar}", title(Orbit { p: orbit.p.to_digits(8), ..orbit }));
    Figure { title, ..Figure::new(&format!("resonance-{number}"), caption, panels) }
}
