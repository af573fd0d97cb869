//! Serves the homogeneous modes of a bundle from the cache, and solves and stores those that it lacks.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use super::Settings;
use super::boundary::{self, OfMode};
use super::bundle_stage::PerBundleStage;
use super::homogeneous::{self, segment_node};
use crate::engine::{Engine, Halt, Node};
use crate::numerics::{LANES, Real};
use crate::physics::error::ModeError;
use crate::physics::modes::Wave;
use crate::physics::modes::homogeneous::{Anchored, Boundary};
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::source::batch::{self, Batch, Supply, lanes};
use crate::physics::source::mode_list::ModeList;
use crate::physics::source::table::{KnotSupply, Table};
use crate::quantities::{Mode, Multipole};

/// The cached modes of one bundle.
pub struct Library<'a, T> {
    engine: &'a Engine,
    geodesic: &'a Geodesic,
    nodes: &'a PerBundleStage<Node>,
    interpolates: bool,
    /// Sorted by mode.
    solved: ModeList<T>,
    /// Read only if a mode has to be solved.
    boundaries: OnceLock<Vec<OfMode<T>>>,
}

/// Serves one thread from a [`Library`], and keeps what it had to compute.
pub struct Reader<'a, T> {
    library: &'a Library<'a, T>,
    /// That of the latest multipole, if the orbit's modes are interpolated.
    table: Option<Table>,
    /// These stay empty unless they are to be saved.
    new_boundaries: Vec<OfMode<T>>,
    new_modes: ModeList<T>,
    /// All that it served as it is stored, whether new or cached, if that was asked for.
    pub record: Option<ModeList<T>>,
    /// The modes that did not come from the cache.
    computed: PerBundleStage<u64>,
    boundary_time: Duration,
    homogeneous_time: Duration,
}

fn sort_by_mode<I>(items: &mut Vec<I>, mode_of: impl Fn(&I) -> Mode) {
    items.sort_by_cached_key(&mode_of);
    items.dedup_by_key(|item| mode_of(item));
}

/// Each of `modes` among the sorted `items`, if all are there.
fn find<'a, I>(items: &'a [I], modes: &[Mode], mode_of: impl Fn(&I) -> Mode) -> Option<&'a [I]> {
    let start = items.binary_search_by_key(&modes[0], &mode_of).ok()?;
    items.get(start..start + modes.len()).filter(|run| run.iter().map(mode_of).eq(modes.iter().copied()))
}

impl<'a, T: Real> Library<'a, T> {
    pub fn open(
        engine: &'a Engine,
        geodesic: &'a Geodesic,
        nodes: &'a PerBundleStage<Node>,
        settings: &Settings,
    ) -> Self {
        let mut solved = ModeList::joined(engine.load_family(&nodes.homogeneous));
        sort_by_mode(&mut solved.modes, |one| one.mode);
        solved.interpolated.sort_unstable();
        Self {
            engine,
            geodesic,
            nodes,
            interpolates: settings.interpolates(),
            solved,
            boundaries: OnceLock::new(),
        }
    }

    pub fn reader(&self) -> Reader<'_, T> {
        Reader {
            library: self,
            table: None,
            new_boundaries: Vec::new(),
            new_modes: ModeList::default(),
            record: None,
            computed: PerBundleStage::default(),
            boundary_time: Duration::ZERO,
            homogeneous_time: Duration::ZERO,
        }
    }

    fn boundaries(&self) -> &[OfMode<T>] {
        self.boundaries.get_or_init(|| {
            let segments = self.engine.load_family::<boundary::Segment<T>>(&self.nodes.boundary).into_iter();
            let mut boundaries = segments.flat_map(|segment| segment.0).collect();
            sort_by_mode(&mut boundaries, |one| one.mode);
            boundaries
        })
    }

    /// Stores what the readers computed, and returns the numbers of new boundaries and new modes.
    pub fn close(&self, readers: Vec<Reader<'_, T>>) -> PerBundleStage<u64> {
        let (mut boundaries, mut modes, mut counts) = (Vec::new(), Vec::new(), PerBundleStage::default());
        for reader in readers {
            self.engine.add_time(boundary::STAGE, reader.boundary_time);
            self.engine.add_time(homogeneous::STAGE, reader.homogeneous_time);
            boundaries.push(reader.new_boundaries);
            modes.push(reader.new_modes);
            counts.add(reader.computed);
        }
        let save_boundaries = || {
            let boundaries = boundaries.concat();
            if !boundaries.is_empty() {
                let node = segment_node(&self.nodes.boundary, boundaries.iter().map(|one| one.mode));
                self.engine.save(&node, &boundary::Segment(boundaries));
            }
        };
        let save_modes = || {
            let list = ModeList::joined(modes);
            if list.labels().next().is_some() {
                let node = segment_node(&self.nodes.homogeneous, list.labels());
                self.engine.save(&node, &list);
            }
        };
        rayon::join(save_modes, save_boundaries);
        counts
    }
}

/// Which stages had to be computed for a batch.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Work {
    None,
    Marches,
    All,
}

impl<T: Real> Reader<'_, T> {
    /// The time spent on solving modes.
    pub fn time(&self) -> Duration {
        self.boundary_time + self.homogeneous_time
    }

    /// Modes or knots as they are stored.
    fn solved(&mut self, labels: &[Mode], waves: &[Wave; LANES]) -> Result<(Batch<T>, Work), ModeError> {
        let Library { geodesic, solved, .. } = self.library;
        let (batch, work) = match find(&solved.modes, labels, |one| one.mode) {
            Some(run) => (solved.batch(run, &geodesic.kerr, waves), Work::None),
            None => self.solve(labels, waves)?,
        };
        if let Some(record) = &mut self.record {
            record.push(&batch);
        }
        Ok((batch, work))
    }

    fn solve(&mut self, labels: &[Mode], waves: &[Wave; LANES]) -> Result<(Batch<T>, Work), ModeError> {
        let Library { engine, geodesic, .. } = self.library;
        let cached = find(self.library.boundaries(), labels, |one| one.mode);
        let start = Instant::now();
        let boundaries: [Boundary<T>; LANES] = match cached {
            Some(cached) => lanes(cached).map(|one| one.boundary),
            None => batch::boundaries(geodesic, labels, waves)?,
        };
        if cached.is_none() && engine.saves(boundary::STAGE) {
            self.new_boundaries
                .extend(labels.iter().zip(boundaries).map(|(&mode, boundary)| OfMode { mode, boundary }));
        }
        let between = Instant::now();
        let batch = batch::solve(geodesic, labels, waves, &boundaries)?;
        if engine.saves(homogeneous::STAGE) {
            self.new_modes.push(&batch);
        }
        self.boundary_time += between - start;
        self.homogeneous_time += between.elapsed();
        Ok((batch, if cached.is_some() { Work::Marches } else { Work::All }))
    }

    /// An interpolated mode counts as computed the first time, like any other.
    fn interpolated(&mut self, modes: &[Mode]) -> Option<(Batch<T>, Work)> {
        let (geodesic, multipole) = (self.library.geodesic, Multipole { l: modes[0].l, m: modes[0].m });
        if !self.library.interpolates {
            return None;
        }
        let table = self.table.take().filter(|table| table.multipole == multipole);
        let mut table = table.unwrap_or_else(|| Table::new(geodesic, multipole));
        let (start, before) = (Instant::now(), self.time());
        let found = table.batch(geodesic, modes, self);
        self.homogeneous_time += start.elapsed().saturating_sub(self.time() - before);
        self.table = Some(table);
        let (batch, Library { engine, solved, .. }) = (found?, self.library);
        let is_new = solved.interpolated.binary_search(&modes[0]).is_err();
        if is_new && engine.saves(homogeneous::STAGE) {
            self.new_modes.interpolated.push(modes[0]);
        }
        if let Some(record) = &mut self.record {
            record.interpolated.push(modes[0]);
        }
        Some((batch, if is_new { Work::All } else { Work::None }))
    }
}

impl<T: Real> KnotSupply<T> for Reader<'_, T> {
    fn knots(&mut self, labels: &[Mode; LANES], waves: &[Wave; LANES]) -> Option<Anchored<T>> {
        self.solved(labels, waves).ok().map(|(batch, _)| batch.solved.radial)
    }
}

impl<T: Real> Supply<T> for Reader<'_, T> {
    type Error = Halt<ModeError>;

    fn batch(&mut self, modes: &[Mode]) -> Result<Batch<T>, Self::Error> {
        self.library.engine.meter.check()?;
        let (batch, work) = match self.interpolated(modes) {
            Some(found) => found,
            None => self.solved(modes, &batch::waves(self.library.geodesic, modes))?,
        };
        self.computed.boundary += u64::from(work == Work::All) * modes.len() as u64;
        self.computed.homogeneous += u64::from(work != Work::None) * modes.len() as u64;
        Ok(batch)
    }
}
