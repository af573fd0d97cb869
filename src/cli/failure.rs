//! The ways in which a command can fail.

/// Why a command did not simply succeed, which decides the exit status.
pub enum Failure {
    /// Status 1.
    Failed(String),
    /// Status 2.
    InvalidInput(String),
    /// Status 3. The results are written, and the shortfalls already reported.
    ToleranceMissed,
}

impl Failure {
    pub fn failed(error: impl std::fmt::Display) -> Self {
        Self::Failed(error.to_string())
    }

    pub fn invalid(error: impl std::fmt::Display) -> Self {
        Self::InvalidInput(error.to_string())
    }
}
