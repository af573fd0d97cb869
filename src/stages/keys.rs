//! What each stage hashes into its key. **Frozen**: the order and types of these fields and variants are in the
//! keys of every cache, and their names in its listings.
//!
//! They hold only primitives and each other, so no change elsewhere can move a key. A new variant goes last. A
//! new field goes last too, and is skipped at the value that the old keys stand for, as `whirls_long` is.

use serde::{Serialize, Serializer};

use super::{bundle, settings};
use crate::numerics::{self, Dd};
use crate::physics::field::AnyField;
use crate::quantities::IscoMethod;

#[derive(Serialize)]
pub struct Geodesic {
    pub a: Number,
    pub p: Number,
    pub e: Number,
    /// `None` on the equator.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub x: Option<Number>,
}

#[derive(Serialize)]
pub struct Boundary {
    pub source: Source,
    pub precision: Precision,
    /// `None` stands for all bundles.
    pub bundle: Option<Bundle>,
    /// The revision of the knots; `None` on the equator.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub knots: Option<u32>,
    #[serde(skip_serializing_if = "Field::is_scalar")]
    pub field: Field,
    /// `None` if the field is massless.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scalar_mass: Option<Number>,
}

#[derive(Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Field {
    Scalar,
    Gravitational,
}

impl Field {
    fn is_scalar(&self) -> bool {
        matches!(self, Self::Scalar)
    }
}

impl From<AnyField> for Field {
    fn from(field: AnyField) -> Self {
        match field {
            AnyField::Scalar(_) => Self::Scalar,
            AnyField::Gravitational(_) => Self::Gravitational,
        }
    }
}

pub fn mass_of(field: AnyField) -> Option<Number> {
    field.spec().mass.nonzero().map(Number)
}

/// The l̂, m and n of each mode in one entry of a family.
pub type Segment = Vec<[i32; 3]>;
/// A [`Segment`] with the k of each mode, for an entry in which any k is not 0.
pub type InclinedSegment = (Segment, Vec<i32>);

/// A source at one radius has no range of n to choose, and so neither a threshold nor a grid.
#[derive(Serialize)]
pub struct Amplitudes {
    pub threshold: Option<f64>,
    /// The grid on which terms of the force are judged; `None` if fluxes are judged instead.
    pub intervals: Option<u64>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub whirls_long: bool,
    /// The revision of the windows' shape, if there are windows. The first had no number.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub windows: Option<u32>,
    /// `None` for a plain sum, and where the node stands for all bundles.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub extrapolation: Option<Extrapolation>,
}

/// The shells of a bundle that are solved for an extrapolated sum, and the shell at which that is expected to end.
#[derive(Serialize)]
pub struct Extrapolation {
    pub shells: [i32; 2],
    pub expected_l: u32,
}

#[derive(Serialize)]
pub struct Projection {
    pub field_intervals: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub polar_points: Option<u64>,
}

#[derive(Serialize)]
pub struct ModeSum {
    #[serde(rename = "target")]
    pub summand: Summand,
    pub tolerance: f64,
    pub l_max: Option<u32>,
    pub fixed_precision: Option<Precision>,
}

#[derive(Serialize)]
pub struct Samples {
    pub chi_samples: u64,
    /// The digest of the χ as [`Number`]s; or that of the times, if those were asked for.
    pub chi: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub chi_theta_samples: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub chi_theta: Option<String>,
    /// The x of an inclined orbit, whose sum may be an equatorial one's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub x: Option<Number>,
    /// t, q_r, q_θ and φ at the start, if times were asked for and any is not 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub initial_phases: Option<[Number; 4]>,
}

#[derive(Serialize)]
pub struct Shift {
    pub method: Method,
}

#[derive(Serialize)]
pub struct Inspiral {
    pub revision: u32,
    /// The x of the start, whose sum may be an equatorial one's.
    pub x: Number,
    /// `None` if the inspiral is adiabatic. `until_t` is then νt, or εt if there is no mass ratio.
    pub epsilon: Option<f64>,
    pub conservative: bool,
    pub dissipative: bool,
    pub until_p: Option<f64>,
    pub until_t: Option<f64>,
    pub until_p_above_separatrix: f64,
    pub samples: u64,
    pub track_tolerance: f64,
    /// The χ at which a self-forced track starts, if it is not 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start_chi: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub adiabatic: Option<Adiabatic>,
}

#[derive(Serialize)]
pub struct Adiabatic {
    /// Each field, with the factor on its fluxes.
    pub fields: Vec<(Field, f64)>,
    pub follows_neutral: bool,
    pub is_backward: bool,
    /// The time to the end, if that fixes the p of the start.
    pub duration: Option<f64>,
    /// `None` if the scalar field is massless, or does not act.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scalar_mass: Option<Number>,
}

/// A double-double: decimal text for people, and its two exact words, with no −0, for keys.
pub struct Number(pub Dd);

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            serializer.collect_str(&self.0)
        } else {
            (self.0.hi + 0.0, self.0.lo + 0.0).serialize(serializer)
        }
    }
}

#[derive(Serialize)]
pub struct Bundle {
    first_l: i32,
    last_l: i32,
    part: i32,
    parts: i32,
}

impl From<bundle::Bundle> for Bundle {
    fn from(bundle::Bundle { uncut: [first_l, last_l], part, parts, .. }: bundle::Bundle) -> Self {
        Self { first_l, last_l, part, parts }
    }
}

#[derive(Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Source {
    Eccentric,
    Circular,
    Linearized,
    Spherical,
}

impl From<settings::Source> for Source {
    fn from(source: settings::Source) -> Self {
        match source {
            settings::Source::Eccentric(_) => Self::Eccentric,
            settings::Source::Circular => Self::Circular,
            settings::Source::Linearized => Self::Linearized,
            settings::Source::Spherical => Self::Spherical,
        }
    }
}

#[derive(Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Precision {
    Double,
    DoubleDouble,
}

impl From<numerics::Precision> for Precision {
    fn from(precision: numerics::Precision) -> Self {
        match precision {
            numerics::Precision::Double => Self::Double,
            numerics::Precision::DoubleDouble => Self::DoubleDouble,
        }
    }
}

#[derive(Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Summand {
    Fluxes,
    SelfForce,
    IscoCoefficients,
    Wave,
    Resonance,
}

impl From<&settings::Summand> for Summand {
    fn from(summand: &settings::Summand) -> Self {
        match summand {
            settings::Summand::Fluxes(_) => Self::Fluxes,
            settings::Summand::SelfForce => Self::SelfForce,
            settings::Summand::IscoCoefficients(_) => Self::IscoCoefficients,
            settings::Summand::Wave(_) => Self::Wave,
            settings::Summand::Resonance(..) => Self::Resonance,
        }
    }
}

#[derive(Serialize)]
pub enum Method {
    Direct,
    Curves,
}

impl From<IscoMethod> for Method {
    fn from(method: IscoMethod) -> Self {
        match method {
            IscoMethod::Direct => Self::Direct,
            IscoMethod::Curves => Self::Curves,
        }
    }
}
