//! The SIMD kernels of the projection: the terms of a batch at each radius, and their sums by l.
//!
//! With G = C⁺R⁺ + C⁻R⁻ under the field point's window and α = ωt − mφ, a mode adds b_l Y_lm(θ, 0) Re[G exp(−iα)] to Φ^l.
//! Time reversal sends α to −α, so Re G gives the conservative part of Φ^l and of its gradient, and Im G the dissipative
//! part. With α = α_r + α_θ, any term is its value at α_r times cos α_θ, plus its value at α_r + π/2 times sin α_θ.

use crate::numerics::{Arithmetic, Complex, LANES, Lanes, Pack, Real, Vector, Words};
use crate::quantities::Parts;

/// |G|² and ω²|G|², or their sums.
#[derive(Clone, Copy, Default)]
pub struct Squares<V> {
    pub plain: V,
    pub by_omega: V,
}

impl Squares<Words> {
    pub fn get(&self, lane: usize) -> Squares<f64> {
        Squares { plain: self.plain.0[lane], by_omega: self.by_omega.0[lane] }
    }

    #[inline(always)]
    pub fn weighted<V: Vector>(&self, isa: V::Isa, weights: &Squares<f64>) -> V {
        let by_omega = V::load(isa, &self.by_omega) * V::splat(isa, weights.by_omega);
        V::load(isa, &self.plain).mul_add(V::splat(isa, weights.plain), by_omega)
    }
}

/// One part of Φ and of its derivatives, short of Y_lm, of the factor 1/Δ in that by r, and of m in that by φ.
#[derive(Clone, Copy, Default)]
pub struct Gradient<A> {
    pub field: A,
    pub t: A,
    pub r: A,
    pub phi: A,
}

/// Both parts. As terms they have modes in the lanes, and as sums the l of a tier.
#[derive(Clone, Copy, Default)]
pub struct Terms<P>([P; 8]);

impl<P> Terms<P> {
    /// The gradient, Eq. (32), of the extended solutions, Eq. (48), split by Eq. (40). `slope` is Δ ∂G/∂r.
    #[inline(always)]
    pub fn new<T: Real<Pack = P>, V: Vector>(
        g: Complex<T::Lanes<V>>,
        slope: Complex<T::Lanes<V>>,
        omega: T::Lanes<V>,
        Complex { re: cos, im: sin }: Complex<T::Lanes<V>>,
    ) -> Self {
        let (odd, even) = (g.re * sin, g.im * cos);
        Self([
            (g.re * cos).pack(),
            (-omega * odd).pack(),
            (slope.re * cos).pack(),
            odd.pack(),
            (g.im * sin).pack(),
            (omega * even).pack(),
            (slope.im * sin).pack(),
            (-even).pack(),
        ])
    }

    #[inline(always)]
    pub fn get<T>(&self, lane: usize) -> Parts<Gradient<T>>
    where
        P: Pack<T>,
    {
        let at = |index: usize| self.0[index].get(lane);
        let part = |first: usize| Gradient {
            field: at(first),
            t: at(first + 1),
            r: at(first + 2),
            phi: at(first + 3),
        };
        Parts { conservative: part(0), dissipative: part(4) }
    }
}

/// The matrix product that turns terms by mode into sums by l: Eqs. (49) and (50).
///
/// Each radius has a sum for each of the `columns`, which have the couplings of each mode. Odd columns take the terms
/// that are a quarter turn `ahead`. Radii where the terms are faint are passed over.
#[inline(always)]
pub fn accumulate<T: Real, V: Vector>(
    isa: V::Isa,
    columns: &[[T::Pack; LANES]],
    [terms, ahead]: [&[Terms<T::Pack>]; 2],
    is_faint: &[bool],
    sums: &mut [Terms<T::Pack>],
) {
    /// More sums at once would not fit in the registers of AVX2.
    const AT_ONCE: usize = 4;
    for (j, row) in sums.chunks_exact_mut(columns.len()).enumerate() {
        if is_faint[j] {
            continue;
        }
        for (column, (sums, couplings)) in row.iter_mut().zip(columns).enumerate() {
            let terms = if column % 2 == 0 { &terms[j] } else { &ahead[j] };
            for (sums, terms) in sums.0.as_chunks_mut().0.iter_mut().zip(terms.0.as_chunks().0) {
                add_products::<T, V, AT_ONCE>(isa, couplings, terms, sums);
            }
        }
    }
}

#[inline(always)]
fn add_products<T: Real, V: Vector, const N: usize>(
    isa: V::Isa,
    couplings: &[T::Pack; LANES],
    terms: &[T::Pack; N],
    sums: &mut [T::Pack; N],
) {
    let mut of_batch = [T::Lanes::<V>::constant(isa, 0.0); N];
    for (lane, couplings) in couplings.iter().enumerate() {
        let couplings = T::Lanes::<V>::unpack(isa, couplings);
        for (sum, term) in of_batch.iter_mut().zip(terms) {
            *sum = couplings.mul_add(Lanes::fill(isa, term.get(lane)), *sum);
        }
    }
    for (sum, of_batch) in sums.iter_mut().zip(of_batch) {
        *sum = (of_batch + Lanes::unpack(isa, sum)).pack();
    }
}

/// The same for the squares, which do not depend on the phase. Those of faint terms have sums of their own.
#[inline(always)]
pub fn accumulate_squares<T: Real, V: Vector>(
    isa: V::Isa,
    couplings: &[T::Pack; LANES],
    terms: &[Squares<Words>],
    is_faint: &[bool],
    [summed, faint]: [&mut [Squares<Words>]; 2],
) {
    for (j, terms) in terms.iter().enumerate() {
        let sums = if is_faint[j] { &mut faint[j] } else { &mut summed[j] };
        let (mut plain, mut by_omega) = (V::load(isa, &sums.plain), V::load(isa, &sums.by_omega));
        for (lane, couplings) in couplings.iter().enumerate() {
            let size = T::Lanes::<V>::unpack(isa, couplings).leading();
            plain = (size * size).mul_add(V::splat(isa, terms.plain.0[lane]), plain);
            by_omega = (size * size).mul_add(V::splat(isa, terms.by_omega.0[lane]), by_omega);
        }
        *sums = Squares { plain: plain.store(), by_omega: by_omega.store() };
    }
}

/// Two columns for each polar point: the `couplings` times cos α_θ, and times sin α_θ.
#[inline(always)]
pub fn polar_columns<T: Real, V: Vector>(
    isa: V::Isa,
    couplings: &[T::Pack; LANES],
    phases: &[Complex<T::Pack>],
    columns: &mut [[T::Pack; LANES]],
) {
    for (phase, [even, odd]) in phases.iter().zip(columns.as_chunks_mut().0) {
        for lane in 0..LANES {
            let couplings = T::Lanes::<V>::unpack(isa, &couplings[lane]);
            even[lane] = (couplings * Lanes::fill(isa, phase.re.get(lane))).pack();
            odd[lane] = (couplings * Lanes::fill(isa, phase.im.get(lane))).pack();
        }
    }
}
