//! The SIMD kernels of the projection: the terms of a batch at each radius, and their sums by l.
//!
//! With G = C⁺R⁺ + C⁻R⁻ under the field point's window and α = ωt − mφ, a mode adds b_l Y_lm(θ, 0) Re[G exp(−iα)] to Φ^l.
//! Time reversal sends α to −α, so Re G gives the conservative part of Φ^l and of its gradient, and Im G the dissipative
//! part. With α = α_r + α_θ, any term is its value at α_r times cos α_θ, plus its value at α_r + π/2 times sin α_θ.

use crate::numerics::{Arithmetic, Complex, F64x8, LANES, Lanes, Pack, Real, Vector};
use crate::quantities::{Components, Parts};

/// |G|² and ω²|G|², or their sums.
#[derive(Clone, Copy, Default)]
pub struct Squares<V> {
    pub plain: V,
    pub by_omega: V,
}

impl Squares<F64x8> {
    pub fn get(&self, lane: usize) -> Squares<f64> {
        Squares { plain: self.plain.0[lane], by_omega: self.by_omega.0[lane] }
    }

    #[inline(always)]
    pub fn weighted<V: Vector>(&self, isa: V::Isa, weights: &Squares<f64>) -> V {
        let by_omega = V::load(isa, &self.by_omega) * V::splat(isa, weights.by_omega);
        V::load(isa, &self.plain).mul_add(V::splat(isa, weights.plain), by_omega)
    }

    #[inline(always)]
    pub fn add_multiple<V: Vector>(&mut self, isa: V::Isa, other: &Self, factor: f64) {
        for (sum, term) in [(&mut self.plain, &other.plain), (&mut self.by_omega, &other.by_omega)] {
            *sum = V::load(isa, term).mul_add(V::splat(isa, factor), V::load(isa, sum)).store();
        }
    }
}

/// Φ and its derivatives by t, r and φ, short of Y_lm, of the factor 1/Δ in that by r, and of m in that by φ. As terms they
/// have modes in the lanes, and as sums the l of a block.
///
/// The kernels take the conservative and then the dissipative part, since more sums would not fit in the registers of AVX2.
#[derive(Clone, Copy, Default)]
pub struct Terms<P>(pub [[P; 4]; 2]);

impl<P: Copy> Terms<P> {
    /// The gradient, Eq. (32), of the extended solutions, Eq. (48), split by Eq. (40). `slope` is Δ ∂G/∂r.
    #[inline(always)]
    pub fn new<T: Real<Pack = P>, V: Vector>(
        g: Complex<T::Lanes<V>>,
        slope: Complex<T::Lanes<V>>,
        omega: T::Lanes<V>,
        Complex { re: cos, im: sin }: Complex<T::Lanes<V>>,
    ) -> Self {
        let (odd, even) = (g.re * sin, g.im * cos);
        let conservative = [(g.re * cos).pack(), (-omega * odd).pack(), (slope.re * cos).pack(), odd.pack()];
        let dissipative =
            [(g.im * sin).pack(), (omega * even).pack(), (slope.im * sin).pack(), (-even).pack()];
        Self([conservative, dissipative])
    }

    /// One lane of each component. F_θ is short of ∂Y_lm/∂θ, and so equals Φ.
    #[inline(always)]
    pub fn get<T>(&self, lane: usize) -> Parts<Components<T>>
    where
        P: Pack<T>,
    {
        Parts::from_array(self.0.each_ref()).map(|[field, t, r, phi]| {
            Components { field, t, r, phi, theta: field }.map(|pack| pack.get(lane))
        })
    }

    /// Adds a batch's `terms` to these sums, given the `couplings` of each mode.
    #[inline(always)]
    pub fn add_products<T: Real<Pack = P>, V: Vector>(
        &mut self,
        isa: V::Isa,
        couplings: &[P; LANES],
        terms: &Self,
    ) {
        for (sums, terms) in self.0.iter_mut().zip(&terms.0) {
            add_products::<T, V>(isa, couplings, terms, sums);
        }
    }

    /// The terms at α_r + π/2, where Φ and its derivative by φ trade places.
    #[inline(always)]
    pub fn turned<T: Real<Pack = P>, V: Vector>(&self, isa: V::Isa, ahead: &Ahead<P>) -> Self {
        let [[field, _, _, phi], [dissipative_field, _, _, dissipative_phi]] = &self.0;
        let [t, r, dissipative_t, dissipative_r] = ahead.0;
        Self([
            [(-T::Lanes::<V>::unpack(isa, phi)).pack(), t, r, *field],
            [
                (-T::Lanes::<V>::unpack(isa, dissipative_phi)).pack(),
                dissipative_t,
                dissipative_r,
                *dissipative_field,
            ],
        ])
    }
}

/// The derivatives by t and by r of each part, at α_r + π/2.
#[derive(Clone, Copy, Default)]
pub struct Ahead<P>(pub [P; 4]);

impl<P: Copy> Ahead<P> {
    /// Takes the same arguments as the terms at α_r.
    #[inline(always)]
    pub fn new<T: Real<Pack = P>, V: Vector>(
        g: Complex<T::Lanes<V>>,
        slope: Complex<T::Lanes<V>>,
        omega: T::Lanes<V>,
        phase: Complex<T::Lanes<V>>,
    ) -> Self {
        let Terms([[_, t, r, _], [_, dissipative_t, dissipative_r, _]]) =
            Terms::new::<T, V>(g, slope, omega, phase.times_i());
        Self([t, r, dissipative_t, dissipative_r])
    }
}

/// The sums over n for one radius and one j, with the l of a block in the lanes.
#[derive(Clone, Copy, Default)]
pub struct Moment<P> {
    pub terms: Terms<P>,
    pub ahead: Ahead<P>,
}

#[inline(always)]
pub fn add_products<T: Real, V: Vector>(
    isa: V::Isa,
    couplings: &[T::Pack; LANES],
    terms: &[T::Pack; 4],
    sums: &mut [T::Pack; 4],
) {
    let mut of_batch = [T::Lanes::<V>::constant(isa, 0.0); 4];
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

#[inline(always)]
pub fn squared_couplings<T: Real, V: Vector>(isa: V::Isa, couplings: &[T::Pack; LANES]) -> [F64x8; LANES] {
    let mut squared = [F64x8::default(); LANES];
    for (squared, couplings) in squared.iter_mut().zip(couplings) {
        let size = T::Lanes::<V>::unpack(isa, couplings).leading();
        *squared = (size * size).store();
    }
    squared
}

/// `sums` by l, plus the `squares` of each mode times its `squared` couplings.
#[inline(always)]
pub fn add_squares<V: Vector>(
    isa: V::Isa,
    squared: &[F64x8; LANES],
    squares: &Squares<F64x8>,
    sums: &Squares<F64x8>,
) -> Squares<F64x8> {
    let (mut plain, mut by_omega) = (V::load(isa, &sums.plain), V::load(isa, &sums.by_omega));
    for (lane, squared) in squared.iter().enumerate() {
        let squared = V::load(isa, squared);
        plain = squared.mul_add(V::splat(isa, squares.plain.0[lane]), plain);
        by_omega = squared.mul_add(V::splat(isa, squares.by_omega.0[lane]), by_omega);
    }
    Squares { plain: plain.store(), by_omega: by_omega.store() }
}
