//! The tables of a resonant orbit, and of the resonances that an inspiral crosses.

use super::fluxes::flux_tables;
use super::headings::*;
use super::rows::{Builder, Heading, Rows};
use super::schema::Kind::{Double, Integer, Value};
use crate::driver::inspiral::{Crossing, Jump};
use crate::driver::resonance::Resonance;
use crate::physics::resonance::series::PhaseSeries;
use crate::quantities::{Estimate, Evolution};

/// A quantity of a resonant orbit, with its name, its unit and the words for it.
type Series = (Heading<'static>, fn(&Resonance) -> &PhaseSeries);
const SERIES: [Series; 5] = [
    (("Edot", "q²/M²", "the loss of energy"), |of| &of.energy),
    (("Ldot", "q²/M", "the loss of angular momentum"), |of| &of.angular_momentum),
    (("Qdot", "q²", "the dissipative loss of Carter's constant"), |of| &of.carter),
    (("Qdot_cons", "q²", "the conservative loss of Carter's constant"), |of| {
        of.carter_conservative.as_ref().expect("the result has a force")
    }),
    (("Phi_mean", "q/M", "the mean of Φ^R over proper time"), |of| {
        of.mean_field.as_ref().expect("the result has a force")
    }),
];
const DISSIPATIVE: usize = 3;

fn add_ratio<S: Copy>(table: &mut Builder<S>, ratio: impl Fn(S) -> [u32; 2]) {
    table.add(Integer, ("n_r", "", "The numerator of Ω_r/Ω_θ"), |of| f64::from(ratio(of)[0]));
    table.add(Integer, ("n_theta", "", "The denominator of Ω_r/Ω_θ"), |of| f64::from(ratio(of)[1]));
}

/// The tables of the fluxes, and `resonance`, `swings` and `coefficients`. `row` is the result's row in `orbits`.
pub fn resonance_tables(has_force: bool, result: Option<&Resonance>, row: usize) -> Vec<Rows> {
    let series = &SERIES[..if has_force { SERIES.len() } else { DISSIPATIVE }];
    let mut tables = flux_tables(result.map(|of| &of.fluxes), row);
    tables.extend([
        losses(series, result, row),
        swings(series, result, row),
        coefficients(series, result, row),
    ]);
    tables
}

fn losses(series: &[Series], result: Option<&Resonance>, row: usize) -> Rows {
    let mut table = Builder::new(
        "resonance",
        result.into_iter().flat_map(|of| of.q_theta0.iter().map(move |&phase| (of, phase))),
    );
    table.add(Integer, ROW, |_| row as f64);
    table.add(
        Value,
        ("q_theta0", "rad", "The polar Mino phase at periastron, which is 0 at the least θ"),
        |(_, phase)| phase,
    );
    let (dissipative, of_force) = series.split_at(DISSIPATIVE);
    for &((name, unit, words), pick) in dissipative {
        table.add(Value, (name, unit, &format!("At that phase, {words}")), |(of, phase)| {
            pick(of).at(phase).value
        });
    }
    dissipative.iter().for_each(|&(heading, pick)| table.add_error(heading, |(of, _)| pick(of).error));
    for &((name, unit, words), pick) in of_force {
        table.add_estimate((name, unit, &format!("With the self-force: {words}")), |(of, phase)| {
            pick(of).at(phase)
        });
    }
    for &((name, unit, _), pick) in dissipative {
        let meaning = format!("`{name}` less its mean over the phase");
        table.add_estimate((&format!("d{name}"), unit, &meaning), |(of, phase)| pick(of).less_mean(phase));
    }
    table.end_csv();
    table.rows
}

fn swings(series: &[Series], result: Option<&Resonance>, row: usize) -> Rows {
    let mut table = Builder::new("swings", result);
    table.add(Integer, ROW, |_| row as f64);
    add_ratio(&mut table, |of| of.ratio);
    for &((name, unit, _), pick) in series {
        let meaning = format!("The greatest `{name}` over the phase, less the least");
        table.add_estimate((&format!("{name}_swing"), unit, &meaning), |of| pick(of).swing());
    }
    table.end_csv();
    table.rows
}

fn coefficients(series: &[Series], result: Option<&Resonance>, row: usize) -> Rows {
    let count =
        |of: &Resonance| series.iter().map(|(_, pick)| pick(of).coefficients.len()).max().unwrap_or(0);
    let mut table =
        Builder::new("coefficients", result.into_iter().flat_map(|of| (0..count(of)).map(move |j| (of, j))));
    table.add(Integer, ROW, |_| row as f64);
    table.add(Integer, ("k", "", "The harmonic of q_θ0; 0 is the mean"), |(of, j)| {
        f64::from(of.energy.step) * j as f64
    });
    for &((name, unit, _), pick) in series {
        let meaning =
            format!("The factor of {}(k q_θ0) in `{name}`", if name == "Qdot_cons" { "sin" } else { "cos" });
        table.add_estimate((name, unit, &meaning), |(of, j)| pick(of).coefficient(j));
    }
    table.end_csv();
    table.rows
}

/// Which of the tables of crossings the inspirals of a job have, and with which columns.
#[derive(Clone, Copy)]
pub struct CrossingLayout {
    pub has_masses: bool,
    pub has_jumps: bool,
}

impl CrossingLayout {
    pub fn of(evolution: &Evolution) -> Self {
        Self { has_masses: evolution.unit_seconds().is_some(), has_jumps: evolution.jumps }
    }
}

/// `crossings` and any `jumps`. `row` is the inspiral's row in `ends`.
pub fn crossing_tables(layout: CrossingLayout, crossings: &[Crossing], row: usize) -> Vec<Rows> {
    let mut table = Builder::new("crossings", crossings);
    table.add(Integer, ROW, |_| row as f64);
    add_ratio(&mut table, |of| of.ratio);
    table.add_estimate(("t", "M", "The time of the crossing"), |of| of.t);
    table.add_estimate(SEMI_LATUS_RECTUM, |of| of.p);
    table.add_estimate(ECCENTRICITY, |of| of.e);
    table.add_estimate(INCLINATION, |of| of.x);
    table.add(Double, ("duration", "M", "The time for which the resonance acts"), |of| of.duration);
    if layout.has_masses {
        table.add_estimate(("years", "yr", "With `masses`: the time t in sidereal years"), |of| {
            of.years.unwrap_or_default()
        });
    }
    table.end_csv();
    [table.rows].into_iter().chain(layout.has_jumps.then(|| jumps(crossings, row))).collect()
}

fn jumps(crossings: &[Crossing], row: usize) -> Rows {
    type Column = (Heading<'static>, fn(&Jump) -> Estimate);
    const COLUMNS: [Column; 7] = [
        (("E_jump", "", "The largest jump in E"), |of| of.energy),
        (("L_jump", "M", "The largest jump in L"), |of| of.angular_momentum),
        (("Q_jump", "M²", "The largest jump in Q"), |of| of.carter),
        (("t_shift", "M", "The largest shift of the time at which the inspiral ends"), |of| of.t),
        (("Phi_r_shift", "rad", "The largest shift of Φ_r at that end"), |of| of.phi_r),
        (("Phi_theta_shift", "rad", "The largest shift of Φ_θ there"), |of| of.phi_theta),
        (("Phi_phi_shift", "rad", "The largest shift of Φ_φ there"), |of| of.phi_phi),
    ];
    let mut table =
        Builder::new("jumps", crossings.iter().filter_map(|of| Some((of.ratio, of.jump.as_ref()?))));
    table.add(Integer, ROW, |_| row as f64);
    add_ratio(&mut table, |(ratio, _)| ratio);
    COLUMNS.iter().for_each(|&(heading, pick)| table.add_estimate(heading, |(_, jump)| pick(jump)));
    table.end_csv();
    table.rows
}
