//! How large a job may be, and the limits on its accuracy, which the library's requests share.

use crate::quantities::{InspiralMethod, MIN_FLUX_L, MIN_FORCE_L, TOLERANCE_RANGE};

/// The most orbits or spins in a job.
pub const MAX_ORBITS: u32 = 1_000_000;
pub const MAX_INSPIRALS: usize = 100_000;
/// The most values of χ, of χ_θ or of t.
pub const MAX_CHI_SAMPLES: u32 = 100_000;
/// The most samples of one orbit.
pub const MAX_ORBIT_ROWS: usize = 300_000;
/// The most samples of a whole job.
pub const MAX_ROWS: usize = 50_000_000;
pub const MAX_JOB_BYTES: u64 = 16 << 20;
/// The size of the largest list of orbits: a CSV file, or a job that `Job::resolved_text` wrote.
pub const MAX_TABLE_BYTES: u64 = 256 << 20;

/// The error is the allowed range, in words.
pub fn check_tolerance(tolerance: f64) -> Result<(), String> {
    let (low, high) = TOLERANCE_RANGE.into_inner();
    if TOLERANCE_RANGE.contains(&tolerance) { Ok(()) } else { Err(format!("from {low:e} to {high}")) }
}

/// The least `l_max` of an inspiral.
pub fn least_l(method: InspiralMethod) -> u32 {
    match method {
        InspiralMethod::Adiabatic => MIN_FLUX_L,
        InspiralMethod::SelfForced => MIN_FORCE_L,
    }
}
