//! The shift of the ISCO at one spin, from the mode sums of the orbits that lead to it.

use super::results::IscoShift;
use super::{RunError, Summation, run_summation};
use crate::engine::{Engine, Node, parallel};
use crate::numerics::{Dd, Precision};
use crate::physics::isco::paths::{self, Measurement};
use crate::physics::isco::{Isco, linearized};
use crate::quantities::{Accuracy, Convergence, IscoMethod, IscoQuantities, Limit};
use crate::stages::Summand;
use crate::stages::analysis::{self, Shift};
use crate::stages::mode_sum::Summed;
use crate::tuning::settings::{ISCO_CURVES_SHARE, ISCO_DIRECT_SHARE};

pub fn summations(isco: &Isco, method: IscoMethod, accuracy: &Accuracy) -> Vec<Summation> {
    let (orbits, accuracy) = match method {
        IscoMethod::Direct => {
            let tolerance = ISCO_DIRECT_SHARE * accuracy.tolerance;
            (vec![linearized::orbit(isco)], Accuracy { tolerance, precision: None, ..*accuracy })
        }
        IscoMethod::Curves => {
            let tolerance = ISCO_CURVES_SHARE * accuracy.tolerance / paths::amplification(accuracy.tolerance);
            (paths::orbits(isco, accuracy.tolerance), Accuracy { tolerance, ..*accuracy })
        }
    };
    orbits
        .into_iter()
        .map(|orbit| Summation::new(orbit, Summand::IscoCoefficients(*isco), accuracy))
        .collect()
}

pub fn node(summations: &[Summation], method: IscoMethod) -> Node {
    analysis::shift_node(&summations.iter().map(Summation::node).collect::<Vec<_>>(), method)
}

pub fn measurements<'a>(
    summations: &[Summation],
    sums: impl IntoIterator<Item = &'a Summed>,
) -> Vec<Measurement> {
    summations
        .iter()
        .zip(sums)
        .map(|(summation, summed)| (summation.orbit, summed.sum.isco().values))
        .collect()
}

pub fn shift(engine: &Engine, a: Dd, method: IscoMethod, accuracy: &Accuracy) -> Result<IscoShift, RunError> {
    let isco = Isco::new(a);
    let summations = summations(&isco, method, accuracy);
    let mut sums = Vec::new();
    parallel::for_each_in_order(
        &summations,
        |summation| run_summation(engine, summation),
        |_, result| result.map(|(_, summed)| sums.push(summed)),
    )?;
    let measurements = measurements(&summations, &sums);
    let Shift { values, extrapolation } =
        engine.cached(&node(&summations, method), |_| true, || Shift::new(&isco, method, &measurements));

    let IscoQuantities { f0_r, f1_r, f1_t, f1_phi, radius: delta_r, frequency: delta_omega_over_omega } =
        values;
    let achieved = delta_r.error.max(delta_omega_over_omega.error);
    let of_sums = sums.iter().find_map(|summed| summed.convergence.limited_by);
    let extrapolation_prevails = extrapolation.shifts().iter().any(|&error| error > 0.5 * achieved);
    let limit = of_sums.filter(|_| !extrapolation_prevails).unwrap_or(Limit::Extrapolation);
    let convergence = Convergence {
        l_max: sums.iter().map(|summed| summed.convergence.l_max).max().unwrap_or(0),
        precision: sums.iter().map(|summed| summed.convergence.precision).max().unwrap_or(Precision::Double),
        achieved,
        limited_by: (achieved > accuracy.tolerance).then_some(limit),
    };
    let (l_modes, parameters, paths) = match method {
        IscoMethod::Direct => {
            let sum = sums[0].sum.isco();
            (sum.l_modes.iter().map(|mode| mode.coefficients()).collect(), sum.parameters.clone(), Vec::new())
        }
        IscoMethod::Curves => (Vec::new(), Vec::new(), paths::describe(&isco, &measurements)),
    };
    let (r_isco, omega_isco) = (isco.radius, isco.frequency);
    Ok(IscoShift {
        a,
        r_isco,
        omega_isco,
        f0_r,
        f1_r,
        f1_t,
        f1_phi,
        delta_r,
        delta_omega_over_omega,
        method,
        convergence,
        l_modes,
        parameters,
        order: sums.iter().map(|summed| summed.sum.order()).max().unwrap_or(0),
        paths,
    })
}
