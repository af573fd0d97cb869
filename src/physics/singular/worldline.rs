//! A geodesic near one of its points, as series in Mino time λ.
//!
//! The sphere carries a frame (e₁, e₂, e₃) with e₃ at the particle, which starts as (θ̂, φ̂, r̂). It is moved without
//! twist along the particle's own angular velocity w, and turned about the spin axis n by the dragging of frames.
//! With n and w in that frame the equations are polynomial, and regular on the axis:
//!
//! ```text
//! r″ = 2ErP − (r − 1)(r² + K) − rΔ,      P = E (r² + a²) − aL,      K = Q + (L − aE)²,
//! w′ᵢ = −a² (1 − E²) n₃ nᵢ,      n′ᵢ = −n₃ wᵢ,      n′₃ = n₁w₁ + n₂w₂,      i = 1, 2.
//! ```

use crate::numerics::power_series::PowerSeries;
use crate::numerics::{Dd, LANES, Real, Wide};
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::polar::PolarPoint;

/// A point of a geodesic of unit mass.
#[derive(Clone, Copy, Debug)]
pub struct Particle {
    pub a: Dd,
    pub energy: Dd,
    pub r: Dd,
    /// dr/dλ = Σ u^r.
    pub radial_rate: Dd,
    pub sin_theta: Dd,
    pub cos_theta: Dd,
    /// w₁ = u_θ.
    pub polar_momentum: Dd,
    /// w₂ = u_φ/sin θ.
    pub azimuthal_momentum: Dd,
}

impl Particle {
    /// The particle on `geodesic` at radius `r`, with dr/dσ = `radial`, and `at` this point of the polar cycle.
    pub fn new(geodesic: &Geodesic, r: Dd, radial: Dd, at: &PolarPoint) -> Self {
        Self {
            a: geodesic.kerr.a,
            energy: geodesic.constants.energy,
            r,
            radial_rate: r.squared() * radial,
            sin_theta: at.sin_theta,
            cos_theta: at.cos_theta,
            polar_momentum: at.heading.south * at.rate,
            azimuthal_momentum: at.heading.east * geodesic.constants.total_momentum,
        }
    }

    fn angular_momentum(&self) -> Dd {
        self.azimuthal_momentum * self.sin_theta
    }

    /// K = Q + (L − aE)².
    fn carter(&self) -> Dd {
        let azimuthal = self.azimuthal_momentum - self.a * self.energy * self.sin_theta;
        self.polar_momentum.squared() + azimuthal.squared() + (self.a * self.cos_theta).squared()
    }

    pub fn is_equatorial(&self) -> bool {
        self.cos_theta.hi == 0.0 && self.polar_momentum.hi == 0.0
    }
}

type Particles<'a> = [&'a Particle; LANES];

fn of_each<T: Real, const N: usize>(
    particles: Particles,
    values: impl Fn(&Particle) -> [Dd; N],
) -> [Wide<T>; N] {
    let values = particles.map(values);
    std::array::from_fn(|index| Wide(values.map(|values| T::from_dd(values[index]))))
}

/// How the field changes along the worldline, as seen from the particle. The less it does, the less it costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variation {
    /// The field is constant: the orbit is circular and equatorial.
    Stationary,
    /// The field is linear in time: the orbit is the ISCO, to first order in a perturbation.
    Linear,
    General,
}

impl Variation {
    /// The number of powers of λ that a series can have.
    pub fn most_terms(self) -> usize {
        match self {
            Self::Stationary => 1,
            Self::Linear => 2,
            Self::General => usize::MAX,
        }
    }
}

/// A vector of offsets (δr, X, Y), or one in the frame.
pub type Triple<T> = [PowerSeries<T>; 3];

/// All that the wave operator needs of eight worldlines.
pub struct Worldline<T> {
    pub a: Wide<T>,
    pub r: PowerSeries<T>,
    pub delta: PowerSeries<T>,
    /// r² + a².
    pub radius_squared: PowerSeries<T>,
    /// The spin axis n, in the moving frame.
    pub axis: Triple<T>,
    /// dλ/dt.
    pub mino_rate: PowerSeries<T>,
    /// dr/dt.
    pub radial_speed: PowerSeries<T>,
    /// The rates, per unit t, at which e₃ moves along e₁ and e₂, and at which e₁ turns toward e₂.
    pub turning: Triple<T>,
    /// ΔΣ.
    pub weight: PowerSeries<T>,
    /// h^ij = ∇ξ^i·∇ξ^j, for the offsets ξ = (δr, X, Y).
    pub inverse_metric: [Triple<T>; 3],
}

impl<T: Real> Worldline<T> {
    pub fn new(particles: Particles, terms: usize) -> Self {
        let [a, energy, momentum] = of_each(particles, |at| [at.a, at.energy, at.angular_momentum()]);
        let (r, radial_rate) = radial_motion(particles, terms);
        let (axis, [along_first, along_second]) = angular_motion(particles, terms);

        let one = PowerSeries::constant(Wide::number(1.0), terms);
        let (radius_squared, sin_squared) = (r.squared().plus(a * a), axis[0].squared() + axis[1].squared());
        let delta = radius_squared.clone() - r.times(Wide::number(2.0));
        let p_over_delta = &radius_squared.times(energy).plus(-a * momentum) / &delta;
        let time_rate =
            (&radius_squared * &p_over_delta - sin_squared.times(a * a * energy)).plus(a * momentum);
        let (mino_rate, dragging) = (&one / &time_rate, p_over_delta.plus(-energy).times(a));
        let turning =
            [along_first + &dragging * &axis[1], along_second - &dragging * &axis[0], &dragging * &axis[2]]
                .map(|rate| &rate * &mino_rate);
        let radial_speed = &radial_rate * &mino_rate;

        // Σ□ has the principal part Δ ∂r² + ∇² + a² sin²θ ∂t² + 2a ∂t∂φ − [(r² + a²) ∂t + a ∂φ]²/Δ.
        let by_time = [&radial_speed, &turning[0], &turning[1]].map(|speed| -speed.clone());
        let by_azimuth = [one.times(Wide::default()), axis[1].times(a), axis[0].times(-a)];
        let null: Triple<T> = std::array::from_fn(|i| &radius_squared * &by_time[i] + by_azimuth[i].clone());
        let a_sin_squared = sin_squared.times(a * a);
        let sigma = radius_squared.clone() - a_sin_squared.clone();
        let entry = |i: usize, j: usize| {
            let angular = &(&a_sin_squared * &by_time[i] + by_azimuth[i].clone()) * &by_time[j]
                + &by_time[i] * &by_azimuth[j];
            let moving = angular - &(&null[i] * &null[j]) / &delta;
            &if i == j { moving + if i == 0 { delta.clone() } else { one.clone() } } else { moving } / &sigma
        };
        let (inverse_metric, weight) = (symmetric(entry), &delta * &sigma);
        Self { a, r, delta, radius_squared, axis, mino_rate, radial_speed, turning, weight, inverse_metric }
    }

    /// The inverse of h^ij: the square of the distance in the particle's rest frame is this times ξ^i ξ^j.
    pub fn metric(&self) -> [Triple<T>; 3] {
        let entry = |i: usize, j: usize| &self.inverse_metric[i % 3][j % 3];
        let cofactors = symmetric(|i, j| {
            entry(i + 1, j + 1) * entry(i + 2, j + 2) - entry(i + 1, j + 2) * entry(i + 2, j + 1)
        });
        let [first, second, third] = [0, 1, 2].map(|j| entry(0, j) * &cofactors[0][j]);
        let determinant = first + second + third;
        symmetric(|i, j| &cofactors[i][j] / &determinant)
    }

    /// A_r = −1/(Σ u^t h^rr), from the jump of Φ's slope across the orbit, for the limit from outside.
    pub fn radial_jump(&self) -> Wide<T> {
        -self.mino_rate.0[0] / self.inverse_metric[0][0].0[0]
    }
}

fn symmetric<T: Real>(entry: impl Fn(usize, usize) -> PowerSeries<T>) -> [Triple<T>; 3] {
    let mut matrix: [Triple<T>; 3] = Default::default();
    for (i, j) in (0..3).flat_map(|i| (i..3).map(move |j| (i, j))) {
        matrix[i][j] = entry(i, j);
        matrix[j][i] = matrix[i][j].clone();
    }
    matrix
}

/// The series of r and dr/dλ.
fn radial_motion<T: Real>(particles: Particles, terms: usize) -> (PowerSeries<T>, PowerSeries<T>) {
    let [constant, linear, quadratic, cubic] = of_each(particles, |at| {
        let (spin_energy, carter) = (at.a * at.energy, at.carter());
        let linear = (spin_energy - at.angular_momentum()) * spin_energy * 2.0 - carter - at.a.squared();
        [carter, linear, Dd::exact(3.0), (at.energy.squared() - 1.0) * 2.0]
    });
    let [mut r, mut rate] =
        of_each(particles, |at| [at.r, at.radial_rate]).map(|start| PowerSeries(vec![start]));
    let mut square = PowerSeries(Vec::new());
    for power in 0..terms - 1 {
        square.0.push(r.product_term(&r, power));
        let varying =
            cubic * square.product_term(&r, power) + quadratic * square.0[power] + linear * r.0[power];
        let (acceleration, next) =
            (if power == 0 { varying + constant } else { varying }, Wide::number(power as f64 + 1.0));
        r.0.push(rate.0[power] / next);
        rate.0.push(acceleration / next);
    }
    (r, rate)
}

/// The series of the spin axis n and the angular velocity w, in the moving frame.
fn angular_motion<T: Real>(particles: Particles, terms: usize) -> (Triple<T>, [PowerSeries<T>; 2]) {
    let series = |start| PowerSeries(vec![start]);
    let mut axis = of_each(particles, |at| [-at.sin_theta, Dd::ZERO, at.cos_theta]).map(series);
    let mut velocity = of_each(particles, |at| [at.polar_momentum, at.azimuthal_momentum]).map(series);
    let [oblateness] = of_each(particles, |at| [at.a.squared() * (Dd::ONE - at.energy.squared())]);
    for power in 0..terms - 1 {
        let next = Wide::number(power as f64 + 1.0);
        let integrated =
            |left: &PowerSeries<T>, right: &PowerSeries<T>| left.product_term(right, power) / next;
        let rise = integrated(&axis[0], &velocity[0]) + integrated(&axis[1], &velocity[1]);
        for i in 0..2 {
            let (pull, tilt) = (integrated(&axis[2], &axis[i]), integrated(&axis[2], &velocity[i]));
            velocity[i].0.push(-oblateness * pull);
            axis[i].0.push(-tilt);
        }
        axis[2].0.push(rise);
    }
    (axis, velocity)
}
