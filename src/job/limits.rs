//! How large a job may be.

/// The most orbits or spins in a job.
pub const MAX_ORBITS: u32 = 1_000_000;
pub const MAX_INSPIRALS: usize = 100_000;
pub const MAX_WAVEFORMS: usize = 10_000;
/// The most values of χ, of χ_θ or of t.
pub const MAX_CHI_SAMPLES: u32 = 100_000;
/// The most samples of one orbit.
pub const MAX_ORBIT_ROWS: usize = 300_000;
/// The most samples of a whole job.
pub const MAX_ROWS: usize = 50_000_000;
pub const MAX_SHARDS: usize = 100_000;
pub const MAX_JOB_BYTES: u64 = 16 << 20;
/// The size of the largest list of orbits: a CSV file, or a job that `Job::resolved_text` wrote.
pub const MAX_TABLE_BYTES: u64 = 256 << 20;
