//! One row of an eccentric orbit: all the n of one (l̂, m), walked until their terms stop mattering.
//!
//! The radial solutions across the orbit take more room to keep than time to rebuild, so one pass
//! over a batch gives both its amplitudes and its share of the spherical l-modes.

use std::ops::RangeInclusive;

use super::ModeError;
use super::amplitudes::{Amplitudes, Integrands, ROUNDING_UNITS, assemble, green_factor};
use super::crossing::Crossing;
use super::flux::Rates;
use super::homogeneous::{Homogeneous, Mode};
use super::l_modes::Contribution;
use super::projection::{FieldGrid, Projector, Sampled};
use super::quadrature::{Demand, Quadrature};
use super::scales::Scales;
use super::spectrum::{Band, Direction, Edge, Watch, block_start};
use crate::numerics::{Complex, LANES, Real};

/// The factors on the source grids to try in turn, should a check of the quadrature fail.
pub const OVERSAMPLINGS: [f64; 4] = [1.0, 1.3, 2.0, 4.0];

/// The most harmonics that a walk for the fluxes crosses on its way to ω = 0 with no source in them.
const LONGEST_IDLE_WALK: i32 = 64;

/// Where solved modes come from: a cache, the solver, or both.
pub trait ModeSource<T> {
    /// One to eight modes. A mode always comes in the same batch, so that its bits never vary.
    fn batch(&mut self, modes: &[Mode]) -> Result<&[Homogeneous<T>], ModeError>;
}

/// What the rows of an orbit share.
pub struct RowContext<'a, T: Real> {
    pub quadrature: Quadrature<'a, T>,
    /// The field points, unless only fluxes are wanted.
    pub field: Option<FieldGrid<T>>,
    band: Band,
    scales: Scales,
}

impl<'a, T: Real> RowContext<'a, T> {
    pub fn new(quadrature: Quadrature<'a, T>, field: Option<FieldGrid<T>>) -> Self {
        let band = Band::new(quadrature.geodesic, quadrature.angular_velocities());
        Self { scales: Scales::new(&quadrature.geodesic.orbit), quadrature, field, band }
    }
}

#[derive(Default)]
pub struct Row<T> {
    /// In order of n; empty if the row's range was given.
    pub amplitudes: Vec<Amplitudes<T>>,
    /// The sum of the moduli of the modes' fluxes, relative to its scale, if only fluxes are wanted.
    flux: f64,
    /// An estimate of the flux left out, relative to its scale.
    pub omitted_flux: f64,
    /// The contribution to each spherical l.
    pub l_modes: Vec<Contribution<T>>,
}

/// The memory that a [`RowSolver`] works in.
pub type RowBuffers<T> = (Crossing<T>, Integrands<T>, Projector<T>);

/// Solves rows, reusing its buffers.
pub struct RowSolver<'a, T: Real> {
    context: &'a RowContext<'a, T>,
    /// The factor on every grid size.
    oversampling: f64,
    crossing: Crossing<T>,
    integrands: Integrands<T>,
    projector: Projector<T>,
}

/// What one batch gave.
struct Visit<T> {
    amplitudes: Vec<Amplitudes<T>>,
    /// The size of each mode's terms in the force.
    force_sizes: [f64; LANES],
    points: f64,
    plain: Demand,
}

impl<T: Real> Visit<T> {
    /// Whether every amplitude in the outer half of the batch is zero within its error.
    fn is_spent(&self, direction: Direction) -> bool {
        let outer = (0..LANES / 2).flat_map(|depth| self.amplitudes[direction.lane_from_edge(depth)].sides);
        outer.into_iter().all(|amplitude| amplitude.value.size() <= amplitude.error)
    }
}

impl<'a, T: Real> RowSolver<'a, T> {
    pub fn new(context: &'a RowContext<'a, T>, oversampling: f64, buffers: RowBuffers<T>) -> Self {
        let (crossing, integrands, projector) = buffers;
        Self { context, oversampling, crossing, integrands, projector }
    }

    pub fn into_buffers(self) -> RowBuffers<T> {
        (self.crossing, self.integrands, self.projector)
    }

    /// Walks the rows of one shell for their fluxes, given from the highest m down. The flux falls
    /// steeply with l̂ − m, so the rest are left out once a row is negligible and below the one before.
    pub fn solve_while_radiating(
        &mut self,
        rows: &[Mode],
        source: &mut impl ModeSource<T>,
    ) -> Result<Vec<Row<T>>, ModeError> {
        let (mut solved, mut previous) = (Vec::new(), 0.0);
        for &label in rows {
            let mut row = self.solve(label, None, source)?;
            let is_last = row.flux <= self.context.quadrature.threshold && row.flux <= 0.5 * previous;
            previous = row.flux;
            row.omitted_flux += if is_last { row.flux } else { 0.0 };
            solved.push(row);
            if is_last {
                break;
            }
        }
        Ok(solved)
    }

    /// Walks the row of `row` (whose n is ignored), over `known` if its range was found before.
    pub fn solve(
        &mut self,
        row: Mode,
        known: Option<&RangeInclusive<i32>>,
        source: &mut impl ModeSource<T>,
    ) -> Result<Row<T>, ModeError> {
        let RowContext { field, band, quadrature: Quadrature { threshold, .. }, .. } = self.context;
        if let Some(field) = field {
            self.projector.begin_row(field, row);
        }
        let mut result = Row::<T>::default();
        let mut mandatory = band.harmonics(row.m);
        let mut force_peak = 0.0_f64;
        for &direction in Direction::for_order(row.m) {
            // The flux dips to zero at ω = 0, and has a lesser hump beyond.
            if field.is_none() && direction == Direction::Down && result.flux > 100.0 * threshold {
                mandatory = band.last_negative(row.m).min(*mandatory.start())..=*mandatory.end();
            }
            let mut watches = [Watch::default(); 2];
            for first in direction.blocks(row.m) {
                let first = Mode { n: first?, ..row };
                let visit = self.visit(first, source)?;
                force_peak = visit.force_sizes.into_iter().fold(force_peak, f64::max);
                let force_edge = Edge::new(&visit.force_sizes, direction, band);
                // The hump beyond ω = 0 is a harmonic of the source like any other. Where those have
                // fallen below their own errors there is none, and near the ISCO it is very far off.
                if first.n - mandatory.start() > LONGEST_IDLE_WALK && visit.is_spent(direction) {
                    mandatory = band.harmonics(row.m);
                }
                let outside = direction.clears(first.n, &mandatory);
                let flux_edges = || self.flux_edges(&visit.amplitudes, direction);
                let done = match (known, field) {
                    (Some(range), _) => direction.reaches(first.n, range),
                    (None, Some(_)) => {
                        outside
                            && watches[0].is_done(
                                &force_edge,
                                band,
                                *threshold,
                                1e3 * T::EPSILON * force_peak,
                                1,
                            )
                    }
                    (None, None) => {
                        let edges = flux_edges();
                        result.flux += edges[0].sum + edges[1].sum;
                        let mut is_done = |side: usize| {
                            watches[side].is_done(
                                &edges[side].edge,
                                band,
                                *threshold,
                                edges[side].noise,
                                band.hump_blocks,
                            )
                        };
                        outside && (is_done(0) & is_done(1))
                    }
                };
                if known.is_none() {
                    result.amplitudes.extend(&visit.amplitudes);
                }
                if done {
                    result.omitted_flux += flux_edges().iter().map(|side| side.edge.omitted).sum::<f64>();
                    self.projector.omit_beyond(&force_edge, |sizes| Edge::new(sizes, direction, band));
                }
                // The extreme orders bracket the others, as the first and last blocks do their row.
                let is_extreme = row.m == row.l || row.m < 2 && field.is_some();
                if known.is_none() && is_extreme && (done || first.n == block_start(row.m, 0)) {
                    self.check_quadrature(first, &visit)?;
                }
                if done {
                    break;
                }
            }
        }
        result.amplitudes.sort_unstable_by_key(|amplitudes| amplitudes.mode.n);
        result.l_modes = field.as_ref().map(|field| self.projector.finish_row(field)).unwrap_or_default();
        Ok(result)
    }

    /// The amplitudes of the block that starts at `first`, checked against a finer grid.
    pub fn block(
        &mut self,
        first: Mode,
        source: &mut impl ModeSource<T>,
    ) -> Result<Vec<Amplitudes<T>>, ModeError> {
        let visit = self.visit(first, source)?;
        self.check_quadrature(first, &visit)?;
        Ok(visit.amplitudes)
    }

    fn visit(&mut self, first: Mode, source: &mut impl ModeSource<T>) -> Result<Visit<T>, ModeError> {
        let RowContext { quadrature, field, .. } = self.context;
        let batch = source
            .batch(&std::array::from_fn::<_, LANES, _>(|lane| Mode { n: first.n + lane as i32, ..first }))?;
        let equations = self.crossing.cross(quadrature.geodesic, batch)?;
        if let Some(field) = field {
            self.projector.couple(quadrature, field, batch);
        }
        let plain = Demand {
            e_folds: -libm::log((1e-2 * quadrature.threshold).max(T::EPSILON)),
            window_width: f64::INFINITY,
        };
        let demands = self.projector.demands().map(|(_, demand)| demand).chain([plain]);
        let points = quadrature.points_needed(first.l, first.m, &equations, demands) * self.oversampling;
        let grid = quadrature.grid(points)?;
        self.integrands.sample(&self.crossing, &grid.nodes, first);

        let (crossing, integrands) = (&self.crossing, &self.integrands);
        let green_factor = &green_factor(crossing, batch);
        let sampled = Sampled { first, omega: &equations.omega, green_factor, crossing, grid, integrands };
        let force_sizes =
            field.as_ref().map(|field| self.projector.add(quadrature, field, &sampled)).unwrap_or_default();
        let relative_error = allowed_error::<T>(first, plain);
        let integral = |lane: usize, side: usize| {
            (integrands.totals[side].get(lane), integrands.moduli[side].0[lane] * relative_error)
        };
        Ok(Visit {
            amplitudes: assemble(crossing, batch, green_factor, integral).collect(),
            force_sizes,
            points,
            plain,
        })
    }

    fn flux_edges(&self, amplitudes: &[Amplitudes<T>], direction: Direction) -> [FluxEdge; 2] {
        let RowContext { quadrature, band, scales, .. } = self.context;
        let rates: [Rates<T>; LANES] =
            std::array::from_fn(|lane| Rates::of_mode(quadrature.geodesic, &amplitudes[lane]));
        [0, 1].map(|side| {
            let sizes = rates.map(|rates| rates.relative_size(side, scales));
            FluxEdge {
                edge: Edge::new(&sizes.map(|(size, _)| size), direction, band),
                sum: sizes.iter().map(|&(size, _)| size).sum(),
                noise: sizes.iter().fold(0.0, |noise, &(_, error)| error.max(noise)),
            }
        })
    }

    /// Repeats the latest batch's integrals on a finer grid, and fails if they move.
    fn check_quadrature(&mut self, first: Mode, visit: &Visit<T>) -> Result<(), ModeError> {
        let quadrature = &self.context.quadrature;
        let agree =
            |coarse: &Complex<T::Pack>, fine: &Complex<T::Pack>, modulus: &dyn Fn(usize) -> f64, demand| {
                (0..LANES).all(|lane| {
                    (coarse.get(lane) - fine.get(lane)).size()
                        <= allowed_error::<T>(first, demand) * modulus(lane)
                })
            };
        let coarse_grid = quadrature.grid(visit.points)?;
        let fine_grid = quadrature.grid(1.25 * coarse_grid.nodes.x.len() as f64)?;
        let windowed = |integrands: &Integrands<T>, grid| -> Vec<[Vec<Complex<T::Pack>>; 2]> {
            let of_tier = |(tier, _)| {
                let mut integrals = Default::default();
                integrands.windowed(quadrature.window_weights(grid, tier), &mut integrals);
                integrals
            };
            self.projector.demands().map(of_tier).collect()
        };
        let (coarse_totals, coarse) = (self.integrands.totals, windowed(&self.integrands, coarse_grid));
        self.integrands.sample(&self.crossing, &fine_grid.nodes, first);
        let Integrands { totals, moduli, .. } = &self.integrands;
        let mut sound = (0..2).all(|side| {
            agree(&coarse_totals[side], &totals[side], &|lane| moduli[side].0[lane], visit.plain)
        });
        if !coarse.is_empty() {
            let fine = windowed(&self.integrands, fine_grid);
            self.integrands.take_moduli();
            let moduli = windowed(&self.integrands, fine_grid);
            for (k, (_, demand)) in self.projector.demands().enumerate() {
                let triples =
                    coarse[k].iter().flatten().zip(fine[k].iter().flatten()).zip(moduli[k].iter().flatten());
                sound &= triples.into_iter().all(|((coarse, fine), modulus)| {
                    agree(coarse, fine, &|lane| 4.0 * modulus.get(lane).size(), demand)
                });
            }
        }
        if sound { Ok(()) } else { Err(ModeError::Quadrature) }
    }
}

struct FluxEdge {
    edge: Edge,
    sum: f64,
    noise: f64,
}

/// The error of an integral, relative to the integral of its modulus. Rounding ω shifts the phase
/// of R across the orbit in proportion to n, and rounding λ its growth in proportion to l̂.
fn allowed_error<T: Real>(first: Mode, demand: Demand) -> f64 {
    libm::exp(-demand.e_folds) + (ROUNDING_UNITS + f64::from(first.l + first.n.abs())) * T::EPSILON
}
