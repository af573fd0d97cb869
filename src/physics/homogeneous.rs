//! Homogeneous modes: the spheroidal harmonic, and R± carried from the boundaries to the orbit.
//!
//! R⁻ is kept at an anchor just inside periastron and R⁺ at one just outside apastron. Each grows
//! from there across the orbit, so these two values fix both at every radius of it.

use super::geodesic::Geodesic;
use super::radial::{Equations, Scaled, Start, march};
use super::spheroidal::{Harmonic, eigenvalue_shift};
use super::{ModeError, boundary};
use crate::numerics::{LANES, Real, binary_exponent, power_of_two};

/// The label (l̂, m, n) of a mode, with m ≥ 0 and l̂ − m even.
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

/// A mode's boundary data.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Boundary<T> {
    pub mode: Mode,
    /// λ − l̂(l̂ + 1).
    pub eigenvalue_shift: T,
    pub horizon: Start<T>,
    pub infinity: Start<T>,
}

/// A solved mode.
#[derive(Clone, Debug, PartialEq)]
pub struct Homogeneous<T> {
    pub mode: Mode,
    /// λ − l̂(l̂ + 1).
    pub eigenvalue_shift: T,
    pub harmonic: Harmonic<T>,
    /// R⁻ at the inner anchor.
    pub inner: Scaled<T>,
    /// R⁺ at the outer anchor.
    pub outer: Scaled<T>,
}

impl<T: Real> Homogeneous<T> {
    /// λ.
    pub fn eigenvalue(&self) -> T {
        eigenvalue(self.mode, self.eigenvalue_shift)
    }
}

fn eigenvalue<T: Real>(mode: Mode, shift: T) -> T {
    shift + f64::from(mode.l * (mode.l + 1))
}

/// The values of x = r − r₊ that bracket the orbit: even multiples of `quantum`, so that the
/// centres and half-widths of panels between them are exact.
#[derive(Clone, Copy, Debug)]
pub struct Anchors {
    pub inner: f64,
    pub outer: f64,
    pub quantum: f64,
}

impl Anchors {
    pub fn new(geodesic: &Geodesic) -> Self {
        let [least, greatest] =
            [geodesic.orbit.periastron(), geodesic.orbit.apastron()].map(|r| (r - geodesic.kerr.horizon).hi);
        let pitch = power_of_two(binary_exponent(least) - 24);
        let (inner, outer) = ((least / pitch).ceil() - 1.0, (greatest / pitch).floor() + 1.0);
        Self { inner: inner * pitch, outer: outer * pitch, quantum: 0.5 * pitch }
    }
}

/// The item in `lane` of a batch of one to eight; spare lanes repeat the last.
pub fn in_lane<I>(batch: &[I], lane: usize) -> &I {
    &batch[lane.min(batch.len() - 1)]
}

/// The radial equations of a batch, given each item's mode and λ − l̂(l̂ + 1).
fn equations<T: Real, I>(
    geodesic: &Geodesic,
    batch: &[I],
    describe: impl Fn(&I) -> (Mode, T),
) -> Equations<T> {
    Equations::new(&geodesic.kerr, |lane| {
        let (mode, shift) = describe(in_lane(batch, lane));
        (mode.m, geodesic.frequency(mode.m, mode.n), eigenvalue(mode, shift))
    })
}

pub fn equations_of<T: Real>(geodesic: &Geodesic, batch: &[Homogeneous<T>]) -> Equations<T> {
    equations(geodesic, batch, |solved| (solved.mode, solved.eigenvalue_shift))
}

/// The boundary data of a batch of one to eight modes.
pub fn boundaries<T: Real>(geodesic: &Geodesic, modes: &[Mode]) -> Result<Vec<Boundary<T>>, ModeError> {
    let shift =
        |mode: Mode| eigenvalue_shift(mode.l, mode.m, geodesic.kerr.a * geodesic.frequency(mode.m, mode.n));
    let shifted: Vec<(Mode, T)> = modes.iter().map(|&mode| (mode, shift(mode))).collect();
    let (equations, anchors) = (equations(geodesic, &shifted, |&item| item), Anchors::new(geodesic));
    let horizon = boundary::at_horizon(&equations, anchors.inner)?;
    let infinity =
        boundary::at_infinity(&equations, std::array::from_fn(|lane| in_lane(modes, lane).l), anchors.outer)?;
    let assemble = |(lane, (mode, eigenvalue_shift))| Boundary {
        mode,
        eigenvalue_shift,
        horizon: horizon[lane],
        infinity: infinity[lane],
    };
    Ok(shifted.into_iter().enumerate().map(assemble).collect())
}

/// Solves a batch of one to eight modes.
pub fn solve<T: Real>(geodesic: &Geodesic, batch: &[Boundary<T>]) -> Result<Vec<Homogeneous<T>>, ModeError> {
    let equations = equations(geodesic, batch, |boundary| (boundary.mode, boundary.eigenvalue_shift));
    let anchors = Anchors::new(geodesic);
    let lanes: [&Boundary<T>; LANES] = std::array::from_fn(|lane| in_lane(batch, lane));
    let inner = march(&equations, &lanes.map(|boundary| boundary.horizon), anchors.inner)?.solutions;
    let outer = march(&equations, &lanes.map(|boundary| boundary.infinity), anchors.outer)?.solutions;
    let assemble = |(lane, &Boundary { mode, eigenvalue_shift, .. }): (usize, &Boundary<T>)| {
        let spheroidicity = geodesic.kerr.a * geodesic.frequency(mode.m, mode.n);
        let harmonic = Harmonic::new(mode.l, mode.m, spheroidicity, eigenvalue_shift);
        Homogeneous { mode, eigenvalue_shift, harmonic, inner: inner[lane], outer: outer[lane] }
    };
    Ok(batch.iter().enumerate().map(assemble).collect())
}
