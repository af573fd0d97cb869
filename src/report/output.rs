//! Takes a run's results one by one, and publishes the output folder.

use std::collections::HashMap;
use std::fmt::Display;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::sync::OnceLock;
use std::{fs, panic, thread};

use super::digest::{Digest, MOST_CSV_SAMPLES};
use super::figures::Figures;
use super::ledger::Ledger;
use super::names::{PLOTS, REPORT, RESULTS, RUN_RECORD};
use super::publication::{Publication, Published};
use super::staging::Staging;
use super::table::StreamedTable;
use super::{ReportError, RunRecord, html, plotted, record, results_h5, staging, terminal};
use crate::columns::{self, CrossingLayout, Rows, Table};
use crate::driver::flux_table::{self, Tabulated};
use crate::driver::inspiral::{Inspiral, InspiralSpec, Layout};
use crate::driver::resonance::Resonance;
use crate::driver::results::{Fluxes, IscoShift, SelfForce};
use crate::driver::waveform::Observed;
use crate::engine::{Halt, Meter};
use crate::job::{Calculations, Job};
use crate::numerics::Precision;
use crate::physics::orbit::Orbit;
use crate::store::Hdf5Warmup;

/// The most warnings of results that are printed. `run.json` has them all.
const MOST_WARNINGS: usize = 10;

/// The text to print once the files are in place.
#[derive(Clone, Debug)]
pub struct Finished {
    /// The text of `run.json`, with its final newline.
    pub json: String,
    /// The tables for the terminal, with their final newline.
    pub text: String,
    /// One sentence for each result that missed the tolerance.
    pub shortfalls: Vec<String>,
    /// The first warnings of the results, and those about files that were in the folder.
    pub warnings: Vec<String>,
    /// Why the run counts as failed, if it does.
    pub failure: Option<String>,
}

/// A run's results on their way to its output folder. Dropped unfinished, it leaves nothing behind.
pub struct Output {
    pub(super) digest: Digest,
    /// The figures of the digest and their table `/plots`, built when first needed. A further result clears them.
    figures: OnceLock<(Figures, Table)>,
    /// `None` unless the job's inspirals list the resonances that they cross.
    crossings: Option<CrossingLayout>,
    /// Whether a write of rows failed, after which the tables must not be published.
    has_gaps: bool,
    /// Whether results for anything but this job's one orbit are kept, not replaced.
    pub keeps_other_orbits: bool,
    // The tables drop first, since they hold open files in the staging folder.
    tables: Vec<StreamedTable>,
    pub(super) staging: Staging,
    /// Starts libhdf5 in the background, if `results.h5` is sure to be written.
    _libhdf5: Option<Hdf5Warmup>,
}

impl Output {
    /// Prepares the `folder`. Call this before any work, so that an unusable folder fails early.
    pub fn begin(folder: &Path, job: &Job) -> Result<Self, ReportError> {
        let staging = Staging::create(folder)?;
        let _libhdf5 = (!folder.join(RESULTS).exists()).then(Hdf5Warmup::begin);
        let crossings = match &job.calculations {
            Calculations::Inspiral { specs, evolutions } => (evolutions.first.jumps
                || specs.iter().any(InspiralSpec::may_cross_resonances))
            .then(|| CrossingLayout::of(&evolutions.first)),
            _ => None,
        };
        let empty = match &job.calculations {
            Calculations::Fluxes { .. } => columns::flux_tables(None, 0),
            Calculations::SelfForce { .. } => columns::force_tables(None, 0),
            Calculations::IscoShift { method, .. } => columns::isco_tables(*method, None, 0),
            Calculations::Inspiral { evolutions, .. } => {
                let mut tables = columns::inspiral_tables(Layout::of(&evolutions.first), None, 0);
                tables.extend(
                    crossings.into_iter().flat_map(|layout| columns::crossing_tables(layout, &[], 0)),
                );
                tables
            }
            Calculations::Resonance { specs, .. } => columns::resonance_tables(specs[0].has_force(), None, 0),
            Calculations::FluxTable(_) => columns::node_tables(None),
            Calculations::Waveform { specs, .. } => {
                columns::waveform_tables(specs[0].observation.field, specs[0].unit_seconds().is_some())
            }
        };
        let output = Self {
            digest: Digest::new(job),
            figures: OnceLock::new(),
            crossings,
            has_gaps: false,
            keeps_other_orbits: false,
            tables: empty.into_iter().map(|rows| StreamedTable::new(rows.schema)).collect(),
            staging,
            _libhdf5,
        };
        output.check_nothing_is_in_the_way()?;
        output.staging.hold_room(expected_bytes(&output.digest))?;
        Ok(output)
    }

    pub fn add_orbit(&mut self, fluxes: &Fluxes, force: Option<&SelfForce>) -> Result<(), ReportError> {
        let rows = match force {
            Some(_) => columns::force_tables(force, self.digest.orbits.len()),
            None => columns::flux_tables(Some(fluxes), self.digest.orbits.len()),
        };
        self.add_rows_of_orbit(fluxes, force, &rows)
    }

    pub fn add_resonance(&mut self, result: Resonance) -> Result<(), ReportError> {
        let rows =
            columns::resonance_tables(result.mean_field.is_some(), Some(&result), self.digest.orbits.len());
        self.add_rows_of_orbit(&result.fluxes, None, &rows).map(|()| self.digest.add_resonance(result))
    }

    fn add_rows_of_orbit(
        &mut self,
        fluxes: &Fluxes,
        force: Option<&SelfForce>,
        rows: &[Rows],
    ) -> Result<(), ReportError> {
        self.add(fluxes.orbit, fluxes.convergence.precision, rows)?;
        let separatrix = rows[0].schema.position(columns::SEPARATRIX.0).expect("`orbits` has the separatrix");
        self.digest.add_orbit(fluxes, force, rows[0].column(separatrix)[0]);
        Ok(())
    }

    pub fn add_isco_shift(&mut self, result: &IscoShift) -> Result<(), ReportError> {
        let rows = columns::isco_tables(result.method, Some(result), self.digest.shifts.len());
        self.add(format_args!("the ISCO shift at a = {}", result.a), result.convergence.precision, &rows)?;
        self.digest.add_shift(result);
        Ok(())
    }

    pub fn add_inspiral(&mut self, result: Inspiral) -> Result<(), ReportError> {
        let row = self.digest.inspirals.len();
        let mut rows = columns::inspiral_tables(result.scaling.layout, Some(&result), row);
        rows.extend(
            self.crossings
                .into_iter()
                .flat_map(|layout| columns::crossing_tables(layout, &result.crossings, row)),
        );
        self.add(format_args!("the inspiral from {}", result.start), Precision::Double, &rows)?;
        self.digest.add_inspiral(result);
        Ok(())
    }

    pub fn add_table(&mut self, result: Tabulated) -> Result<(), ReportError> {
        self.add(
            format_args!("the table of {}", result.table),
            Precision::Double,
            &columns::node_tables(Some(&result)),
        )?;
        self.digest.table = Some(result);
        Ok(())
    }

    /// Sums a waveform into the tables. Once there are too many samples for a CSV file, only `results.h5` has them.
    pub fn add_waveform(&mut self, result: &Observed, meter: &Meter) -> Result<(), Halt<ReportError>> {
        const SAMPLES: usize = 1;
        let (row, listed) = (self.digest.waveforms.len(), result.amplitudes.listed());
        if self.tables[SAMPLES].rows + result.overview.samples > MOST_CSV_SAMPLES {
            self.tables[SAMPLES].drop_csv();
        }
        (self.has_gaps, _) = (true, self.figures.take());
        let (tables, staging) = (&mut self.tables, &self.staging);
        let mut add = |rows: Rows| {
            check_finite(
                format_args!("the waveform from {}", result.overview.start),
                std::slice::from_ref(&rows),
            )?;
            let table = tables.iter_mut().find(|table| table.schema.name == rows.schema.name);
            table.expect("a result must be of its job's analysis").extend(&rows, Precision::Double, staging)
        };
        add(columns::source_row(Some((&result.overview, &listed)), row))?;
        columns::mode_tables(Some(&listed), Some(row)).try_for_each(&mut add)?;
        result.sample(meter, |indices, part| columns::wave_rows(result, Some(row), indices, part), add)?;
        self.has_gaps = false;
        self.digest.add_waveform(result, &listed);
        Ok(())
    }

    /// Records an orbit or spin that has no result.
    pub fn add_failure(&mut self, calculation: &str, reason: &str) {
        self.digest.failures.push((calculation.to_owned(), reason.to_owned()));
    }

    /// Adds one result's rows to every table, or to none if a number is not finite.
    fn add(
        &mut self,
        calculation: impl Display,
        precision: Precision,
        rows: &[Rows],
    ) -> Result<(), ReportError> {
        assert_eq!(self.tables.len(), rows.len(), "a result must be of its job's analysis");
        check_finite(calculation, rows)?;
        self.figures.take();
        let mut tables = self.tables.iter_mut().zip(rows);
        let written = tables.try_for_each(|(table, rows)| table.extend(rows, precision, &self.staging));
        self.has_gaps |= written.is_err();
        written
    }

    fn figures(&self) -> &(Figures, Table) {
        self.figures.get_or_init(|| {
            let figures = Figures::of(&self.digest);
            let plots = plotted::table(&figures);
            (figures, plots)
        })
    }

    /// The memory that [`Output::loaded`] needs.
    pub fn bytes_to_load(&self) -> usize {
        self.tables.iter().map(|table| table.rows * table.datasets().len() * size_of::<f64>()).sum()
    }

    /// The tables that `results.h5` will hold. The folder itself may be another run's by the time that anyone reads it.
    pub fn loaded(&self) -> Result<Table, ReportError> {
        let loaded = |table: &StreamedTable| Ok((table.schema.name.to_owned(), table.loaded()?));
        let mut parts: Vec<_> =
            self.tables.iter().map(loaded).collect::<Result<_, _>>().map_err(self.staging.failed(RESULTS))?;
        parts.push((plotted::GROUP.to_owned(), self.figures().1.clone()));
        Ok(Table { attributes: results_h5::attributes(&self.digest.job), columns: Vec::new(), parts })
    }

    /// Writes the remaining files and moves them all into the output folder.
    pub fn finish(mut self, run: &RunRecord) -> Result<Finished, ReportError> {
        if self.has_gaps {
            return Err(ReportError::Incomplete { path: self.staging.folder.clone() });
        }
        let folder = self.staging.folder.to_string_lossy();
        let shortfalls = record::shortfalls(&self.digest);
        let record = record::json(&self.digest, run, &shortfalls, &folder);
        self.staging.release_room();
        let publication = Publication::begin(&self.staging);
        if self.digest.convergences().next().is_none() && self.has_results(&publication.ledger) {
            let json = format!("{record:#}\n");
            let failure = Some("no result could be computed; the earlier ones are left as they were".into());
            return Ok(Finished { json, text: String::new(), shortfalls, warnings: Vec::new(), failure });
        }
        let reason_to_keep = self.reason_to_keep(&publication.ledger);
        self.tables.iter_mut().try_for_each(|table| table.publish_csv(&publication))?;
        self.digest
            .table
            .iter()
            .try_for_each(|of| publication.put(flux_table::FILE_NAME, of.table.as_bytes()))?;
        let (figures, plots) = self.figures();
        let data = || results_h5::publish(&publication, &self.digest.job, &self.tables, plots);
        thread::scope(|scope| {
            let beside = thread::Builder::new().spawn_scoped(scope, data);
            let report = html::publish(&publication, &self.digest, figures, run, &shortfalls);
            let joined =
                beside.map(|thread| thread.join().unwrap_or_else(|cause| panic::resume_unwind(cause)));
            joined.unwrap_or_else(|_| data()).and(report)
        })?;
        let text = terminal::text(&self.digest, run, &folder, &self.file_names());
        let Published { json, warnings, is_displaced } = publication.commit(record, reason_to_keep)?;
        let warnings = self.digest.warnings().take(MOST_WARNINGS).chain(warnings).collect();
        Ok(Finished { json, text, shortfalls, warnings, failure: self.failure(is_displaced) })
    }

    /// Why a run that wrote its files counts as failed. It `is_displaced` if a user's file took the name of one.
    fn failure(&self, is_displaced: bool) -> Option<String> {
        let (failures, expected) = (self.digest.failures.len(), self.digest.expected);
        if failures == expected {
            Some("no result could be computed".to_owned())
        } else if failures > 0 {
            Some(format!("{failures} of {expected} results could not be computed; the others are written"))
        } else {
            is_displaced.then(|| "the results are written, but not all under their usual names".to_owned())
        }
    }

    fn file_names(&self) -> Vec<String> {
        let tables = self.tables.iter().filter_map(|table| table.schema.csv_name());
        let own = matches!(self.digest.job.calculations, Calculations::FluxTable(_))
            .then(|| flux_table::FILE_NAME.to_owned());
        own.into_iter().chain(tables).chain([RESULTS, RUN_RECORD, REPORT, PLOTS].map(str::to_owned)).collect()
    }

    fn has_results(&self, earlier: &Ledger) -> bool {
        let exists = |name| self.staging.folder.join(name).exists();
        earlier.results() > 0 || !exists(RUN_RECORD) && exists(RESULTS)
    }

    /// Why the results in the folder must be set aside, if this run's do not supersede them.
    fn reason_to_keep(&self, earlier: &Ledger) -> Option<&'static str> {
        let is_same_orbit = || earlier.results() == 1 && self.has_same_first_orbit() == Some(true);
        if !self.digest.failures.is_empty() && earlier.results() > self.digest.convergences().count() as u64 {
            Some("this run has fewer")
        } else if self.keeps_other_orbits && earlier.results() > 0 && !is_same_orbit() {
            Some("they are not of this orbit; --out names another folder")
        } else {
            None
        }
    }

    /// Whether the folder's `orbits.csv`, `ends.csv` or `sources.csv` starts with this run's first orbit. `None` if either has none.
    fn has_same_first_orbit(&self) -> Option<bool> {
        let (Orbit { a, p, e, x }, names) = match self.digest.inspirals.first() {
            Some(inspiral) => (inspiral.start, ["a", "p_start", "e_start", "x_start"]),
            None => {
                let of_waveform = self.digest.waveforms.first().map(|row| row.overview.start);
                (
                    of_waveform.or(self.digest.orbits.first().map(|row| row.fluxes.orbit))?,
                    ["a", "p", "e", "x"],
                )
            }
        };
        let table = fs::File::open(self.staging.folder.join(self.tables[0].schema.csv_name()?)).ok()?;
        let mut lines = BufReader::new(table).lines();
        let (header, row) = (lines.next()?.ok()?, lines.next()?.ok()?);
        let mut cells: HashMap<_, _> = header.split(',').zip(row.split(',')).collect();
        // The first release had only equatorial orbits, and no column x.
        cells.entry("x").or_insert("1");
        Some(
            names.iter().zip([a, p, e, x]).all(|(name, value)| cells.get(name) == Some(&&*value.to_string())),
        )
    }

    /// Fails if a user's file has the name of an output. Plots have no names yet, and a clash only costs a warning.
    fn check_nothing_is_in_the_way(&self) -> Result<(), ReportError> {
        let folder = &self.staging.folder;
        let (_turn, ledger) = (staging::take_turn(folder), Ledger::read(folder));
        let mut names = self.file_names();
        // If the record was changed, it cannot vouch for the others.
        names.sort_by_key(|name| name != RUN_RECORD);
        for name in names.iter().filter(|name| *name != PLOTS) {
            if let Some(why) = ledger.status(name).objection() {
                return Err(ReportError::InTheWay { path: folder.join(name), why });
            }
            self.staging.check_replaceable(name)?;
        }
        Ok(())
    }
}

fn check_finite(calculation: impl Display, rows: &[Rows]) -> Result<(), ReportError> {
    let refusal = |column: &str| ReportError::NotFinite {
        calculation: calculation.to_string(),
        column: column.to_owned(),
    };
    rows.iter().find_map(Rows::first_not_finite).map_or(Ok(()), |column| Err(refusal(column)))
}

/// A generous guess at the room that the files take while they are built.
fn expected_bytes(digest: &Digest) -> u64 {
    /// A number as text, in the scratch file and in HDF5.
    const CELL: usize = 64;
    /// The plots of one orbit or spin: as SVG, as PDF, in the report and in HDF5. Only the first few have any.
    const PLOTS: usize = 900_000;
    const SPECTRA: usize = 8_000;
    const L_MODES: usize = 300_000;
    /// The factor on those off the equator.
    const INCLINED: usize = 8;
    let factor = |orbit: &Orbit| if orbit.is_inclined() { INCLINED } else { 1 };
    let tables = match &digest.job.calculations {
        Calculations::Fluxes { orbits, radiation } => {
            orbits.iter().map(|orbit| (SPECTRA * factor(orbit) + 32 * CELL) * radiation.masses.len()).sum()
        }
        Calculations::SelfForce { orbits, sampling, .. } => {
            let of_orbit = |orbit: &Orbit| {
                (L_MODES + SPECTRA) * factor(orbit) + 38 * CELL * (1 + sampling.count(orbit.is_inclined()))
            };
            orbits.iter().map(of_orbit).sum()
        }
        Calculations::Resonance { specs, .. } => {
            digest.expected * (SPECTRA * INCLINED + 18 * CELL * (10 + specs[0].phase_count()))
        }
        Calculations::IscoShift { spins, .. } => spins.len() * 400 * CELL,
        Calculations::Inspiral { specs, evolutions } => {
            specs.len() * 30 * CELL * (evolutions.first.samples + 200)
        }
        Calculations::FluxTable(spec) => spec.expected().len() * 50 * CELL,
        Calculations::Waveform { specs, .. } => {
            let samples: usize = specs.iter().map(|spec| spec.length().unwrap_or(0)).sum();
            samples.min(MOST_CSV_SAMPLES) * 6 * CELL + specs.len() * L_MODES
        }
    };
    (tables + PLOTS * (1 + digest.expected.min(8))) as u64
}
