//! From the spheroidal modes of one (l̂, m) to spherical l-modes along an eccentric orbit.
//!
//! With G = C⁺R⁺ + C⁻R⁻ under the field point's window and α = ωt − mφ, a mode adds
//! b_l Y_lm(π/2, 0) Re[G exp(−iα)] to Φ^l. Time reversal sends α to −α, so Re G gives the
//! conservative part of Φ^l and of its gradient, and Im G the dissipative part.

use super::amplitudes::Integrands;
use super::crossing::{Crossing, Pair};
use super::geodesic::Geodesic;
use super::homogeneous::{Homogeneous, Mode};
use super::l_modes::{CHANNELS, Cell, Contribution};
use super::nodes::{Nodes, phase_at};
use super::quadrature::{Demand, Quadrature, SourceGrid};
use super::scales::Scales;
use super::spectrum::Edge;
use super::windows::{TIER_WIDTH, TIERS, Windows, growth_coordinate, tier_of};
use crate::numerics::{Arithmetic, Complex, Dd, LANES, Lanes, Pack, Real, Vector, Words, dispatch};

/// The field points: a uniform grid in the elliptic anomaly, from periastron to apastron.
pub struct FieldGrid<T: Real> {
    nodes: Nodes<T>,
    points: Vec<FieldPoint<T>>,
    /// Only every `stride`-th point judges the size of terms, so that refining the grid leaves the
    /// range of n alone.
    stride: usize,
    pub scales: Scales,
}

struct FieldPoint<T> {
    r: f64,
    inverse_delta: T,
    /// (r² + a²)/Δ, the radial wavenumber per unit ω.
    tortoise_rate: f64,
    /// The window of each tier.
    windows: [usize; TIERS],
}

impl<T: Real> FieldGrid<T> {
    pub fn new(geodesic: &Geodesic, windows: &[Windows; TIERS], intervals: usize, stride: usize) -> Self {
        let (kerr, points) = (&geodesic.kerr, geodesic.half_orbit(intervals));
        let describe = |r: Dd| {
            let (y, inverse_delta) = (growth_coordinate(kerr, r), Dd::ONE / kerr.delta(r));
            FieldPoint {
                r: r.hi,
                inverse_delta: T::from_dd(inverse_delta),
                tortoise_rate: ((r.squared() + kerr.a.squared()) * inverse_delta).hi,
                windows: windows.map(|windows| windows.nearest(y)),
            }
        };
        Self {
            nodes: Nodes::new(geodesic, &points, |_| Dd::ONE),
            points: points.iter().map(|point| describe(point.r)).collect(),
            stride,
            scales: Scales::new(&geodesic.orbit),
        }
    }

    /// The largest of the cells' values, each relative to its scale.
    fn relative_size(&self, cells: &[Cell<T>]) -> f64 {
        let judges = self.points.iter().zip(cells).step_by(self.stride);
        judges
            .map(|(point, cell)| cell.relative_size(&self.scales.of_quantities(point.r)))
            .fold(0.0, f64::max)
    }
}

impl<T: Real> FieldPoint<T> {
    /// The squares of the terms of Φ, F_t, F_r and F_φ, given Σ|G|² and Σω²|G|².
    fn squares(&self, row: Mode, [plain, by_omega]: [f64; 2]) -> [f64; 4] {
        let angular = f64::from((row.l + 1) * (row.l + 1)) * self.inverse_delta.to_f64();
        let radial = angular * plain + self.tortoise_rate * self.tortoise_rate * by_omega;
        [plain, by_omega, radial, f64::from(row.m * row.m) * plain]
    }
}

/// One point's sums, with the l of a tier in the lanes; or its terms, with modes in the lanes.
#[derive(Clone, Copy, Default)]
struct PointLanes<P> {
    channels: [P; CHANNELS],
    /// |G|² and ω²|G|².
    squares: [Words; 2],
}

impl<P> PointLanes<P> {
    /// What the conservative and the dissipative terms beyond a batch sum to, over |G| at its edge.
    fn omitted_factors<T: Real<Pack = P>>(
        &self,
        edge: &Edge,
        edge_of: impl Fn(&[f64; LANES]) -> Edge,
    ) -> [f64; 2]
    where
        P: Pack<T>,
    {
        let sizes = self.squares[0].0.map(f64::sqrt);
        let imaginary: [f64; LANES] = std::array::from_fn(|lane| {
            let [sine, cosine] = [4, 7].map(|channel| self.channels[channel].get(lane).to_f64());
            (sine * sine + cosine * cosine).sqrt()
        });
        // Im G is far below |G| unless the mode radiates. It may pass through zero in one lane.
        let share = imaginary.iter().zip(sizes).map(|(part, size)| 2.0 * part / size).fold(0.0, f64::max);
        // What periastron radiates falls more slowly with n than the steps of the windows, which set `edge`.
        let radiated =
            if sizes[edge.lane] > 0.0 { edge_of(&imaginary).omitted / sizes[edge.lane] } else { 0.0 };
        [edge.factor.max(radiated), (edge.factor * share.min(1.0)).max(radiated)]
    }
}

/// The state of one tier of l.
#[derive(Default)]
struct Tier<P> {
    /// For each mode of the batch, b_l Y_lm(π/2, 0) over the tier's l, times its multiplicity.
    couplings: [P; LANES],
    /// The largest coupling of each mode.
    strongest: Words,
    /// What the tier needs of the batch's integrals; `None` if the batch is negligible in it.
    demand: Option<Demand>,
    terms: Vec<PointLanes<P>>,
    sums: Vec<PointLanes<P>>,
    /// The squares of what the conservative and the dissipative sums leave out.
    omitted: Vec<[[Words; 2]; 2]>,
}

/// Accumulates the modes of one (l̂, m). The buffers are reused from row to row.
pub struct Projector<T: Real> {
    row: Mode,
    tiers: [Tier<T::Pack>; TIERS],
    /// At each point, the weights of |G|² and ω²|G|² in the squared relative size of a term.
    size_weights: Vec<[f64; 2]>,
    radial: Vec<Pair<T::Pack>>,
    phases: Vec<Complex<T::Pack>>,
    integrals: [Vec<Complex<T::Pack>>; 2],
}

impl<T: Real> Default for Projector<T> {
    fn default() -> Self {
        let (row, tiers, integrals) = Default::default();
        Self { row, tiers, size_weights: Vec::new(), radial: Vec::new(), phases: Vec::new(), integrals }
    }
}

/// A batch whose radial solutions and integrands are ready.
pub struct Sampled<'a, T: Real> {
    pub first: Mode,
    pub omega: &'a T::Pack,
    pub green_factor: &'a Complex<T::Pack>,
    pub crossing: &'a Crossing<T>,
    pub grid: &'a SourceGrid<T>,
    pub integrands: &'a Integrands<T>,
}

impl<T: Real> Projector<T> {
    pub fn begin_row(&mut self, field: &FieldGrid<T>, row: Mode) {
        self.row = row;
        for tier in &mut self.tiers {
            tier.sums.clear();
            tier.omitted.clear();
        }
        let weight = |point: &FieldPoint<T>, squares: [f64; 2]| {
            let scales = field.scales.of_quantities(point.r);
            point
                .squares(row, squares)
                .iter()
                .zip(scales)
                .map(|(square, scale)| square / (scale * scale))
                .fold(0.0, f64::max)
        };
        self.size_weights.clear();
        self.size_weights
            .extend(field.points.iter().map(|point| [weight(point, [1.0, 0.0]), weight(point, [0.0, 1.0])]));
    }

    /// Finds the tiers in which the batch may exceed the threshold, and what each demands.
    pub fn couple(&mut self, quadrature: &Quadrature<T>, field: &FieldGrid<T>, batch: &[Homogeneous<T>]) {
        for tier in self.tiers.iter_mut().filter(|tier| tier.strongest != Words::default()) {
            (tier.couplings, tier.strongest, tier.demand) = Default::default();
        }
        let mut on_equator = 0.0_f64;
        for (lane, solved) in batch.iter().enumerate() {
            let mut total = 0.0;
            for (l, term) in solved.harmonic.terms_on_equator(self.row.m) {
                total += term.to_f64();
                if let Some(tier) = self.tiers.get_mut(tier_of(l)) {
                    let coupling = term * solved.mode.multiplicity();
                    tier.couplings[lane].set((l % TIER_WIDTH) as usize / 2, coupling);
                    tier.strongest.0[lane] = tier.strongest.0[lane].max(coupling.to_f64().abs());
                }
            }
            on_equator = on_equator.max(total.abs());
        }
        // The static Green function R⁻R⁺/W ≈ 1/[(2l̂ + 1) √Δ], at periastron, bounds the whole row.
        let green = field.points[0].inverse_delta.to_f64().sqrt() / f64::from(2 * self.row.l + 1);
        let row_size = 4.0 * std::f64::consts::PI * on_equator * green * self.size_weights[0][0].sqrt();
        for (tier, windows) in self.tiers.iter_mut().zip(&quadrature.windows) {
            let strongest = tier.strongest.0.into_iter().fold(0.0, f64::max);
            if strongest > 0.0 {
                let excess = libm::log(strongest * row_size / quadrature.threshold)
                    + windows.log_amplification(self.row.l);
                let e_folds = (excess + 3.0).min(-libm::log(T::EPSILON));
                tier.demand = (excess > -1.0).then_some(Demand { e_folds, window_width: windows.width });
            }
        }
    }

    /// Each tier that the batch reaches, with its demand.
    pub fn demands(&self) -> impl Iterator<Item = (usize, Demand)> {
        self.tiers.iter().enumerate().filter_map(|(index, tier)| Some((index, tier.demand?)))
    }

    /// Adds a batch, and returns the size of each mode's largest term relative to the force.
    pub fn add(
        &mut self,
        quadrature: &Quadrature<T>,
        field: &FieldGrid<T>,
        batch: &Sampled<T>,
    ) -> [f64; LANES] {
        batch.crossing.evaluate(&field.nodes.x, &mut self.radial);
        field.nodes.phases(batch.first.m, batch.first.n, &mut self.phases);
        let mut sizes = [0.0_f64; LANES];
        for index in 0..TIERS {
            let tier = &mut self.tiers[index];
            if tier.demand.is_none() {
                continue;
            }
            tier.terms.resize(field.points.len(), PointLanes::default());
            tier.sums.resize(field.points.len(), PointLanes::default());
            batch.integrands.windowed(quadrature.window_weights(batch.grid, index), &mut self.integrals);
            let last_window = quadrature.windows[index].count - 1;
            let squares = dispatch!(form_terms::<T>(self, field, batch, index, last_window));
            let tier = &mut self.tiers[index];
            dispatch!(accumulate::<T>(tier));
            for (lane, size) in sizes.iter_mut().enumerate() {
                *size = size.max(squares.0[lane].sqrt() * tier.strongest.0[lane]);
            }
        }
        sizes
    }

    /// Records what the terms beyond the latest batch would add. `edge` is that of their largest sizes
    /// on the orbit, and `edge_of` continues any other spectrum.
    pub fn omit_beyond(&mut self, edge: &Edge, edge_of: impl Fn(&[f64; LANES]) -> Edge) {
        for tier in self.tiers.iter_mut().filter(|tier| tier.demand.is_some()) {
            tier.omitted.resize(tier.terms.len(), Default::default());
            let weights = Words::from_fn(|slot| tier.couplings[edge.lane].get(slot).to_f64().powi(2));
            for (omitted, terms) in tier.omitted.iter_mut().zip(&tier.terms) {
                for (part, factor) in omitted.iter_mut().zip(terms.omitted_factors::<T>(edge, &edge_of)) {
                    for (sums, squares) in part.iter_mut().zip(&terms.squares) {
                        let beyond = factor * factor * squares.0[edge.lane];
                        sums.0.iter_mut().zip(weights.0).for_each(|(sum, weight)| *sum += weight * beyond);
                    }
                }
            }
        }
    }

    /// The row's contribution to each l that it reaches.
    pub fn finish_row(&self, field: &FieldGrid<T>) -> Vec<Contribution<T>> {
        let mut contributions = Vec::new();
        for (index, tier) in self.tiers.iter().enumerate() {
            for slot in (0..LANES).filter(|&slot| tier.sums.iter().any(|sums| sums.squares[0].0[slot] > 0.0))
            {
                let cell = |(j, (point, sums)): (usize, (&FieldPoint<T>, &PointLanes<T::Pack>))| {
                    let factors = [
                        T::from_f64(1.0),
                        T::from_f64(1.0),
                        point.inverse_delta,
                        T::from_f64(f64::from(self.row.m)),
                    ];
                    let squares =
                        |pair: &[Words; 2]| point.squares(self.row, [pair[0].0[slot], pair[1].0[slot]]);
                    Cell {
                        values: std::array::from_fn(|channel| {
                            sums.channels[channel].get(slot) * factors[channel % 4]
                        }),
                        terms_squared: squares(&sums.squares),
                        omitted_squared: bytemuck::cast(
                            tier.omitted
                                .get(j)
                                .map(|parts| parts.each_ref().map(squares))
                                .unwrap_or_default(),
                        ),
                    }
                };
                let l = index as i32 * TIER_WIDTH + 2 * slot as i32 + self.row.m % 2;
                let cells: Vec<_> = field.points.iter().zip(&tier.sums).enumerate().map(cell).collect();
                let size = field.relative_size(&cells);
                contributions.push((l, cells, size));
            }
        }
        contributions
    }
}

/// Fills in a tier's terms, short of the factors 1/Δ in F_r and m in F_φ and of the couplings.
/// Returns each mode's largest squared relative size.
#[inline(always)]
fn form_terms<T: Real, V: Vector>(
    isa: V::Isa,
    projector: &mut Projector<T>,
    field: &FieldGrid<T>,
    batch: &Sampled<T>,
    tier: usize,
    last_window: usize,
) -> Words {
    let Projector { tiers, size_weights, radial, phases, integrals, .. } = projector;
    let factor = batch.green_factor.unpack::<T, V>(isa);
    for integral in integrals.iter_mut().flatten() {
        *integral = (integral.unpack::<T, V>(isa) * factor).pack();
    }
    let omega = T::Lanes::<V>::unpack(isa, batch.omega);
    let omega_squared = omega.leading() * omega.leading();
    let mut largest = V::splat(isa, 0.0);
    let mut next_judge = 0;
    for (j, (point, terms)) in field.points.iter().zip(&mut tiers[tier].terms).enumerate() {
        let c_outer = integrals[0][point.windows[tier]].unpack::<T, V>(isa);
        let c_inner = integrals[1][last_window - point.windows[tier]].unpack::<T, V>(isa);
        let (outer, inner) = (radial[j].outer.unpack::<T, V>(isa), radial[j].inner.unpack::<T, V>(isa));
        let (from_outside, from_inside) = (c_outer * outer.value, c_inner * inner.value);
        let (g, slope) = (from_outside + from_inside, c_outer * outer.slope + c_inner * inner.slope);
        let Complex { re: cos, im: sin } = phase_at::<T, V>(isa, &field.nodes, phases, j);
        let (odd, even) = (g.re * sin, g.im * cos);
        terms.channels = [
            (g.re * cos).pack(),
            (-omega * odd).pack(),
            (slope.re * cos).pack(),
            odd.pack(),
            (g.im * sin).pack(),
            (omega * even).pack(),
            (slope.im * sin).pack(),
            (-even).pack(),
        ];
        let size = from_outside.sizes().max(from_inside.sizes());
        let (square, by_omega) = (size * size, size * size * omega_squared);
        terms.squares = [square.store(), by_omega.store()];
        if j == next_judge {
            let [plain_weight, omega_weight] = size_weights[j];
            largest = largest
                .max(square.mul_add(V::splat(isa, plain_weight), by_omega * V::splat(isa, omega_weight)));
            next_judge += field.stride;
        }
    }
    largest.store()
}

/// The matrix product that turns terms by mode into sums by l.
#[inline(always)]
fn accumulate<T: Real, V: Vector>(isa: V::Isa, tier: &mut Tier<T::Pack>) {
    for (sums, terms) in tier.sums.iter_mut().zip(&tier.terms) {
        let mut channels = [T::Lanes::<V>::constant(isa, 0.0); CHANNELS];
        let mut squares = [V::load(isa, &sums.squares[0]), V::load(isa, &sums.squares[1])];
        for (lane, couplings) in tier.couplings.iter().enumerate() {
            let couplings = T::Lanes::<V>::unpack(isa, couplings);
            for (sum, term) in channels.iter_mut().zip(&terms.channels) {
                *sum = couplings.mul_add(Lanes::fill(isa, term.get(lane)), *sum);
            }
            let weight = couplings.leading() * couplings.leading();
            for (sum, term) in squares.iter_mut().zip(&terms.squares) {
                *sum = weight.mul_add(V::splat(isa, term.0[lane]), *sum);
            }
        }
        for (sum, batch_sum) in sums.channels.iter_mut().zip(channels) {
            *sum = (batch_sum + Lanes::unpack(isa, sum)).pack();
        }
        sums.squares = [squares[0].store(), squares[1].store()];
    }
}
