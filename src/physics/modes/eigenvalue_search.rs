//! Rayleigh-quotient iteration for one eigenvalue of a symmetric matrix, inside a bracket that Sturm counts keep on it.

/// What solving every row but one says about a trial eigenvalue. The vector is scaled to 1 in that row.
#[derive(Clone, Copy)]
pub struct Trial {
    pub shift: f64,
    /// The residual of the row that was left out.
    pub defect: f64,
    pub norm_squared: f64,
    /// The number of negative pivots, less the number of eigenvalues below the one that is sought.
    pub excess_pivots: f64,
}

impl Trial {
    /// The Rayleigh quotient of the vector.
    pub fn quotient(&self) -> f64 {
        self.shift + self.defect / self.norm_squared
    }

    /// Whether the vector belongs to the right eigenvalue, and the square of its residual is at most `allowed`.
    pub fn is_within(&self, allowed: f64) -> bool {
        self.excess_pivots == 0.0 && self.defect * self.defect <= allowed * self.norm_squared
    }
}

#[derive(Clone, Copy)]
pub struct Bracket {
    pub low: f64,
    pub high: f64,
}

impl Bracket {
    /// Narrows the bracket, and gives the eigenvalue to try next.
    pub fn after(&mut self, trial: &Trial) -> f64 {
        let is_below = trial.excess_pivots + f64::from(trial.defect < 0.0) <= 0.0;
        *(if is_below { &mut self.low } else { &mut self.high }) = trial.shift;
        let next = trial.quotient();
        let is_inside = trial.excess_pivots == 0.0 && self.low < next && next < self.high;
        if is_inside { next } else { 0.5 * (self.low + self.high) }
    }
}
