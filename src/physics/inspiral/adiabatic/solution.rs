//! A finished adiabatic track, which gives its quantities and their errors at any time.

use super::path::Path;
use crate::numerics::Precision;
use crate::physics::inspiral::chart::Chart;
use crate::physics::inspiral::goal::distance;
use crate::physics::inspiral::perturbations::interpolated;
use crate::physics::inspiral::track::{
    Entry, OUTLINE_POINTS, PHASES, Quantity, ROUNDING, Row, in_order, times_before,
};
use crate::physics::orbit::double::separatrix_error;
use crate::quantities::Ending;

/// The step in depth between the further points of an outline.
const OUTLINE_STEP: f64 = 0.05;
/// The rounding of the difference of two phases at one time, relative to Φ_θ.
const ROUNDING_OF_DEPHASING: f64 = 16.0 * f64::EPSILON;

/// An error that one quantity has from the time `from` to the time `to`, both without their signs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FurtherError {
    pub quantity: Quantity,
    pub from: f64,
    pub to: f64,
    pub error: f64,
}

/// Bounds on the errors along a track. Those at a time also hold at any time within the error of t.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ErrorBounds {
    /// Times without their signs, each with the errors there. Between them the errors are interpolated.
    pub marks: Vec<(f64, [f64; Quantity::COUNT])>,
    /// The errors that come from the uncertain time at which x changes sign.
    pub further: Vec<FurtherError>,
}

impl ErrorBounds {
    pub fn at(&self, time: f64) -> Row {
        self.with_further(time, Row::from_array(interpolated(&self.marks, time.abs())))
    }

    pub fn with_further(&self, time: f64, mut errors: Row) -> Row {
        for further in self.further.iter().filter(|further| (further.from..=further.to).contains(&time.abs()))
        {
            errors[further.quantity] += further.error;
        }
        errors
    }

    /// The further errors that have begun by a time, and never end. The tolerance counts no others.
    pub fn lasting_at(&self, time: f64) -> Row {
        let lasting = self.further.iter().filter(|further| further.to == f64::MAX).copied().collect();
        Self { marks: Vec::new(), further: lasting }.with_further(time, Row::default())
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    pub chart: Chart,
    pub path: Path,
    /// The track of the body without its charge.
    pub neutral: Option<Path>,
    pub bounds: ErrorBounds,
    /// The end, whose errors hold at the condition that ended the track.
    pub last: Entry,
    pub ending: Ending,
}

impl Solution {
    /// The `values` of the track with their dephasings, and the `errors` with those of rounding.
    pub fn completed(&self, mut values: Row, errors: Row) -> Entry {
        let mut errors = self.with_rounding(&values, errors);
        if let Some(neutral) = &self.neutral {
            let neutral = neutral.row_at_time(&self.chart, values.t);
            for [phase, _, dephasing] in PHASES {
                values[dephasing] = values[phase] - neutral[phase];
                errors[dephasing] += ROUNDING_OF_DEPHASING * values.phi_theta.abs().max(values.phi_phi.abs());
            }
        }
        Entry { values, errors }
    }

    /// The `errors` of these `values`, with those of rounding, which do not shrink with the time since the start.
    pub fn with_rounding(&self, values: &Row, errors: Row) -> Row {
        let mut errors =
            Row::from_fn(
                |of| if errors[of] > 0.0 { errors[of].max(ROUNDING * values[of].abs()) } else { 0.0 },
            );
        if self.chart.precision == Precision::Double {
            self.add_rounding_of_geodesics(values, &mut errors);
        }
        errors
    }

    /// In `f64` the frequencies lose the digits that p − p_sep does, and the phases with them.
    fn add_rounding_of_geodesics(&self, values: &Row, errors: &mut Row) {
        let deepest = self
            .path
            .legs
            .first()
            .map_or(self.path.head.depth, |leg| leg.curve.start.max(self.path.head.depth));
        let of_p = separatrix_error(self.chart.start.a.hi);
        let relative = 4.0 * of_p * (1.0 + values.p * libm::exp(deepest));
        errors.p += if errors.p > 0.0 { of_p * values.p } else { 0.0 };
        for [phase, frequency, _] in PHASES {
            errors[phase] += relative * values[phase].abs().max(values.phi_theta.abs());
            errors[frequency] += relative * values[frequency].abs().max(values.omega_theta);
        }
    }

    /// The quantities at a time from 0 to the duration.
    pub fn at(&self, time: f64) -> Entry {
        let (start, mut values) = (self.chart.start, self.path.row_at_time(&self.chart, time));
        if time == 0.0 {
            (values.p, values.e, values.x) = (start.p.hi, start.e.hi, start.x.hi);
        }
        self.completed(values, self.bounds.at(time))
    }

    /// Points to draw from: evenly spaced in time, and closer where the orbit changes fast.
    pub fn outline(&self) -> Vec<Row> {
        let (first, duration) = (-libm::log(distance(&self.chart.start)), self.last.values.t);
        let whole = self.path.head.depth - first;
        let depths = (1..(whole.abs() / OUTLINE_STEP) as u32)
            .map(|j| first + OUTLINE_STEP.copysign(whole) * f64::from(j));
        let further =
            depths.map(|depth| self.path.at(depth).state.t).filter(|time| time.abs() < duration.abs());
        let rows = times_before(duration, OUTLINE_POINTS).chain(further).map(|time| self.at(time).values);
        in_order(rows.chain([self.last.values]).collect())
    }
}
