//! All the mode data of a job as one archive: cache entries for this program, and plain arrays for
//! any other. `docs/formats.md` specifies it. Whatever the cache lacks is computed first.

mod orbit_group;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use self::orbit_group::OrbitGroup;
use super::NumericalError;
use super::goals::{Subject, measurement, run_task};
use super::task::Task;
use crate::accuracy::Precision;
use crate::engine::{Engine, Node, Record};
use crate::job::Job;
use crate::numerics::{Dd, LANES, Real};
use crate::physics::geodesic::Geodesic;
use crate::physics::homogeneous::Mode;
use crate::physics::row::ModeSource;
use crate::stages::analysis::{Samples, Shift};
use crate::stages::homogeneous::{Library, Segment, segment_node};
use crate::stages::mode_sum::Summed;
use crate::stages::pass::Pass;
use crate::store::{ArchiveWriter, Key, StoreError, create_group, hdf5_write_error, write_text_attribute};

#[derive(Debug, thiserror::Error)]
pub enum ExportError {
    #[error(transparent)]
    Numerical(#[from] NumericalError),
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
    path: PathBuf,
    archive: &'a ArchiveWriter,
    orbits: hdf5::Group,
    /// The sums and analyses already written, since a job may repeat an orbit.
    seen: HashSet<Key>,
    exported: Exported,
}

/// `provenance` holds the text attributes of the archive's root.
pub fn export(
    engine: &Engine,
    job: &Job,
    provenance: &[(&str, &str)],
    path: &Path,
) -> Result<Exported, ExportError> {
    let archive = ArchiveWriter::create(path)?;
    let failed = |error: hdf5::Error| hdf5_write_error(path, &error);
    for (name, text) in provenance.iter().chain(&[("how_to_evaluate", orbit_group::HOW_TO_EVALUATE)]) {
        write_text_attribute(archive.file(), name, text).map_err(failed)?;
    }
    let orbits = create_group(archive.file(), "orbits").map_err(failed)?;
    let mut exporter = Exporter {
        engine,
        path: path.to_owned(),
        archive: &archive,
        orbits,
        seen: HashSet::new(),
        exported: Exported::default(),
    };
    Subject::all(job)
        .iter()
        .try_for_each(|subject| exporter.subject(subject, &subject.tasks(&job.accuracy)))?;
    let exported = exporter.exported;
    drop(exporter);
    archive.finish()?;
    Ok(exported)
}

impl Exporter<'_> {
    fn add(&self, node: &Node, record: &impl Record) -> Result<(), StoreError> {
        self.archive.add_entry(&node.entry(record))
    }

    fn subject(&mut self, subject: &Subject, tasks: &[Task]) -> Result<(), ExportError> {
        if !self.seen.insert(tasks[0].node().address.key) {
            return Ok(());
        }
        let mut results = Vec::new();
        for task in tasks {
            let (geodesic, summed) = run_task(self.engine, task)?;
            self.add(&task.geodesic_node(), &geodesic.motion)?;
            self.add(&task.node(), &summed)?;
            match summed.setup.precision {
                Precision::Double => self.modes::<f64>(task, &geodesic, &summed)?,
                Precision::DoubleDouble => self.modes::<Dd>(task, &geodesic, &summed)?,
            }
            results.push((geodesic, summed));
        }
        match (subject, subject.analysis_node(tasks), &tasks[0].isco) {
            (Subject::SelfForce(_, chi), Some(node), _) => {
                self.add(&node, &Samples::new(&results[0].0, &results[0].1, chi))?
            }
            (Subject::IscoShift(_, method), Some(node), Some(isco)) => {
                let measurements: Vec<_> =
                    tasks.iter().zip(&results).map(|(task, (_, summed))| measurement(task, summed)).collect();
                self.add(&node, &Shift::new(isco, *method, &measurements))?;
            }
            _ => {}
        }
        Ok(())
    }

    fn modes<T: Real>(
        &mut self,
        task: &Task,
        geodesic: &Geodesic,
        summed: &Summed,
    ) -> Result<(), ExportError> {
        let numerical = |cause| NumericalError { orbit: Box::new(task.orbit), cause };
        let failed = |error: hdf5::Error| hdf5_write_error(&self.path, &error);
        let pass = Pass::<T>::new(self.engine, geodesic, summed.setup, task.isco.as_ref());
        let mut group =
            OrbitGroup::<T>::create(&self.orbits, self.exported.orbits, geodesic, summed).map_err(failed)?;
        for bundle in task.partition(&summed.setup).bundles().take(summed.bundles) {
            let (nodes, output) = (pass.nodes(bundle), pass.run(bundle).map_err(numerical)?);
            let labels: Vec<Mode> =
                output.spectra.amplitudes.iter().map(|amplitudes| amplitudes.mode).collect();
            let library = Library::<T>::open(self.engine, geodesic, &nodes);
            let (mut reader, mut solved) = (library.reader(), Vec::with_capacity(labels.len()));
            for batch in labels.chunks(LANES) {
                solved.extend_from_slice(reader.batch(batch).map_err(numerical)?);
            }
            library.close(vec![reader]);
            group.append(&output.spectra.amplitudes, &solved).map_err(failed)?;
            self.add(&segment_node(&nodes.homogeneous, labels.into_iter()), &Segment(solved))?;
            self.add(&nodes.amplitudes, &output.spectra)?;
            output.projected.map(|projected| self.add(&nodes.projection, &projected)).transpose()?;
        }
        group.finish().map_err(failed)?;
        self.exported.orbits += 1;
        self.exported.modes += summed.modes;
        Ok(())
    }
}
