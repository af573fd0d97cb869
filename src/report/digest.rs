//! The part of the results that tables and plots need: a few numbers of each result, and a few results in full.

use super::names::Wording;
use crate::driver::flux_table::Tabulated;
use crate::driver::inspiral::Inspiral;
use crate::driver::resonance::Resonance;
use crate::driver::results::{Fluxes, IscoShift, SelfForce};
use crate::driver::waveform::{Glimpse, ModeTable, Observed, Overview};
use crate::job::{Calculations, Job};
use crate::numerics::Dd;
use crate::quantities::{Components, Convergence, IscoMethod, Sampling};

/// A job with more orbits than this is a sweep, of which only the first orbit is shown in full.
const MOST_DETAILED: usize = 8;
/// The samples kept of an orbit that is shown in full.
pub const MOST_SAMPLES: usize = 8;
/// The most samples of waveforms that a CSV file holds.
pub const MOST_CSV_SAMPLES: usize = 1_000_000;
/// The spins whose l-modes share one figure.
const MOST_MODE_SPINS: usize = 5;

/// At most `most` of the indices below `count`, evenly spread, with the first and the last.
pub fn evenly(count: usize, most: usize) -> impl Iterator<Item = usize> {
    let kept = count.min(most);
    (0..kept).map(move |index| index * (count - 1) / (kept - 1).max(1))
}

/// The few numbers kept of every orbit.
pub struct OrbitRow {
    /// The fluxes, without their spectra.
    pub fluxes: Fluxes,
    pub force: Option<ForceRow>,
    /// p less the separatrix, if the job gave that in place of p.
    pub above_separatrix: Option<Dd>,
}

#[derive(Clone, Copy)]
pub struct ForceRow {
    /// The flux balances of E, L and Q.
    pub balance: [f64; 3],
    /// The largest √[F_t² + F_r² + (F_θ² + F_φ²/sin²θ)/r²] on the orbit.
    pub largest: f64,
}

/// An orbit that is shown in full.
pub struct Detail {
    /// The orbit's place among the job's results, from 1.
    pub number: usize,
    pub fluxes: Fluxes,
    /// The force, with at most [`MOST_SAMPLES`] of its samples.
    pub force: Option<SelfForce>,
    /// The number of samples that the job asked for.
    pub samples: usize,
}

/// What is kept of a waveform.
pub struct WaveformRow {
    pub overview: Overview,
    pub modes: usize,
    pub orbits: usize,
    /// Only the first few waveforms have any.
    pub glimpses: Vec<Glimpse>,
}

pub struct Digest {
    pub job: Job,
    /// The number of orbits, spins, inspirals or waveforms that the job asks for.
    pub expected: usize,
    pub orbits: Vec<OrbitRow>,
    pub details: Vec<Detail>,
    /// The ISCO shifts, of which only a few keep their l-modes or paths.
    pub shifts: Vec<IscoShift>,
    /// The inspirals, each with its end as its only point. Only the first few keep their outlines.
    pub inspirals: Vec<Inspiral>,
    pub table: Option<Tabulated>,
    pub waveforms: Vec<WaveformRow>,
    /// For each of the `orbits` of the analysis of a resonance, its series.
    pub resonances: Vec<Resonance>,
    /// Each calculation that has no result, with the reason.
    pub failures: Vec<(String, String)>,
}

impl Digest {
    pub fn new(job: &Job) -> Self {
        let expected = match &job.calculations {
            Calculations::SelfForce { orbits, .. } => orbits.len(),
            Calculations::Fluxes { orbits, radiation } => orbits.len() * radiation.masses.len(),
            Calculations::Resonance { orbits, specs } => orbits.len() * specs.len(),
            Calculations::IscoShift { spins, .. } => spins.len(),
            Calculations::Inspiral { specs, .. } => specs.len(),
            Calculations::FluxTable(_) => 1,
            Calculations::Waveform { specs, .. } => specs.len(),
        };
        Self {
            job: job.clone(),
            expected,
            orbits: vec![],
            details: vec![],
            shifts: vec![],
            inspirals: vec![],
            table: None,
            waveforms: vec![],
            resonances: vec![],
            failures: vec![],
        }
    }

    pub fn wording(&self) -> Wording {
        Wording::of_job(&self.job.calculations)
    }

    pub fn is_sweep(&self) -> bool {
        self.expected > MOST_DETAILED
    }

    pub fn add_orbit(&mut self, fluxes: &Fluxes, force: Option<&SelfForce>, separatrix: Dd) {
        let height = || height_as_given(fluxes.orbit.p, separatrix);
        self.orbits.push(OrbitRow {
            fluxes: Fluxes { flux_by_l: Vec::new(), flux_by_harmonic: Default::default(), ..*fluxes },
            force: force.map(ForceRow::of),
            above_separatrix: self.job.is_from_separatrix.then(height),
        });
        if self.details.len() < if self.is_sweep() { 1 } else { MOST_DETAILED } {
            let count = force.map_or(0, |force| force.samples.len());
            let force = force.map(|force| {
                // On the torus the kept samples lie along a diagonal, so that both phases vary.
                let kept = count.min(MOST_SAMPLES);
                let columns =
                    force.samples.iter().take_while(|sample| sample.chi == force.samples[0].chi).count();
                let is_diagonal = count > kept && count >= kept * columns && self.is_on_torus();
                let pick = |index: usize| match is_diagonal {
                    true => index * (count / columns) / kept * columns + index * columns / kept,
                    false => index * count / kept,
                };
                SelfForce {
                    fluxes: fluxes.clone(),
                    samples: (0..kept).map(|index| force.samples[pick(index)]).collect(),
                    curve: force.curve.clone(),
                    map: force.map.clone(),
                    l_modes: force.l_modes.clone(),
                    grid: Default::default(),
                    ..*force
                }
            });
            self.details.push(Detail {
                number: self.orbits.len(),
                fluxes: fluxes.clone(),
                force,
                samples: count,
            });
        }
    }

    /// The orbit of the `resonance` must have been added last.
    pub fn add_resonance(&mut self, resonance: Resonance) {
        let fluxes = self.orbits.last().map_or(resonance.fluxes, |row| row.fluxes.clone());
        self.resonances.push(Resonance { fluxes, q_theta0: Vec::new(), ..resonance });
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

    pub fn add_inspiral(&mut self, mut inspiral: Inspiral) {
        (inspiral.points, inspiral.solution) = (vec![*inspiral.end()], None);
        if self.inspirals.len() >= MOST_DETAILED {
            (inspiral.outline, inspiral.gaps, inspiral.mean_gaps) = Default::default();
        }
        self.inspirals.push(inspiral);
    }

    pub fn add_waveform(&mut self, observed: &Observed, listed: &ModeTable) {
        let is_shown = self.waveforms.len() < if self.is_sweep() { 1 } else { MOST_DETAILED };
        self.waveforms.push(WaveformRow {
            overview: observed.overview.clone(),
            modes: listed.modes.len(),
            orbits: listed.moments.len(),
            glimpses: if is_shown { observed.glimpses() } else { Vec::new() },
        });
    }

    /// The warnings that the results carry, as opposed to those of the run.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let of_waveforms = self.waveforms.iter().flat_map(|row| &row.overview.warnings);
        self.inspirals.iter().flat_map(|inspiral| &inspiral.warnings).chain(of_waveforms).cloned()
    }

    /// Whether the force is sampled at given phases, and not at given times.
    pub fn is_on_torus(&self) -> bool {
        matches!(self.job.calculations, Calculations::SelfForce { sampling: Sampling::Torus { .. }, .. })
    }

    pub fn has_force(&self) -> bool {
        self.orbits.first().is_some_and(|row| row.force.is_some())
    }

    /// Whether any orbit has x ≠ 1.
    pub fn has_x(&self) -> bool {
        self.orbits.iter().any(|row| row.fluxes.orbit.x != Dd::ONE)
    }

    pub fn convergences(&self) -> impl Iterator<Item = Convergence> {
        let orbits = self.orbits.iter().map(|row| row.fluxes.convergence);
        let inspirals = self.inspirals.iter().map(|inspiral| inspiral.convergence);
        let table = self.table.iter().map(|tabulated| tabulated.table.convergence());
        let waveforms = self.waveforms.iter().map(|row| row.overview.convergence);
        orbits
            .chain(self.shifts.iter().map(|shift| shift.convergence))
            .chain(inspirals)
            .chain(table)
            .chain(waveforms)
    }
}

/// p less the separatrix, without the rounding of p, which would make equal heights differ.
fn height_as_given(p: Dd, separatrix: Dd) -> Dd {
    let height = (p - separatrix).hi;
    let rounded = format!("{height:.11e}").parse().ok().filter(|_| height > 1e-24);
    Dd::as_written(rounded.unwrap_or(0.0))
}

impl ForceRow {
    fn of(force: &SelfForce) -> Self {
        let sizes = force.curve.iter().chain(&force.map).map(|sample| {
            let Components { t, r, phi, theta, .. } = sample.components().map(|split| split.total().value.hi);
            let eastward = if phi == 0.0 { 0.0 } else { phi / libm::sin(sample.theta.hi) };
            (t * t + r * r + (theta * theta + eastward * eastward) / sample.r.hi.powi(2)).sqrt()
        });
        Self {
            balance: [force.energy_balance, force.angular_momentum_balance, force.carter_balance],
            largest: sizes.fold(0.0, f64::max),
        }
    }
}
