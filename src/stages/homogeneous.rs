//! Stage 3: each mode's spheroidal harmonic, and its radial solutions at the edges of the orbit.
//!
//! Like the boundary data, a bundle's modes are a family of segments. [`Library`] serves modes from
//! them and solves the rest.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use serde_json::Value;

use super::columns::{self, Tables, paired, solution_columns};
use super::{BundleNodes, boundary};
use crate::engine::{Engine, Node, Record, Stage};
use crate::numerics::Real;
use crate::physics::ModeError;
use crate::physics::geodesic::Geodesic;
use crate::physics::homogeneous::{self, Boundary, Homogeneous, Mode};
use crate::physics::row::ModeSource;
use crate::physics::spheroidal::Harmonic;
use crate::store::Arrays;

pub const STAGE: Stage = Stage { name: "homogeneous", version: 1 };

pub fn node(boundary: &Node) -> Node {
    boundary.child(STAGE, &())
}

/// The node of the segment of `family` that holds `modes`.
pub fn segment_node(family: &Node, modes: impl Iterator<Item = Mode>) -> Node {
    family.member(&modes.map(|mode| [mode.l, mode.m, mode.n]).collect::<Vec<_>>())
}

pub struct Segment<T>(pub Vec<Homogeneous<T>>);

impl<T: Real> Record for Segment<T> {
    fn to_arrays(&self) -> Arrays {
        let labels = |Homogeneous { mode, inner, outer, harmonic, .. }: &Homogeneous<T>| {
            [
                mode.l,
                mode.m,
                mode.n,
                inner.exponent,
                outer.exponent,
                harmonic.first_l,
                harmonic.couplings.len() as i32,
            ]
        };
        let values = |solved: &Homogeneous<T>| {
            let ([a, b, c, d], [e, f, g, h]) =
                (solution_columns(&solved.inner), solution_columns(&solved.outer));
            [solved.eigenvalue_shift, a, b, c, d, e, f, g, h]
        };
        let mut arrays = Arrays::default();
        arrays.put_integers("modes", self.0.iter().map(labels));
        arrays.put("values", self.0.iter().map(values));
        arrays.put_list(
            "couplings",
            self.0.iter().flat_map(|solved| solved.harmonic.couplings.iter().copied()),
        );
        arrays
    }

    fn from_arrays(arrays: &Arrays) -> Option<Self> {
        let mut couplings = arrays.table("couplings")?.map(|[b]| b);
        let solved = |(&[l, m, n, inner, outer, first_l, count], values): (&[i32; 7], [T; 9])| {
            let count = usize::try_from(count)
                .ok()
                .filter(|count| (1..=couplings.len().min(1 << 16)).contains(count))?;
            columns::mode(first_l, m, n)?;
            let harmonic = Harmonic { first_l, couplings: couplings.by_ref().take(count).collect() };
            columns::mode(harmonic.last_l(), m, n)?;
            let (inner, outer) =
                (columns::scaled(&values[1..], inner)?, columns::scaled(&values[5..], outer)?);
            Some(Homogeneous {
                mode: columns::mode(l, m, n)?,
                eigenvalue_shift: values[0],
                harmonic,
                inner,
                outer,
            })
        };
        paired(arrays.integer_table("modes")?.iter(), arrays.table("values")?)?
            .map(solved)
            .collect::<Option<_>>()
            .map(Self)
    }

    fn summary(&self) -> Value {
        columns::mode_summary(self.0.iter().map(|solved| solved.mode))
    }
}

/// The cached modes of one bundle.
pub struct Library<'a, T> {
    engine: &'a Engine,
    geodesic: &'a Geodesic,
    nodes: &'a BundleNodes,
    solved: Vec<Homogeneous<T>>,
    /// Read only if a mode has to be solved.
    boundaries: OnceLock<Vec<Boundary<T>>>,
}

/// Serves one thread from a [`Library`], and keeps what it had to compute.
pub struct Reader<'a, T> {
    library: &'a Library<'a, T>,
    new_boundaries: Vec<Boundary<T>>,
    new_modes: Vec<Homogeneous<T>>,
    /// The length of the sorted start of `new_modes`, which holds those from before the last rewind.
    earlier: usize,
    /// The time spent on each of the two stages.
    pub times: [Duration; 2],
}

fn merged<I>(segments: impl Iterator<Item = Vec<I>>, mode: fn(&I) -> Mode) -> Vec<I> {
    let mut items: Vec<I> = segments.flatten().collect();
    items.sort_by_cached_key(mode);
    items.dedup_by_key(|item| mode(item));
    items
}

/// The run of `items` from `start`, if it is just `modes`.
fn run_at<'a, I>(items: &'a [I], start: usize, modes: &[Mode], mode: fn(&I) -> Mode) -> Option<&'a [I]> {
    items.get(start..start + modes.len()).filter(|run| run.iter().map(mode).eq(modes.iter().copied()))
}

fn find_sorted<'a, I>(items: &'a [I], modes: &[Mode], mode: fn(&I) -> Mode) -> Option<&'a [I]> {
    run_at(items, items.binary_search_by_key(&modes[0], mode).ok()?, modes, mode)
}

impl<'a, T: Real> Library<'a, T> {
    pub fn open(engine: &'a Engine, geodesic: &'a Geodesic, nodes: &'a BundleNodes) -> Self {
        let segments = engine.load_family::<Segment<T>>(&nodes.homogeneous).into_iter();
        let solved = merged(segments.map(|segment| segment.0), |solved| solved.mode);
        Self { engine, geodesic, nodes, solved, boundaries: OnceLock::new() }
    }

    pub fn reader(&self) -> Reader<'_, T> {
        Reader {
            library: self,
            new_boundaries: Vec::new(),
            new_modes: Vec::new(),
            earlier: 0,
            times: Default::default(),
        }
    }

    fn boundaries(&self) -> &[Boundary<T>] {
        self.boundaries.get_or_init(|| {
            let segments = self.engine.load_family::<boundary::Segment<T>>(&self.nodes.boundary).into_iter();
            merged(segments.map(|segment| segment.0), |boundary| boundary.mode)
        })
    }

    /// Stores what the readers computed, and returns the numbers of new boundaries and new modes.
    pub fn close(&self, readers: Vec<Reader<'_, T>>) -> [u64; 2] {
        let (mut boundaries, mut modes) = (Vec::new(), Vec::new());
        boundaries.reserve(readers.iter().map(|reader| reader.new_boundaries.len()).sum());
        modes.reserve(readers.iter().map(|reader| reader.new_modes.len()).sum());
        for reader in readers {
            self.engine.add_time(boundary::STAGE, reader.times[0]);
            self.engine.add_time(STAGE, reader.times[1]);
            boundaries.extend(reader.new_boundaries);
            modes.extend(reader.new_modes);
        }
        let counts = [boundaries.len() as u64, modes.len() as u64];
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
                self.engine.save(&node, &Segment(modes));
            }
        };
        rayon::join(save_modes, save_boundaries);
        counts
    }
}

impl<T> Reader<'_, T> {
    /// Lets a second walk over the same rows find the modes that the first one solved.
    pub fn rewind(&mut self) {
        self.new_modes.sort_by_key(|solved| solved.mode);
        self.earlier = self.new_modes.len();
    }
}

impl<T: Real> ModeSource<T> for Reader<'_, T> {
    fn batch(&mut self, modes: &[Mode]) -> Result<&[Homogeneous<T>], ModeError> {
        let Library { geodesic, solved, .. } = self.library;
        if let Some(cached) = find_sorted(solved, modes, |solved| solved.mode) {
            return Ok(cached);
        }
        if find_sorted(&self.new_modes[..self.earlier], modes, |solved| solved.mode).is_some() {
            return Ok(
                find_sorted(&self.new_modes[..self.earlier], modes, |solved| solved.mode).unwrap_or_default()
            );
        }
        let cached = find_sorted(self.library.boundaries(), modes, |boundary| boundary.mode);
        let start = Instant::now();
        let boundaries = match cached {
            Some(cached) => cached,
            None => {
                self.new_boundaries.extend(homogeneous::boundaries::<T>(geodesic, modes)?);
                &self.new_boundaries[self.new_boundaries.len() - modes.len()..]
            }
        };
        let between = Instant::now();
        self.new_modes.extend(homogeneous::solve(geodesic, boundaries)?);
        self.times = [self.times[0] + (between - start), self.times[1] + between.elapsed()];
        Ok(&self.new_modes[self.new_modes.len() - modes.len()..])
    }
}
