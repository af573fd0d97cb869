//! Turns results into the output folder and the terminal's tables. `docs/results.md` specifies the files.

mod columns;
mod digest;
mod estimate;
mod figures;
mod html;
mod ledger;
mod markup;
mod plot;
mod publication;
mod record;
mod results_h5;
mod staging;
mod summary;
mod table;
mod terminal;

#[cfg(test)]
mod made_up;
#[cfg(test)]
mod tests;

use std::fmt::Display;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::{fs, panic, thread};

use self::digest::Digest;
use self::ledger::Ledger;
use self::publication::{Publication, Published};
use self::staging::Staging;
use self::table::Table;
use crate::accuracy::Precision;
use crate::engine::StageCount;
use crate::job::{Goal, Job};
use crate::numerics::Dd;
use crate::results::{Fluxes, IscoShift, SelfForce};
use crate::store::StoreError;

const FORMAT_VERSION: u32 = 1;
pub const PROGRAM: &str = env!("CARGO_PKG_NAME");
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
pub const CITATION: &str = "Warburton & Barack, Phys. Rev. D 83, 124038 (2011), arXiv:1103.0287";
pub const UNITS: &str = "G = c = M = q = 1, with M the black hole's mass and q the particle's scalar charge. \
    E and L are per unit rest mass μ. The ISCO shifts in radius and in ΔΩ/Ω are in units of q²/μ and q²/(μM).";
pub const CONVENTIONS: &str = "Forces are covariant Boyer–Lindquist components, and r = p / (1 + e cos χ). \
    φ always increases and L > 0; a < 0 is a retrograde orbit. Fluxes are positive when lost by the orbit. \
    Each stated error is an absolute bound.";

const RESULTS: &str = "results.h5";
const RUN_RECORD: &str = "run.json";
const REPORT: &str = "report.html";
const PLOTS: &str = "plots/";

/// Why results could not be written.
#[derive(Debug, thiserror::Error)]
pub enum ReportError {
    #[error("cannot use {} as the output folder: {source}", .path.display())]
    Folder { path: PathBuf, source: io::Error },
    #[error("{} is in the way of the results, and {why}. Move or delete it, or choose another folder with --out", .path.display())]
    InTheWay { path: PathBuf, why: &'static str },
    #[error("cannot write {}: {source}", .path.display())]
    Write { path: PathBuf, source: io::Error },
    #[error("no results were written to {}, since an earlier write there failed", .path.display())]
    Incomplete { path: PathBuf },
    #[error(transparent)]
    Hdf5(#[from] StoreError),
    /// Nothing of the result was kept, and the [`Output`] can go on to the next.
    #[error("{column} of {subject} is not a finite number")]
    NotFinite { subject: String, column: &'static str },
}

/// How a run went, apart from its results.
#[derive(Clone, Debug, Default)]
pub struct RunRecord {
    /// Where the job came from.
    pub origin: String,
    pub stages: Vec<(&'static str, StageCount)>,
    pub seconds: f64,
    pub threads: usize,
    pub simd: &'static str,
    pub cache: PathBuf,
    pub warnings: Vec<String>,
    /// What a batch system did, if one was used.
    pub executor: Option<serde_json::Value>,
}

/// What is left to print once the files are in place.
#[derive(Clone, Debug)]
pub struct Finished {
    /// The text of `run.json`, with its final newline.
    pub json: String,
    /// The tables for the terminal, with their final newline.
    pub text: String,
    /// One sentence for each result that missed the tolerance.
    pub shortfalls: Vec<String>,
    /// What became of files that were in the folder.
    pub warnings: Vec<String>,
    pub placement: Placement,
}

/// Where a run's files went.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Placement {
    Usual,
    /// A user's file took the name of one during the run.
    Displaced,
    /// Nowhere: the run has no result, and the folder has some.
    Withheld,
}

/// A run's results on their way to its output folder. Dropped unfinished, it leaves nothing behind.
pub struct Output {
    job: Job,
    digest: Digest,
    /// Whether a write of rows failed, after which the tables must not be published.
    has_gaps: bool,
    /// Whether results for anything but this job's one orbit are kept, not replaced.
    pub keeps_other_orbits: bool,
    // The tables drop first, since they hold open files in the staging folder.
    tables: Vec<Table>,
    staging: Staging,
}

impl Output {
    /// Call this before any work, so that an unusable folder fails early.
    pub fn begin(folder: &Path, job: &Job) -> Result<Self, ReportError> {
        let staging = Staging::create(folder)?;
        let tables = columns::schemas(&job.goal).into_iter().map(Table::new).collect();
        let (job, digest) = (job.clone(), Digest::new(&job.goal));
        let output = Self { job, digest, has_gaps: false, keeps_other_orbits: false, tables, staging };
        output.check_nothing_is_in_the_way()?;
        output.staging.hold_room(expected_bytes(&output.job.goal))?;
        Ok(output)
    }

    pub fn add_self_force(&mut self, result: &SelfForce) -> Result<(), ReportError> {
        let fluxes = &result.fluxes;
        let balance = [result.energy_balance, result.angular_momentum_balance];
        let cells = [
            (columns::ORBITS, columns::orbit_cells(fluxes, &balance)),
            (columns::SELF_FORCE, columns::self_force_cells(result)),
            (columns::L_MODES, columns::force_mode_cells(result, self.digest.orbits.len())),
        ];
        self.add(fluxes.orbit, fluxes.convergence.precision, &cells)?;
        self.digest.add_orbit(fluxes, Some(result));
        Ok(())
    }

    pub fn add_fluxes(&mut self, result: &Fluxes) -> Result<(), ReportError> {
        let cells = [(columns::ORBITS, columns::orbit_cells(result, &[]))];
        self.add(result.orbit, result.convergence.precision, &cells)?;
        self.digest.add_orbit(result, None);
        Ok(())
    }

    pub fn add_isco_shift(&mut self, result: &IscoShift) -> Result<(), ReportError> {
        let cells = [
            (columns::ISCO_SHIFT, columns::isco_cells(result)),
            columns::isco_detail_cells(result, self.digest.shifts.len()),
        ];
        self.add(format_args!("the ISCO shift at a = {}", result.a), result.convergence.precision, &cells)?;
        self.digest.add_shift(result);
        Ok(())
    }

    /// Records an orbit or spin that has no result.
    pub fn add_failure(&mut self, subject: &str, reason: &str) {
        self.digest.failures.push((subject.to_owned(), reason.to_owned()));
    }

    /// Adds one result's rows to every table, or to none if a number is not finite.
    fn add(
        &mut self,
        subject: impl Display,
        precision: Precision,
        cells: &[(&str, Vec<Dd>)],
    ) -> Result<(), ReportError> {
        let names = self.tables.iter().map(|table| table.schema.name);
        assert!(names.eq(cells.iter().map(|(name, _)| *name)), "a result must be of its job's analysis");
        if let Some(column) =
            self.tables.iter().zip(cells).find_map(|(table, cells)| table.first_not_finite(&cells.1))
        {
            return Err(ReportError::NotFinite { subject: subject.to_string(), column });
        }
        let mut tables = self.tables.iter_mut().zip(cells);
        let written = tables.try_for_each(|(table, cells)| table.extend(&cells.1, precision, &self.staging));
        self.has_gaps |= written.is_err();
        written
    }

    /// Writes the remaining files and moves them all into the output folder.
    pub fn finish(mut self, run: &RunRecord) -> Result<Finished, ReportError> {
        if self.has_gaps {
            return Err(ReportError::Incomplete { path: self.staging.folder().to_owned() });
        }
        let folder = self.staging.folder().to_string_lossy();
        let shortfalls = record::shortfalls(&self.digest, &self.job.accuracy);
        let record = record::json(&self.job, &self.digest, run, &shortfalls, &folder);
        self.staging.release_room();
        let publication = Publication::begin(&self.staging);
        if self.digest.convergences().next().is_none() && self.has_results(&publication.ledger) {
            let (json, placement) = (format!("{record:#}\n"), Placement::Withheld);
            return Ok(Finished { json, text: String::new(), shortfalls, warnings: Vec::new(), placement });
        }
        let reason_to_keep = self.reason_to_keep(&publication.ledger);
        self.tables.iter_mut().try_for_each(|table| table.publish_csv(&publication))?;
        let data = || results_h5::publish(&publication, &self.job, &self.tables);
        thread::scope(|scope| {
            let beside = thread::Builder::new().spawn_scoped(scope, data);
            let report = html::publish(&publication, &self.job, &self.digest, run, &shortfalls);
            let joined =
                beside.map(|thread| thread.join().unwrap_or_else(|cause| panic::resume_unwind(cause)));
            joined.unwrap_or_else(|_| data()).and(report)
        })?;
        let text = terminal::text(&self.job, &self.digest, run, &folder, &self.file_names());
        let Published { json, warnings, is_displaced } = publication.commit(record, reason_to_keep)?;
        let placement = if is_displaced { Placement::Displaced } else { Placement::Usual };
        Ok(Finished { json, text, shortfalls, warnings, placement })
    }

    fn file_names(&self) -> Vec<String> {
        let tables = self.tables.iter().filter_map(|table| table.schema.csv_name());
        tables.chain([RESULTS, RUN_RECORD, REPORT, PLOTS].map(str::to_owned)).collect()
    }

    fn has_results(&self, earlier: &Ledger) -> bool {
        let exists = |name| self.staging.folder().join(name).exists();
        earlier.results() > 0 || !exists(RUN_RECORD) && exists(RESULTS)
    }

    /// Why the results in the folder are more than an earlier version of this run's.
    fn reason_to_keep(&self, earlier: &Ledger) -> Option<&'static str> {
        let is_same_orbit = || {
            let table =
                fs::File::open(self.staging.folder().join(format!("{}.csv", columns::ORBITS))).ok()?;
            let (row, orbit) =
                (BufReader::new(table).lines().nth(1)?.ok()?, self.digest.orbits.first()?.fluxes.orbit);
            Some(earlier.results() == 1 && row.starts_with(&format!("{},{},{},", orbit.a, orbit.p, orbit.e)))
        };
        if !self.digest.failures.is_empty() && earlier.results() > self.digest.convergences().count() as u64 {
            Some("this run has fewer")
        } else if self.keeps_other_orbits && earlier.results() > 0 && is_same_orbit() != Some(true) {
            Some("they are not of this orbit; --out names another folder")
        } else {
            None
        }
    }

    /// The names of the plots are not known yet, and one that is in the way only costs a warning.
    fn check_nothing_is_in_the_way(&self) -> Result<(), ReportError> {
        let folder = self.staging.folder();
        let (_turn, ledger) = (staging::take_turn(folder), Ledger::read(folder));
        let mut names = self.file_names();
        // If the record was changed, it cannot vouch for the others.
        names.sort_by_key(|name| name != RUN_RECORD);
        for name in names.iter().filter(|name| *name != PLOTS) {
            if let Some(why) = ledger.standing(name).objection() {
                return Err(ReportError::InTheWay { path: folder.join(name), why });
            }
            self.staging.check_replaceable(name)?;
        }
        Ok(())
    }
}

/// A generous guess at the room that the files take while they are built.
fn expected_bytes(goal: &Goal) -> u64 {
    /// A number as text, in the scratch file and in HDF5.
    const CELL: usize = 64;
    /// The plots of one orbit or spin, which the report repeats. Only the first few have any.
    const PLOTS: usize = 400_000;
    const L_MODES: usize = 300_000;
    let (results, each) = match goal {
        Goal::Fluxes { orbits } => (orbits.len(), 20 * CELL),
        Goal::SelfForce { orbits, chi } => (orbits.len(), L_MODES + 30 * CELL * (1 + chi.len())),
        Goal::IscoShift { spins, .. } => (spins.len(), 400 * CELL),
    };
    (results * each + PLOTS * (1 + results.min(8))) as u64
}
