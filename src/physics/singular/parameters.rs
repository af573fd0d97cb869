//! The regularization parameters: the singular field's spherical l-modes at the particle.
//!
//! From outside (+) and inside (−) these are ±A (l + ½) + Σ D_n / ∏ (2l+1−2j)(2l+1+2j), over j = 1..n, with D₀ = B.
//! Rotations commute with taking an l-mode, so the parameters of a derivative belong to the derivative of Φ's l-mode.

use super::expansion::{Stop, expand};
use super::form::{Form, Graded, Symmetry};
use super::rays;
use super::wave::{Truncation, WaveOperator};
use super::worldline::{Particle, Variation, Worldline};
use crate::numerics::{Dd, Pack, Precision, Real};
use crate::physics::source::batch::lanes;
use crate::quantities::{Component, Components, Estimate, Label};
use crate::tuning::singular::rounding;

/// The parameters at one point, by default with their rounding errors.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Parameters<V = Estimate> {
    /// A, for the limit from outside.
    pub jump: Components<Dd>,
    /// D₀ = B, D₁, ….
    pub orders: Vec<Components<V>>,
}

/// A, and D₀ to D_`order`, at one to eight points; `None` if told to `stop`, since the highest orders take seconds.
pub fn parameters(
    particles: &[Particle],
    variation: Variation,
    precision: Precision,
    order: usize,
    stop: Stop,
) -> Option<Vec<Parameters>> {
    match precision {
        Precision::Double => in_precision::<f64>(particles, variation, order, stop),
        Precision::DoubleDouble => in_precision::<Dd>(particles, variation, order, stop),
    }
}

fn in_precision<T: Real>(
    particles: &[Particle],
    variation: Variation,
    order: usize,
    stop: Stop,
) -> Option<Vec<Parameters>> {
    let symmetry =
        if particles.iter().all(Particle::is_equatorial) { Symmetry::Mirror } else { Symmetry::None };
    let truncation = Truncation { symmetry, total_degree: 2 * order + 3, most_terms: variation.most_terms() };
    let terms = (truncation.total_degree - 1).min(truncation.most_terms);
    let worldline = Worldline::<T>::new(lanes(particles), terms);
    let operator = WaveOperator::new(&worldline);
    let gamma = expand(&worldline, &operator, truncation, stop)?;

    let slope = |add: &dyn Fn(&mut Form<T>)| {
        let mut slope = Graded::default();
        for degree in 1..truncation.total_degree {
            let mut form = Form::zero(symmetry, degree, 1);
            add(&mut form);
            slope.set(form);
        }
        slope
    };
    let slopes = [
        slope(&|form| operator.add_time_derivative(&gamma, form)),
        slope(&|form| operator.by_r.add(&gamma, form)),
        slope(&|form| operator.by_phi.add(&gamma, form)),
        // About the equator ∂θΓ is odd in X, and has no mean.
        if symmetry == Symmetry::Mirror {
            Graded::default()
        } else {
            slope(&|form| operator.by_theta.add(&gamma, form))
        },
    ];
    let means = rays::means(&gamma, &slopes, symmetry, order);
    let weights = legendre_weights::<T>(order);
    let jump_r = worldline.radial_jump();
    let jump_t = -worldline.radial_speed.0[0] * jump_r;
    let of_point = |(lane, particle): (usize, &Particle)| {
        // The size of each component in flat space.
        let inverse = 1.0 / particle.r.hi;
        let squared = inverse * inverse;
        let flat = Components { field: inverse, t: squared, r: squared, theta: inverse, phi: inverse };
        let of_order = |weights: &Vec<T>| {
            let values = Components::from_fn(|of| {
                let terms = weights.iter().zip(&means[of.index()]);
                terms.fold(T::default(), |sum, (&weight, mean)| weight.mul_add(mean.get(lane), sum)).to_dd()
            });
            // One component may pass through zero where its terms do not.
            let largest = Component::ALL.iter().map(|&of| values[of].hi.abs() / flat[of]).fold(0.0, f64::max);
            let error =
                rounding(weights.len() - 1, weights[weights.len() - 1].to_f64().abs(), largest) * T::EPSILON;
            Components::from_fn(|of| Estimate::new(values[of], error * flat[of]))
        };
        Parameters {
            jump: Components { t: jump_t.0[lane].to_dd(), r: jump_r.0[lane].to_dd(), ..Default::default() },
            orders: weights.iter().map(of_order).collect(),
        }
    };
    Some(particles.iter().enumerate().map(of_point).collect())
}

/// For each n, the weight in D_n of the coefficient of each ρ^(2j−1).
///
/// With the chord c, ρ = c/√(1 − c²/4); and c^(2n−1) has the l-modes of D_n = (−4)ⁿ [(2n − 1)!!]².
fn legendre_weights<T: Real>(order: usize) -> Vec<Vec<T>> {
    let of_order = |n: usize| {
        let of_chord = (1..=n)
            .fold(T::from_f64(1.0), |product, j| product * (-4.0 * ((2 * j - 1) * (2 * j - 1)) as f64));
        let binomial = |j: usize| {
            (0..n - j)
                .fold(of_chord, |product, i| product * ((2 * (j + i)) as f64 - 1.0) / (8 * (i + 1)) as f64)
        };
        (0..=n).map(binomial).collect()
    };
    (0..=order).map(of_order).collect()
}
