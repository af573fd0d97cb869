//! The force at any point of an orbit that has been solved.

use serde::{Deserialize, Serialize};

use super::checks::check_place;
use super::error::Error;
use super::worldline::Worldline;
use crate::columns::Table;
use crate::driver::results::SelfForce;
use crate::numerics::{Dd, Precision};
use crate::physics::force::along_orbit::{ForceAlongOrbit, ForceGrid, ForceSample};
use crate::physics::force::torus::GridSize;
use crate::physics::orbit::Orbit;
use crate::physics::orbit::trajectory::Place;
use crate::physics::resonance::conservative::mean_field;
use crate::quantities::{Channel, Channels, Estimate};

const FORMAT_VERSION: u32 = 1;

/// The force on one orbit as a function of the [`Place`]. It solves no mode, and gives the bits that the
/// [`Solver`](crate::Solver) would.
///
/// ```
/// use kerr_self_force::{DoubleDouble, Orbit, Place, Solver};
///
/// let force = Solver::new().self_force_at_times(&Orbit::new(0.9, 10.0, 0.2)?, &[50.0])?;
/// let anywhere = force.interpolant();
/// assert_eq!(anywhere.samples(&[Place::Time(DoubleDouble::from(50.0))])?, force.samples);
/// # Ok::<(), kerr_self_force::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ForceInterpolant {
    worldline: Worldline,
    series: Series,
}

#[derive(Clone, Debug)]
enum Series {
    Double(ForceAlongOrbit<f64>),
    DoubleDouble(ForceAlongOrbit<Dd>),
}

/// The released form of [`ForceInterpolant::to_json`]. A double-double is its two words.
#[derive(Serialize, Deserialize)]
struct SavedInterpolant {
    format_version: u32,
    /// a, p, e and x.
    orbit: [[f64; 2]; 4],
    double_double: bool,
    intervals: u32,
    polar_points: u32,
    /// For each point and channel, the value's two words and the error.
    points: Vec<[[f64; 3]; Channel::COUNT]>,
    interpolation: [f64; Channel::COUNT],
}

impl SelfForce {
    /// The force at any other points of this orbit.
    pub fn interpolant(&self) -> ForceInterpolant {
        ForceInterpolant::new(&self.fluxes.orbit, self.grid.clone(), self.fluxes.convergence.precision)
    }
}

impl ForceInterpolant {
    fn new(orbit: &Orbit, grid: ForceGrid, precision: Precision) -> Self {
        let worldline = Worldline::new(orbit);
        let geodesic = &worldline.0.geodesic;
        let series = match precision {
            Precision::Double => Series::Double(ForceAlongOrbit::new(geodesic, grid)),
            Precision::DoubleDouble => Series::DoubleDouble(ForceAlongOrbit::new(geodesic, grid)),
        };
        Self { worldline, series }
    }

    /// Takes times along the worldline with this start: see [`Worldline::starting_at`].
    pub fn starting_at(self, initial_phases: [Dd; 4]) -> Result<Self, Error> {
        Ok(Self { worldline: self.worldline.starting_at(initial_phases)?, ..self })
    }

    /// The force at each of the `places`, on the caller's thread.
    pub fn samples(&self, places: &[Place]) -> Result<Vec<ForceSample>, Error> {
        let located = |&place: &Place| check_place(place).map(|()| self.worldline.0.locate(place));
        let points = places.iter().map(located).collect::<Result<Vec<_>, _>>()?;
        let mut samples = match &self.series {
            Series::Double(force) => force.at_each(&points),
            Series::DoubleDouble(force) => force.at_each(&points),
        };
        if self.worldline.0.orbit.sense() < 0.0 {
            samples.iter_mut().for_each(ForceSample::mirror);
        }
        Ok(samples)
    }

    /// The force at each of the `places`, with the columns of `self_force.csv`.
    pub fn table(&self, places: &[Place]) -> Result<Table, Error> {
        Ok(Table::of_samples(&self.worldline.0.orbit, &self.samples(places)?, self.parts().1))
    }

    /// The [`mean_field`](SelfForce::mean_field) of this worldline.
    pub fn mean_field(&self) -> Estimate {
        mean_field(&self.worldline.0.geodesic, self.parts().0, || self.worldline.0.clone())
    }

    fn parts(&self) -> (&ForceGrid, Precision) {
        match &self.series {
            Series::Double(force) => (&force.grid, Precision::Double),
            Series::DoubleDouble(force) => (&force.grid, Precision::DoubleDouble),
        }
    }

    /// Text from which this and every later release restores the interpolant, without the start of the worldline.
    pub fn to_json(&self) -> String {
        let ((grid, precision), Orbit { a, p, e, x }) = (self.parts(), self.worldline.0.orbit);
        let words = |one: Estimate| [one.value.hi, one.value.lo, one.error];
        let saved = SavedInterpolant {
            format_version: FORMAT_VERSION,
            orbit: [a, p, e, x].map(|value| [value.hi, value.lo]),
            double_double: precision == Precision::DoubleDouble,
            intervals: grid.grid_size.intervals as u32,
            polar_points: grid.grid_size.polar_points as u32,
            points: grid.points.iter().map(|point| point.0.map(words)).collect(),
            interpolation: grid.interpolation.0,
        };
        serde_json::to_string(&saved).expect("numbers and lists are always written")
    }

    /// The inverse of [`ForceInterpolant::to_json`].
    pub fn from_json(text: &str) -> Result<Self, Error> {
        let refusal = |reason: String| Error::Input(format!("cannot restore the force: {reason}"));
        let saved: SavedInterpolant =
            serde_json::from_str(text).map_err(|error| refusal(error.to_string()))?;
        if saved.format_version > FORMAT_VERSION {
            let version = saved.format_version;
            return Err(refusal(format!(
                "it has format version {version}, and this program reads up to {FORMAT_VERSION}"
            )));
        }
        let [a, p, e, x] = saved.orbit.map(|[hi, lo]| Dd { hi, lo });
        let orbit = Orbit::precise_inclined(a, p, e, x)?;
        let grid_size =
            GridSize { intervals: saved.intervals as usize, polar_points: saved.polar_points as usize };
        if (grid_size.intervals + 1).checked_mul(grid_size.columns()) != Some(saved.points.len()) {
            return Err(refusal("its points do not fill its grid".to_owned()));
        }
        let estimate = |[hi, lo, error]: [f64; 3]| Estimate::new(Dd { hi, lo }, error);
        let points = saved.points.iter().map(|point| Channels(point.map(estimate))).collect();
        let precision = if saved.double_double { Precision::DoubleDouble } else { Precision::Double };
        let grid = ForceGrid { grid_size, points, interpolation: Channels(saved.interpolation) };
        Ok(Self::new(&orbit, grid, precision))
    }
}
