//! The labels of modes.

/// A spheroidal harmonic (l̂, m), with m ≥ 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Multipole {
    pub l: i32,
    pub m: i32,
}

impl Multipole {
    /// Its polar harmonic `k`.
    pub fn line(self, k: i32) -> Line {
        Line { l: self.l, m: self.m, k }
    }
}

/// One polar harmonic of a multipole, (l̂, m, k), with l̂ + m + k even. An equatorial orbit has only k = 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Line {
    pub l: i32,
    pub m: i32,
    pub k: i32,
}

impl Line {
    /// Its radial harmonic `n`.
    pub fn mode(self, n: i32) -> Mode {
        Mode { l: self.l, m: self.m, k: self.k, n }
    }

    /// Whether its modes with n < 0 are the complex conjugates of those with n > 0.
    pub fn is_own_conjugate(self) -> bool {
        (self.m, self.k) == (0, 0)
    }
}

/// A mode (l̂, m, k, n).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Mode {
    pub l: i32,
    pub m: i32,
    pub k: i32,
    pub n: i32,
}

impl Mode {
    pub fn line(self) -> Line {
        Line { l: self.l, m: self.m, k: self.k }
    }

    /// 2 if the mode also stands for its complex conjugate (−m, −k, −n), and else 1.
    pub fn multiplicity(self) -> f64 {
        if self.line().is_own_conjugate() && self.n == 0 { 1.0 } else { 2.0 }
    }
}
