//! The labels of modes, and which modes exist.

/// Which of r and θ vary along an orbit, and so whether it excites harmonics n ≠ 0 and k ≠ 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum OrbitKind {
    /// Neither varies.
    #[default]
    Circular,
    /// Only r varies.
    Eccentric,
    /// Only θ varies.
    Spherical,
    /// Both vary.
    Generic,
}

impl OrbitKind {
    pub fn new(is_eccentric: bool, is_inclined: bool) -> Self {
        match (is_eccentric, is_inclined) {
            (false, false) => Self::Circular,
            (true, false) => Self::Eccentric,
            (false, true) => Self::Spherical,
            (true, true) => Self::Generic,
        }
    }

    pub fn is_eccentric(self) -> bool {
        matches!(self, Self::Eccentric | Self::Generic)
    }

    pub fn is_inclined(self) -> bool {
        matches!(self, Self::Spherical | Self::Generic)
    }
}

/// The modes of a field that an orbit can excite.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SelectionRule {
    pub least_l: i32,
    /// l̂ + m + k is a multiple of this: 2 if the field has a parity, and else 1. The couplings of a spheroidal harmonic
    /// lie as far apart in l.
    pub spacing: i32,
}

impl SelectionRule {
    pub fn allows(self, Mode { l, m, k, .. }: Mode) -> bool {
        l >= self.least_l && (l + m + k) % self.spacing == 0
    }
}

/// A spheroidal harmonic (l̂, m), with m ≥ 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Multipole {
    pub l: i32,
    pub m: i32,
}

impl Multipole {
    /// The multipole's polar harmonic `k`.
    pub fn line(self, k: i32) -> Line {
        Line { l: self.l, m: self.m, k }
    }
}

/// One polar harmonic of a multipole, (l̂, m, k). An equatorial orbit has only k = 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Line {
    pub l: i32,
    pub m: i32,
    pub k: i32,
}

impl Line {
    /// The line's radial harmonic `n`.
    pub fn mode(self, n: i32) -> Mode {
        Mode { l: self.l, m: self.m, k: self.k, n }
    }

    /// Whether the line's modes with n < 0 are the complex conjugates of those with n > 0.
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

    pub fn multipole(self) -> Multipole {
        Multipole { l: self.l, m: self.m }
    }

    /// 2 if the mode also stands for its complex conjugate (−m, −k, −n), and else 1.
    pub fn multiplicity(self) -> f64 {
        if self.line().is_own_conjugate() && self.n == 0 { 1.0 } else { 2.0 }
    }
}

/// A frequency at which the radial solutions of a multipole are solved, to be interpolated between.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Knot {
    pub multipole: Multipole,
    pub is_negative: bool,
    /// The knots of each sign are counted outward from ω = 0.
    pub index: i32,
}

/// What a radial solution is stored under.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum WaveLabel {
    Mode(Mode),
    Knot(Knot),
}

impl WaveLabel {
    pub fn mode(self) -> Option<Mode> {
        if let Self::Mode(mode) = self { Some(mode) } else { None }
    }
}
