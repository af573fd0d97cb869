//! The labels of modes.

/// A spheroidal harmonic (l̂, m), with m ≥ 0 and l̂ − m even.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Multipole {
    pub l: i32,
    pub m: i32,
}

impl Multipole {
    /// Its radial harmonic `n`.
    pub fn mode(self, n: i32) -> Mode {
        Mode { l: self.l, m: self.m, n }
    }
}

/// A mode (l̂, m, n): one radial harmonic of a multipole.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Mode {
    pub l: i32,
    pub m: i32,
    pub n: i32,
}

impl Mode {
    /// 2 if the mode also stands for its complex conjugate (−m, −n), and else 1.
    pub fn multiplicity(self) -> f64 {
        if self.m == 0 && self.n == 0 { 1.0 } else { 2.0 }
    }
}
