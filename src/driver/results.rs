//! What the analyses return. Units are M = q = 1; components are covariant Boyer–Lindquist ones.

use crate::numerics::{Dd, Precision};
use crate::physics::field::AnyField;
use crate::physics::force::along_orbit::{ForceGrid, ForceSample};
use crate::physics::force::tail::fall_off;
use crate::physics::isco::paths::IscoPath;
use crate::physics::orbit::Orbit;
use crate::physics::orbit::rates::OrbitalRates;
use crate::physics::singular::Parameters;
use crate::physics::source::flux::{ByHarmonic, sizes_given};
use crate::quantities::{
    Channels, Coefficients, Convergence, Estimate, FieldKind, Flux, IscoMethod, Mode, PerConserved,
    ScalarMass, Sides,
};

/// An orbit's constants, frequencies and fluxes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fluxes {
    /// The orbit.
    pub orbit: Orbit,
    /// The field that carries the fluxes.
    pub field: FieldKind,
    /// The mass of that field.
    pub scalar_mass: ScalarMass,
    /// The specific energy E.
    pub energy: Dd,
    /// The specific angular momentum L, which has the sign of x.
    pub angular_momentum: Dd,
    /// Carter's constant Q, per unit mass squared.
    pub carter: Dd,
    /// The radial frequency Ω_r.
    pub omega_r: Dd,
    /// The polar frequency Ω_θ.
    pub omega_theta: Dd,
    /// The azimuthal frequency Ω_φ, which has the sign of x.
    pub omega_phi: Dd,
    /// The flux of energy.
    pub energy_flux: Flux,
    /// The flux of angular momentum.
    pub angular_momentum_flux: Flux,
    /// The flux of Carter's constant.
    pub carter_flux: Flux,
    /// The rates at which the fluxes change p, e and x.
    pub rates: OrbitalRates,
    /// How the sums went.
    pub convergence: Convergence,
    /// The energy flux to infinity and to the horizon from each spheroidal l, from 0.
    pub(crate) flux_by_l: Vec<Sides<f64>>,
    /// The energy flux to infinity and to the horizon from each (k, n), summed over l and m ≥ 0, on the orbit with x ≥ 0.
    pub(crate) flux_by_harmonic: ByHarmonic,
    /// The energy flux of all l beyond `l_max`, if it was extrapolated. It is in `energy_flux`, but in neither spectrum.
    pub(crate) flux_tail: Sides<f64>,
}

/// The self-force along an orbit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SelfForce {
    /// The orbit, its fluxes, and how the sums went.
    pub fluxes: Fluxes,
    /// The force at each point asked for.
    pub samples: Vec<ForceSample>,
    /// 1 − (local loss of energy) / (flux of energy).
    pub energy_balance: f64,
    /// 1 − (local loss of angular momentum) / (flux of angular momentum).
    pub angular_momentum_balance: f64,
    /// 1 − (local loss of Q) / (flux of Q); 0 on the equator.
    pub carter_balance: f64,
    /// The mean of Φ^R over proper time. On a resonance it depends on where the worldline starts.
    pub mean_field: Estimate,
    /// The force at enough points of one period of the worldline to draw smooth curves.
    pub(crate) curve: Vec<ForceSample>,
    /// The force at enough points to draw a map of the torus, if both r and θ vary.
    pub(crate) map: Vec<ForceSample>,
    pub(crate) l_modes: LModes,
    /// The force on the internal grid, for the orbit with x ≥ 0.
    pub(crate) grid: ForceGrid,
}

impl SelfForce {
    /// The mean losses of E, L and Q to the local force, which the balances compare with the fluxes.
    pub(crate) fn local_losses(&self) -> [Dd; 3] {
        let fluxes = &self.fluxes;
        let [energy, momentum, carter] =
            [fluxes.energy_flux, fluxes.angular_momentum_flux, fluxes.carter_flux]
                .map(|flux| flux.total().value);
        let totals = PerConserved {
            energy: energy.hi,
            angular_momentum: momentum.hi,
            carter: carter.hi,
            radial_action: 0.0,
        };
        let sizes = sizes_given(fluxes.angular_momentum.hi, fluxes.carter.hi, totals);
        [
            energy - self.energy_balance * sizes.energy,
            momentum - self.angular_momentum_balance * sizes.angular_momentum,
            carter - self.carter_balance * sizes.carter,
        ]
    }
}

/// The regularized l-modes on the internal grid.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct LModes {
    /// The grid, from χ = 0 to π inclusive; the one point χ = 0 for a circular orbit.
    pub chi: Vec<Dd>,
    /// The grid's χ_θ, between 0 and π; the one point χ_θ = 0 for an equatorial orbit.
    pub chi_theta: Vec<Dd>,
    /// The l-modes by l, then grid point: each χ with each χ_θ.
    pub values: Vec<Vec<Channels<Dd>>>,
    /// The regularization parameters, at evenly spaced χ of the grid from its first to its last.
    pub parameters: Vec<Parameters<Dd>>,
    /// The highest order of the parameters that the sums use.
    pub order: usize,
}

impl LModes {
    /// χ and χ_θ of a point.
    pub fn phases(&self, point: usize) -> [Dd; 2] {
        [self.chi[point / self.chi_theta.len()], self.chi_theta[point % self.chi_theta.len()]]
    }

    /// Each point that has parameters, with those.
    pub fn with_parameters(&self) -> impl Iterator<Item = (usize, &Parameters<Dd>)> {
        let columns = self.chi_theta.len();
        let stride = (self.chi.len() - 1).checked_div(self.parameters.len() / columns - 1).unwrap_or(1);
        (0..).step_by(stride * columns).flat_map(move |first| first..first + columns).zip(&self.parameters)
    }
}

/// The shift of the innermost stable circular orbit by the conservative self-force.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct IscoShift {
    /// The spin; negative for a retrograde orbit.
    pub a: Dd,
    /// The radius of the geodesic ISCO.
    pub r_isco: Dd,
    /// The azimuthal frequency of the geodesic ISCO.
    pub omega_isco: Dd,
    /// F⁰_r in F_r^cons = F⁰_r + e F¹_r cos ω_r τ.
    pub f0_r: Estimate,
    /// F¹_r.
    pub f1_r: Estimate,
    /// F¹_t in F_t^cons = e ω_r F¹_t sin ω_r τ.
    pub f1_t: Estimate,
    /// F¹_φ in F_φ^cons = e ω_r F¹_φ sin ω_r τ.
    pub f1_phi: Estimate,
    /// The shift in radius, in units of q²/μ.
    pub delta_r: Estimate,
    /// The relative shift in frequency, in units of q²/(μM).
    pub delta_omega_over_omega: Estimate,
    /// The method used.
    pub method: IscoMethod,
    /// How the sums went.
    pub convergence: Convergence,
    /// For `direct`: the regularized l-modes of the coefficients, from l = 0.
    pub(crate) l_modes: Vec<Coefficients<Dd>>,
    /// For `direct`: the coefficients' regularization parameters D₀ = B, D₁, ….
    pub(crate) parameters: Vec<Coefficients<Dd>>,
    /// The highest order of the parameters that any of the sums uses.
    pub(crate) order: usize,
    /// For `curves`: the three paths to the ISCO.
    pub(crate) paths: Vec<IscoPath>,
}

/// The regularization parameters at one point of an orbit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RegularizationParameters {
    /// The point's χ.
    pub chi: Dd,
    /// The point's χ_θ.
    pub chi_theta: Dd,
    /// The parameters of the field Φ.
    pub field: SingularSeries,
    /// The parameters of F_t.
    pub f_t: SingularSeries,
    /// The parameters of F_r.
    pub f_r: SingularSeries,
    /// The parameters of F_θ.
    pub f_theta: SingularSeries,
    /// The parameters of F_φ.
    pub f_phi: SingularSeries,
}

/// The spherical l-modes of one component of the singular field, at the particle. From outside (+) and inside (−) they are
///
/// ```text
/// ±A (l + ½) + Σ D_n / ∏ (2l + 1 − 2j)(2l + 1 + 2j),      j = 1, …, n.
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SingularSeries {
    /// A.
    pub a: Dd,
    /// D₀ = B, D₁, …, with bounds on their rounding errors.
    pub d: Vec<Estimate>,
}

impl SingularSeries {
    /// The mean of the two one-sided modes. The series is asymptotic: it is best with at most about `l`/2 orders.
    pub fn l_mode(&self, l: u32) -> Dd {
        self.d.iter().enumerate().map(|(n, parameter)| parameter.value * fall_off(l as usize, n)).sum()
    }
}

/// One mode (l̂, m, k, n) of a field. A scalar mode has the normalization of Warburton & Barack, and a gravitational one that of
/// pybhpt and the Black Hole Perturbation Toolkit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SingleMode {
    /// The frequency ω = m Ω_φ + k Ω_θ + n Ω_r.
    pub omega: Dd,
    /// The eigenvalue λ. For aω = 0 it is l(l + 1), or (l − 1)(l + 2) for a gravitational mode.
    pub lambda: Dd,
    /// The spheroidal harmonic as a sum of spherical ones of its spin weight: each l with its coefficient b.
    pub couplings: Vec<(u32, Dd)>,
    /// The amplitude C⁺, or Z⁺, of the solution that is outgoing at infinity.
    pub c_plus: ModeAmplitude,
    /// The amplitude C⁻, or Z⁻, of the solution that is ingoing at the horizon.
    pub c_minus: ModeAmplitude,
    pub(crate) orbit: Orbit,
    pub(crate) field: AnyField,
    pub(crate) label: Mode,
    pub(crate) precision: Precision,
}

/// A radial solution at one radius.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RadialValue {
    /// R.
    pub value: ModeAmplitude,
    /// dR/dr.
    pub derivative: ModeAmplitude,
}

/// The complex number (`re` + i `im`) × 2^`exponent`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ModeAmplitude {
    /// The real part.
    pub re: Dd,
    /// The imaginary part.
    pub im: Dd,
    /// A bound on the modulus of the error of `re` + i `im`.
    pub error: f64,
    /// Zero, unless the number lies beyond about 1e±120.
    pub exponent: i32,
}

impl ModeAmplitude {
    /// The modulus of `re` + i `im`.
    pub fn modulus(&self) -> Estimate {
        Estimate::new((self.re.squared() + self.im.squared()).sqrt(), self.error)
    }
}
