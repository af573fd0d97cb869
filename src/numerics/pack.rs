//! Eight numbers of a working precision, in memory.

use super::{Dd, DoubleDouble, F64x8, LANES};

/// Eight numbers in memory.
pub trait Pack<T>: Copy + Default + Send + Sync {
    fn get(&self, lane: usize) -> T;
    fn set(&mut self, lane: usize, value: T);

    #[cfg_attr(optimized, inline(always))]
    fn from_array(values: &[T; LANES]) -> Self
    where
        T: Copy,
    {
        let mut pack = Self::default();
        for (lane, &value) in values.iter().enumerate() {
            pack.set(lane, value);
        }
        pack
    }

    #[inline]
    fn from_fn(mut value: impl FnMut(usize) -> T) -> Self {
        let mut pack = Self::default();
        for lane in 0..LANES {
            pack.set(lane, value(lane));
        }
        pack
    }
}

impl Pack<f64> for F64x8 {
    #[cfg_attr(optimized, inline(always))]
    fn get(&self, lane: usize) -> f64 {
        self.0[lane]
    }

    #[cfg_attr(optimized, inline(always))]
    fn set(&mut self, lane: usize, value: f64) {
        self.0[lane] = value;
    }
}

impl Pack<Dd> for DoubleDouble<F64x8> {
    #[cfg_attr(optimized, inline(always))]
    fn get(&self, lane: usize) -> Dd {
        Dd { hi: self.hi.0[lane], lo: self.lo.0[lane] }
    }

    #[cfg_attr(optimized, inline(always))]
    fn set(&mut self, lane: usize, value: Dd) {
        (self.hi.0[lane], self.lo.0[lane]) = (value.hi, value.lo);
    }
}
