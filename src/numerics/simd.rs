//! Vectors of eight `f64`, on the widest instruction set that the processor has.
//!
//! There are eight lanes at every level, in one register or several, and every operation is
//! correctly rounded. All levels therefore give the same bits.
//!
//! A kernel is an `#[inline(always)]` function generic over [`Vector`], entered through
//! [`dispatch!`]. Whatever it calls on vectors must be inlined too, so kernels use no closures.
//! Nor do they put a vector in a `Result`: it would share bytes with the error, and the compiler then
//! takes it apart and rebuilds it in every turn of a loop.
//!
//! The arithmetic in `numerics` is inlined only where the build is `optimized`. A debug build gives each inlined
//! temporary its own place on the stack, and a kernel's frame would then overflow the 2 MB of a thread.

use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::LazyLock;

use pulp::Simd;

use super::double_double::{Arithmetic, Word};

/// The number of modes that a kernel works on at once.
pub const LANES: usize = 8;

/// The environment variable that overrides the choice of [`Level`].
pub const LEVEL_VARIABLE: &str = "PIPELINE_SIMD";

/// Eight `f64` in memory, aligned for loading into a [`Vector`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(64))]
pub struct F64x8(pub [f64; LANES]);

/// Eight `f64` in registers, or the [part](Vector::Part) of them that fits in one register.
pub trait Vector: Arithmetic {
    /// Proof that the processor has the instructions.
    type Isa: Copy;
    /// The lanes in one register. A kernel with more state than fits in the registers takes them a part at a time.
    type Part: Vector<Isa = Self::Isa>;
    /// An array with an item for each part.
    type ByPart<X: Copy>: AsMut<[X]>;
    const PARTS: usize;

    fn by_part<X: Copy>(item: X) -> Self::ByPart<X>;
    fn splat(isa: Self::Isa, value: f64) -> Self;
    /// Loads the lanes of one `part`. A [`Vector::Part`] uses this and `store_at` in place of `load` and `store`.
    fn load_at(isa: Self::Isa, words: &F64x8, part: usize) -> Self;
    fn store_at(self, words: &mut F64x8, part: usize);
    fn abs(self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// In each lane, `then` if `self < bound` and `otherwise` if not.
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self;
    /// The largest lane.
    fn largest(self) -> f64;

    #[cfg_attr(optimized, inline(always))]
    fn load(isa: Self::Isa, words: &F64x8) -> Self {
        Self::load_at(isa, words, 0)
    }

    #[cfg_attr(optimized, inline(always))]
    fn store(self) -> F64x8 {
        let mut words = F64x8::default();
        self.store_at(&mut words, 0);
        words
    }
}

/// Every vector's `mul_add` rounds once.
impl<V: Vector> Word for V {
    #[cfg_attr(optimized, inline(always))]
    fn fused(self, factor: Self, addend: Self) -> Self {
        self.mul_add(factor, addend)
    }
}

/// `N` registers of the instruction set `S`.
#[derive(Clone, Copy)]
pub struct Registers<S: Simd, const N: usize> {
    isa: S,
    parts: [S::f64s; N],
}

macro_rules! lanewise {
    ($method:ident: $first:ident $(, $other:ident)*) => {{
        let mut result = $first;
        for i in 0..N {
            result.parts[i] = $first.isa.$method($first.parts[i] $(, $other.parts[i])*);
        }
        result
    }};
}

macro_rules! operator {
    ($trait:ident, $name:ident, $method:ident) => {
        impl<S: Simd, const N: usize> $trait for Registers<S, N> {
            type Output = Self;
            #[cfg_attr(optimized, inline(always))]
            fn $name(self, other: Self) -> Self {
                lanewise!($method: self, other)
            }
        }
    };
}

operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

impl<S: Simd, const N: usize> Neg for Registers<S, N> {
    type Output = Self;
    #[cfg_attr(optimized, inline(always))]
    fn neg(self) -> Self {
        lanewise!(neg_f64s: self)
    }
}

impl<S: Simd, const N: usize> Arithmetic for Registers<S, N> {
    #[cfg_attr(optimized, inline(always))]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        lanewise!(mul_add_f64s: self, factor, addend)
    }

    #[cfg_attr(optimized, inline(always))]
    fn sqrt(self) -> Self {
        lanewise!(sqrt_f64s: self)
    }
}

impl<S: Simd, const N: usize> Vector for Registers<S, N> {
    type Isa = S;
    type Part = Registers<S, 1>;
    type ByPart<X: Copy> = [X; N];
    const PARTS: usize = N;

    #[cfg_attr(optimized, inline(always))]
    fn by_part<X: Copy>(item: X) -> [X; N] {
        [item; N]
    }

    #[cfg_attr(optimized, inline(always))]
    fn load_at(isa: S, words: &F64x8, part: usize) -> Self {
        let parts: &[[S::f64s; N]] = bytemuck::cast_slice(&words.0);
        Self { isa, parts: parts[part % parts.len()] }
    }

    #[cfg_attr(optimized, inline(always))]
    fn store_at(self, words: &mut F64x8, part: usize) {
        let parts: &mut [[S::f64s; N]] = bytemuck::cast_slice_mut(&mut words.0);
        parts[part % parts.len()] = self.parts;
    }

    #[cfg_attr(optimized, inline(always))]
    fn splat(isa: S, value: f64) -> Self {
        Self { isa, parts: [isa.splat_f64s(value); N] }
    }

    #[cfg_attr(optimized, inline(always))]
    fn abs(self) -> Self {
        lanewise!(abs_f64s: self)
    }

    #[cfg_attr(optimized, inline(always))]
    fn min(self, other: Self) -> Self {
        lanewise!(min_f64s: self, other)
    }

    #[cfg_attr(optimized, inline(always))]
    fn max(self, other: Self) -> Self {
        lanewise!(max_f64s: self, other)
    }

    #[cfg_attr(optimized, inline(always))]
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
        let mut result = self;
        for i in 0..N {
            let below = self.isa.less_than_f64s(self.parts[i], bound.parts[i]);
            result.parts[i] = self.isa.select_f64s(below, then.parts[i], otherwise.parts[i]);
        }
        result
    }

    #[cfg_attr(optimized, inline(always))]
    fn largest(self) -> f64 {
        let mut largest = self.parts[0];
        for i in 1..N {
            largest = self.isa.max_f64s(largest, self.parts[i]);
        }
        self.isa.reduce_max_f64s(largest)
    }
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub enum Level {
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "aarch64")]
    Neon(pulp::aarch64::Neon),
    Portable,
}

impl Level {
    /// Every level that works here, fastest first.
    pub fn available() -> Vec<Self> {
        let mut levels = Vec::new();
        #[cfg(target_arch = "x86_64")]
        {
            levels.extend(pulp::x86::V4::try_new().map(Self::Avx512));
            levels.extend(pulp::x86::V3::try_new().map(Self::Avx2));
        }
        #[cfg(target_arch = "aarch64")]
        levels.extend(pulp::aarch64::Neon::try_new().map(Self::Neon));
        levels.push(Self::Portable);
        levels
    }

    /// The level that [`LEVEL_VARIABLE`] names if it is available, and else the fastest.
    pub fn current() -> Self {
        static CURRENT: LazyLock<Level> = LazyLock::new(|| {
            let levels = Level::available();
            let wanted = std::env::var(LEVEL_VARIABLE).unwrap_or_default();
            levels.iter().copied().find(|level| level.name() == wanted).unwrap_or(levels[0])
        });
        *CURRENT
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
            Self::Portable => "portable",
        }
    }
}

/// Runs `kernel` with the instructions of `isa` enabled. The bound makes the closure `FnOnce` only:
/// an `Fn` would be called through a shim that is not inlined, and lose them again.
#[cfg_attr(optimized, inline(always))]
pub fn enter<S: Simd, R>(isa: S, kernel: impl FnOnce() -> R) -> R {
    isa.vectorize(kernel)
}

/// Runs scalar `work` where a fused multiply-add is one instruction and not a call. The bits are the same. Only what
/// is inlined gains, so mark the closure `#[cfg_attr(optimized, inline(always))]`.
#[cfg_attr(optimized, inline(always))]
pub fn with_fused<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    match Level::current() {
        Level::Avx512(isa) => return enter(*isa, work),
        Level::Avx2(isa) => return enter(isa, work),
        Level::Portable => {}
    }
    work()
}

/// Calls `kernel::<T, …, V>(isa, arguments…)` with the [`Vector`] of the current [`Level`].
macro_rules! dispatch {
    ($kernel:ident($($argument:expr),* $(,)?)) => { $crate::numerics::dispatch!($kernel::< >($($argument),*)) };
    ($kernel:ident::<$($generic:ty),*>($($argument:expr),* $(,)?)) => {{
        use $crate::numerics::simd::{Level, Registers};
        macro_rules! enter {
            ($isa:ident, $simd:ty, $registers:literal) => {
                $crate::numerics::simd::enter(
                    $isa,
                    #[cfg_attr(optimized, inline(always))]
                    || $kernel::<$($generic,)* Registers<$simd, $registers>>($isa, $($argument),*),
                )
            };
        }
        match Level::current() {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512(isa) => enter!(isa, pulp::x86::V4, 1),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(isa) => enter!(isa, pulp::x86::V3, 2),
            #[cfg(target_arch = "aarch64")]
            Level::Neon(isa) => enter!(isa, pulp::aarch64::Neon, 4),
            Level::Portable => $kernel::<$($generic,)* $crate::numerics::F64x8>((), $($argument),*),
        }
    }};
}

pub(crate) use dispatch;
