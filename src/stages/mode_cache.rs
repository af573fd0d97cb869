//! Serves the homogeneous modes of a bundle from the cache, and solves and stores those that it lacks.

use std::array::from_fn;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use super::Settings;
use super::boundary::{self, Boundary};
use super::bundle_stage::PerBundleStage;
use super::homogeneous::{self, segment_node};
use crate::engine::{Engine, Halt, Node};
use crate::numerics::{LANES, Real};
use crate::physics::error::{LaneError, ModeError};
use crate::physics::field::{AnyField, with_field};
use crate::physics::modes::homogeneous::{Anchored, Homogeneous, starts};
use crate::physics::modes::{FieldEquation, Region, Wave};
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::source::batch::{self, Batch, ModeProvider, at_its_mode, lanes};
use crate::physics::source::interpolation::InterpolatedMultipole;
use crate::physics::source::mode_list::{ModeList, radial_solutions};
use crate::quantities::{Knot, Mode, WaveLabel};

/// The cached modes of one bundle.
pub struct ModeCache<'a, T> {
    engine: &'a Engine,
    geodesic: &'a Geodesic,
    field: AnyField,
    region: Region,
    nodes: &'a PerBundleStage<Node>,
    interpolates: bool,
    /// The stored modes and knots, sorted.
    stored: ModeList<T>,
    /// The stored boundary values, which are read only if a mode has to be solved.
    boundaries: OnceLock<Vec<Boundary<T>>>,
}

/// Serves one thread from a [`ModeCache`], and keeps what it had to compute.
pub struct ModeReader<'a, T> {
    cache: &'a ModeCache<'a, T>,
    /// The latest multipole, if the orbit's modes are interpolated.
    interpolated: Option<InterpolatedMultipole>,
    /// What is to be saved.
    new_boundaries: Vec<Boundary<T>>,
    new_modes: ModeList<T>,
    /// All that was served, as it is stored, if that was asked for.
    pub record: Option<ModeList<T>>,
    /// The numbers of modes that did not come from the cache.
    computed: PerBundleStage<u64>,
    /// The time spent on serving modes, and the part of it that went on boundary values.
    pub time: Duration,
    boundary_time: Duration,
}

fn sort_by_label<I>(items: &mut Vec<I>, label_of: impl Fn(&I) -> WaveLabel) {
    items.sort_by_cached_key(&label_of);
    items.dedup_by_key(|item| label_of(item));
}

/// Each of `labels` among the sorted `items`, if all are there.
fn find<'a, I>(items: &'a [I], labels: &[WaveLabel], label_of: impl Fn(&I) -> WaveLabel) -> Option<&'a [I]> {
    let start = items.binary_search_by_key(&labels[0], &label_of).ok()?;
    items.get(start..start + labels.len()).filter(|run| run.iter().map(label_of).eq(labels.iter().copied()))
}

impl<'a, T: Real> ModeCache<'a, T> {
    pub fn open(
        engine: &'a Engine,
        geodesic: &'a Geodesic,
        field: AnyField,
        nodes: &'a PerBundleStage<Node>,
        settings: &Settings,
    ) -> Self {
        let (mut stored, spacing) =
            (ModeList::joined(engine.load_family(&nodes.homogeneous)), field.selection().spacing);
        // An entry is checked without its field, which alone says which l a mode can couple to.
        stored.solved.retain(|one| one.label.mode().is_none_or(|mode| (mode.l - one.first_l) % spacing == 0));
        sort_by_label(&mut stored.solved, |one| one.label);
        stored.interpolated.sort_unstable();
        let (region, interpolates) = (batch::region(geodesic), settings.interpolates());
        Self { engine, geodesic, field, region, nodes, interpolates, stored, boundaries: OnceLock::new() }
    }

    pub fn reader(&self) -> ModeReader<'_, T> {
        ModeReader {
            cache: self,
            interpolated: None,
            new_boundaries: Vec::new(),
            new_modes: ModeList::default(),
            record: None,
            computed: PerBundleStage::default(),
            time: Duration::ZERO,
            boundary_time: Duration::ZERO,
        }
    }

    fn boundaries(&self) -> &[Boundary<T>] {
        self.boundaries.get_or_init(|| {
            let segments = self.engine.load_family::<boundary::Segment<T>>(&self.nodes.boundary).into_iter();
            let mut boundaries = segments.flat_map(|segment| segment.0).collect();
            sort_by_label(&mut boundaries, |one| one.label);
            boundaries
        })
    }

    /// Stores what the readers computed, and returns the numbers of new boundaries and new modes.
    pub fn close(&self, readers: Vec<ModeReader<'_, T>>) -> PerBundleStage<u64> {
        let (mut boundaries, mut modes, mut counts) = (Vec::new(), Vec::new(), PerBundleStage::default());
        for reader in readers {
            self.engine.add_time(boundary::STAGE, reader.boundary_time);
            self.engine.add_time(homogeneous::STAGE, reader.time.saturating_sub(reader.boundary_time));
            boundaries.push(reader.new_boundaries);
            modes.push(reader.new_modes);
            counts.add(reader.computed);
        }
        let save_boundaries = || {
            let boundaries = boundaries.concat();
            if !boundaries.is_empty() {
                let node = segment_node(&self.nodes.boundary, boundaries.iter().map(|one| one.label));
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

impl<T: Real> ModeReader<'_, T> {
    /// Adds something that was served to the lists that want it.
    fn note(&mut self, work: Work, add: impl Fn(&mut ModeList<T>)) {
        if work != Work::None && self.cache.engine.saves(homogeneous::STAGE) {
            add(&mut self.new_modes);
        }
        self.record.iter_mut().for_each(add);
    }

    /// Marches modes or knots, from their stored boundary values if there are any.
    fn solve(
        &mut self,
        field: impl FieldEquation,
        labels: &[WaveLabel],
        waves: &[Wave; LANES],
    ) -> Result<(Homogeneous<T>, Work), LaneError> {
        let ModeCache { engine, region, .. } = self.cache;
        if let Some(stored) = find(self.cache.boundaries(), labels, |one| one.label).map(lanes) {
            let parameters = field.parameters(&region.kerr, waves, stored.map(|one| one.eigenvalue_shift));
            return Ok((
                Homogeneous::marched(field, region, parameters, &stored.map(|one| one.starts))?,
                Work::Marches,
            ));
        }
        let (start, shifts) = (Instant::now(), field.eigenvalue_shifts(region.kerr.a, waves));
        let parameters = field.parameters(&region.kerr, waves, shifts);
        let starts = starts(field, region, &parameters)?;
        if engine.saves(boundary::STAGE) {
            let boundary =
                |(lane, &label)| Boundary { label, eigenvalue_shift: shifts[lane], starts: starts[lane] };
            self.new_boundaries.extend(labels.iter().enumerate().map(boundary));
        }
        self.boundary_time += start.elapsed();
        Ok((Homogeneous::marched(field, region, parameters, &starts)?, Work::All))
    }

    fn marched(
        &mut self,
        field: impl FieldEquation,
        modes: &[Mode],
        waves: &[Wave; LANES],
    ) -> Result<(Batch<T>, Work), ModeError> {
        let ModeCache { geodesic, stored, .. } = self.cache;
        let labels = &lanes(modes).map(|&mode| WaveLabel::Mode(mode))[..modes.len()];
        let (batch, work) = match find(&stored.solved, labels, |one| one.label) {
            Some(run) => {
                let harmonics = stored.harmonics(run, waves, field.selection().spacing);
                (
                    Batch::new(modes, harmonics, radial_solutions(field, run, &geodesic.kerr, waves)),
                    Work::None,
                )
            }
            None => {
                let (solved, work) = self.solve(field, labels, waves).map_err(at_its_mode(modes))?;
                (Batch::of_radial(field, geodesic, modes, solved), work)
            }
        };
        self.note(work, |list| list.push(&batch));
        Ok((batch, work))
    }

    fn at_knots(
        &mut self,
        field: impl FieldEquation,
        knots: &[Knot; LANES],
        waves: &[Wave; LANES],
    ) -> Option<Anchored<T>> {
        let labels: [_; LANES] = from_fn(|lane| WaveLabel::Knot(knots[lane]));
        let (solved, work) = match find(&self.cache.stored.solved, &labels, |one| one.label) {
            Some(run) => (radial_solutions(field, run, &self.cache.region.kerr, waves), Work::None),
            None => self.solve(field, &labels, waves).ok()?,
        };
        self.note(work, |list| list.push_knots(knots, &solved));
        Some(solved.radial)
    }

    /// An interpolated mode counts as computed the first time, like any other.
    fn interpolated(
        &mut self,
        field: impl FieldEquation,
        modes: &[Mode],
        waves: &[Wave; LANES],
    ) -> Option<(Batch<T>, Work)> {
        let (ModeCache { geodesic, region, stored, .. }, multipole) = (self.cache, modes[0].multipole());
        let latest = self.interpolated.take().filter(|latest| latest.multipole == multipole);
        let mut interpolated =
            latest.unwrap_or_else(|| InterpolatedMultipole::new(field, *region, multipole));
        let solved =
            interpolated.evaluate(field, waves, &mut |knots, waves| self.at_knots(field, knots, waves));
        self.interpolated = Some(interpolated);
        let batch = Batch::of_radial(field, geodesic, modes, solved?);
        let work = if stored.interpolated.binary_search(&modes[0]).is_ok() { Work::None } else { Work::All };
        self.note(work, |list| list.interpolated.push(modes[0]));
        Some((batch, work))
    }
}

impl<T: Real> ModeProvider<T> for ModeReader<'_, T> {
    type Error = Halt<ModeError>;

    fn batch(&mut self, modes: &[Mode]) -> Result<Batch<T>, Self::Error> {
        let &ModeCache { engine, geodesic, field, interpolates, .. } = self.cache;
        engine.meter.check()?;
        let (start, waves) = (Instant::now(), batch::waves(geodesic, modes));
        let (batch, work) = with_field!(field, |field| {
            let interpolated = if interpolates { self.interpolated(field, modes, &waves) } else { None };
            interpolated.map_or_else(|| self.marched(field, modes, &waves), Ok)
        })?;
        self.time += start.elapsed();
        self.computed.boundary += u64::from(work == Work::All) * modes.len() as u64;
        self.computed.homogeneous += u64::from(work != Work::None) * modes.len() as u64;
        Ok(batch)
    }
}
