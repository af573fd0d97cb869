//! What the analyses return. Units are M = q = 1; components are covariant Boyer–Lindquist ones.

use std::fmt;

use crate::accuracy::{IscoMethod, Precision};
use crate::numerics::Dd;
use crate::physics::orbit::Orbit;

/// A value and an absolute bound on its error.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The value.
    pub value: Dd,
    /// A bound on the sum of all its errors.
    pub error: f64,
}

impl Estimate {
    pub(crate) fn new(value: Dd, error: f64) -> Self {
        Self { value, error }
    }
}

/// A quantity split by its behaviour under time reversal.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Split {
    /// Half the retarded plus the advanced value.
    pub conservative: Estimate,
    /// Half the retarded minus the advanced value.
    pub dissipative: Estimate,
}

impl Split {
    /// The sum of the two parts.
    pub fn total(&self) -> Estimate {
        let (conservative, dissipative) = (self.conservative, self.dissipative);
        Estimate::new(conservative.value + dissipative.value, conservative.error + dissipative.error)
    }
}

/// The regular field and the self-force at one point of an orbit.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ForceSample {
    /// The relativistic anomaly χ, with r = p / (1 + e cos χ).
    pub chi: Dd,
    /// Coordinate time since periastron.
    pub t: Dd,
    /// The radius.
    pub r: Dd,
    /// The azimuth since periastron.
    pub phi: Dd,
    /// The regular field Φ^R.
    pub field: Split,
    /// F_t.
    pub f_t: Split,
    /// F_r.
    pub f_r: Split,
    /// F_φ.
    pub f_phi: Split,
    /// The change of rest mass since periastron, −[Φ^R(χ) − Φ^R(0)].
    pub mass_change: Split,
}

/// Mean rates of loss by the orbit: positive when energy or angular momentum leaves it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Flux {
    /// The part that reaches infinity.
    pub infinity: Dd,
    /// The part that crosses the horizon; negative if superradiance prevails.
    pub horizon: Dd,
    /// A bound on the error of either part and of their sum.
    pub error: f64,
}

impl Flux {
    /// The sum of the two parts.
    pub fn total(&self) -> Estimate {
        Estimate::new(self.infinity + self.horizon, self.error)
    }
}

/// An orbit's constants, frequencies and fluxes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fluxes {
    /// The orbit.
    pub orbit: Orbit,
    /// The specific energy E.
    pub energy: Dd,
    /// The specific angular momentum L, which is always positive.
    pub angular_momentum: Dd,
    /// The radial frequency Ω_r.
    pub omega_r: Dd,
    /// The azimuthal frequency Ω_φ.
    pub omega_phi: Dd,
    /// The flux of energy.
    pub energy_flux: Flux,
    /// The flux of angular momentum.
    pub angular_momentum_flux: Flux,
    /// How the sums went.
    pub convergence: Convergence,
    /// The energy flux to infinity and to the horizon from each spheroidal l, from 0.
    pub(crate) flux_by_l: Vec<[f64; 2]>,
    /// The same from each radial harmonic n, summed over l and m ≥ 0, in order of n.
    pub(crate) flux_by_n: Vec<(i32, [f64; 2])>,
}

/// The self-force along an orbit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SelfForce {
    /// The orbit, its fluxes, and how the sums went.
    pub fluxes: Fluxes,
    /// The force at each χ asked for.
    pub samples: Vec<ForceSample>,
    /// 1 − (local loss of energy) / (flux of energy).
    pub energy_balance: f64,
    /// 1 − (local loss of angular momentum) / (flux of angular momentum).
    pub angular_momentum_balance: f64,
    /// The force at enough points from χ = 0 to 2π inclusive to draw smooth curves.
    pub(crate) curve: Vec<ForceSample>,
    pub(crate) l_modes: LModes,
}

/// The regularized l-modes on the internal grid. Quantities are in the order Φ, F_t, F_r, F_φ.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct LModes {
    /// The grid, from χ = 0 to π inclusive; the one point χ = 0 for a circular orbit.
    pub chi: Vec<Dd>,
    /// Indexed by l, then grid point, then quantity.
    pub conservative: Vec<Vec<[Dd; 4]>>,
    /// Indexed by l, then grid point, then quantity.
    pub dissipative: Vec<Vec<[Dd; 4]>>,
    /// A grid point near χ = π/2, for plots.
    pub shown_point: usize,
    /// The fitted tail of the conservative modes there, for l from the fit's first to beyond l_max.
    pub fitted_tail: [Vec<(u32, f64)>; 4],
}

/// The shift of the innermost stable circular orbit by the conservative self-force.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct IscoShift {
    /// The spin; negative for a retrograde orbit.
    pub a: Dd,
    /// The radius of the geodesic ISCO.
    pub r_isco: Dd,
    /// Its azimuthal frequency.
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
    /// For `direct`: the regularized l-modes of F⁰_r, F¹_r, F¹_t and F¹_φ, from l = 0.
    pub(crate) l_modes: Vec<[Dd; 4]>,
    /// For `curves`: the three paths to the ISCO.
    pub(crate) paths: Vec<IscoPath>,
}

/// Orbits along one path to the ISCO in the (e, p) plane.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct IscoPath {
    /// The path's equation, such as `p = r_isco + √e`.
    pub label: &'static str,
    pub points: Vec<PathPoint>,
    /// The extrapolating curve as (p, [F¹_r, F¹_t, F¹_φ]), from p = r_isco to the farthest point.
    pub extrapolation: Vec<(f64, [f64; 3])>,
}

/// One orbit of an [`IscoPath`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PathPoint {
    pub p: f64,
    pub e: f64,
    /// The estimates of F¹_r, F¹_t and F¹_φ from this orbit.
    pub f1: [f64; 3],
}

/// One mode (l̂, m, n) of the field, in the normalization of Warburton & Barack.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SingleMode {
    /// The frequency ω = m Ω_φ + n Ω_r.
    pub omega: Dd,
    /// The spheroidal eigenvalue λ.
    pub lambda: Dd,
    /// The spheroidal harmonic as a sum of spherical ones: each l with its coefficient b.
    pub couplings: Vec<(u32, Dd)>,
    /// The amplitude C⁺ of the solution that is outgoing at infinity.
    pub c_plus: ModeAmplitude,
    /// The amplitude C⁻ of the solution that is ingoing at the horizon.
    pub c_minus: ModeAmplitude,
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
    /// Zero, unless the amplitude lies beyond about 1e±120.
    pub exponent: i32,
}

impl ModeAmplitude {
    /// The modulus of `re` + i `im`.
    pub fn modulus(&self) -> Estimate {
        Estimate::new((self.re.squared() + self.im.squared()).sqrt(), self.error)
    }
}

/// How far a sum over modes went, and whether that met the tolerance.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Convergence {
    /// The highest spherical l summed; for fluxes alone, the highest spheroidal l.
    pub l_max: u32,
    /// The arithmetic used.
    pub precision: Precision,
    /// The largest error bound, in the measure that the tolerance applies to.
    pub achieved: f64,
    /// What kept the error above the tolerance; `None` if the tolerance was met.
    pub limited_by: Option<Limit>,
}

/// The source of error that kept a result from its tolerance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// The modes beyond `l_max`.
    Tail,
    /// Rounding at the working precision.
    Rounding,
    /// The frequencies and spheroidal modes left out of each l-mode.
    Truncation,
    /// Interpolation along the orbit.
    Interpolation,
    /// The extrapolation to the ISCO.
    Extrapolation,
}

impl fmt::Display for Limit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Tail => "the modes beyond l_max",
            Self::Rounding => "rounding at the working precision",
            Self::Truncation => "the truncation of the sums over n and spheroidal l",
            Self::Interpolation => "interpolation along the orbit",
            Self::Extrapolation => "the extrapolation to the ISCO",
        })
    }
}
