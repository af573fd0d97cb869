//! The l-modes of a source at one radius: Eqs. (32) and (33) at the particle, with no windows.

use std::ops::Index;

use super::l_modes::{Cell, LModeSums, Quantity};
use crate::numerics::{Dd, LANES, Real};
use crate::physics::error::{Cause, ModeError};
use crate::physics::field::Scalar;
use crate::physics::modes::panel_span::Pair;
use crate::physics::modes::radial::{Coefficients, Solution};
use crate::physics::orbit::scales::Scales;
use crate::physics::source::amplitudes::Amplitudes;
use crate::physics::source::batch::Batch;
use crate::physics::source::integrator::{Grids, Integrator};
use crate::physics::source::quadrature::Quadrature;
use crate::quantities::{Component, Components, MAX_L, Mode, Multipole, Sides};

/// A circular equatorial orbit.
pub struct PointSource<'a, T: Real> {
    pub quadrature: Quadrature<'a, T>,
    pub height: Dd,
    pub delta: T,
}

impl<'a, T: Real> PointSource<'a, T> {
    pub fn new(quadrature: Quadrature<'a, T>) -> Self {
        let (kerr, r) = (quadrature.geodesic.kerr, quadrature.geodesic.orbit.p);
        Self { quadrature, height: r - kerr.horizon, delta: T::from_dd(kerr.delta(r)) }
    }

    /// R± at the source, of the `batch` that the `integrator` has prepared.
    pub fn radial(
        &self,
        batch: &Batch<T>,
        integrator: &Integrator<T, Scalar>,
    ) -> Result<Pair<T::Pack>, ModeError> {
        let mut values = Vec::new();
        integrator.source.panels.evaluate(&[self.height], &mut values);
        values.pop().ok_or(Cause::RadialMarch.at(batch.modes[0]))
    }
}

/// One mode at the source: G = ½ (C⁺R⁺ + C⁻R⁻), the mean of its two one-sided limits.
pub struct ModeAtSource<T> {
    pub mode: Mode,
    pub omega: T,
    pub coefficients: Coefficients<T>,
    /// G and Δ ∂G/∂r.
    pub solution: Solution<T>,
    /// The size of the two terms of ∂G/∂r, which cancel.
    pub derivative_size: f64,
}

/// A source at one radius, and the quantities that are read from its field.
pub trait AtOneRadius<T: Real>: Sync {
    type Quantity: Quantity;
    type Cells: Index<Self::Quantity, Output = Cell<T>> + Send;

    fn source(&self) -> &PointSource<'_, T>;

    /// The modes of `multipole` that the source excites.
    fn modes(&self, multipole: Multipole) -> impl Iterator<Item = Mode>;

    /// The amplitudes of a batch, which is left prepared in the `integrator`.
    fn amplitudes(
        &self,
        batch: &Batch<T>,
        integrator: &mut Integrator<T, Scalar>,
    ) -> Result<[Amplitudes<T>; LANES], ModeError>;

    /// A mode's terms, short of their couplings to spherical harmonics.
    fn cells(&self, mode: &ModeAtSource<T>) -> Self::Cells;

    /// The size against which the terms of `quantity` are judged.
    fn scale(&self, quantity: Self::Quantity) -> f64;

    fn project(
        &self,
        batch: &Batch<T>,
        integrator: &mut Integrator<T, Scalar>,
    ) -> Result<Vec<Term<T, Self::Cells>>, ModeError> {
        let (amplitudes, radial) =
            (self.amplitudes(batch, integrator)?, self.source().radial(batch, integrator)?);
        let term = |(lane, &amplitudes): (usize, &Amplitudes<T>)| {
            let (mode, coefficients) = (amplitudes.mode, batch.solved.parameters.lane(lane));
            let Sides { outer, inner } = Sides::from_fn(|side| {
                radial[side].get(lane).times(amplitudes.sides[side].value.scale(T::from_f64(0.5)))
            });
            let at_source = ModeAtSource {
                mode,
                omega: coefficients.k[2],
                coefficients,
                solution: Solution { value: outer.value + inner.value, slope: outer.slope + inner.slope },
                derivative_size: (outer.slope.size() + inner.slope.size()) / self.source().delta.to_f64(),
            };
            let couplings = batch.harmonics.terms_on_equator(lane).take_while(|&(l, _)| l <= MAX_L as i32);
            let couplings = couplings.map(|(l, coupling)| (l, coupling * mode.multiplicity())).collect();
            Term { amplitudes, cells: self.cells(&at_source), couplings }
        };
        Ok(amplitudes[..batch.count].iter().enumerate().map(term).collect())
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
pub struct Circular<'a, T: Real> {
    source: PointSource<'a, T>,
    scales: Components<f64>,
}

impl<'a, T: Real> Circular<'a, T> {
    pub fn new(quadrature: Quadrature<'a, T>) -> Self {
        let orbit = &quadrature.geodesic.orbit;
        Self { scales: Scales::new(orbit).of_components(orbit.p.hi), source: PointSource::new(quadrature) }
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

    /// The fluxes share these amplitudes, so they are found in the same way.
    fn amplitudes(
        &self,
        batch: &Batch<T>,
        integrator: &mut Integrator<T, Scalar>,
    ) -> Result<[Amplitudes<T>; LANES], ModeError> {
        let grids = Grids { quadrature: &self.source.quadrature, oversampling: 1.0 };
        Ok(integrator.integrate_plainly(grids, batch)?.amplitudes)
    }

    /// By Eq. (40), Φ and F_r are purely conservative here, and F_t and F_φ purely dissipative.
    fn cells(&self, mode: &ModeAtSource<T>) -> Self::Cells {
        let &ModeAtSource { mode, omega, solution: Solution { value, slope }, derivative_size, .. } = mode;
        let (m, zero) = (T::from_f64(f64::from(mode.m)), T::default());
        Components {
            field: Cell::of_term(value.re, zero, value.size()),
            t: Cell::of_term(zero, omega * value.im, omega.to_f64().abs() * value.size()),
            r: Cell::of_term(slope.re / self.source.delta, zero, derivative_size),
            phi: Cell::of_term(zero, -m * value.im, m.to_f64() * value.size()),
            theta: Cell::default(),
        }
    }

    fn scale(&self, component: Component) -> f64 {
        self.scales[component]
    }
}
