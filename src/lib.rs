//! The scalar self-force on eccentric equatorial orbits of a Kerr black hole, in the frequency
//! domain, after Warburton & Barack, Phys. Rev. D 83, 124038 (2011).
//!
//! A [`Solver`] gives the self-force along an [`Orbit`], its fluxes, single modes and the shift of
//! the innermost stable circular orbit (ISCO). Every result carries a bound on its error.
//!
//! ```
//! use kerr_self_force::{Orbit, Solver};
//!
//! let orbit = Orbit::new(0.9, 10.0, 0.2)?; // spin a, semi-latus rectum p, eccentricity e
//! let force = Solver::new().self_force(&orbit, &[0.0, std::f64::consts::FRAC_PI_2])?;
//! for sample in &force.samples {
//!     println!("F_r({}) = {}", sample.chi, sample.f_r.total());
//! }
//! assert!(force.energy_balance.abs() < 1e-8);
//! # Ok::<(), kerr_self_force::Error>(())
//! ```
//!
//! Units are G = c = M = q = 1, and forces are covariant Boyer–Lindquist components. φ always
//! increases and L > 0, so a retrograde orbit has a < 0.

#![warn(missing_docs)]

mod accuracy;
mod analysis;
#[doc(hidden)]
pub mod cli;
mod cluster;
mod engine;
mod job;
#[doc(hidden)]
pub mod kernels;
mod numerics;
mod physics;
mod report;
mod results;
mod solver;
mod stages;
mod store;

pub use accuracy::{IscoMethod, Precision};
pub use analysis::NumericalError;
pub use numerics::{DoubleDouble, ParseNumberError};
pub use physics::orbit::{Orbit, OrbitError};
pub use results::{
    Convergence, Estimate, Flux, Fluxes, ForceSample, IscoShift, Limit, ModeAmplitude, SelfForce, SingleMode,
    Split,
};
pub use solver::{Error, Solver};
