//! The scalar self-force on any bound orbit of a Kerr black hole, in the frequency
//! domain, after Warburton & Barack, Phys. Rev. D 83, 124038 (2011); and the gravitational waves from the same
//! orbits, by the Teukolsky equation. The gravitational self-force is not computed.
//!
//! A [`Solver`] takes a [`Request`] for the self-force along an [`Orbit`], its fluxes, its modes, regularization parameters,
//! the shift of the innermost stable circular orbit (ISCO), an inspiral, a table of fluxes, a waveform, or the losses on a resonance.
//! Every result carries a bound on its error.
//!
//! ```
//! use kerr_self_force::{Orbit, SelfForceRequest, Solver};
//!
//! let orbit = Orbit::new(0.9, 10.0, 0.2)?; // spin a, semi-latus rectum p, eccentricity e
//! let force = Solver::new().solve(SelfForceRequest::new(&orbit).at_phases(&[0.0, 1.5]))?;
//! for sample in &force.samples {
//!     println!("F_r({}) = {}", sample.chi, sample.f_r.total());
//! }
//! assert!(force.energy_balance.abs() < 1e-8);
//! # Ok::<(), kerr_self_force::Error>(())
//! ```
//!
//! Units are G = c = M = q = 1, with the mass μ in place of the charge q for gravitational waves. Forces are covariant
//! Boyer–Lindquist components. L and Ω_φ have the sign of x, the cosine of the inclination. [`Orbit::new`] has x = 1, so
//! a retrograde orbit has a < 0 there.
//!
//! The default feature `cli` builds the `pipeline` command, with its `archives`, `reports` and `cluster`. With
//! `default-features = false` the library computes everything, cache included, and does not link libhdf5. The feature
//! `reports` adds job files and output folders to it, and `archives` the reading of archives.

#![warn(missing_docs)]
// Only the command uses all of the lower layers, so only its build can tell what is dead.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod api;
#[cfg(feature = "archives")]
mod archive;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "cluster")]
mod cluster;
mod columns;
// A new source, summand or stage must not fall into a default arm.
#[warn(clippy::wildcard_enum_match_arm, clippy::match_wildcard_for_single_variants)]
mod driver;
mod engine;
#[cfg(any(feature = "cluster", feature = "reports"))]
mod job;
#[doc(hidden)]
pub mod kernels;
mod numerics;
#[warn(clippy::wildcard_enum_match_arm, clippy::match_wildcard_for_single_variants)]
mod physics;
mod quantities;
#[cfg(feature = "reports")]
mod report;
#[warn(clippy::wildcard_enum_match_arm, clippy::match_wildcard_for_single_variants)]
mod stages;
mod store;
mod tuning;

pub use api::error::Error;
pub use api::flux_table::{FluxTableRequest, TabulatedFluxes};
pub use api::fluxes::{AllModesRequest, FluxRequest};
pub use api::force::{RegularizationRequest, SelfForceRequest};
pub use api::inspiral_interpolant::InspiralInterpolant;
pub use api::resonance::ResonanceRequest;
#[cfg(feature = "archives")]
pub use api::stored::{is_archive, read_archive};
pub use api::waveform::{Observer, Waveform, WaveformRequest};
pub use api::worldline::{Worldline, separatrix, separatrix_with_y};
pub use api::{inspiral::InspiralRequest, interpolant::ForceInterpolant, isco::IscoShiftRequest};
#[cfg(feature = "reports")]
pub use api::{job::Job, job::Run, stored::read_results, text};
pub use api::{memory::ensure_memory, mode::ModeRequest, monitor::Monitor};
pub use api::{number::Number, request::Request, solver::Solver};
pub use columns::{Attribute, Column, Table};
pub use driver::flux_table::FluxTable;
pub use driver::inspiral::{
    Crossing, Dephasing, Inspiral, InspiralMotion, InspiralPoint, Jump, PhysicalUnits,
};
pub use driver::modes::{Modes, SummedMode};
pub use driver::resonance::Resonance;
pub use driver::results::{
    Fluxes, IscoShift, ModeAmplitude, RadialValue, RegularizationParameters, SelfForce, SingleMode,
    SingularSeries,
};
pub use driver::waveform::WaveAmplitudes;
pub use driver::{ModeLabel, NumericalError};
pub use engine::parallel::{MAX_THREADS, threads_to_start};
pub use numerics::{DoubleDouble, ParseNumberError, Precision};
pub use physics::force::along_orbit::ForceSample;
pub use physics::orbit::rates::OrbitalRates;
pub use physics::orbit::trajectory::{OrbitalConstants, Place, State};
pub use physics::orbit::{Orbit, OrbitError};
pub use physics::resonance::series::PhaseSeries;
pub use quantities::{
    Convergence, Direction, Ending, Estimate, Evolution, FieldKind, Flux, InspiralMethod, IscoMethod, Keep,
    Limit, MAX_L, MAX_ORDER, MassConvention, ScalarMass, Split,
};
