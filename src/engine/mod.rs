//! Runs keyed tasks against the cache and counts the work. No physics.

/// The work of one stage in one run.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize)]
pub struct StageCount {
    pub computed: u64,
    pub reused: u64,
    /// Time spent computing, reading and writing, summed over threads.
    pub seconds: f64,
}
