//! Serves the homogeneous modes of a bundle from the cache, and solves and stores those that it lacks.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use super::bundle_stage::PerBundleStage;
use super::homogeneous::segment_node;
use super::{boundary, homogeneous};
use crate::engine::{Engine, Halt, Node};
use crate::numerics::Real;
use crate::physics::error::ModeError;
use crate::physics::modes::homogeneous::Boundary;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::source::batch::{self, OfMode, Solved, Supply};
use crate::quantities::Mode;

/// The cached modes of one bundle.
pub struct Library<'a, T> {
    engine: &'a Engine,
    geodesic: &'a Geodesic,
    nodes: &'a PerBundleStage<Node>,
    solved: Vec<Solved<T>>,
    /// Read only if a mode has to be solved.
    boundaries: OnceLock<Vec<OfMode<Boundary<T>>>>,
}

/// Serves one thread from a [`Library`], and keeps what it had to compute.
pub struct Reader<'a, T> {
    library: &'a Library<'a, T>,
    new_boundaries: Vec<OfMode<Boundary<T>>>,
    new_modes: Vec<Solved<T>>,
    /// The length of the sorted start of `new_modes`, which holds those from before the last rewind.
    earlier: usize,
    boundary_time: Duration,
    homogeneous_time: Duration,
}

fn merged<I>(segments: impl Iterator<Item = Vec<OfMode<I>>>) -> Vec<OfMode<I>> {
    let mut items: Vec<_> = segments.flatten().collect();
    items.sort_by_cached_key(|item| item.mode);
    items.dedup_by_key(|item| item.mode);
    items
}

/// The run of the sorted `items` that is just `modes`.
fn find_sorted<'a, I>(items: &'a [OfMode<I>], modes: &[Mode]) -> Option<&'a [OfMode<I>]> {
    let start = items.binary_search_by_key(&modes[0], |item| item.mode).ok()?;
    items.get(start..start + modes.len()).filter(|run| run.iter().map(|item| &item.mode).eq(modes))
}

impl<'a, T: Real> Library<'a, T> {
    pub fn open(engine: &'a Engine, geodesic: &'a Geodesic, nodes: &'a PerBundleStage<Node>) -> Self {
        let segments = engine.load_family::<homogeneous::Segment<T>>(&nodes.homogeneous).into_iter();
        let solved = merged(segments.map(|segment| segment.0));
        Self { engine, geodesic, nodes, solved, boundaries: OnceLock::new() }
    }

    pub fn reader(&self) -> Reader<'_, T> {
        Reader {
            library: self,
            new_boundaries: Vec::new(),
            new_modes: Vec::new(),
            earlier: 0,
            boundary_time: Duration::ZERO,
            homogeneous_time: Duration::ZERO,
        }
    }

    fn boundaries(&self) -> &[OfMode<Boundary<T>>] {
        self.boundaries.get_or_init(|| {
            let segments = self.engine.load_family::<boundary::Segment<T>>(&self.nodes.boundary).into_iter();
            merged(segments.map(|segment| segment.0))
        })
    }

    /// Stores what the readers computed, and returns the numbers of new boundaries and new modes.
    pub fn close(&self, readers: Vec<Reader<'_, T>>) -> PerBundleStage<u64> {
        let (mut boundaries, mut modes) = (Vec::new(), Vec::new());
        boundaries.reserve(readers.iter().map(|reader| reader.new_boundaries.len()).sum());
        modes.reserve(readers.iter().map(|reader| reader.new_modes.len()).sum());
        for reader in readers {
            self.engine.add_time(boundary::STAGE, reader.boundary_time);
            self.engine.add_time(homogeneous::STAGE, reader.homogeneous_time);
            boundaries.extend(reader.new_boundaries);
            modes.extend(reader.new_modes);
        }
        let counts = PerBundleStage {
            boundary: boundaries.len() as u64,
            homogeneous: modes.len() as u64,
            ..Default::default()
        };
        let save_boundaries = || {
            if !boundaries.is_empty() {
                let node =
                    segment_node(&self.nodes.boundary, boundaries.iter().map(|boundary| boundary.mode));
                self.engine.save(&node, &boundary::Segment(boundaries));
            }
        };
        let save_modes = || {
            if !modes.is_empty() {
                let node = segment_node(&self.nodes.homogeneous, modes.iter().map(|solved| solved.mode));
                self.engine.save(&node, &homogeneous::Segment(modes));
            }
        };
        rayon::join(save_modes, save_boundaries);
        counts
    }
}

impl<T> Reader<'_, T> {
    /// Lets a second walk over the same multipoles find the modes that the first one solved.
    pub fn rewind(&mut self) {
        self.new_modes.sort_by_key(|solved| solved.mode);
        self.earlier = self.new_modes.len();
    }

    /// The time spent on solving modes.
    pub fn time(&self) -> Duration {
        self.boundary_time + self.homogeneous_time
    }
}

impl<T: Real> Supply<T> for Reader<'_, T> {
    type Error = Halt<ModeError>;

    fn batch(&mut self, modes: &[Mode]) -> Result<&[Solved<T>], Self::Error> {
        let Library { engine, geodesic, solved, .. } = self.library;
        engine.meter.check()?;
        if let Some(cached) = find_sorted(solved, modes) {
            return Ok(cached);
        }
        if find_sorted(&self.new_modes[..self.earlier], modes).is_some() {
            return Ok(find_sorted(&self.new_modes[..self.earlier], modes).unwrap_or_default());
        }
        let cached = find_sorted(self.library.boundaries(), modes);
        let start = Instant::now();
        let boundaries = match cached {
            Some(cached) => cached,
            None => {
                self.new_boundaries.extend(batch::boundaries::<T>(geodesic, modes)?);
                &self.new_boundaries[self.new_boundaries.len() - modes.len()..]
            }
        };
        let between = Instant::now();
        self.new_modes.extend(batch::solve(geodesic, boundaries)?);
        self.boundary_time += between - start;
        self.homogeneous_time += between.elapsed();
        Ok(&self.new_modes[self.new_modes.len() - modes.len()..])
    }
}
