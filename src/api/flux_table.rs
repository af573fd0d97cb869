//! The request for a flux table, and what a table gives.

use std::ops::RangeInclusive;
use std::path::Path;

use super::checks::check_accuracy;
use super::error::Error;
use super::request::Request;
use crate::columns::Table;
use crate::driver::Calculation;
use crate::driver::flux_table::{self, FluxTable, TableSpec};
use crate::engine::Engine;
use crate::numerics::Dd;
use crate::physics::flux_table::losses::Losses;
use crate::physics::flux_table::region::{NAMES, Parameters, Place, Region};
use crate::physics::orbit::double;
use crate::physics::orbit::rates::OrbitalRates;
use crate::quantities::{Accuracy, Estimate, FieldKind, FieldSpec, Flux, MIN_FLUX_L, ScalarMass};
use crate::store::write_table;

/// Asks for a [`FluxTable`]. Each parameter has an interval, or one value as in `0.9..=0.9`.
///
/// The solver's tolerance, at least 10⁻¹⁰, chooses the orbits. They go to the cache, where a tighter table finds them.
///
/// ```
/// use kerr_self_force::{Evolution, FieldKind, FluxTableRequest, InspiralRequest, Orbit, Solver};
///
/// let circular = FluxTableRequest::new(0.9..=0.9, 0.05..=10.0).field(FieldKind::Gravitational);
/// let table = Solver::new().solve(circular)?;
/// let energy = table.at(0.9, 10.0, 0.0, 1.0)?.energy_flux;
/// assert!(energy.error < 1e-6 * energy.infinity.to_f64());
/// assert!(table.at(0.9, 20.0, 0.0, 1.0).is_err());
///
/// let request = InspiralRequest::new(&Orbit::new(0.9, 10.0, 0.0)?, &Evolution::neutral().masses(1e6, 10.0));
/// assert!(Solver::new().solve(request.tables(&[table]))?.orbits.is_empty());
/// # Ok::<(), kerr_self_force::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct FluxTableRequest {
    field: FieldSpec,
    intervals: Parameters<[f64; 2]>,
    /// The checked request, once it is prepared.
    spec: Option<TableSpec>,
}

impl FluxTableRequest {
    /// The scalar fluxes of circular, equatorial orbits with these spins, at these distances in p above their separatrix.
    pub fn new(a: RangeInclusive<f64>, p_above_separatrix: RangeInclusive<f64>) -> Self {
        let [a, distance] = [a, p_above_separatrix].map(|range| range.into_inner().into());
        Self::over(Parameters { a, x: [1.0; 2], e: [0.0; 2], distance })
    }

    pub(super) fn over(intervals: Parameters<[f64; 2]>) -> Self {
        Self { field: FieldSpec::default(), intervals, spec: None }
    }

    /// Takes these eccentricities.
    #[must_use]
    pub fn e(self, e: RangeInclusive<f64>) -> Self {
        Self { intervals: Parameters { e: e.into_inner().into(), ..self.intervals }, ..self }
    }

    /// Takes these cosines of the inclination.
    #[must_use]
    pub fn x(self, x: RangeInclusive<f64>) -> Self {
        Self { intervals: Parameters { x: x.into_inner().into(), ..self.intervals }, ..self }
    }

    /// Asks for the fluxes of this `field`.
    #[must_use]
    pub fn field(self, field: FieldKind) -> Self {
        Self { field: FieldSpec { kind: field, ..self.field }, ..self }
    }

    /// Gives the scalar field a mass. Its fluxes have kinks, which limit the tolerance that a table can meet.
    #[must_use]
    pub fn scalar_mass(self, mass: impl Into<ScalarMass>) -> Self {
        Self { field: FieldSpec { mass: mass.into(), ..self.field }, ..self }
    }

    fn spec(&self, accuracy: &Accuracy) -> Result<TableSpec, Error> {
        check_accuracy(accuracy, MIN_FLUX_L)?;
        Ok(TableSpec::new(self.field, Region::new(self.intervals)?, *accuracy)?)
    }
}

impl Request for FluxTableRequest {
    type Output = FluxTable;
    const WARNS_ALONE: bool = true;

    fn prepare(&mut self, accuracy: &Accuracy) -> Result<(), Error> {
        self.spec(accuracy).map(|spec| self.spec = Some(spec))
    }

    fn calculation(&self) -> Option<Calculation<'_>> {
        self.spec.as_ref().map(Calculation::FluxTable)
    }

    fn run(&self, engine: &Engine, accuracy: &Accuracy) -> Result<FluxTable, Error> {
        let spec = self.spec.clone().map_or_else(|| self.spec(accuracy), Ok)?;
        Ok(flux_table::run(engine, &spec)?.table)
    }
}

/// What a [`FluxTable`] gives of one orbit, in the units of [`Fluxes`](crate::Fluxes).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TabulatedFluxes {
    /// The flux of energy.
    pub energy_flux: Flux,
    /// The flux of angular momentum.
    pub angular_momentum_flux: Flux,
    /// The flux of Carter's constant.
    pub carter_flux: Flux,
    /// The rates of p, e and x.
    pub rates: OrbitalRates,
}

impl FluxTable {
    /// Reads the file at `path`, or the `flux_table.h5` in that folder, and checks every byte.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::of_path(path.as_ref()).map_err(Error::Input)
    }

    /// The table whose [`as_bytes`](Self::as_bytes) these are.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        Self::of_file(bytes.to_vec())
            .map_err(|reason| Error::Input(format!("cannot use this flux table: {reason}")))
    }

    /// Writes the table as an HDF5 file. It replaces another table of that name, but no other file.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        write_table(path.as_ref(), self.as_bytes()).map_err(|error| Error::Output(error.to_string()))
    }

    /// The least and the greatest value of each of `a`, `x`, `e` and `p_above_separatrix`.
    pub fn region(&self) -> [(&'static str, [f64; 2]); 4] {
        Parameters::from_fn(|of| (NAMES[of], self.interpolant().region.intervals[of])).into_array()
    }

    /// The fluxes and the rates of an orbit in the region, or of its mirror image (−a, −x). Any other is refused.
    pub fn at(&self, a: f64, p: f64, e: f64, x: f64) -> Result<TabulatedFluxes, Error> {
        let Losses { values, errors } = self.interpolant().losses([a, p, e, x])?;
        let flux = |first: usize, error| Flux {
            infinity: Dd::exact(values[first]),
            horizon: Dd::exact(values[first + 1]),
            error,
        };
        let rate = |index: usize, error| Estimate::new(Dd::exact(values[index]), error);
        Ok(TabulatedFluxes {
            energy_flux: flux(0, errors.energy),
            angular_momentum_flux: flux(2, errors.momentum),
            carter_flux: flux(4, errors.carter),
            rates: OrbitalRates { p: rate(6, errors.p), e: rate(7, errors.e), x: rate(8, errors.x) },
        })
    }

    /// The p of the separatrix, in `f64`, for an a, e and x that the table covers.
    pub fn separatrix(&self, a: f64, e: f64, x: f64) -> Result<f64, Error> {
        Ok(self.interpolant().locate(a, e, x)?.2)
    }

    /// A row for each of the `orbits` (a, p, e, x), with the fluxes and the rates under their names in `orbits.csv`.
    pub fn table(&self, orbits: &[[f64; 4]]) -> Result<Table, Error> {
        let losses = orbits.iter().map(|&orbit| self.interpolant().losses(orbit));
        Ok(Table::of_losses(orbits, &losses.collect::<Result<Vec<_>, _>>()?))
    }

    /// For an integrator of your own: dp/dt, de/dt and dx/dt per unit mass ratio or ε, then Ω_r, Ω_θ and Ω_φ.
    ///
    /// Trial steps overshoot, so this also answers beyond the region, with values that have **no error bar and must not be
    /// kept**. Check the accepted steps with [`at`](Self::at). `None` if there is no stable orbit.
    pub fn right_hand_side(&self, a: f64, p: f64, e: f64, x: f64) -> Option<[f64; 6]> {
        if !(a.abs() < 1.0 && (0.0..1.0).contains(&e) && x.abs() <= 1.0) {
            return None;
        }
        let (table, distance) = (self.interpolant(), p - double::separatrix(a, e, x));
        let sense = table.region.sense(a, x);
        let [of_p, of_e, of_x] = table.drift(&Place { a, x, e, distance }.mirrored(sense), p);
        let [radial, polar, precession] = double::frequencies(a, p, e, x);
        let azimuthal = precession + if x < 0.0 { -polar } else { polar };
        let all = [of_p, of_e * e, of_x * sense * (1.0 - x) * (1.0 + x), radial, polar, azimuthal];
        (distance > 0.0 && all.iter().all(|value| value.is_finite())).then_some(all)
    }
}
