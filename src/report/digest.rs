//! What is kept of the results for tables and plots: a few numbers for each, and a few in full.

use crate::driver::results::{Fluxes, IscoShift, SelfForce};
use crate::job::Subjects;
use crate::quantities::{Convergence, IscoMethod};

/// A job with more orbits than this is a sweep, of which only the first orbit is shown in full.
const MOST_DETAILED: usize = 8;
/// The χ samples kept of an orbit that is shown in full.
pub const MOST_SAMPLES: usize = 8;
/// The spins whose l-modes share one figure.
const MOST_MODE_SPINS: usize = 5;

/// At most `most` of the indices below `count`, evenly spread, with the first and the last.
pub fn evenly(count: usize, most: usize) -> impl Iterator<Item = usize> {
    let kept = count.min(most);
    (0..kept).map(move |index| index * (count - 1) / (kept - 1).max(1))
}

/// The few numbers kept of every orbit.
pub struct OrbitRow {
    /// Without the spectra.
    pub fluxes: Fluxes,
    pub force: Option<ForceRow>,
}

#[derive(Clone, Copy)]
pub struct ForceRow {
    /// Of energy and of angular momentum.
    pub balance: [f64; 2],
    /// The largest √(F_t² + F_r² + F_φ²/r²) on the orbit.
    pub largest: f64,
}

/// An orbit that is shown in full.
pub struct Detail {
    /// Counts the job's results from 1.
    pub number: usize,
    pub fluxes: Fluxes,
    /// With only some of the χ samples.
    pub force: Option<SelfForce>,
}

pub struct Digest {
    /// The orbits or spins that the job asks for.
    pub expected: usize,
    /// The χ samples that the job asks for.
    pub chi_samples: usize,
    pub orbits: Vec<OrbitRow>,
    pub details: Vec<Detail>,
    /// Only a few keep their l-modes or paths.
    pub shifts: Vec<IscoShift>,
    /// Subjects and reasons.
    pub failures: Vec<(String, String)>,
}

impl Digest {
    pub fn new(subjects: &Subjects) -> Self {
        let (expected, chi_samples) = match subjects {
            Subjects::SelfForce { orbits, chi } => (orbits.len(), chi.len()),
            Subjects::Fluxes { orbits } => (orbits.len(), 0),
            Subjects::IscoShift { spins, .. } => (spins.len(), 0),
        };
        Self { expected, chi_samples, orbits: vec![], details: vec![], shifts: vec![], failures: vec![] }
    }

    pub fn is_sweep(&self) -> bool {
        self.expected > MOST_DETAILED
    }

    pub fn add_orbit(&mut self, fluxes: &Fluxes, force: Option<&SelfForce>) {
        self.orbits.push(OrbitRow {
            fluxes: Fluxes { flux_by_l: Vec::new(), flux_by_n: Vec::new(), ..*fluxes },
            force: force.map(ForceRow::of),
        });
        if self.details.len() < if self.is_sweep() { 1 } else { MOST_DETAILED } {
            let force = force.map(|force| {
                let count = force.samples.len();
                let kept = count.min(MOST_SAMPLES);
                SelfForce {
                    fluxes: fluxes.clone(),
                    samples: (0..kept).map(|index| force.samples[index * count / kept]).collect(),
                    curve: force.curve.clone(),
                    l_modes: force.l_modes.clone(),
                    ..*force
                }
            });
            self.details.push(Detail { number: self.orbits.len(), fluxes: fluxes.clone(), force });
        }
    }

    pub fn add_shift(&mut self, shift: &IscoShift) {
        let most = if shift.method == IscoMethod::Direct { MOST_MODE_SPINS } else { MOST_DETAILED };
        let in_full = evenly(self.expected, most).any(|index| index == self.shifts.len());
        self.shifts.push(if in_full {
            shift.clone()
        } else {
            IscoShift { l_modes: Vec::new(), parameters: Vec::new(), paths: Vec::new(), ..*shift }
        });
    }

    pub fn convergences(&self) -> impl Iterator<Item = &Convergence> {
        let orbits = self.orbits.iter().map(|row| &row.fluxes.convergence);
        orbits.chain(self.shifts.iter().map(|shift| &shift.convergence))
    }
}

impl ForceRow {
    fn of(force: &SelfForce) -> Self {
        let sizes = force.curve.iter().map(|sample| {
            let [f_t, f_r, f_phi] =
                [sample.f_t, sample.f_r, sample.f_phi].map(|split| split.total().value.hi);
            (f_t * f_t + f_r * f_r + (f_phi / sample.r.hi).powi(2)).sqrt()
        });
        Self {
            balance: [force.energy_balance, force.angular_momentum_balance],
            largest: sizes.fold(0.0, f64::max),
        }
    }
}
