//! From the spheroidal modes of one multipole to spherical l-modes along an eccentric orbit.
//!
//! With G = C⁺R⁺ + C⁻R⁻ under the field point's window and α = ωt − mφ, a mode adds
//! b_l Y_lm(π/2, 0) Re[G exp(−iα)] to Φ^l. Time reversal sends α to −α, so Re G gives the
//! conservative part of Φ^l and of its gradient, and Im G the dissipative part.

use super::l_modes::Cell;
use crate::numerics::{Arithmetic, Complex, Dd, LANES, Lanes, Pack, Real, Vector, Words, dispatch};
use crate::physics::modes::panels::Pair;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::scales::Scales;
use crate::physics::source::amplitudes::Windowed;
use crate::physics::source::batch::Solved;
use crate::physics::source::harmonics::Edge;
use crate::physics::source::integrator::{Integrated, Integrator};
use crate::physics::source::nodes::{Nodes, phase_at};
use crate::physics::source::quadrature::{Demand, Quadrature};
use crate::physics::source::windows::{TIER_WIDTH, TIERS, Windows, growth_coordinate, in_order_of, tier_of};
use crate::quantities::{Channel, Channels, Component, Components, Label, Multipole, Part, Parts, Side};
use crate::tuning::radial::COUPLING_CUT;
use crate::tuning::source::{NEGLIGIBLE_CUT, NEGLIGIBLE_MARGIN, WINDOWED_MARGIN};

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

    /// The largest of the cells, each relative to its scale.
    fn relative_size(&self, cells: &[Components<Cell<T>>]) -> f64 {
        let of_point = |(point, cells): (&FieldPoint<T>, &Components<Cell<T>>)| {
            let scales = self.scales.of_components(point.r);
            Component::ALL.iter().map(|&of| cells[of].size() / scales[of]).fold(0.0, f64::max)
        };
        self.points.iter().zip(cells).step_by(self.stride).map(of_point).fold(0.0, f64::max)
    }
}

/// |G|² and ω²|G|², or their sums.
#[derive(Clone, Copy, Default)]
struct Squares<V> {
    plain: V,
    by_omega: V,
}

impl Squares<Words> {
    fn get(&self, lane: usize) -> Squares<f64> {
        Squares { plain: self.plain.0[lane], by_omega: self.by_omega.0[lane] }
    }
}

impl<T: Real> FieldPoint<T> {
    /// The squares of the terms of each component.
    fn squares(
        &self,
        Multipole { l, m }: Multipole,
        Squares { plain, by_omega }: Squares<f64>,
    ) -> Components<f64> {
        let angular = f64::from((l + 1) * (l + 1)) * self.inverse_delta.to_f64();
        let radial = angular * plain + self.tortoise_rate * self.tortoise_rate * by_omega;
        Components { field: plain, t: by_omega, r: radial, phi: f64::from(m * m) * plain }
    }
}

/// What one multipole adds to one l.
pub struct Contribution<T> {
    pub l: i32,
    /// At each field point.
    pub cells: Vec<Components<Cell<T>>>,
    /// Their largest relative size.
    pub size: f64,
}

/// One point's sums, with the l of a tier in the lanes; or its terms, with modes in the lanes.
#[derive(Clone, Copy, Default)]
struct PointLanes<P> {
    channels: Channels<P>,
    squares: Squares<Words>,
}

impl<P> PointLanes<P> {
    /// What the conservative and the dissipative terms beyond a batch sum to, over |G| at its edge.
    fn omitted_factors<T: Real<Pack = P>>(
        &self,
        edge: &Edge,
        edge_of: impl Fn(&[f64; LANES]) -> Edge,
    ) -> Parts<f64>
    where
        P: Pack<T>,
    {
        let sizes = self.squares.plain.0.map(f64::sqrt);
        let imaginary: [f64; LANES] = std::array::from_fn(|lane| {
            let [sine, cosine] = [Component::Field, Component::Phi]
                .map(|of| self.channels[Channel(Part::Dissipative, of)].get(lane).to_f64());
            (sine * sine + cosine * cosine).sqrt()
        });
        // Im G is far below |G| unless the mode radiates. It may pass through zero in one lane.
        let share = imaginary.iter().zip(sizes).map(|(part, size)| 2.0 * part / size).fold(0.0, f64::max);
        // What periastron radiates falls more slowly with n than the steps of the windows, which set `edge`.
        let radiated =
            if sizes[edge.lane] > 0.0 { edge_of(&imaginary).omitted / sizes[edge.lane] } else { 0.0 };
        Parts {
            conservative: edge.factor.max(radiated),
            dissipative: (edge.factor * share.min(1.0)).max(radiated),
        }
    }
}

/// The state of one tier of l.
#[derive(Default)]
struct Tier<P> {
    /// For each mode of the batch, b_l Y_lm(π/2, 0) over the tier's l, times its multiplicity.
    couplings: [P; LANES],
    /// The largest coupling of each mode.
    strongest: Words,
    /// The slot of each mode's lowest coupling, if it lies in the tier and those below it were cut off.
    cut_at: [Option<usize>; LANES],
    /// What the tier needs of the batch's integrals; `None` if the batch is negligible in it.
    demand: Option<Demand>,
    terms: Vec<PointLanes<P>>,
    sums: Vec<PointLanes<P>>,
    /// The squares of what the sums leave out.
    omitted: Vec<Parts<Squares<Words>>>,
}

impl<P> Tier<P> {
    /// A window amplifies shells far above its tier enormously, so that even a coupling below the `cut` may matter.
    /// `largest` has each mode's largest squared relative size.
    fn omit_cut_couplings(&mut self, largest: &Words, cut: f64, threshold: f64) {
        for lane in (0..LANES).filter(|&lane| cut * largest.0[lane].sqrt() > NEGLIGIBLE_CUT * threshold) {
            let Some(slot) = self.cut_at[lane] else { continue };
            self.omitted.resize(self.terms.len(), Default::default());
            for (omitted, terms) in self.omitted.iter_mut().zip(&self.terms) {
                for &part in Part::ALL {
                    omitted[part].plain.0[slot] += cut * cut * terms.squares.plain.0[lane];
                    omitted[part].by_omega.0[slot] += cut * cut * terms.squares.by_omega.0[lane];
                }
            }
        }
    }
}

/// Accumulates the modes of one multipole. The buffers are reused for the next.
pub struct Projector<T: Real> {
    multipole: Multipole,
    tiers: [Tier<T::Pack>; TIERS],
    /// At each point, the weights in the squared relative size of a term.
    size_weights: Vec<Squares<f64>>,
    radial: Vec<Pair<T::Pack>>,
    phases: Vec<Complex<T::Pack>>,
    integrals: Windowed<T>,
}

impl<T: Real> Default for Projector<T> {
    fn default() -> Self {
        let (multipole, tiers, integrals) = Default::default();
        Self { multipole, tiers, size_weights: Vec::new(), radial: Vec::new(), phases: Vec::new(), integrals }
    }
}

impl<T: Real> Projector<T> {
    pub fn begin(&mut self, field: &FieldGrid<T>, multipole: Multipole) {
        self.multipole = multipole;
        for tier in &mut self.tiers {
            tier.sums.clear();
            tier.omitted.clear();
        }
        let weight = |point: &FieldPoint<T>, plain: f64, by_omega: f64| {
            let scales = field.scales.of_components(point.r);
            let squares = point.squares(multipole, Squares { plain, by_omega });
            Component::ALL.iter().map(|&of| squares[of] / (scales[of] * scales[of])).fold(0.0, f64::max)
        };
        let weights = |point| Squares { plain: weight(point, 1.0, 0.0), by_omega: weight(point, 0.0, 1.0) };
        self.size_weights.clear();
        self.size_weights.extend(field.points.iter().map(weights));
    }

    /// Finds the tiers in which the batch may exceed the threshold, and what each demands.
    pub fn couple(&mut self, quadrature: &Quadrature<T>, field: &FieldGrid<T>, batch: &[Solved<T>]) {
        for tier in self.tiers.iter_mut().filter(|tier| tier.strongest != Words::default()) {
            (tier.couplings, tier.strongest, tier.cut_at, tier.demand) = Default::default();
        }
        let mut on_equator = 0.0_f64;
        for (lane, solved) in batch.iter().enumerate() {
            let mut total = 0.0;
            for (l, term) in solved.data.harmonic.terms_on_equator(self.multipole.m) {
                total += term.to_f64();
                if let Some(tier) = self.tiers.get_mut(tier_of(l)) {
                    let coupling = term * solved.mode.multiplicity();
                    let slot = (l % TIER_WIDTH) as usize / 2;
                    tier.couplings[lane].set(slot, coupling);
                    if l == solved.data.harmonic.first_l && l > self.multipole.m {
                        tier.cut_at[lane] = Some(slot);
                    }
                    tier.strongest.0[lane] = tier.strongest.0[lane].max(coupling.to_f64().abs());
                }
            }
            on_equator = on_equator.max(total.abs());
        }
        // The static Green function R⁻R⁺/W ≈ 1/[(2l̂ + 1) √Δ], at periastron, bounds the whole spectrum.
        let green = field.points[0].inverse_delta.to_f64().sqrt() / f64::from(2 * self.multipole.l + 1);
        let largest_term =
            4.0 * std::f64::consts::PI * on_equator * green * self.size_weights[0].plain.sqrt();
        for (tier, windows) in self.tiers.iter_mut().zip(&quadrature.windows) {
            let strongest = tier.strongest.0.into_iter().fold(0.0, f64::max);
            if strongest > 0.0 {
                let excess = libm::log(strongest * largest_term / quadrature.threshold)
                    + windows.log_amplification(self.multipole.l);
                let e_folds = (excess + WINDOWED_MARGIN).min(-libm::log(T::EPSILON));
                tier.demand =
                    (excess > -NEGLIGIBLE_MARGIN).then_some(Demand { e_folds, window_width: windows.width });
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
        integrator: &Integrator<T>,
        batch: &Integrated<T>,
    ) -> [f64; LANES] {
        integrator.panels.evaluate(&field.nodes.heights, &mut self.radial);
        field.nodes.phases(batch.first().m, batch.first().n, &mut self.phases);
        let mut sizes = [0.0_f64; LANES];
        for index in 0..TIERS {
            let tier = &mut self.tiers[index];
            if tier.demand.is_none() {
                continue;
            }
            tier.terms.resize(field.points.len(), PointLanes::default());
            tier.sums.resize(field.points.len(), PointLanes::default());
            integrator.integrands.windowed(quadrature.window_weights(batch.grid, index), &mut self.integrals);
            let windows = quadrature.windows[index].count;
            let squares = dispatch!(form_terms::<T>(self, field, batch, index, windows));
            let tier = &mut self.tiers[index];
            dispatch!(accumulate::<T>(tier));
            tier.omit_cut_couplings(&squares, T::EPSILON * COUPLING_CUT, quadrature.threshold);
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
                let (factors, at_edge) =
                    (terms.omitted_factors::<T>(edge, &edge_of), terms.squares.get(edge.lane));
                for &part in Part::ALL {
                    let Squares { plain, by_omega } = &mut omitted[part];
                    for (sums, square) in [(plain, at_edge.plain), (by_omega, at_edge.by_omega)] {
                        let beyond = factors[part] * factors[part] * square;
                        sums.0.iter_mut().zip(weights.0).for_each(|(sum, weight)| *sum += weight * beyond);
                    }
                }
            }
        }
    }

    /// The multipole's contribution to each l that it reaches.
    pub fn finish(&self, field: &FieldGrid<T>) -> Vec<Contribution<T>> {
        let mut contributions = Vec::new();
        for (index, tier) in self.tiers.iter().enumerate() {
            for slot in
                (0..LANES).filter(|&slot| tier.sums.iter().any(|sums| sums.squares.plain.0[slot] > 0.0))
            {
                let at_point = |(j, point)| self.cells(point, &tier.sums[j], tier.omitted.get(j), slot);
                let cells: Vec<_> = field.points.iter().enumerate().map(at_point).collect();
                let l = index as i32 * TIER_WIDTH + 2 * slot as i32 + self.multipole.m % 2;
                contributions.push(Contribution { l, size: field.relative_size(&cells), cells });
            }
        }
        contributions
    }

    /// The l in `slot` of one point's sums, with the factors that [`form_terms`] left out.
    fn cells(
        &self,
        point: &FieldPoint<T>,
        sums: &PointLanes<T::Pack>,
        omitted: Option<&Parts<Squares<Words>>>,
        slot: usize,
    ) -> Components<Cell<T>> {
        let (one, m) = (T::from_f64(1.0), T::from_f64(f64::from(self.multipole.m)));
        let factors = Components { field: one, t: one, r: point.inverse_delta, phi: m };
        let squares = |squares: &Squares<Words>| point.squares(self.multipole, squares.get(slot));
        let terms = squares(&sums.squares);
        let omitted = omitted.map(|parts| parts.each_ref().map(squares)).unwrap_or_default();
        Components::from_fn(|component| Cell {
            values: Parts::from_fn(|part| {
                sums.channels[Channel(part, component)].get(slot) * factors[component]
            }),
            terms_squared: terms[component],
            omitted_squared: omitted.map(|squares| squares[component]),
        })
    }
}

/// Fills in a tier's terms: the gradient, Eq. (32), of the extended solutions, Eq. (48), split by Eq. (40).
/// They lack the factors 1/Δ in F_r and m in F_φ, and the couplings. Returns each mode's largest squared relative size.
#[inline(always)]
fn form_terms<T: Real, V: Vector>(
    isa: V::Isa,
    projector: &mut Projector<T>,
    field: &FieldGrid<T>,
    batch: &Integrated<T>,
    tier: usize,
    windows: usize,
) -> Words {
    let Projector { tiers, size_weights, radial, phases, integrals, .. } = projector;
    let factor = batch.green_factor.unpack::<T, V>(isa);
    for integral in integrals.outer.iter_mut().chain(&mut integrals.inner) {
        *integral = (integral.unpack::<T, V>(isa) * factor).pack();
    }
    let omega = T::Lanes::<V>::unpack(isa, &batch.omega);
    let omega_squared = omega.leading() * omega.leading();
    let mut largest = V::splat(isa, 0.0);
    let mut next_judge = 0;
    for (j, (point, terms)) in field.points.iter().zip(&mut tiers[tier].terms).enumerate() {
        let c_outer =
            integrals.outer[in_order_of(Side::Outer, point.windows[tier], windows)].unpack::<T, V>(isa);
        let c_inner =
            integrals.inner[in_order_of(Side::Inner, point.windows[tier], windows)].unpack::<T, V>(isa);
        let (outer, inner) = (radial[j].outer.unpack::<T, V>(isa), radial[j].inner.unpack::<T, V>(isa));
        let (from_outside, from_inside) = (c_outer * outer.value, c_inner * inner.value);
        let (g, slope) = (from_outside + from_inside, c_outer * outer.slope + c_inner * inner.slope);
        let Complex { re: cos, im: sin } = phase_at::<T, V>(isa, &field.nodes, phases, j);
        let (odd, even) = (g.re * sin, g.im * cos);
        terms.channels = Channels::new(
            Components {
                field: (g.re * cos).pack(),
                t: (-omega * odd).pack(),
                r: (slope.re * cos).pack(),
                phi: odd.pack(),
            },
            Components {
                field: (g.im * sin).pack(),
                t: (omega * even).pack(),
                r: (slope.im * sin).pack(),
                phi: (-even).pack(),
            },
        );
        let size = from_outside.sizes().max(from_inside.sizes());
        let (square, by_omega) = (size * size, size * size * omega_squared);
        terms.squares = Squares { plain: square.store(), by_omega: by_omega.store() };
        if j == next_judge {
            let Squares { plain: plain_weight, by_omega: omega_weight } = size_weights[j];
            largest = largest
                .max(square.mul_add(V::splat(isa, plain_weight), by_omega * V::splat(isa, omega_weight)));
            next_judge += field.stride;
        }
    }
    largest.store()
}

/// The matrix product that turns terms by mode into sums by l: Eqs. (49) and (50).
#[inline(always)]
fn accumulate<T: Real, V: Vector>(isa: V::Isa, tier: &mut Tier<T::Pack>) {
    for (sums, terms) in tier.sums.iter_mut().zip(&tier.terms) {
        let mut channels = [T::Lanes::<V>::constant(isa, 0.0); Channel::COUNT];
        let (mut plain, mut by_omega) =
            (V::load(isa, &sums.squares.plain), V::load(isa, &sums.squares.by_omega));
        for (lane, couplings) in tier.couplings.iter().enumerate() {
            let couplings = T::Lanes::<V>::unpack(isa, couplings);
            for (sum, term) in channels.iter_mut().zip(&terms.channels.0) {
                *sum = couplings.mul_add(Lanes::fill(isa, term.get(lane)), *sum);
            }
            let weight = couplings.leading() * couplings.leading();
            plain = weight.mul_add(V::splat(isa, terms.squares.plain.0[lane]), plain);
            by_omega = weight.mul_add(V::splat(isa, terms.squares.by_omega.0[lane]), by_omega);
        }
        for (sum, batch_sum) in sums.channels.0.iter_mut().zip(channels) {
            *sum = (batch_sum + Lanes::unpack(isa, sum)).pack();
        }
        sums.squares = Squares { plain: plain.store(), by_omega: by_omega.store() };
    }
}
