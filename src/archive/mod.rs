//! All the mode data of a job as one archive: cache entries for this program, and plain arrays for
//! any other. `docs/formats.md` specifies it. Whatever the cache lacks is computed first.

mod orbit_group;
mod reading;
mod regularization;

pub use reading::Reader;

use std::collections::HashSet;
use std::path::Path;

use self::orbit_group::{Listed, OrbitGroup};
use crate::driver::flux_table::{self, TableSpec};
use crate::driver::inspiral::{self, InspiralSpec};
use crate::driver::waveform::WaveformSpec;
use crate::driver::{Calculation, Outcome, RunError, Summation, isco, run_summation};
use crate::engine::{Engine, Halt, Node, Record};
use crate::numerics::{Dd, LANES, Precision, Real};
use crate::physics::field::{AnyField, with_field};
use crate::physics::inspiral::problem::Track;
use crate::physics::isco::Isco;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::source::Field;
use crate::physics::source::batch::ModeProvider;
use crate::physics::source::mode_list::ModeList;
use crate::quantities::{Accuracy, Mode};
use crate::stages::Summand;
use crate::stages::analysis::{Samples, Shift};
use crate::stages::homogeneous::segment_node;
use crate::stages::mode_sum::Summed;
use crate::stages::runner::Runner;
use crate::store::{ArchiveWriter, Key, StoreError, create_group, hdf5_write_error, write_text_attribute};

#[derive(Debug, thiserror::Error)]
pub enum ExportError {
    #[error(transparent)]
    Run(#[from] RunError),
    #[error(transparent)]
    Store(#[from] StoreError),
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Exported {
    pub orbits: u64,
    pub modes: u64,
}

struct Exporter<'a> {
    engine: &'a Engine,
    path: &'a Path,
    archive: &'a ArchiveWriter,
    orbits: hdf5::Group,
    /// The sums and analyses already written, since a job may repeat an orbit.
    seen: HashSet<Key>,
    seen_without_modes: HashSet<Key>,
    exported: Exported,
}

/// Writes the archive of the `calculations` to `path`. `provenance` holds the text attributes of the archive's root.
pub fn export(
    engine: &Engine,
    calculations: &[Calculation],
    accuracy: &Accuracy,
    provenance: &[(&str, &str)],
    path: &Path,
) -> Result<Exported, ExportError> {
    let archive = ArchiveWriter::create(path)?;
    let failed = |error: hdf5::Error| hdf5_write_error(path, &error);
    let field = calculations.first().map_or(AnyField::SCALAR, Calculation::field);
    let how_to_evaluate =
        [with_field!(field, |field| field.conventions()), orbit_group::HOW_TO_READ].concat();
    for (name, text) in provenance.iter().chain(&[("how_to_evaluate", how_to_evaluate.as_str())]) {
        write_text_attribute(&archive.file, name, text).map_err(failed)?;
    }
    let orbits = create_group(&archive.file, "orbits").map_err(failed)?;
    let mut exporter = Exporter {
        engine,
        path,
        archive: &archive,
        orbits,
        seen: HashSet::new(),
        seen_without_modes: HashSet::new(),
        exported: Exported::default(),
    };
    calculations.iter().try_for_each(|calculation| match calculation {
        Calculation::Inspiral(spec) => exporter.inspiral(spec),
        Calculation::FluxTable(spec) => exporter.table(spec),
        Calculation::Waveform(spec) => exporter.waveform(calculation, spec),
        _ => exporter.calculation(calculation, &calculation.summations(accuracy)),
    })?;
    let exported = exporter.exported;
    drop(exporter);
    archive.finish()?;
    Ok(exported)
}

impl Exporter<'_> {
    fn add(&self, node: &Node, record: &impl Record) -> Result<(), StoreError> {
        self.archive.add_entry(&node.entry(record))
    }

    /// Adds an inspiral's track and its orbits. Inspirals share orbits, so each orbit is a calculation of its own.
    fn inspiral(&mut self, spec: &InspiralSpec) -> Result<(), ExportError> {
        let (evolved, _) = inspiral::evolved(self.engine, spec)?;
        if let Track::Adiabatic(solution) = &evolved.track {
            for summation in spec.summations_of_jumps(solution) {
                self.calculation(
                    &Calculation::Fluxes(summation.given, summation.summand.field()),
                    &[summation],
                )?;
            }
        }
        let Some(node) = spec.node() else { return Ok(()) };
        for &used in &evolved.used.orbits {
            self.calculation(&Calculation::Fluxes(used.orbit, used.field), &[spec.summation(used)])?;
        }
        if self.seen.insert(node.address.key) {
            self.add(&node, &evolved)?;
        }
        Ok(())
    }

    /// Adds the orbits of a flux table.
    fn table(&mut self, spec: &TableSpec) -> Result<(), ExportError> {
        flux_table::run(self.engine, spec)?.sums.into_iter().try_for_each(|wanted| {
            self.calculation(
                &Calculation::Fluxes(wanted.0, spec.problem.field.into()),
                &[spec.summation(wanted)],
            )
        })
    }

    /// Adds any inspiral of a waveform, and the orbits of its amplitudes.
    fn waveform(&mut self, calculation: &Calculation, spec: &WaveformSpec) -> Result<(), ExportError> {
        spec.inspiral().map_or(Ok(()), |inspiral| self.inspiral(inspiral))?;
        let Outcome::Waveform(observed) = calculation.run(self.engine, &spec.accuracy)? else {
            return Ok(());
        };
        observed
            .amplitudes
            .summations()
            .chunks(1)
            .try_for_each(|summation| self.calculation(calculation, summation))
    }

    fn calculation(
        &mut self,
        calculation: &Calculation,
        summations: &[Summation],
    ) -> Result<(), ExportError> {
        let analysis =
            calculation.analysis_node(summations).filter(|node| self.seen.insert(node.address.key));
        let mut results = Vec::new();
        for (index, summation) in summations.iter().enumerate() {
            // The sums that only serve an orbit's rates are no orbits of the job, and go without their modes.
            let is_listed =
                index == 0 || matches!(summation.summand, Summand::SelfForce | Summand::IscoCoefficients(_));
            let seen = if is_listed { &mut self.seen } else { &mut self.seen_without_modes };
            let is_new = seen.insert(summation.node().address.key);
            if !is_new && analysis.is_none() {
                continue;
            }
            let (geodesic, summed) = run_summation(self.engine, summation)?;
            if is_new {
                self.add(&summation.geodesic_node(), &geodesic.motion)?;
                self.add(&summation.node(), &summed)?;
            }
            if is_new && is_listed {
                match summed.settings.precision {
                    Precision::Double => self.modes::<f64>(summation, &geodesic, &summed)?,
                    Precision::DoubleDouble => self.modes::<Dd>(summation, &geodesic, &summed)?,
                }
            }
            results.push((geodesic, summed));
        }
        let Some(node) = analysis else { return Ok(()) };
        match *calculation {
            Calculation::Fluxes(..)
            | Calculation::Inspiral(_)
            | Calculation::FluxTable(_)
            | Calculation::Waveform(_)
            | Calculation::Resonance(..) => {}
            Calculation::SelfForce(orbit, sampling, start) => {
                let (geodesic, summed) = summations[0].of_its_orbit(results.remove(0));
                self.add(
                    &node,
                    &Samples::new(&geodesic, &summed, sampling, &start.with_sense(orbit.sense())),
                )?;
            }
            Calculation::IscoShift(a, method) => {
                let measurements = isco::measurements(summations, results.iter().map(|(_, summed)| summed));
                self.add(&node, &Shift::new(&Isco::new(a), method, &measurements))?;
            }
        }
        Ok(())
    }

    fn modes<T: Real>(
        &mut self,
        summation: &Summation,
        geodesic: &Geodesic,
        summed: &Summed,
    ) -> Result<(), ExportError> {
        let numerical = |halt: Halt<_>| halt.map(|error| summation.failure(error));
        let failed = |error: hdf5::Error| hdf5_write_error(self.path, &error);
        let runner = Runner::<T>::new(self.engine, geodesic, summation.summand.field(), summed.settings);
        let mut group =
            OrbitGroup::<T>::create(&self.orbits, self.exported.orbits, (geodesic, runner.field), summed)
                .map_err(failed)?;
        for bundle in summation.bundles(&summed.settings).take(summed.bundles) {
            let (nodes, output) = (runner.nodes(bundle), runner.run(bundle).map_err(numerical)?);
            let labels: Vec<Mode> =
                output.spectra.amplitudes.iter().map(|amplitudes| amplitudes.mode).collect();
            let cache = runner.mode_cache(&nodes);
            let (mut reader, mut solved) = (cache.reader(), Listed::default());
            // Without interpolation, the modes that are served are the ones that the cache stores.
            reader.record = summed.settings.interpolates().then(ModeList::default);
            for batch in labels.chunks(LANES) {
                group.list(&reader.batch(batch).map_err(numerical)?, &mut solved);
            }
            let recorded = reader.record.take();
            cache.close(vec![reader]);
            let stored = recorded.as_ref().unwrap_or(&solved.modes);
            group.append(&output.spectra.amplitudes, &solved).map_err(failed)?;
            self.add(&segment_node(&nodes.homogeneous, stored.labels()), stored)?;
            self.add(&nodes.amplitudes, &output.spectra)?;
            output.projected.map(|projected| self.add(&nodes.projection, &projected)).transpose()?;
        }
        group
            .finish()
            .and_then(|group| regularization::write::<T>(&group, geodesic, &summed.sum))
            .map_err(failed)?;
        self.exported.orbits += 1;
        self.exported.modes += summed.modes;
        Ok(())
    }
}
