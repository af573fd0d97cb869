//! Carries R⁺ of the massive field across the Coulomb zone, at a cost that does not grow with its η half-waves.
//!
//! Near the threshold the series at infinity holds only beyond |κ|h ~ η², too many waves for a march. But the rate z = Y/R of a
//! single wave does not oscillate. It solves Δ dz/dh = B − z², with B the [barrier](MassiveEquation::barrier), and the WKB series
//! of that equation reaches any precision a hundred radians from a turning point. So ln R = ∫ z/Δ dh takes a few long steps.
//!
//! A bound mode has a turning point at h ≈ 2Z/κ². The path goes around it in the upper half-plane, and arrives with one of the two
//! waves that make up the real solution (Zwaan's method).

use std::f64::consts::PI;

use super::massive_equation::MassiveEquation;
use crate::numerics::{Complex, Dd, Real};
use crate::tuning::massive::{least_half_waves, least_radians};

type Number = Complex<Dd>;

/// The half-width of a step, over the distance from its start to the nearest singular point. From its centre that is a quarter.
const REACH: f64 = 0.2;
/// The e-folds by which the Taylor terms of a step fall, and so the most terms that double-double takes.
const E_FOLDS_PER_TERM: f64 = 1.3;
const MOST_TERMS: usize = 58;
const MOST_SWEEPS: usize = 80;
/// The steps around the turning point.
const CHORDS: u32 = 8;

/// The outer turning point, which is negative unless the mode is bound.
fn turning_point(equation: &MassiveEquation<f64>) -> f64 {
    2.0 * equation.attraction / equation.kappa_squared
}

/// The least height, from `limit` on, to which the wave can be carried; `None` if the mode is not near enough to the threshold.
pub fn landing(equation: &MassiveEquation<f64>, limit: f64) -> Option<f64> {
    let order = equation.centrifugal.abs().sqrt();
    (equation.half_waves() >= least_half_waves(order)).then(|| {
        let (least, turning) =
            (limit.max(least_radians(order).powi(2) / (2.0 * equation.attraction)), turning_point(equation));
        if (0.5 * turning..1.5 * turning).contains(&least) { 1.5 * turning } else { least }
    })
}

/// The ends of the steps from the height `far` to `near`.
fn path(turning: f64, [far, near]: [f64; 2]) -> Vec<Complex<f64>> {
    let along = |from: f64, to: f64| {
        let next = move |&height: &f64| {
            (height > to).then(|| (height - 2.0 * REACH * height.min((height - turning).abs())).max(to))
        };
        std::iter::successors(Some(from), next).map(|height| Complex::new(height, 0.0))
    };
    if near > turning {
        return along(far, near).collect();
    }
    let around = (1..CHORDS).map(|chord| {
        Complex::phase(PI * f64::from(chord) / f64::from(CHORDS))
            .scale_add(0.5 * turning, Complex::new(turning, 0.0))
    });
    along(far, 1.5 * turning).chain(around).chain(along(0.5 * turning, near)).collect()
}

pub struct Carried {
    /// The change of ln R.
    pub log_growth: Number,
    /// z at the end.
    pub rate: Number,
    /// 2 if the solution is the wave plus its conjugate, and else 1.
    pub waves: f64,
}

/// Carries the outgoing or decaying wave between two heights, with an error of about `allowed` in ln R at each step. `None` if
/// the WKB series does not converge.
pub fn carried(
    equation: &MassiveEquation<Dd>,
    ends @ [far, near]: [f64; 2],
    allowed: f64,
) -> Option<Carried> {
    let rough = equation.map(Dd::to_f64);
    let size = rough.barrier(far).abs().sqrt();
    let first = if rough.is_bound() {
        Complex::new(-size, 0.0)
    } else {
        Complex::new(0.0, size.copysign(rough.omega))
    };
    let (turning, mut rate, mut log_growth) =
        (turning_point(&rough), first.map(Dd::exact), Number::default());
    for [from, to] in path(turning, ends).array_windows().map(|ends| ends.map(|end| end.map(Dd::exact))) {
        let step = Step::new(equation, [from + to, to - from].map(|twice| twice.scale(Dd::exact(0.5))));
        let terms = step.rates(rate, allowed)?;
        log_growth = log_growth + step.integral(&terms);
        rate = terms.iter().rev().fold(Number::default(), |sum, &term| sum + term);
    }
    Some(Carried { log_growth, rate, waves: if near < turning { 2.0 } else { 1.0 } })
}

/// The equation in the variable u of one step, from −1 to 1: (Δ/w) dz/du = B − z², with the half-width w.
struct Step {
    /// The terms of Δ/w and of B.
    delta: [Number; 3],
    barrier: [Number; 5],
}

fn inverse(number: Number) -> Number {
    number.dividing(Dd::ONE)
}

/// The term of this `power` in the product of two series.
fn product_term(left: &[Number], right: &[Number], power: usize) -> Number {
    let pairs = left
        .iter()
        .take(power + 1)
        .enumerate()
        .filter_map(|(own, &term)| Some((term, *right.get(power - own)?)));
    pairs.fold(Number::default(), |sum, (left, right)| left.mul_add(right, sum))
}

impl Step {
    fn new(equation: &MassiveEquation<Dd>, [centre, half_width]: [Number; 2]) -> Self {
        let real = |value: Dd| Number::new(value, Dd::ZERO);
        let &MassiveEquation { gap, omega, k_horizon, kappa_squared, centrifugal, attraction } = equation;
        let delta = [
            centre * (centre + real(gap)),
            (centre + centre + real(gap)) * half_width,
            half_width * half_width,
        ];
        let linear = [
            centre.scale_add(attraction * -2.0, real(centrifugal)),
            half_width.scale(attraction * -2.0),
            Number::default(),
        ];
        let potential = [0, 1, 2].map(|power| delta[power].scale_add(kappa_squared, linear[power]));
        let rotation = [centre.scale_add(omega * 2.0, real(k_horizon)), half_width.scale(omega * 2.0)];
        let barrier = std::array::from_fn(|power| {
            product_term(&delta, &potential, power) - product_term(&rotation, &rotation, power)
        });
        Self { delta: delta.map(|term| term * inverse(half_width)), barrier }
    }

    /// The Taylor terms of z, on the branch that is nearest to the `guess`. Each sweep adds an order of the WKB series.
    fn rates(&self, guess: Number, allowed: f64) -> Option<Vec<Number>> {
        const NEWTON_STEPS: usize = 6;
        let root = (0..NEWTON_STEPS)
            .fold(guess, |root, _| (root + self.barrier[0] * inverse(root)).scale(Dd::exact(0.5)));
        let relative = (allowed * self.delta[0].size() / root.size()).max(64.0 * Dd::EPSILON);
        let count = MOST_TERMS.min(2 + (-libm::log(relative) / E_FOLDS_PER_TERM) as usize);
        let mut terms = vec![Number::default(); count];
        terms[0] = root;
        for _ in 0..MOST_SWEEPS {
            let (per_residual, mut largest) = (inverse(terms[0] + terms[0]), 0.0_f64);
            for power in 0..count {
                let slope = |power: usize| {
                    terms
                        .get(power + 1)
                        .map_or(Number::default(), |term| term.scale(Dd::exact(power as f64 + 1.0)))
                };
                let of_slope = (0..=power.min(2))
                    .fold(Number::default(), |sum, own| self.delta[own].mul_add(slope(power - own), sum));
                let residual = self.barrier.get(power).copied().unwrap_or_default()
                    - of_slope
                    - product_term(&terms, &terms, power);
                let change = residual * per_residual;
                (terms[power], largest) = (terms[power] + change, largest.max(change.size()));
            }
            if largest <= relative * root.size() {
                return Some(terms);
            }
        }
        None
    }

    /// ∫ z/Δ dh over the step.
    fn integral(&self, terms: &[Number]) -> Number {
        let (per_delta, mut quotient) = (inverse(self.delta[0]), Vec::with_capacity(terms.len()));
        for (power, &term) in terms.iter().enumerate() {
            quotient.push((term - product_term(&self.delta, &quotient, power)) * per_delta);
        }
        let even = quotient.iter().enumerate().step_by(2).rev();
        even.fold(Number::default(), |sum, (power, term)| {
            term.scale_add(Dd::ratio(2.0, power as f64 + 1.0), sum)
        })
    }
}
