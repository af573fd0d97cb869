//! R⁺ from the solution that is ingoing at infinity, by the Teukolsky–Starobinsky identity.
//!
//! R⁺ cannot be carried inward from infinity, since the ingoing solution gains on it by r⁴. That one is carried instead. With
//! D = d/dr − iK/Δ and Q_j = Δ^(j−1) D^j R, the radial equation gives
//!
//! ```text
//! Q₂ = (Δ′ − 2iK) Q₁ + Δ (λ + 6iωr) Q₀
//! Q₃ = −2iK Q₂ + Δ (λ + 2 + 2iωr) Q₁ + 6iωΔ² Q₀
//! Q₄ = (−Δ′ − 2iK) Q₃ + Δ (λ + 2 − 2iωr) Q₂ + 8iωΔ² Q₁
//! R⁺ = conj(Q₄)/Δ,      D R⁺ = conj[(λ − 6iωr) Q₃/Δ + 6iω Q₂].
//! ```
//!
//! Between the horizon and the potential's peak these sums cancel, and R⁺ is the solution that gains going inward. So from
//! the peak on, R⁺ itself is carried.

use crate::numerics::{Arithmetic, Complex, Real};
use crate::physics::modes::radial::{Coefficients, Scaled, Solution, WaveParameters};
use crate::tuning::gravitational::HIGHEST_PEAK;

/// The height down to which a lane's ingoing solution is carried: about where (K² + Δ′²)/Δ is least. The search ends at or below
/// the height `lowest`. The answer is part of the meaning of cached modes, so it is **frozen**.
pub fn peak<T: Real>(parameters: &WaveParameters<T>, lane: usize, lowest: f64) -> f64 {
    let Coefficients { gap, k, .. } = parameters.lane(lane);
    let rough = Coefficients { gap: gap.to_f64(), k: k.map(T::to_f64), separation: 0.0, kappa_squared: 0.0 };
    let measure = |height: f64| {
        let (k, rate) = (rough.wavenumber(height), rough.delta_rate(height));
        (k * k + rate * rate) / rough.delta(height)
    };
    let mut height = HIGHEST_PEAK;
    while height > lowest && measure(0.5 * height) < measure(height) {
        height *= 0.5;
    }
    height
}

pub fn of_lane<T: Real>(
    parameters: &WaveParameters<T>,
    lane: usize,
    height: f64,
    ingoing: Scaled<T>,
) -> Scaled<T> {
    let outgoing = transform(T::from_f64(1.0), &parameters.lane(lane), T::from_f64(height), ingoing.solution);
    Scaled::normalized(outgoing, ingoing.exponent)
}

/// R⁺ from the `ingoing` solution, both as ψ and Y.
#[inline(always)]
pub fn transform<L: Arithmetic>(
    one: L,
    coefficients: &Coefficients<L>,
    height: L,
    ingoing: Solution<L>,
) -> Solution<L> {
    let (delta, delta_rate) = (coefficients.delta(height), coefficients.delta_rate(height));
    let (k, k_rate) = (coefficients.wavenumber(height), coefficients.wavenumber_rate(height));
    let (lambda, twice_omega) = (coefficients.separation, coefficients.k[2] + coefficients.k[2]);
    let (twice_k, six_omega) = (k + k, twice_omega + twice_omega + twice_omega);
    let (to_derivative, lowest) =
        (Complex::new(delta_rate, -k), Complex::new(lambda, k_rate + k_rate + k_rate));
    let (higher, square) = (Complex::new(lambda + one + one, k_rate).scale(delta), delta * delta);

    let (q0, q1) = (ingoing.value, to_derivative.mul_add(ingoing.value, ingoing.slope));
    let q2 = Complex::new(delta_rate, -twice_k).mul_add(q1, lowest.scale(delta) * q0);
    let q3 = higher.mul_add(q1, q2.scale_add(-twice_k, q0.scale(six_omega * square)).times_i());
    let older = higher.conj().mul_add(q2, q1.scale((six_omega + twice_omega) * square).times_i());
    let q4 = Complex::new(-delta_rate, -twice_k).mul_add(q3, older);

    let inverse = one / delta;
    let value = q4.conj().scale(inverse * inverse);
    let derivative = lowest.conj().scale(inverse).mul_add(q3, q2.scale(six_omega).times_i()).conj();
    Solution { value, slope: derivative - to_derivative * value }
}
