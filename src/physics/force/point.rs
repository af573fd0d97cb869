//! The l-modes of a source at one radius: Eqs. (32) and (33) at the particle, with no windows.

use std::ops::Index;

use super::l_modes::{Cell, LModeSums, Quantity};
use crate::numerics::{Complex, Real};
use crate::physics::error::ModeError;
use crate::physics::modes::panels::Panels;
use crate::physics::modes::radial::Solution;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::scales::Scales;
use crate::physics::source::amplitudes::Amplitudes;
use crate::physics::source::batch::Batch;
use crate::physics::source::point::{ModeAtSource, PointSource};
use crate::quantities::{Component, Components, MAX_L, Mode, Multipole};

/// A source at one radius, and the quantities that are read from its field.
pub trait AtOneRadius<T: Real>: Sync {
    type Quantity: Quantity;
    type Cells: Index<Self::Quantity, Output = Cell<T>> + Send;

    fn source(&self) -> &PointSource<'_, T>;

    /// The modes of `multipole` that it excites.
    fn modes(&self, multipole: Multipole) -> impl Iterator<Item = Mode>;

    /// What stands for R∓ in a mode's amplitude.
    fn excitation(&self, mode: Mode, solution: Solution<T>) -> Complex<T>;

    /// A mode's terms, short of their couplings to spherical harmonics.
    fn cells(&self, mode: &ModeAtSource<T>) -> Self::Cells;

    /// The size against which the terms of `quantity` are judged.
    fn scale(&self, quantity: Self::Quantity) -> f64;

    fn project(
        &self,
        batch: &Batch<T>,
        panels: &mut Panels<T>,
    ) -> Result<Vec<Term<T, Self::Cells>>, ModeError> {
        let modes = self.source().solve(batch, panels, |mode, solution| self.excitation(mode, solution))?;
        let term = |(lane, at_source): (usize, &ModeAtSource<T>)| {
            let mode = batch.modes[lane];
            let couplings =
                batch.solved.harmonics.terms_on_equator(lane).take_while(|&(l, _)| l <= MAX_L as i32);
            Term {
                amplitudes: at_source.amplitudes,
                cells: self.cells(at_source),
                couplings: couplings.map(|(l, coupling)| (l, coupling * mode.multiplicity())).collect(),
            }
        };
        Ok(modes.iter().enumerate().map(term).collect())
    }
}

/// One mode's amplitudes, and what it adds to the l-modes.
pub struct Term<T, Cells> {
    pub amplitudes: Amplitudes<T>,
    cells: Cells,
    /// Each l with b_l Y_lm(π/2, 0), times the mode's multiplicity.
    couplings: Vec<(i32, T)>,
}

impl<T: Real, Cells> Term<T, Cells> {
    pub fn add_to<Q: Quantity>(&self, sums: &mut LModeSums<T>)
    where
        Cells: Index<Q, Output = Cell<T>>,
    {
        for &(l, coupling) in &self.couplings {
            sums.add_at(l, |_, quantity: Q| self.cells[quantity].times(coupling));
        }
    }
}

/// The field and the force on a circular equatorial orbit.
pub struct Circular<'a, T> {
    source: PointSource<'a, T>,
    scales: Components<f64>,
}

impl<'a, T: Real> Circular<'a, T> {
    pub fn new(geodesic: &'a Geodesic) -> Self {
        let scales = Scales::new(&geodesic.orbit).of_components(geodesic.orbit.p.hi);
        Self { source: PointSource::new(geodesic), scales }
    }
}

impl<T: Real> AtOneRadius<T> for Circular<'_, T> {
    type Quantity = Component;
    type Cells = Components<Cell<T>>;

    fn source(&self) -> &PointSource<'_, T> {
        &self.source
    }

    fn modes(&self, multipole: Multipole) -> impl Iterator<Item = Mode> {
        std::iter::once(multipole.line(0).mode(0))
    }

    fn excitation(&self, _: Mode, solution: Solution<T>) -> Complex<T> {
        solution.value
    }

    /// By Eq. (40), Φ and F_r are purely conservative here, and F_t and F_φ purely dissipative.
    fn cells(&self, mode: &ModeAtSource<T>) -> Self::Cells {
        let &ModeAtSource { amplitudes, omega, value, derivative, derivative_size, .. } = mode;
        let (m, zero) = (T::from_f64(f64::from(amplitudes.mode.m)), T::default());
        Components {
            field: Cell::of_term(value.re, zero, value.size()),
            t: Cell::of_term(zero, omega * value.im, omega.to_f64().abs() * value.size()),
            r: Cell::of_term(derivative.re, zero, derivative_size),
            phi: Cell::of_term(zero, -m * value.im, m.to_f64() * value.size()),
            theta: Cell::default(),
        }
    }

    fn scale(&self, component: Component) -> f64 {
        self.scales[component]
    }
}
