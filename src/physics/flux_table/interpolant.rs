//! A finished table, which gives the losses of any orbit in its region.

use super::losses::{FUNCTIONS, Losses, Rates, smooth_units, units};
use super::region::{Outside, Parameter, Place, Region};
use crate::numerics::sparse_series::SparseSeries;
use crate::physics::orbit::double;
use crate::quantities::{FieldSpec, Label};

#[derive(Clone, Debug, PartialEq)]
pub struct Interpolant {
    pub field: FieldSpec,
    pub region: Region,
    /// One piece or more, from the separatrix outward. They differ only in their intervals of p − p_sep.
    pub pieces: Vec<Piece>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Piece {
    pub region: Region,
    /// The functions, each over its unit.
    pub series: SparseSeries<{ FUNCTIONS.len() }>,
    /// Bounds on the errors of the series, everywhere in the region.
    pub errors: Rates<f64>,
}

impl Interpolant {
    /// The piece that holds this p − p_sep, or else the nearest.
    pub fn piece(&self, distance: f64) -> &Piece {
        &self.pieces[self.pieces[1..].partition_point(|piece| piece.region.intervals.distance[0] <= distance)]
    }

    /// The place in the region that has this a, e and x or their mirror image; −1 for the latter; and the p of its separatrix.
    pub fn locate(&self, a: f64, e: f64, x: f64) -> Result<(Place, f64, f64), Outside> {
        let (region, sense) = (&self.region, self.region.sense(a, x));
        let mut place = Place { a, x, e, distance: 0.0 }.mirrored(sense);
        region.check_except_distance(&place)?;
        (place.e, place.x) = (place.e.max(0.0), place.x.clamp(-1.0, 1.0));
        Ok((place, sense, double::separatrix(place.a, place.e, place.x)))
    }

    pub fn losses(&self, [a, p, e, x]: [f64; 4]) -> Result<Losses, Outside> {
        let (region, (mut place, sense, edge)) = (&self.region, self.locate(a, e, x)?);
        place.distance = p - edge;
        if !region.holds(
            Parameter::Distance,
            place.distance,
            double::separatrix_error(a) * (edge + region.intervals.distance[1].min(p)),
        ) {
            let [least, greatest] = region.intervals.distance.map(|distance| edge + distance);
            let range = if least < greatest {
                format!("from {least:.10} to {greatest:.10}")
            } else {
                least.to_string()
            };
            let allowed = format!("{range} at (a, e, x) = ({a}, {e}, {x}), since the table covers {region}");
            return Err(Outside { name: "p", value: format!("{p:?}"), allowed });
        }
        Ok(self.at(&place, p).mirrored(sense))
    }

    /// The losses at a place in the region, where the semi-latus rectum is `p`.
    pub fn at(&self, place: &Place, p: f64) -> Losses {
        let &Piece { ref region, ref series, mut errors } = self.piece(place.distance);
        let point = region.coordinates(place);
        let values = if region.is_inclined() {
            series.at(point, std::array::from_fn(|function| function))
        } else {
            let [a, b, c, d, of_p, of_e] = series.at(point, [0, 1, 2, 3, 6, 7]);
            [a, b, c, d, 0.0, 0.0, of_p, of_e, 0.0]
        };
        let rounding = 4.0 * double::separatrix_error(place.a) * p / place.distance;
        FUNCTIONS.iter().zip(values).for_each(|(&rate, value)| errors[rate] += rounding * value.abs());
        Losses { values, errors }.times(&units(self.field.kind, place, p))
    }

    /// The rates of p, ln e and artanh x. Beyond the region they keep the ratio to their units that they have on its edge,
    /// which serves the trial steps of an integrator and nothing else.
    pub fn drift(&self, place: &Place, p: f64) -> [f64; 3] {
        let Piece { region, series, .. } = self.piece(place.distance);
        let (point, units) = (region.coordinates(place), smooth_units(self.field.kind, place, p));
        let [of_p, of_e, of_x] = if self.region.is_inclined() {
            series.at(point, [6, 7, 8])
        } else {
            let [of_p, of_e] = series.at(point, [6, 7]);
            [of_p, of_e, 0.0]
        };
        [of_p * units.p, of_e * units.e, of_x * units.x]
    }

    /// A bound on how much the error differs between two places at one distance, over the bound on the error.
    ///
    /// The error consists of terms whose degrees are not far above those of the series, and T_n(cos θ) has the slope n in θ.
    pub fn variation(&self, one: &Place, other: &Place) -> f64 {
        let Piece { region, series, .. } = self.piece(one.distance);
        let [one, other] =
            [one, other].map(|place| region.coordinates(place).map(|u| libm::acos(u.clamp(-1.0, 1.0))));
        let of_axis =
            |axis: usize| (1.5 * f64::from(series.degrees[axis]) + 2.0) * (one[axis] - other[axis]).abs();
        self.region.axes().map(|parameter| of_axis(parameter.index())).sum::<f64>().min(2.0)
    }
}
