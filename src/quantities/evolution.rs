//! What a user asks of an inspiral.

use std::fmt;

use super::accuracy::{MIN_FLUX_L, MIN_FORCE_L};
use super::binary::{Binary, Charge, MassConvention, YEAR_SECONDS};
use super::field_kind::{FieldKind, FieldSpec};
use super::sampling::InitialPhases;
use super::scalar_mass::ScalarMass;
use crate::numerics::Dd;

/// How an orbit is evolved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum InspiralMethod {
    /// By the mean fluxes of E, L and Q, on any bound orbit.
    #[default]
    Adiabatic,
    /// By the force of the geodesic that the particle is on at each instant, with a changing mass. It takes equatorial
    /// orbits, and the scalar field alone.
    SelfForced,
}

impl InspiralMethod {
    /// The least `l_max` of the inspiral's orbits.
    pub(crate) fn least_l(self) -> u32 {
        if self == Self::Adiabatic { MIN_FLUX_L } else { MIN_FORCE_L }
    }
}

/// What ended an inspiral.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// The orbit reached the p that was asked for.
    P,
    /// The inspiral reached the time that was asked for.
    Time,
    /// The orbit came as close to the separatrix as it may.
    Separatrix,
    /// The inspiral reached the time in years that was asked for.
    Years,
}

impl Ending {
    /// The number that stands for the ending in tables.
    pub(crate) fn code(self) -> f64 {
        f64::from(self as u8)
    }

    pub(crate) fn of_code(code: f64) -> Option<Self> {
        [Self::P, Self::Time, Self::Separatrix, Self::Years].into_iter().find(|ending| ending.code() == code)
    }
}

/// The key of `until` in a job.
impl fmt::Display for Ending {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::P => "p",
            Self::Time => "t",
            Self::Separatrix => "p_above_separatrix",
            Self::Years => "years",
        })
    }
}

/// Which way in time an inspiral is followed from its orbit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Direction {
    /// Toward the separatrix.
    #[default]
    Forward,
    /// Into the past, so that t and the phases fall.
    Backward,
}

impl Direction {
    pub(crate) fn sign(self) -> f64 {
        if self == Self::Forward { 1.0 } else { -1.0 }
    }
}

/// The conditions that end an inspiral. The first to be reached holds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Until {
    pub p: Option<f64>,
    pub t: Option<f64>,
    pub years: Option<f64>,
    pub p_above_separatrix: Option<f64>,
}

/// What is asked of an inspiral, with the keys of a job as methods. The [`Solver`](crate::Solver) checks it.
///
/// A new one is adiabatic, has 200 samples, and ends 0.05 above the separatrix. Of several ends, the first to be reached
/// holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Evolution {
    pub(crate) binary: Option<Binary>,
    pub(crate) mass_convention: MassConvention,
    pub(crate) charge: Option<Charge>,
    pub(crate) scalar_mass: ScalarMass,
    pub(crate) years_before_end: Option<f64>,
    pub(crate) direction: Direction,
    pub(crate) start_phases: Option<[f64; 3]>,
    pub(crate) method: InspiralMethod,
    pub(crate) until: Until,
    pub(crate) samples: usize,
    pub(crate) conservative: bool,
    pub(crate) dissipative: bool,
    pub(crate) jumps: bool,
    pub(crate) initial_phases: InitialPhases,
}

impl Evolution {
    pub(crate) const DEFAULT_SAMPLES: usize = 200;

    /// The inspiral of a particle with q²/(μM) = `epsilon` at the start. Without a mass ratio, only its scalar field acts.
    pub fn new(epsilon: f64) -> Self {
        Self { charge: Some(Charge::Epsilon(epsilon)), ..Self::neutral() }
    }

    /// The inspiral of a body with no charge. It needs a mass ratio, masses, or other fluxes or rates.
    pub fn neutral() -> Self {
        Self {
            binary: None,
            mass_convention: MassConvention::default(),
            charge: None,
            scalar_mass: ScalarMass::NONE,
            years_before_end: None,
            direction: Direction::default(),
            start_phases: None,
            method: InspiralMethod::default(),
            until: Until::default(),
            samples: Self::DEFAULT_SAMPLES,
            conservative: true,
            dissipative: true,
            jumps: false,
            initial_phases: InitialPhases::ZERO,
        }
    }

    /// Has gravitational waves drive the inspiral, with this mass ratio ν. A charge then gives a dephasing.
    #[must_use]
    pub fn mass_ratio(self, ratio: f64) -> Self {
        Self { binary: Some(Binary::MassRatio(ratio)), ..self }
    }

    /// As [`Evolution::mass_ratio`], from the masses of the black hole and of the body in solar masses. They also give
    /// physical units.
    #[must_use]
    pub fn masses(self, black_hole: f64, body: f64) -> Self {
        Self { binary: Some(Binary::Masses([black_hole, body])), ..self }
    }

    /// Sets how M and ν follow from the masses.
    #[must_use]
    pub fn mass_convention(self, mass_convention: MassConvention) -> Self {
        Self { mass_convention, ..self }
    }

    /// Gives the body the charge d = 2q/μ in place of any ε, so that ε = d²ν/4. It needs a mass ratio or masses.
    #[must_use]
    pub fn scalar_charge(self, charge: f64) -> Self {
        Self { charge: Some(Charge::PerMass(charge)), ..self }
    }

    /// Gives the field of the charge a mass. The inspiral must be adiabatic.
    #[must_use]
    pub fn scalar_mass(self, mass: impl Into<ScalarMass>) -> Self {
        Self { scalar_mass: mass.into(), ..self }
    }

    /// Replaces the p of the first orbit by that from which the inspiral takes so many `years` to its end, by p or by the
    /// separatrix. It needs [`Evolution::masses`].
    #[must_use]
    pub fn years_before_end(self, years: f64) -> Self {
        Self { years_before_end: Some(years), ..self }
    }

    /// Sets the direction in time. A backward inspiral needs an end.
    #[must_use]
    pub fn direction(self, direction: Direction) -> Self {
        Self { direction, ..self }
    }

    /// Starts Φ_r, Φ_θ and Φ_φ of an adiabatic inspiral at these values.
    #[must_use]
    pub fn start_phases(self, phases: [f64; 3]) -> Self {
        Self { start_phases: Some(phases), ..self }
    }

    /// Starts where [`Worldline::starting_at`](crate::Worldline::starting_at) does with these t, q_r, q_θ and φ. The
    /// inspiral's time and phases go on from there, and [`Evolution::until_t`] is on the same clock.
    #[must_use]
    pub fn starting_at(self, initial_phases: [Dd; 4]) -> Self {
        Self { initial_phases: initial_phases.into(), ..self }
    }

    /// Sets the method.
    #[must_use]
    pub fn method(self, method: InspiralMethod) -> Self {
        Self { method, ..self }
    }

    /// Ends where the semi-latus rectum falls to `p`.
    #[must_use]
    pub fn until_p(self, p: f64) -> Self {
        Self { until: Until { p: Some(p), ..self.until }, ..self }
    }

    /// Ends at the coordinate time `t`.
    #[must_use]
    pub fn until_t(self, t: f64) -> Self {
        Self { until: Until { t: Some(t), ..self.until }, ..self }
    }

    /// Ends at this time in years, which needs [`Evolution::masses`].
    #[must_use]
    pub fn until_years(self, years: f64) -> Self {
        Self { until: Until { years: Some(years), ..self.until }, ..self }
    }

    /// Ends where p comes within this `distance` of the separatrix.
    #[must_use]
    pub fn until_p_above_separatrix(self, distance: f64) -> Self {
        Self { until: Until { p_above_separatrix: Some(distance), ..self.until }, ..self }
    }

    /// Sets the number of points, which are evenly spaced in time from the start to the end.
    #[must_use]
    pub fn samples(self, samples: usize) -> Self {
        Self { samples, ..self }
    }

    /// Switches the conservative part of the force on or off. The adiabatic method has it only in its [jumps](Self::jumps).
    #[must_use]
    pub fn conservative(self, conservative: bool) -> Self {
        Self { conservative, ..self }
    }

    /// Switches the dissipative part on or off. Without it the orbit does not decay, so it needs [`Evolution::until_t`].
    #[must_use]
    pub fn dissipative(self, dissipative: bool) -> Self {
        Self { dissipative, ..self }
    }

    /// Asks for the [`Jump`](crate::Jump) at each crossing of the resonances 1/2 and 2/3. No jump is applied to the track.
    #[must_use]
    pub fn jumps(self, jumps: bool) -> Self {
        Self { jumps, ..self }
    }
}

/// What follows from the keys.
impl Evolution {
    /// The mass ratio ν.
    pub(crate) fn nu(&self) -> Option<f64> {
        self.binary.map(|binary| binary.mass_ratio(self.mass_convention))
    }

    /// GM/c³ in seconds.
    pub(crate) fn unit_seconds(&self) -> Option<f64> {
        self.binary?.unit_seconds(self.mass_convention)
    }

    /// A year in units of M.
    pub(crate) fn year(&self) -> Option<f64> {
        self.unit_seconds().map(|unit| YEAR_SECONDS / unit)
    }

    pub(crate) fn epsilon(&self) -> f64 {
        match (self.charge, self.nu()) {
            (Some(Charge::Epsilon(epsilon)), _) => epsilon,
            (Some(charge @ Charge::PerMass(_)), Some(ratio)) => charge.per_mass_ratio(ratio) * ratio,
            (Some(Charge::PerMass(_)), None) | (None, _) => 0.0,
        }
    }

    /// d = 2q/μ, if there is a mass ratio.
    pub(crate) fn charge_per_mass(&self) -> f64 {
        if let Some(Charge::PerMass(charge)) = self.charge {
            charge
        } else {
            2.0 * self.scalar_strength().sqrt()
        }
    }

    pub(crate) fn has_dephasing(&self) -> bool {
        self.binary.is_some() && self.charge.is_some()
    }

    /// The field whose fluxes matter most.
    pub(crate) fn leading_field(&self) -> FieldKind {
        if self.binary.is_some() { FieldKind::Gravitational } else { FieldKind::Scalar }
    }

    /// The field of this `kind`, with the mass that it has here.
    pub(crate) fn field(&self, kind: FieldKind) -> FieldSpec {
        FieldSpec { kind, mass: if kind == FieldKind::Scalar { self.scalar_mass } else { ScalarMass::NONE } }
    }

    /// Whether a field with a mass drives the inspiral, alone or not.
    pub(crate) fn has_massive_field(&self) -> bool {
        self.field(FieldKind::Scalar).is_massive() && self.scalar_strength() > 0.0
    }

    /// The time of the computed track, over t. For the adiabatic method that is ν, or else ε, so that one track serves all.
    pub(crate) fn time_scale(&self) -> f64 {
        let of_fluxes = self.nu().or(Some(self.epsilon())).filter(|&scale| scale > 0.0);
        of_fluxes.filter(|_| self.method == InspiralMethod::Adiabatic).unwrap_or(1.0)
    }

    /// The factor on the scalar fluxes, in the time of the computed track.
    pub(crate) fn scalar_strength(&self) -> f64 {
        self.charge.map_or(0.0, |charge| charge.per_mass_ratio(self.time_scale()))
    }

    /// The time from the start to `t`. Going back from t = 0, a time of either sign lies in the past.
    pub(crate) fn elapsed_at(&self, t: f64) -> f64 {
        match (self.initial_phases.t.hi, self.direction) {
            (0.0, Direction::Forward) => t,
            (0.0, Direction::Backward) => -t.abs(),
            _ if t.is_finite() => (Dd::as_written(t) - self.initial_phases.t).to_f64(),
            _ => t,
        }
    }

    /// The time from the start to the nearer of the ends in t and in years, and which that is.
    pub(crate) fn time_limit(&self) -> Option<(f64, Ending)> {
        let in_years = self.until.years.zip(self.year()).map(|(years, year)| (years * year, Ending::Years));
        let ends = self.until.t.map(|t| (t, Ending::Time)).into_iter().chain(in_years);
        ends.map(|(t, ending)| (self.elapsed_at(t), ending))
            .min_by(|one, other| one.0.abs().total_cmp(&other.0.abs()))
    }

    /// The years before the end, in units of M.
    pub(crate) fn time_before_end(&self) -> Option<f64> {
        Some(self.years_before_end? * self.year()?)
    }
}
