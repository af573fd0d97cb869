//! The means of the source over the polar motion.
//!
//! In Mino time, with ζ = r − ia cos θ, D = d/dr − iK/Δ and u = [E (r² + a²) − aL + dr/dλ]/Δ, the source of a mode is
//!
//! ```text
//! J[R] = u² R M₀ + u DR M₁ + D²R M₂ + u R M₃ + DR M₄,
//! M₀ = (ζ/ζ̄) S₂ − 2ia sin θ S₁/ζ̄,      M₁ = −2 (ζ/ζ̄) v S₁ − 4a² sin θ cos θ v S/ζ̄²,
//! M₂ = (ζ/ζ̄) v² S,      M₃ = 4r v S₁/ζ̄²,      M₄ = −2 v² S/ζ̄.
//! ```
//!
//! Here v = dθ/dλ + i (aE sin θ − L/sin θ). With c = aω and the [raised](crate::physics::modes::spin_spherical) sums U₁ and
//! U₂ of S, S₁ = U₁ + c sin θ S and S₂ = U₂ + 2c sin θ U₁ + c² sin²θ S.
//!
//! The mean of each M exp(iα_θ) depends on r only through ζ. Its real and its imaginary part are each a power of 1/r times a
//! *bracket*, which is smooth in 1/r². The brackets are expanded about the middle of the orbit's range of 1/r².

use std::array::from_fn;
use std::collections::BTreeMap;

use crate::numerics::{
    Arithmetic, Complex, Dd, F64x8, LANES, Lanes, Pack, Real, Vector, dispatch, sin_cos_of_turns,
};
use crate::physics::modes::Wave;
use crate::physics::modes::spheroidal::Harmonics;
use crate::physics::modes::spin_spherical::{RaisedTriples, degrees, size_of_triple};
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::polar::PolarPoint;
use crate::physics::source::polar::{PolarRule, PolarSizes};
use crate::tuning::gravitational::polar_rounding;

/// Two for each M, in the order of [`PolarMeans::at`].
const BRACKETS: usize = 10;

/// The range of 1/r² on an orbit, as `middle` + `half_range` ξ for ξ from −1 to 1.
pub struct InverseSquares {
    pub middle: Dd,
    pub half_range: Dd,
}

impl InverseSquares {
    pub fn new(Geodesic { orbit, .. }: &Geodesic) -> Self {
        let per_p = Dd::ONE / orbit.p.squared();
        Self { middle: (orbit.e.squared() + 1.0) * per_p, half_range: orbit.e * per_p * 2.0 }
    }
}

/// The five means of the latest batch.
#[derive(Default)]
pub struct PolarMeans<T: Real> {
    /// The coefficients of each power of ξ in the brackets.
    brackets: Vec<[T::Pack; BRACKETS]>,
    /// Bounds on |M₀|, |M₁| and |M₂|. Those on r|M₃| and r|M₄| are twice the last two.
    pub bounds: [F64x8; 3],
    /// A table for each size of polar grid.
    tables: BTreeMap<usize, Table<T>>,
}

/// What the means need of each point of a polar grid, which lies in the north, and of its image in the south.
struct Table<T> {
    /// The harmonics of one m, at the northern points and then at the southern.
    triples: RaisedTriples<T>,
    /// The mean of each triple's size, by j from m.
    moduli: Vec<f64>,
    motion: Vec<Motion<T>>,
    /// The [`Factors`] of each point, power of ξ after power.
    factors: Vec<Factors<T>>,
}

#[derive(Clone, Copy)]
struct Motion<T> {
    /// a sin θ.
    spin: T,
    /// v on the way south.
    velocity: Complex<T>,
}

/// With w = 1/r², y = a cos θ and h = 1/(1 + wy²), ζ/ζ̄ is G − 2iH/r, where G = 2h − 1 and H = yh. These are the coefficients of
/// one power of ξ in G, H, h, wH, wGH, wH², hH and hG, times half the point's weight.
type Factors<T> = [T; 8];

impl<T: Real> Table<T> {
    fn new(
        geodesic @ Geodesic { orbit, constants, .. }: &Geodesic,
        PolarRule { nodes, .. }: &PolarRule,
    ) -> Self {
        let motion = |at: &PolarPoint| {
            let spin = orbit.a * at.sin_theta;
            let eastward = spin * constants.energy - constants.total_momentum * at.heading.east;
            let velocity = Complex::new(T::from_dd(at.rate * at.heading.south), T::from_dd(eastward));
            Motion { spin: T::from_dd(spin), velocity }
        };
        let InverseSquares { middle, half_range } = InverseSquares::new(geodesic);
        // A bound on the next power's share of the means falls by this ratio.
        let reach = (orbit.a * orbit.tilt()).hi.abs();
        let ratio = half_range.hi * reach * reach / (1.0 + middle.hi * reach * reach);
        let shares =
            std::iter::successors(Some(4.0 * reach * half_range.hi * orbit.periastron().hi), |share| {
                Some(share * ratio)
            });
        let powers =
            1 + (2..).zip(shares).take_while(|&(order, share)| f64::from(order) * share > T::EPSILON).count();
        let (middle, half_range) = (T::from_dd(middle), T::from_dd(half_range));
        let mut factors = vec![[T::default(); 8]; powers * nodes.points.len()];
        for (point, (at, &weight)) in nodes.points.iter().zip(&nodes.weights).enumerate() {
            let (y, half_weight) = (T::from_dd(orbit.a * at.cos_theta), T::from_dd(weight.scaled(0.5)));
            let central = T::from_f64(1.0) / (middle * y * y + 1.0);
            // The coefficients of h, and those before them of h and of h².
            let (mut h, mut before) = (half_weight * central, [T::default(); 2]);
            for power in 0..powers {
                let (square, constant) =
                    (h * central * (power + 1) as f64, if power == 0 { half_weight } else { T::default() });
                let [of_h, of_square] =
                    [middle * h + half_range * before[0], middle * square + half_range * before[1]];
                factors[power * nodes.points.len() + point] = [
                    h + h - constant,
                    y * h,
                    h,
                    y * of_h,
                    y * (of_square * 2.0 - of_h),
                    y * y * of_square,
                    y * square,
                    square * 2.0 - h,
                ];
                (before, h) = ([h, square], -h * half_range * y * y * central);
            }
        }
        Self {
            triples: RaisedTriples::default(),
            moduli: Vec::new(),
            motion: nodes.points.iter().map(motion).collect(),
            factors,
        }
    }

    fn extend_to(&mut self, PolarRule { nodes, m, .. }: &PolarRule, l: i32) {
        if !self.triples.serves(*m) {
            let angles = |sign: f64| nodes.points.iter().map(move |at| (at.sin_theta, at.cos_theta * sign));
            self.triples = RaisedTriples::new(*m, &Vec::from_iter(angles(1.0).chain(angles(-1.0))));
            self.moduli.clear();
        }
        self.triples.extend_to(l);
        for j in m + self.moduli.len() as i32..=l {
            let (row, weights) = (self.triples.row(j), nodes.weights.iter().cycle());
            let of_point = |(point, weight): (usize, &Dd)| {
                weight.hi * size_of_triple(j, row.map(|values| values[point].to_f64()))
            };
            self.moduli.push(0.5 * (0..row[0].len()).zip(weights).map(of_point).sum::<f64>());
        }
    }
}

impl<T: Real> PolarMeans<T> {
    /// Takes the means of a batch. Their sizes are in units that make them compare with S.
    pub fn take(
        &mut self,
        geodesic @ Geodesic { orbit, constants, .. }: &Geodesic,
        rule: Option<PolarRule>,
        waves: &[Wave; LANES],
        harmonics: &Harmonics<T>,
    ) -> PolarSizes {
        let omega: T::Pack = Pack::from_fn(|lane| T::from_dd(waves[lane].omega));
        let moduli = match rule {
            Some(rule) => self.along_cycle(geodesic, &rule, &omega, harmonics),
            None => self.on_equator(geodesic, waves, &omega, harmonics),
        };
        let speed =
            (constants.carter.hi + constants.reduced_momentum.hi * constants.reduced_momentum.hi).sqrt();
        let c = waves.map(|wave| (orbit.a.hi * wave.omega.hi).abs());
        let raising = F64x8::from_fn(|lane| f64::from(waves[lane].l) + 0.5 + c[lane]);
        let errors = from_fn(|lane| {
            moduli.0[lane] * polar_rounding(waves[lane].l, c[lane]) * T::EPSILON + f64::MIN_POSITIVE
        });
        let scales = (speed, 1.0 / orbit.periastron().hi);
        PolarSizes { sizes: dispatch!(find_bounds::<T>(self, &raising, scales, &F64x8(errors))).0, errors }
    }

    /// Fills in the brackets, and gives the mean of Σ |b_j Y_j|, which their rounding error follows.
    fn along_cycle(
        &mut self,
        geodesic: &Geodesic,
        rule: &PolarRule,
        omega: &T::Pack,
        harmonics: &Harmonics<T>,
    ) -> F64x8 {
        let table = self.tables.entry(rule.nodes.points.len()).or_insert_with(|| Table::new(geodesic, rule));
        let (first_l, last_l) = harmonics.shared_l();
        table.extend_to(rule, last_l);
        dispatch!(sum_brackets::<T>(rule, table, omega, harmonics, &mut self.brackets));
        let mut moduli = F64x8::default();
        for (row, modulus) in
            harmonics.rows_of_span().iter().zip(&table.moduli[(first_l - rule.m) as usize..])
        {
            moduli.0.iter_mut().zip(row).for_each(|(sum, b)| *sum += b.to_f64().abs() * modulus);
        }
        moduli
    }

    /// As [`Self::along_cycle`], where ζ = r and α_θ = 0.
    fn on_equator(
        &mut self,
        geodesic: &Geodesic,
        waves: &[Wave; LANES],
        omega: &T::Pack,
        harmonics: &Harmonics<T>,
    ) -> F64x8 {
        let (spin, eastward) =
            (T::from_dd(geodesic.orbit.a), T::from_dd(-geodesic.constants.reduced_momentum));
        let (mut brackets, mut moduli) = ([T::Pack::default(); BRACKETS], F64x8::default());
        for (lane, &Wave { m, .. }) in waves.iter().enumerate() {
            let (terms, first_l, mut sums) =
                (harmonics.terms(lane), harmonics.first_l(lane), [T::default(); 3]);
            let table = &degrees(m, first_l + terms.len() as i32 - 1)[(first_l - m) as usize..];
            for ((_, b), degree) in terms.zip(table) {
                sums = from_fn(|i| b.mul_add(T::from_dd(degree.on_equator[i]), sums[i]));
                moduli.0[lane] += b.to_f64().abs() * degree.size_on_equator;
            }
            let [plain, once, twice] = raised(sums, spin * omega.get(lane));
            let (mixed, square) = (once * eastward, -(plain * eastward * eastward));
            for (index, value) in [
                (0, twice),
                (1, spin * once * -2.0),
                (2, mixed * -2.0),
                (4, square),
                (7, mixed * 4.0),
                (8, square * -2.0),
            ] {
                brackets[index].set(lane, value);
            }
        }
        self.brackets.clear();
        self.brackets.push(brackets);
        moduli
    }

    /// The five means at the radius that has this ξ and 1/r.
    #[inline(always)]
    pub fn at<V: Vector>(&self, isa: V::Isa, xi: T, inverse_radius: T) -> [Complex<T::Lanes<V>>; 5] {
        let (xi, per_r) = (T::Lanes::<V>::fill(isa, xi), T::Lanes::<V>::fill(isa, inverse_radius));
        let mut sums = [T::Lanes::<V>::constant(isa, 0.0); BRACKETS];
        for power in self.brackets.iter().rev() {
            for i in 0..BRACKETS {
                sums[i] = sums[i].mul_add(xi, Lanes::unpack(isa, &power[i]));
            }
        }
        [
            Complex::new(sums[0], sums[1] * per_r),
            Complex::new(sums[3] * per_r, sums[2]),
            Complex::new(sums[4], sums[5] * per_r),
            Complex::new(sums[6] * per_r, sums[7]).scale(per_r),
            Complex::new(sums[8], sums[9] * per_r).scale(per_r),
        ]
    }
}

/// S, S₁ and S₂, from S, U₁ and U₂ and from c sin θ.
#[inline(always)]
fn raised<L: Arithmetic>([plain, once, twice]: [L; 3], c_sine: L) -> [L; 3] {
    let first = c_sine.mul_add(plain, once);
    [plain, first, c_sine.mul_add(once + first, twice)]
}

/// The two passages through each θ are averaged in closed form, and the south mirrors the north with α_θ → kπ − α_θ. So a
/// quarter of a cycle is enough.
#[inline(always)]
fn sum_brackets<T: Real, V: Vector>(
    isa: V::Isa,
    rule: &PolarRule,
    Table { triples, motion, factors, .. }: &Table<T>,
    omega: &T::Pack,
    harmonics: &Harmonics<T>,
    brackets: &mut Vec<[T::Pack; BRACKETS]>,
) {
    let (zero, omega, count) =
        (T::Lanes::<V>::constant(isa, 0.0), T::Lanes::<V>::unpack(isa, omega), motion.len());
    let (parity, first_l, couplings) =
        (rule.parity::<V>(isa), harmonics.shared_l().0, harmonics.rows_of_span());
    brackets.clear();
    brackets.resize(factors.len() / count, Default::default());
    for (point, &Motion { spin, velocity }) in motion.iter().enumerate() {
        let mut sums = [[zero; 3]; 2];
        for (j, coupling) in (first_l..).zip(couplings) {
            let (coupling, row) = (T::Lanes::<V>::unpack(isa, &Pack::from_array(coupling)), triples.row(j));
            for (half, sums) in sums.iter_mut().enumerate() {
                for i in 0..3 {
                    sums[i] = coupling.mul_add(Lanes::fill(isa, row[i][half * count + point]), sums[i]);
                }
            }
        }
        let (sin, cos) = sin_cos_of_turns::<T, V>(isa, rule.phase(isa, point));
        let (spin, square) = (T::Lanes::<V>::fill(isa, spin), velocity * velocity);
        // S₂, S₁ and v S₁/i, v S/i and v² S, each times exp(iα_θ) and averaged over the two passages.
        let mut terms = [[zero; 5]; 2];
        for (half, (sin, cos)) in
            [(sin, cos), (-sin.times_exact(parity), cos.times_exact(parity))].into_iter().enumerate()
        {
            let [plain, once, twice] = raised(sums[half], spin * omega);
            let linear = sin.mul_add(Lanes::fill(isa, velocity.re), cos * Lanes::fill(isa, velocity.im));
            let quadratic = sin.mul_add(Lanes::fill(isa, -square.im), cos * Lanes::fill(isa, square.re));
            terms[half] =
                [twice * cos, spin * once * cos, once * linear, spin * plain * linear, plain * quadratic];
        }
        let ([north, south], mut even, mut odd) = (terms, [zero; 5], [zero; 5]);
        for i in 0..5 {
            (even[i], odd[i]) = (north[i] + south[i], north[i] - south[i]);
        }
        for (power, brackets) in brackets.iter_mut().enumerate() {
            let mut lanes = [zero; 8];
            for (lanes, &factor) in lanes.iter_mut().zip(&factors[power * count + point]) {
                *lanes = Lanes::fill(isa, factor);
            }
            let [g, tilted, h, w_tilted, wg_tilted, w_tilted_squared, h_tilted, hg] = lanes;
            let parts = [
                g.mul_add(even[0], -(w_tilted * (odd[1] + odd[1]))),
                tilted.mul_add(odd[0], h * even[1]),
                g.mul_add(even[2], wg_tilted * (odd[3] + odd[3])),
                tilted.mul_add(odd[2], w_tilted_squared * (even[3] + even[3])),
                g * even[4],
                tilted * odd[4],
                h_tilted * odd[2],
                hg * even[2],
                h * even[4],
                tilted * odd[4],
            ];
            const MULTIPLES: [f64; BRACKETS] = [1.0, -2.0, -2.0, -4.0, 1.0, -2.0, 8.0, 4.0, -2.0, 2.0];
            for i in 0..BRACKETS {
                let sum = T::Lanes::<V>::unpack(isa, &brackets[i])
                    + parts[i].times_exact(V::splat(isa, MULTIPLES[i]));
                brackets[i] = sum.pack();
            }
        }
    }
}

/// Gives the largest of the five means in its unit, and sets the bounds. Raising S multiplies it by about `raising`, and |v| is
/// at most `speed`.
#[inline(always)]
fn find_bounds<T: Real, V: Vector>(
    isa: V::Isa,
    means: &mut PolarMeans<T>,
    raising: &F64x8,
    (speed, inverse_periastron): (f64, f64),
    errors: &F64x8,
) -> F64x8 {
    let (raising, speed, per_r) =
        (V::load(isa, raising), V::splat(isa, speed), V::splat(isa, inverse_periastron));
    let mut sums = [V::splat(isa, 0.0); BRACKETS];
    for power in &means.brackets {
        for i in 0..BRACKETS {
            sums[i] = sums[i] + T::Lanes::<V>::unpack(isa, &power[i]).leading().abs();
        }
    }
    let (units, half) = ([raising * raising, (raising + raising) * speed, speed * speed], V::splat(isa, 0.5));
    let moduli = [
        sums[1].mul_add(per_r, sums[0]),
        sums[3].mul_add(per_r, sums[2]).max(sums[6].mul_add(per_r, sums[7]) * half),
        sums[5].mul_add(per_r, sums[4]).max(sums[9].mul_add(per_r, sums[8]) * half),
    ];
    let size = (moduli[0] / units[0]).max(moduli[1] / units[1]).max(moduli[2] / units[2]);
    for (bound, unit) in means.bounds.iter_mut().zip(units) {
        *bound = (unit * (size + V::load(isa, errors))).store();
    }
    size.store()
}
