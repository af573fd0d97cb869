//! An adiabatic inspiral at any time.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::checks::require;
use super::error::Error;
use crate::columns::Table;
use crate::driver::inspiral::{Inspiral, InspiralPoint, Layout, ScaledTrack, Scaling};
use crate::numerics::Dd;
use crate::physics::inspiral::track::Quantities;
use crate::quantities::YEAR_SECONDS;
use crate::stages::track_tables::SolutionTables;

const FORMAT_VERSION: u32 = 1;

/// The points of an adiabatic inspiral as a function of time. It computes no orbit.
///
/// ```
/// use kerr_self_force::{Evolution, InspiralRequest, Orbit, Solver};
///
/// let evolution = Evolution::neutral().mass_ratio(1e-5).until_p(9.0);
/// let inspiral = Solver::new().solve(InspiralRequest::new(&Orbit::new(0.9, 10.0, 0.0)?, &evolution))?;
/// let (anytime, row) = (inspiral.interpolant().unwrap(), inspiral.points[50]);
/// let p = anytime.points(&[row.t.value.to_f64()])?[0].p;
/// assert!((p.value - row.p.value).to_f64().abs() < 1e-12);
/// # Ok::<(), kerr_self_force::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct InspiralInterpolant(pub(super) ScaledTrack);

/// The released form of [`InspiralInterpolant::to_json`].
#[derive(Serialize, Deserialize)]
struct SavedTrack {
    format_version: u32,
    track: SolutionTables,
    sense: f64,
    time_scale: f64,
    /// The two words of t, Φ_r, Φ_θ and Φ_φ at the start.
    offsets: [[f64; 2]; 4],
    unit_seconds: Option<f64>,
    has_dephasing: bool,
    duration: Option<f64>,
}

impl Inspiral {
    /// The inspiral at any other times. `None` for a self-forced one, whose steps are too many to keep.
    pub fn interpolant(&self) -> Option<InspiralInterpolant> {
        self.track().map(InspiralInterpolant)
    }
}

impl InspiralInterpolant {
    /// The point at each of the `times`, which are values of t from the start to the end. The times count as exact.
    pub fn points(&self, times: &[f64]) -> Result<Vec<InspiralPoint>, Error> {
        let ScaledTrack { solution, scaling, .. } = &self.0;
        let (first, last) = (scaling.offsets.t, scaling.row(&solution.last.values).t);
        // The true end may lie later than the computed one, by the error of the duration.
        let slack =
            8.0 * f64::EPSILON * last.abs().max(first.hi.abs()) + scaling.changes(&solution.last.errors).t;
        let reach = last + slack.copysign(solution.last.values.t);
        let point = |&t: &f64| {
            let allowed = format_args!("within the track, from {:?} to {last:?}", first.hi);
            require(
                (first.hi.min(reach)..=first.hi.max(reach)).contains(&t),
                "t",
                format_args!("{t:?}"),
                allowed,
            )?;
            let mut entry = solution.at(if t == first.hi {
                0.0
            } else {
                (Dd::exact(t) - first).to_f64() * scaling.time_scale
            });
            entry.errors.t = 0.0;
            Ok(scaling.point(&entry, t))
        };
        times.iter().map(point).collect()
    }

    /// The [`points`](Self::points), with the columns of `/inspiral` in `results.h5`.
    pub fn table(&self, times: &[f64]) -> Result<Table, Error> {
        Ok(Table::of_points(self.0.scaling.layout, &self.points(times)?))
    }

    /// The part `outline` of [`Inspiral::table`].
    pub fn outline(&self) -> Table {
        let ScaledTrack { solution, scaling, .. } = &self.0;
        Table::of_outline(
            scaling.layout,
            solution.chart.start.mirrored(scaling.sense).a,
            &scaling.outline(solution),
        )
    }

    /// A second and a year in units of M, if the masses were given.
    pub fn second_and_year(&self) -> Option<[f64; 2]> {
        self.0.scaling.unit_seconds.map(|unit| [1.0 / unit, YEAR_SECONDS / unit])
    }

    /// Text from which this and every later release restores the interpolant.
    pub fn to_json(&self) -> String {
        let Scaling { layout, sense, time_scale, offsets, unit_seconds } = self.0.scaling;
        let saved = SavedTrack {
            format_version: FORMAT_VERSION,
            track: SolutionTables::new(&self.0.solution),
            sense,
            time_scale,
            offsets: [offsets.t, offsets.phi_r, offsets.phi_theta, offsets.phi_phi]
                .map(|value| [value.hi, value.lo]),
            unit_seconds,
            has_dephasing: layout.has_dephasing,
            duration: Some(self.0.duration),
        };
        serde_json::to_string(&saved).expect("numbers and lists are always written")
    }

    /// The inverse of [`InspiralInterpolant::to_json`].
    pub fn from_json(text: &str) -> Result<Self, Error> {
        let refusal = |reason: String| Error::Input(format!("cannot restore the inspiral: {reason}"));
        let SavedTrack {
            format_version,
            track,
            sense,
            time_scale,
            offsets,
            unit_seconds,
            has_dephasing,
            duration,
        } = serde_json::from_str(text).map_err(|error| refusal(error.to_string()))?;
        if format_version > FORMAT_VERSION {
            return Err(refusal(format!(
                "it has format version {format_version}, and this program reads up to {FORMAT_VERSION}"
            )));
        }
        let solution =
            track.solution().ok_or_else(|| refusal("its tables are not those of a track".to_owned()))?;
        let [t, phi_r, phi_theta, phi_phi] = offsets.map(|[hi, lo]| Dd { hi, lo });
        let offsets = Quantities { t, phi_r, phi_theta, phi_phi, ..Quantities::default() };
        let layout = Layout { has_masses: unit_seconds.is_some(), has_dephasing, ..Layout::default() };
        Ok(Self(ScaledTrack {
            duration: duration.unwrap_or(solution.last.values.t / time_scale),
            solution: Arc::new(solution),
            scaling: Scaling { layout, sense, time_scale, offsets, unit_seconds },
        }))
    }
}
