//! The vocabulary that all layers share: labels of modes and components, estimates, and accuracy.

mod accuracy;
mod binary;
mod brackets;
mod channels;
mod convergence;
mod digits;
mod estimate;
mod evolution;
mod field_kind;
mod labelled;
mod labels;
mod mode;
mod ratio;
mod sampling;
mod scalar_mass;
pub mod units;

pub use accuracy::{
    Accuracy, IscoMethod, Keep, MAX_L, MAX_ORDER, MIN_FLUX_L, MIN_FORCE_L, TOLERANCE_RANGE, check_tolerance,
};
pub use binary::{Binary, Charge, GIGAPARSEC_SECONDS, MassConvention, SOLAR_MASS_SECONDS, YEAR_SECONDS};
pub use brackets::round_up;
pub use channels::{Channel, Channels};
pub use convergence::{Convergence, Limit};
pub use digits::{short, significant};
pub use estimate::{Errors, Estimate, Flux, Split};
pub use evolution::{Direction, Ending, Evolution, InspiralMethod, Until};
pub use field_kind::{FieldKind, FieldSpec};
pub use labelled::Label;
pub(crate) use labelled::labelled;
pub use labels::{
    Coefficient, Coefficients, Component, Components, Conserved, IscoQuantities, IscoQuantity, Part, Parts,
    PerConserved, PerCycle, Shifts, Side, Sides,
};
pub use mode::{Knot, Line, Mode, Multipole, OrbitKind, SelectionRule, WaveLabel};
pub use ratio::Ratio;
pub use sampling::{InitialPhases, MAX_PHASE, MAX_TIME, Sampling};
pub use scalar_mass::ScalarMass;
