//! From the spheroidal modes of one multipole to spherical l-modes on the field grid, with bounds on their errors.

use std::f64::consts::PI;

use super::angular::Angular;
use super::block::{LBlock, accumulate, slot_of};
use super::field_grid::{FieldGrid, NOMINAL_HARMONIC, Radius};
use super::l_modes::Cell;
use super::moments::{gather, spread};
use super::polar_series::PolarSeries;
use super::terms::{Ahead, Squares, Terms};
use crate::numerics::{Complex, F64x8, LANES, Lanes, Pack, Real, Vector, dispatch};
use crate::physics::field::Scalar;
use crate::physics::modes::panel_span::Pair;
use crate::physics::source::amplitudes::Windowed;
use crate::physics::source::batch::Batch;
use crate::physics::source::harmonics::SpectrumTail;
use crate::physics::source::integrator::{Integrated, Integrator};
use crate::physics::source::nodes::phase_at;
use crate::physics::source::quadrature::{Quadrature, Resolution};
use crate::physics::source::windows::{BLOCK_WIDTH, BLOCKS, block_of, in_order_of};
use crate::quantities::{Component, Components, Label, Mode, Multipole, Part, Parts, Side};
use crate::tuning::bounds::FAINT_TERMS;
use crate::tuning::radial::COUPLING_CUT;
use crate::tuning::source::{FAINT_TERM, NEGLIGIBLE_MARGIN, WINDOWED_MARGIN};

/// What one multipole adds to one l.
pub struct Contribution<T> {
    pub l: i32,
    /// The l-mode of each component at each field point.
    pub cells: Vec<Components<Cell<T>>>,
    /// The largest of these, relative to its scale.
    pub size: f64,
}

/// What the conservative and the dissipative terms beyond a batch sum to at one radius, over |G| at its end.
fn omitted_factors<T: Real>(
    (terms, squares): (&Terms<T::Pack>, &Squares<F64x8>),
    tail: &SpectrumTail,
    tail_of: impl Fn(&[f64; LANES]) -> SpectrumTail,
) -> Parts<f64> {
    let sizes = squares.plain.0.map(f64::sqrt);
    let imaginary: [f64; LANES] = std::array::from_fn(|lane| {
        let Components { field: sine, phi: cosine, .. } = terms.get::<T>(lane).dissipative;
        (sine.to_f64() * sine.to_f64() + cosine.to_f64() * cosine.to_f64()).sqrt()
    });
    // Im G is far below |G| unless the mode radiates. It may pass through zero in one lane.
    let share = imaginary.iter().zip(sizes).map(|(part, size)| 2.0 * part / size).fold(0.0, f64::max);
    // What periastron radiates falls more slowly with n than the steps of the windows, which set `tail`.
    let radiated = if sizes[tail.lane] > 0.0 { tail_of(&imaginary).omitted / sizes[tail.lane] } else { 0.0 };
    Parts {
        conservative: tail.factor.max(radiated),
        dissipative: (tail.factor * share.min(1.0)).max(radiated),
    }
}

/// Accumulates the modes of one multipole. The buffers are reused for the next.
#[derive(Default)]
pub struct Projector<T: Real> {
    multipole: Multipole,
    blocks: [LBlock<T::Pack>; BLOCKS],
    /// At each radius, the weights in the squared relative size of a term.
    size_weights: Vec<Squares<f64>>,
    radial: Vec<Pair<T::Pack>>,
    phases: Vec<Complex<T::Pack>>,
    integrals: Windowed<T>,
    /// Off the equator: exp(iα_θ), the terms a quarter turn ahead, and room for the kernels of the moments.
    series: PolarSeries<T>,
    ahead: Vec<Ahead<T::Pack>>,
    columns: Vec<[T::Pack; LANES]>,
    turned: Vec<Terms<T::Pack>>,
}

impl<T: Real> Projector<T> {
    pub fn begin(&mut self, grid: &FieldGrid<T>, multipole: Multipole) {
        self.multipole = multipole;
        self.series.forget();
        for block in &mut self.blocks {
            block.moments.iter_mut().for_each(Vec::clear);
            block.sums.clear();
            block.summed_squares.clear();
            block.faint_squares.clear();
            block.omitted.clear();
        }
        let weight = |at: &Radius<T>, plain: f64, by_omega: f64| {
            let scales = grid.scales.of_components(at.r);
            let squares = grid.squares(at, multipole, Squares { plain, by_omega });
            Component::ALL.iter().map(|&of| squares[of] / (scales[of] * scales[of])).fold(0.0, f64::max)
        };
        let weights = |at| Squares { plain: weight(at, 1.0, 0.0), by_omega: weight(at, 0.0, 1.0) };
        self.size_weights.clear();
        self.size_weights.extend(grid.radii.iter().map(weights));
        if grid.polar.is_some() {
            self.ahead.resize(grid.radii.len(), Default::default());
        }
    }

    /// The static Green function R⁻R⁺/W ≈ 1/[(2l̂ + 1) √Δ]. Times 4π and the polar mean, it bounds a whole line's G.
    fn static_green(&self, at: &Radius<T>) -> f64 {
        at.inverse_delta.to_f64().sqrt() / f64::from(2 * self.multipole.l + 1)
    }

    /// The [bound](Self::static_green) on a line's G at periastron, relative to the force, for a polar mean and a coupling of 1.
    pub fn static_size(&self, grid: &FieldGrid<T>) -> f64 {
        4.0 * PI * self.static_green(&grid.radii[0]) * self.size_weights[0].plain.sqrt()
    }

    /// Records that lines with polar means of this `size` were left out.
    pub fn omit_line(&mut self, grid: &FieldGrid<T>, size: f64) {
        let (l, coupling) = (self.multipole.l, 2.0 * NOMINAL_HARMONIC);
        let terms: Vec<f64> =
            grid.radii.iter().map(|at| 4.0 * PI * self.static_green(at) * size * coupling).collect();
        let Some(block) = self.blocks.get_mut(block_of(l)) else { return };
        block.open(grid);
        let omega = f64::from(l + 1) * grid.scales.angular_velocity;
        for (omitted, term) in block.omitted.iter_mut().zip(terms) {
            for &part in Part::ALL {
                omitted[part].plain.0[slot_of(l)] += term * term;
                omitted[part].by_omega.0[slot_of(l)] += (term * omega).powi(2);
            }
        }
    }

    /// Finds the blocks in which a batch with polar means of this size may exceed the threshold, and the resolution that each needs.
    pub fn couple(
        &mut self,
        quadrature: &Quadrature<T>,
        grid: &FieldGrid<T>,
        batch: &Batch<T>,
        polar_size: f64,
    ) {
        for block in self.blocks.iter_mut().filter(|block| block.strongest != F64x8::default()) {
            (block.couplings, block.strongest, block.cut_at, block.resolution) = Default::default();
        }
        let (m, harmonics) = (self.multipole.m, &batch.harmonics);
        let multiplicities = batch.modes.map(Mode::multiplicity);
        for (l, row) in (harmonics.shared_l().0..).step_by(2).zip(harmonics.rows_of_span()) {
            let Some(block) = self.blocks.get_mut(block_of(l)) else { break };
            let (slot, spherical) = (slot_of(l), grid.harmonic(l, m));
            for lane in 0..LANES {
                let coupling = row[lane] * spherical * multiplicities[lane];
                block.couplings[lane].set(slot, coupling);
                let (size, strongest) = (coupling.to_f64().abs(), &mut block.strongest.0[lane]);
                *strongest = if size > *strongest { size } else { *strongest };
            }
        }
        for (lane, l) in (0..LANES).map(|lane| (lane, harmonics.first_l(lane))).filter(|&(_, l)| l > m + 1) {
            if let Some(block) = self.blocks.get_mut(block_of(l)) {
                block.cut_at[lane] = Some(slot_of(l));
            }
        }
        let largest_term = polar_size * self.static_size(grid);
        for (block, windows) in self.blocks.iter_mut().zip(&quadrature.windows) {
            let strongest = block.strongest.0.into_iter().fold(0.0, f64::max);
            if strongest > 0.0 {
                let excess = libm::log(strongest * largest_term / quadrature.threshold)
                    + windows.log_amplification(self.multipole.l);
                let e_folds = (excess + WINDOWED_MARGIN).min(-libm::log(T::EPSILON));
                block.resolution = (excess > -NEGLIGIBLE_MARGIN)
                    .then_some(Resolution { e_folds, window_width: windows.width });
            }
        }
    }

    /// Each block that the batch reaches, with the resolution that it needs.
    pub fn resolutions(&self) -> impl Iterator<Item = (usize, Resolution)> {
        self.blocks.iter().enumerate().filter_map(|(index, block)| Some((index, block.resolution?)))
    }

    /// Adds a batch, and returns the size of each mode's largest term relative to the force.
    pub fn add(
        &mut self,
        quadrature: &Quadrature<T>,
        grid: &FieldGrid<T>,
        integrator: &Integrator<T, Scalar>,
        batch: &Integrated<T>,
    ) -> [f64; LANES] {
        if self.resolutions().next().is_none() {
            return [0.0; LANES];
        }
        integrator.source.panels.evaluate(&grid.nodes.heights, &mut self.radial);
        grid.nodes.phases(batch.first(), &mut self.phases);
        if let Some(polar) = &grid.polar {
            let modes = std::array::from_fn(|lane| batch.amplitudes[lane].mode);
            if !self.series.reaches(quadrature.geodesic, &modes) {
                self.spread_moments();
                self.series.centre_on(quadrature.geodesic, polar, &modes);
            }
            self.series.expand(quadrature.geodesic, &modes);
        }
        let mut sizes = [0.0_f64; LANES];
        for index in 0..BLOCKS {
            if self.blocks[index].resolution.is_none() {
                continue;
            }
            self.blocks[index].open(grid);
            integrator.integrands.windowed(quadrature.window_weights(batch.grid, index), &mut self.integrals);
            let windows = quadrature.windows[index].count;
            let largest = dispatch!(form_terms::<T>(self, grid, batch, index, windows));
            let block = &mut self.blocks[index];
            if grid.polar.is_some() {
                let Self { ahead, series, size_weights, columns, .. } = self;
                let faint = FAINT_TERM * quadrature.threshold;
                dispatch!(gather::<T>(block, ahead, series, size_weights, faint, columns));
            } else {
                dispatch!(accumulate::<T>(block));
            }
            block.omit_cut_couplings(&largest, T::EPSILON * COUPLING_CUT, quadrature.threshold);
            for (lane, size) in sizes.iter_mut().enumerate() {
                *size = size.max(largest.0[lane].sqrt() * block.strongest.0[lane]);
            }
        }
        sizes
    }

    /// Moves the moments into the sums, as must be done before the polar series gets other weights.
    fn spread_moments(&mut self) {
        let has_moments =
            |block: &&mut LBlock<T::Pack>| block.moments.iter().any(|moments| !moments.is_empty());
        for block in self.blocks.iter_mut().filter(has_moments) {
            dispatch!(spread::<T>(block, &self.series.weights, &mut self.turned));
        }
    }

    /// Records what the terms beyond the latest batch would add. `tail` continues their largest sizes
    /// on the orbit, and `tail_of` continues any other spectrum.
    pub fn omit_beyond(&mut self, tail: &SpectrumTail, tail_of: impl Fn(&[f64; LANES]) -> SpectrumTail) {
        for block in self.blocks.iter_mut().filter(|block| block.resolution.is_some()) {
            let weights = F64x8::from_fn(|slot| block.couplings[tail.lane].get(slot).to_f64().powi(2));
            for (omitted, latest) in block.omitted.iter_mut().zip(block.terms.iter().zip(&block.squares)) {
                let (factors, at_end) =
                    (omitted_factors::<T>(latest, tail, &tail_of), latest.1.get(tail.lane));
                for &part in Part::ALL {
                    let Squares { plain, by_omega } = &mut omitted[part];
                    for (sums, square) in [(plain, at_end.plain), (by_omega, at_end.by_omega)] {
                        let beyond = factors[part] * factors[part] * square;
                        sums.0.iter_mut().zip(weights.0).for_each(|(sum, weight)| *sum += weight * beyond);
                    }
                }
            }
        }
    }

    /// The multipole's contribution to each l that it reaches.
    pub fn finish(&mut self, grid: &FieldGrid<T>) -> Vec<Contribution<T>> {
        self.spread_moments();
        let mut polar = grid.polar.as_ref().map(|nodes| (nodes, nodes.legendre(self.multipole.m)));
        let mut contributions = Vec::new();
        for (index, block) in self.blocks.iter().enumerate() {
            let is_reached = |&slot: &usize| {
                let mut squares = block.summed_squares.iter().chain(&block.faint_squares);
                squares.any(|squares| squares.plain.0[slot] > 0.0)
                    || block.omitted.iter().any(|omitted| omitted.conservative.plain.0[slot] > 0.0)
            };
            for slot in (0..LANES).filter(is_reached) {
                let l = index as i32 * BLOCK_WIDTH + 2 * slot as i32 + self.multipole.l % 2;
                let angles = match &mut polar {
                    Some((nodes, legendre)) => Angular::off_equator(nodes, legendre, l, self.multipole.m),
                    None => vec![Angular::on_equator()],
                };
                let cells = self.cells(grid, block, slot, &angles);
                contributions.push(Contribution { l, size: grid.relative_size(&cells), cells });
            }
        }
        contributions
    }

    /// The l in `slot` at every point, with the factors that the sums lack.
    fn cells(
        &self,
        grid: &FieldGrid<T>,
        block: &LBlock<T::Pack>,
        slot: usize,
        angles: &[Angular<T>],
    ) -> Vec<Components<Cell<T>>> {
        let (m, mut cells) = (T::from_f64(f64::from(self.multipole.m)), Vec::with_capacity(block.sums.len()));
        for (j, (at, sums)) in grid.radii.iter().zip(block.sums.chunks(angles.len())).enumerate() {
            let squares = |squares: &Squares<F64x8>| grid.squares(at, self.multipole, squares.get(slot));
            let (terms, faint) = (squares(&block.summed_squares[j]), squares(&block.faint_squares[j]));
            let omitted = block.omitted[j].each_ref().map(squares);
            let omitted =
                omitted.map(|rest| Components::from_fn(|of| rest[of] + FAINT_TERMS.powi(2) * faint[of]));
            for angle in angles {
                let even = sums[angle.column].get::<T>(slot);
                let odd = sums.get(angle.column + 1).map(|odd| odd.get::<T>(slot));
                let values = Parts::from_fn(|part| {
                    let mut sum = Components::from_fn(|of| {
                        odd.map_or(even[part][of], |odd| even[part][of] + odd[part][of] * angle.sine_sign)
                    });
                    sum.r = sum.r * at.inverse_delta;
                    sum.phi = sum.phi * m;
                    Components { theta: sum.theta * angle.slope, ..sum.map(|sum| sum * angle.value) }
                });
                cells.push(Components::from_fn(|of| Cell {
                    values: values.map(|values| values[of]),
                    terms_squared: terms[of] * angle.envelopes[of],
                    omitted_squared: omitted.map(|squares| squares[of] * angle.envelopes[of]),
                }));
            }
        }
        cells
    }
}

/// Fills in a block's terms, and returns each mode's largest squared relative size.
#[inline(always)]
fn form_terms<T: Real, V: Vector>(
    isa: V::Isa,
    projector: &mut Projector<T>,
    grid: &FieldGrid<T>,
    batch: &Integrated<T>,
    index: usize,
    windows: usize,
) -> F64x8 {
    let Projector { blocks, size_weights, radial, phases, integrals, ahead, .. } = projector;
    let (block, factor) = (&mut blocks[index], batch.green_factor.unpack::<T, V>(isa));
    for integral in integrals.outer.iter_mut().chain(&mut integrals.inner) {
        *integral = (integral.unpack::<T, V>(isa) * factor).pack();
    }
    let omega = T::Lanes::<V>::unpack(isa, &batch.omega);
    let omega_squared = omega.leading() * omega.leading();
    let mut largest = V::splat(isa, 0.0);
    let mut next_judge = 0;
    for (j, at) in grid.radii.iter().enumerate() {
        let window = at.windows[index];
        let c_outer = integrals.outer[in_order_of(Side::Outer, window, windows)].unpack::<T, V>(isa);
        let c_inner = integrals.inner[in_order_of(Side::Inner, window, windows)].unpack::<T, V>(isa);
        let (outer, inner) = (radial[j].outer.unpack::<T, V>(isa), radial[j].inner.unpack::<T, V>(isa));
        let (from_outside, from_inside) = (c_outer * outer.value, c_inner * inner.value);
        let (g, slope) = (from_outside + from_inside, c_outer * outer.slope + c_inner * inner.slope);
        let phase = phase_at::<T, V>(isa, &grid.nodes, phases, j);
        block.terms[j] = Terms::new::<T, V>(g, slope, omega, phase);
        if let Some(ahead) = ahead.get_mut(j) {
            *ahead = Ahead::new::<T, V>(g, slope, omega, phase);
        }
        let size = from_outside.sizes().max(from_inside.sizes());
        let (square, by_omega) = (size * size, size * size * omega_squared);
        block.squares[j] = Squares { plain: square.store(), by_omega: by_omega.store() };
        if j == next_judge {
            largest = largest.max(block.squares[j].weighted::<V>(isa, &size_weights[j]));
            next_judge += grid.stride;
        }
    }
    largest.store()
}
