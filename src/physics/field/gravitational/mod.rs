//! Gravitational waves: the Teukolsky equation for ψ₄, of spin weight −2, with a point mass as its source.
//!
//! With the [angular eigenvalue](crate::physics::modes::spin_spheroidal) λ, the radial function R obeys
//!
//! ```text
//! Δ² (R′/Δ)′ + [(K² + 2iΔ′K)/Δ − 8iωr − λ] R = 0.
//! ```
//!
//! A solution is held as ψ = R/Δ and Y = Δψ′, whose Wronskian is constant. The normalization is that of pybhpt and the Black
//! Hole Perturbation Toolkit: R⁺ → r³ exp(iωr*) and R⁻ → Δ² exp(−i k_H r*), with k_H = ω − ma/2r₊.

mod boundary;
mod integrand;
mod march;
mod panels;
mod polar;
mod starobinsky;

use self::integrand::RadialWeights;
use self::panels::Panels;
use self::polar::PolarMeans;
use crate::numerics::elementary::sin_cos_of_turns;
use crate::numerics::trigonometric_series::in_turns;
use crate::numerics::{Arithmetic, Complex, Dd, DoubleDouble, LANES, Lanes, Pack, Real, Vector};
use crate::physics::error::LaneError;
use crate::physics::kerr::Kerr;
use crate::physics::modes::homogeneous::Homogeneous;
use crate::physics::modes::march::Marched;
use crate::physics::modes::radial::{Coefficients, Scaled, Solution, Start, WaveParameters};
use crate::physics::modes::spheroidal::Harmonics;
use crate::physics::modes::spin_spherical::{LEAST_L, RaisedTriples};
use crate::physics::modes::{FieldEquation, Region, Wave, spin_spheroidal};
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::scales::redshift_at_periastron;
use crate::physics::source::amplitudes::{Integrands, Normalization};
use crate::physics::source::nodes::Nodes;
use crate::physics::source::polar::{PolarRule, PolarSizes};
use crate::physics::source::{Field, GridMargins, Symmetry, WeakField};
use crate::quantities::{Mode, SelectionRule, Side, Sides};
use crate::tuning::gravitational as tuning;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gravitational;

impl FieldEquation for Gravitational {
    fn selection(self) -> SelectionRule {
        SelectionRule { least_l: LEAST_L, spacing: 1 }
    }

    fn eigenvalue_shifts<T: Real>(self, a: Dd, waves: &[Wave; LANES]) -> [T; LANES] {
        spin_spheroidal::eigenvalue_shifts(a, waves)
    }

    fn eigenvalue<T: Real>(self, parameters: &WaveParameters<T>, lane: usize) -> T {
        parameters.separation.get(lane)
    }

    fn harmonics<T: Real>(self, a: Dd, waves: &[Wave; LANES], shifts: [T; LANES]) -> Harmonics<T> {
        spin_spheroidal::harmonics(a, waves, shifts)
    }

    /// ₋₂Y_{j,−m}(θ) = (−1)^j ₋₂Y_jm(π − θ).
    fn angular(self, couplings: &[(u32, Dd)], m: i32, theta: Dd) -> Dd {
        let (sin, cos) = sin_cos_of_turns(in_turns(theta));
        let mut triples = RaisedTriples::<Dd>::new(m.abs(), &[(sin, if m < 0 { -cos } else { cos })]);
        let term = |&(j, b): &(u32, Dd)| {
            triples.extend_to(j as i32);
            b * triples.row(j as i32)[0][0] * if m < 0 && j % 2 != 0 { -1.0 } else { 1.0 }
        };
        couplings.iter().map(term).sum()
    }

    fn boundary_values<T: Real>(
        self,
        parameters: &WaveParameters<T>,
        side: Side,
        limit: f64,
    ) -> Result<[Start<T>; LANES], LaneError> {
        match side {
            Side::Outer => boundary::at_infinity(parameters, limit),
            Side::Inner => boundary::at_horizon(parameters, limit),
        }
    }

    #[inline(always)]
    fn barrier<V: Vector>(self, isa: V::Isa, coefficients: &Coefficients<V>, height: V) -> V {
        let separation = coefficients.separation + V::splat(isa, 2.0);
        Coefficients { separation, ..*coefficients }.barrier(height)
    }

    fn carry<T: Real>(
        self,
        parameters: &WaveParameters<T>,
        side: Side,
        starts: &[Start<T>; LANES],
        end: f64,
    ) -> Result<Marched<T>, LaneError> {
        march::carry(parameters, side, starts, end)
    }

    fn outgoing<T: Real>(
        self,
        parameters: &WaveParameters<T>,
        lane: usize,
        height: f64,
        carried: Scaled<T>,
    ) -> Scaled<T> {
        if height >= starobinsky::peak(parameters, lane, height) {
            starobinsky::of_lane(parameters, lane, height, carried)
        } else {
            carried
        }
    }

    /// A wave that passes over the barrier leaves R⁻ with next to no outgoing part, which gains by r⁴.
    fn unstable_beyond<T: Real>(self, parameters: &WaveParameters<T>, lane: usize) -> Option<f64> {
        Some(starobinsky::peak(parameters, lane, 0.0))
    }

    /// Δ dY/dr = [Δ (λ − 2 + 8iωr) − (K + iΔ′)²] ψ.
    fn derivatives<T: Real>(self, coefficients: &Coefficients<T>, height: T, at: Solution<T>) -> Solution<T> {
        let inverse_delta = T::from_f64(1.0) / coefficients.delta(height);
        let shifted = Complex::new(coefficients.wavenumber(height), coefficients.delta_rate(height));
        let angular = Complex::new(coefficients.separation - 2.0, coefficients.wavenumber_rate(height) * 4.0);
        let slope = at.value * (angular - (shifted * shifted).scale(inverse_delta));
        Solution { value: at.slope.scale(inverse_delta), slope }
    }

    fn ingoing<T: Real>(self, carried: Solution<T>) -> Solution<T> {
        carried
    }

    fn radial_function<T: Real>(
        self,
        coefficients: &Coefficients<T>,
        height: T,
        held: Solution<T>,
    ) -> Solution<T> {
        let (delta, derivative) =
            (coefficients.delta(height), held.value.scale_add(coefficients.delta_rate(height), held.slope));
        Solution { value: held.value.scale(delta), slope: derivative.scale(delta) }
    }
}

/// The radial solutions and the polar means of the latest batch, and what the orbit alone fixes.
#[derive(Default)]
pub struct GravitationalSource<T: Real> {
    panels: Panels<T>,
    means: PolarMeans<T>,
    weights: RadialWeights<T>,
}

const CONVENTIONS: &str = "\
Each group under /orbits lists modes (l, m, k, n) of the Teukolsky equation of spin weight -2, with m >= 0; l is the spheroidal \
index. The orbit has x = cos(inclination) >= 0, and is at periastron and at its least theta at t = phi = 0. Outside the orbit (+) \
and inside it (-), a mode adds Z R(r) S(theta) exp(i m phi - i omega t) / (r - i a cos(theta))^4 to psi_4. A mode whose \
`multiplicity` is 2 also stands for its partner (-m, -k, -n), which has the amplitudes (-1)^(l + k) conj(Z), the radial functions \
conj(R), the harmonic (-1)^l S(pi - theta) and the same fluxes. \
R+ -> r^3 exp(i omega r*) at infinity, or r^(1 - l) if omega = 0, and R- -> Delta^2 exp(-i (omega - a m / (2 r_plus)) r*) at the \
horizon, where r* = r + [2 r_plus ln((r - r_plus) / 2) - 2 r_minus ln((r - r_minus) / 2)] / (r_plus - r_minus) and \
r_minus = 2 - r_plus. S exp(i m phi) = sum over j < b_count of b[b_start + j] * Y(b_first_l + j, m), with the spherical harmonics of \
spin weight -2 of Goldberg et al. R- and Y- = Delta dR-/dr are given at r = r_plus + x_inner, and R+ and Y+ at r = r_plus + x_outer. \
For any other radius of the orbit, integrate Delta dR/dr = Y, \
Delta dY/dr = 4 (r - 1) Y + [(lambda + 8 i omega r) Delta - K^2 - 4 i (r - 1) K] R from there; \
Delta = r^2 - 2 r + a^2 and K = (r^2 + a^2) omega - a m. Going inward where omega r > l, errors in R+ grow as 1/r^4. ";

impl Field for Gravitational {
    type Source<T: Real> = GravitationalSource<T>;

    fn conventions(self) -> &'static str {
        CONVENTIONS
    }

    /// Either reflection, of φ or of (m, k, n), multiplies the amplitudes by (−1)^(l + k). Changing the sign of aω and of m
    /// together reflects S in the equator.
    fn symmetry(self, label: Mode, is_mirrored: bool, is_conjugate: bool) -> Symmetry {
        let is_reflected = is_mirrored != is_conjugate;
        Symmetry {
            is_negated: is_reflected && (label.l + label.k) % 2 != 0,
            alternates_couplings: is_reflected,
        }
    }

    fn grid_margins(self, orbit: &Orbit) -> GridMargins {
        let (least, greatest) = (orbit.periastron().hi, orbit.apastron().hi);
        GridMargins {
            cancellation: tuning::cancellation(greatest / least),
            rounding_share: tuning::ROUNDING_SHARE,
            most_harmonics: tuning::MOST_HARMONICS,
            spare_e_folds: tuning::SPARE_E_FOLDS,
            polar_pole: orbit.a.hi.abs() * orbit.tilt().hi / least,
            ..GridMargins::NONE
        }
    }

    fn polar_means<T: Real>(
        self,
        source: &mut GravitationalSource<T>,
        geodesic: &Geodesic,
        rule: Option<PolarRule>,
        (waves, harmonics): (&[Wave; LANES], &Harmonics<T>),
    ) -> PolarSizes {
        source.means.take(geodesic, rule, waves, harmonics)
    }

    fn expand<T: Real>(
        self,
        GravitationalSource { panels, .. }: &mut GravitationalSource<T>,
        region: &Region,
        solved: &Homogeneous<T>,
    ) -> Result<Normalization<T>, LaneError> {
        panels.expand(self, region, solved)?;
        let mut factor = Complex::<T::Pack>::default();
        for lane in 0..LANES {
            factor.set(lane, panels.wronskian.get(lane).dividing(T::from_dd(Dd::PI)));
        }
        Ok(Normalization {
            factor,
            errors: panels.wronskian_errors.0.map(|error| Sides::from_fn(|_| error)),
            exponents: panels.exponents,
        })
    }

    fn sample<T: Real>(
        self,
        GravitationalSource { panels, means, weights }: &mut GravitationalSource<T>,
        (geodesic, parameters): (&Geodesic, &WaveParameters<T>),
        nodes: &Nodes<T>,
        integrands: &mut Integrands<T>,
    ) {
        integrand::sum(panels, means, parameters, (nodes, weights.of(geodesic, nodes)), integrands);
    }

    fn fluxes_need_separation(self) -> bool {
        true
    }

    /// 1/ω³ at infinity. At the horizon, with κ = d/8r₊, c = aω and the constant C of the Teukolsky–Starobinsky identities:
    ///
    /// ```text
    /// 256 (2r₊)⁵ k_H (k_H² + 4κ²)(k_H² + 16κ²) / |C|²,
    /// |C|² = [(λ + 2)² + 4mc − 4c²](λ² + 36mc − 36c²) + (2λ + 3)(96c² − 48mc) + 144 ω² (1 − a²).
    /// ```
    #[inline(always)]
    fn flux_factors<T: Real, V: Vector>(
        self,
        isa: V::Isa,
        kerr: &Kerr,
        (m, precise_omega): (V, DoubleDouble<V>),
        lambda: T::Lanes<V>,
    ) -> Sides<T::Lanes<V>> {
        let (zero, one) = (V::splat(isa, 0.0), V::splat(isa, 1.0));
        let (omega, gap) = (T::Lanes::<V>::rounded(precise_omega), T::from_dd(kerr.horizon_gap));
        let is_static = omega.leading().abs().if_below(V::splat(isa, f64::MIN_POSITIVE), one, zero);
        let outer = T::Lanes::<V>::widened(isa, one - is_static)
            / (omega * omega * omega + Lanes::widened(isa, is_static));

        // With K₀ = 2r₊ k_H the numerator is 64 K₀ (4K₀² + d²)(K₀² + d²).
        let wavenumber = T::Lanes::<V>::rounded(kerr.horizon_wavenumbers(isa, m, precise_omega));
        let (square, gap_squared) = (wavenumber * wavenumber, T::Lanes::<V>::fill(isa, gap * gap));
        let numerator = wavenumber.times_exact(V::splat(isa, 64.0))
            * square.mul_add(Lanes::constant(isa, 4.0), gap_squared)
            * (square + gap_squared);
        let (c, m) = (omega * Lanes::fill(isa, T::from_dd(kerr.a)), T::Lanes::<V>::widened(isa, m));
        let (mixed, raised) = (c * (m - c), lambda + Lanes::constant(isa, 2.0));
        let leading = mixed.mul_add(Lanes::constant(isa, 4.0), raised * raised)
            * mixed.mul_add(Lanes::constant(isa, 36.0), lambda * lambda);
        let of_spin = (lambda + lambda + Lanes::constant(isa, 3.0)) * c * (c + c - m);
        let of_mass = (omega * omega * gap_squared).mul_add(Lanes::constant(isa, 36.0), leading);
        Sides { outer, inner: numerator / of_spin.mul_add(Lanes::constant(isa, 48.0), of_mass) }
    }

    /// At infinity ψ₄ is half the second derivative of the strain h₊ − ih× in time, whose sign is that of the quadrupole formula.
    fn wave_factor(self, _: i32, omega: f64) -> f64 {
        if omega == 0.0 { 0.0 } else { 2.0 / (omega * omega) }
    }

    /// Quadrupole radiation, with the redshift at periastron.
    fn nominal_flux(self, orbit: &Orbit, frequency: f64) -> f64 {
        let (speed, roundness) = (orbit.p.hi * frequency, (1.0 - orbit.e.hi * orbit.e.hi).sqrt());
        let (speed_squared, cube) = (speed * speed, roundness * roundness * roundness);
        6.4 * redshift_at_periastron(orbit) * speed_squared * speed_squared * frequency * cube
    }

    /// Peters (1964): L̇ ∝ 1 + 7e²/8, and Ė ∝ 1 + 73e²/24 + 37e⁴/96.
    fn weak_field(self, p: f64, e: f64) -> WeakField {
        let of_torque = 1.0 + 0.875 * e * e;
        let eccentric_excess = (13.0 / 6.0 + 37.0 / 96.0 * e * e) / of_torque;
        WeakField { torque_per_frequency: 6.4 * of_torque / (p * p), eccentric_excess }
    }

    fn unhindered_flux(self, periastron: Dd) -> f64 {
        tuning::UNHINDERED_FLUX / (periastron.hi * periastron.hi)
    }
}
