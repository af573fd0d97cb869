//! Scalar self-force in Kerr.
#![allow(dead_code, unused_imports)]

mod accuracy;
mod analysis;
mod stages;
mod engine;
mod job;
mod numerics;
mod physics;
mod report;
mod results;
mod store;

pub use accuracy::{IscoMethod, Precision};
pub use numerics::{DoubleDouble, ParseNumberError};
pub use physics::orbit::{Orbit, OrbitError};
pub use results::{Convergence, Estimate, Flux, Fluxes, ForceSample, IscoShift, Limit, SelfForce, Split};
