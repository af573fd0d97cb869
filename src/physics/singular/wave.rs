//! The wave operator in the offsets from the particle, applied to a series one degree at a time.
//!
//! ```text
//! ΔΣ □f = Δ [∂r(Δ ∂r f) + W² (∂X² + ∂Y²) f + 2a f_tφ + a² sin²θ f_tt] − [(r² + a²) ∂t + a ∂φ]² f
//! ```
//!
//! Here W = 1 + ρ²/4 with ρ² = X² + Y², and W cos θ = n₃ (1 − ρ²/4) + n₁X + n₂Y. Both ∂φ and the turning of the frame
//! in ∂t are sums of the three rotations of the sphere.

use super::form::{Form, Graded, Monomial, Symmetry};
use super::operator::{ONE, Operator, R, Terms, X, Y};
use super::worldline::Worldline;
use crate::numerics::power_series::PowerSeries;
use crate::numerics::{Real, Wide};

const RR: Monomial = [2, 0, 0];
const XX: Monomial = [0, 2, 0];
const XY: Monomial = [0, 1, 1];
const YY: Monomial = [0, 0, 2];
/// W² − 1.
const STRETCH: [(Monomial, f64); 5] =
    [(XX, 0.5), (YY, 0.5), ([0, 4, 0], 0.0625), ([0, 2, 2], 0.125), ([0, 0, 4], 0.0625)];
/// The most by which a part of the wave operator raises the degree in the offsets.
const REACH: usize = 4;

/// The rotation that moves the particle along X and along Y, and turns X toward Y, at these rates.
fn rotation<T: Real>([along_x, along_y, twist]: [&PowerSeries<T>; 3]) -> Terms<T> {
    let by_x = Terms::multiples(along_x, [(ONE, 1.0), (XX, 0.25), (YY, -0.25)])
        .plus(Terms::multiples(along_y, [(XY, 0.5)]))
        .plus(Terms::multiples(twist, [(Y, -1.0)]));
    let by_y = Terms::multiples(along_y, [(ONE, 1.0), (XX, -0.25), (YY, 0.25)])
        .plus(Terms::multiples(along_x, [(XY, 0.5)]))
        .plus(Terms::multiples(twist, [(X, 1.0)]));
    by_x.of_derivative(X).plus(by_y.of_derivative(Y))
}

/// Which terms of a series in the offsets and λ are kept.
#[derive(Clone, Copy)]
pub struct Truncation {
    pub symmetry: Symmetry,
    /// The highest degree in the offsets and λ together.
    pub total_degree: usize,
    pub most_terms: usize,
}

impl Truncation {
    /// The zero form of `degree` in a series that has been differentiated this many times.
    pub fn zero<T: Real>(&self, degree: usize, derivatives: usize) -> Form<T> {
        Form::zero(self.symmetry, degree, (self.total_degree + 1 - derivatives - degree).min(self.most_terms))
    }
}

/// The parts of the wave operator, at eight points.
pub struct WaveOperator<T: Real> {
    /// dλ/dt, in ∂t = (dλ/dt) ∂λ + `drift`.
    mino_rate: Vec<T::Pack>,
    drift: Operator<T>,
    pub by_r: Operator<T>,
    /// The rotation that is ∂θ at the particle.
    pub by_theta: Operator<T>,
    pub by_phi: Operator<T>,
    /// ∂r Δ ∂r.
    radial: Operator<T>,
    /// ∂X² + ∂Y².
    flat_laplacian: Operator<T>,
    /// W², and 1 − W².
    stretch: Operator<T>,
    shrink: Operator<T>,
    /// a² W² sin²θ.
    oblateness: Operator<T>,
    delta: Operator<T>,
    /// r² + a², and its negative.
    radius_squared: Operator<T>,
    minus_radius_squared: Operator<T>,
    twice_spin: Operator<T>,
    minus_spin_squared: Operator<T>,
}

impl<T: Real> WaveOperator<T> {
    pub fn new(worldline: &Worldline<T>) -> Self {
        let Worldline { a, r, axis, .. } = worldline;
        let (a, number) = (*a, |value: Wide<T>| PowerSeries::constant(value, r.0.len()));
        let [zero, one] = [0.0, 1.0].map(|value| number(Wide::number(value)));
        let constant = |value: Wide<T>| Terms::polynomial([(ONE, number(value))]);
        let unit = constant(Wide::number(1.0));
        let stretch = unit.clone().plus(Terms::multiples(&one, STRETCH));
        let quadratic = |value: &PowerSeries<T>, half_slope: &PowerSeries<T>, sign: f64| {
            Terms::multiples(value, [(ONE, sign)])
                .plus(Terms::multiples(half_slope, [(R, 2.0 * sign)]))
                .plus(Terms::multiples(&one, [(RR, sign)]))
        };
        let half_slope = r.clone().plus(Wide::number(-1.0));
        let delta = quadratic(&worldline.delta, &half_slope, 1.0);
        let delta_slope =
            Terms::multiples(&half_slope, [(ONE, 2.0)]).plus(Terms::multiples(&one, [(R, 2.0)]));
        // W cos θ.
        let cosine = Terms::multiples(&axis[2], [(ONE, 1.0), (XX, -0.25), (YY, -0.25)])
            .plus(Terms::polynomial([(X, axis[0].clone()), (Y, axis[1].clone())]));
        let oblateness = stretch.times(&constant(a * a)).plus(cosine.times(&constant(-a * a)).times(&cosine));
        let radial_drift = Terms::multiples(&worldline.radial_speed, [(ONE, -1.0)]).of_derivative(R);
        Self {
            mino_rate: worldline.mino_rate.packed(),
            drift: radial_drift.plus(rotation(worldline.turning.clone().map(|rate| -rate).each_ref())).into(),
            by_r: unit.clone().of_derivative(R).into(),
            by_theta: rotation([&one, &zero, &zero]).into(),
            by_phi: rotation([&axis[1], &-axis[0].clone(), &axis[2]]).into(),
            radial: delta.clone().of_derivative(RR).plus(delta_slope.of_derivative(R)).into(),
            flat_laplacian: unit.clone().of_derivative(XX).plus(unit.of_derivative(YY)).into(),
            shrink: Terms::multiples(&-one.clone(), STRETCH).into(),
            oblateness: oblateness.into(),
            stretch: stretch.into(),
            delta: delta.into(),
            radius_squared: quadratic(&worldline.radius_squared, r, 1.0).into(),
            minus_radius_squared: quadratic(&worldline.radius_squared, r, -1.0).into(),
            twice_spin: constant(a + a).into(),
            minus_spin_squared: constant(-a * a).into(),
        }
    }

    /// Adds to `target` the part of its degree in ∂t `source`.
    pub fn add_time_derivative(&self, source: &Graded<T>, target: &mut Form<T>) {
        if let Some(form) = source.get(target.degree) {
            target.add_rate(&self.mino_rate, form);
        }
        self.drift.add(source, target);
    }
}

/// ΔΣ □f for one series f, degree by degree. The intermediate terms are kept for the last few degrees.
pub struct Wave<'a, T: Real> {
    operator: &'a WaveOperator<T>,
    truncation: Truncation,
    f_t: Graded<T>,
    f_phi: Graded<T>,
    f_tt: Graded<T>,
    /// f_tt/W².
    shrunk_f_tt: Graded<T>,
    flat_laplacian: Graded<T>,
    /// The factors of Δ and of −(r² + a²) in ΔΣ □f.
    with_delta: Graded<T>,
    with_radius: Graded<T>,
}

impl<'a, T: Real> Wave<'a, T> {
    /// Starts on a series f that has this `truncation`.
    pub fn new(operator: &'a WaveOperator<T>, truncation: Truncation) -> Self {
        let [f_t, f_phi, f_tt, shrunk_f_tt, flat_laplacian, with_delta, with_radius] = Default::default();
        Self { operator, truncation, f_t, f_phi, f_tt, shrunk_f_tt, flat_laplacian, with_delta, with_radius }
    }

    /// The part of ΔΣ □f of this `degree`, which depends on f up to `degree` + 2. Each lower degree must have been taken
    /// already, and again after any change to the terms of f that it depends on.
    pub fn form(&mut self, f: &Graded<T>, degree: usize) -> Form<T> {
        let (operator, truncation) = (self.operator, self.truncation);
        let (mut f_t, mut f_phi) = (truncation.zero(degree + 1, 1), truncation.zero(degree + 1, 1));
        operator.add_time_derivative(f, &mut f_t);
        operator.by_phi.add(f, &mut f_phi);
        self.f_t.set(f_t);
        self.f_phi.set(f_phi);

        let sum = |parts: &[(&Operator<T>, &Graded<T>)], mut form: Form<T>| {
            parts.iter().for_each(|(operator, source)| operator.add(source, &mut form));
            form
        };
        let zero = || truncation.zero(degree, 2);
        let mut f_tt = zero();
        operator.add_time_derivative(&self.f_t, &mut f_tt);
        self.shrunk_f_tt.set(sum(&[(&operator.shrink, &self.shrunk_f_tt)], f_tt.clone()));
        self.f_tt.set(f_tt);
        self.flat_laplacian.set(sum(&[(&operator.flat_laplacian, f)], zero()));

        let mut mixed = zero();
        operator.twice_spin.add_form(&sum(&[(&operator.by_phi, &self.f_t)], zero()), &mut mixed);
        self.with_radius.set(sum(&[(&operator.radius_squared, &self.f_tt)], mixed.clone()));
        let parts = [
            (&operator.radial, f),
            (&operator.stretch, &self.flat_laplacian),
            (&operator.oblateness, &self.shrunk_f_tt),
        ];
        self.with_delta.set(sum(&parts, mixed));

        let parts =
            [(&operator.delta, &self.with_delta), (&operator.minus_radius_squared, &self.with_radius)];
        let mut wave = sum(&parts, zero());
        operator.minus_spin_squared.add_form(&sum(&[(&operator.by_phi, &self.f_phi)], zero()), &mut wave);

        let Self { f_t, f_phi, f_tt, shrunk_f_tt, flat_laplacian, with_delta, with_radius, .. } = self;
        for step in [f_t, f_phi, f_tt, shrunk_f_tt, flat_laplacian, with_delta, with_radius] {
            step.forget_below(degree.saturating_sub(REACH));
        }
        wave
    }
}
