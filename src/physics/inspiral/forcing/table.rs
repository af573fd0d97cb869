//! The fluxes of a field, from a flux table.

use super::interface::{Forcing, Guide, LANES, LaneErrors};
use crate::numerics::Dd;
use crate::physics::flux_table::interpolant::Interpolant;
use crate::physics::flux_table::losses::{Rates, smooth_units};
use crate::physics::flux_table::region::{NAMES, Parameter, Place};
use crate::physics::inspiral::chart::{Chart, Drift, Local};
use crate::physics::inspiral::interpolation::lattice::Across;
use crate::physics::inspiral::interpolation::station::Uncertainty;
use crate::physics::inspiral::perturbations::{interpolated, unit};
use crate::physics::inspiral::supply::Stop;
use crate::quantities::Label;

/// A track counts as inside the region up to this far beyond it, in e, in x and in depth. Its own errors can take it there.
const SLACK: f64 = 1e-9;
/// The depths at which the errors of the track and of the neutral body's are compared.
const COMPARED_DEPTHS: u32 = 32;

/// The forcing of a flux table, whose lanes are the rates of p, ln e and artanh x.
pub struct TableFluxes<'a> {
    table: &'a Interpolant,
    chart: Chart,
    /// −1 if the table holds the mirror image of the track.
    sense: f64,
    /// The factor on the fluxes.
    strength: f64,
    /// Against the depth, how much of its error the neutral body does not share.
    variations: Vec<(f64, [f64; 1])>,
}

impl<'a> TableFluxes<'a> {
    pub fn new(table: &'a Interpolant, chart: Chart, strength: f64) -> Self {
        let sense = table.region.sense(chart.start.a.hi, chart.start.x.hi);
        Self { table, chart, sense, strength, variations: Vec::new() }
    }

    fn place(&self, depth: f64, [e, x]: Across) -> Place {
        let x = if self.chart.x_varies { x } else { self.chart.start.x.hi };
        Place { a: self.chart.start.a.hi, x, e, distance: libm::exp(-depth) }.mirrored(self.sense)
    }

    fn as_drift(&self, [p, log_e, artanh_x]: [f64; 3]) -> Drift {
        let [e_varies, x_varies] = self.chart.varies().map(f64::from);
        Drift { p, log_e: log_e * e_varies, artanh_x: artanh_x * self.sense * x_varies } * self.strength
    }
}

impl Forcing for TableFluxes<'_> {
    fn drift(&self, at: &Local) -> Result<Drift, Stop> {
        Ok(self.as_drift(self.table.drift(&self.place(at.depth, at.place), at.orbit.p.hi)))
    }

    fn drift_per_error(&self, at: &Local) -> [Drift; LANES] {
        let units = smooth_units(self.table.field.kind, &self.place(at.depth, at.place), at.orbit.p.hi);
        let units = [units.p, units.e, units.x];
        std::array::from_fn(|lane| self.as_drift(unit(lane, units[lane])))
    }

    fn errors(&self, depth: f64) -> LaneErrors {
        let Rates { p, e, x, .. } = self.table.piece(libm::exp(-depth)).errors;
        let errors = [p, e, x];
        let [variation] = interpolated(&self.variations, depth);
        let uncertainty = Uncertainty { interpolation: errors, ..Uncertainty::NONE };
        LaneErrors { uncertainty, unshared: errors.map(|error| error * variation) }
    }

    fn breaks(&self) -> Vec<f64> {
        let starts = self.table.pieces.iter().map(|piece| piece.region.intervals.distance[0]);
        starts.chain([self.table.region.intervals.distance[1]]).map(|distance| -libm::log(distance)).collect()
    }

    fn is_tabulated(&self) -> bool {
        true
    }

    fn outside(&self, depth: f64, across: Across) -> Option<String> {
        let (place, region) = (self.place(depth, across), &self.table.region);
        let slack = |parameter| SLACK * if parameter == Parameter::Distance { place.distance } else { 1.0 };
        let &parameter = Parameter::ALL.iter().find(|&&of| !region.holds(of, place[of], slack(of)))?;
        let least = region.intervals.distance[0];
        let end = match parameter == Parameter::Distance && place.distance < least {
            true => format!(", as in `until: {{p_above_separatrix: {}}}`", Dd::as_written(least)),
            false => String::new(),
        };
        Some(format!(
            "the {} table, in which {} must be {}. Make a wider table, or keep the inspiral within it{end}",
            self.table.field.kind.name(),
            NAMES[parameter],
            region.allowed(parameter)
        ))
    }

    fn assess(&mut self, Guide { centre, beside, depths: [shallow, deep] }: Guide) {
        let variation = |step: u32| {
            let depth = shallow + (deep - shallow) * f64::from(step) / f64::from(COMPARED_DEPTHS);
            let (own @ [e, x], offset) = (centre(depth), beside(depth));
            let compared = || {
                self.table
                    .variation(&self.place(depth, own), &self.place(depth, [e + offset[0], x + offset[1]]))
            };
            (depth, [if offset == [0.0; 2] { 0.0 } else { compared() }])
        };
        self.variations = (0..=COMPARED_DEPTHS).map(variation).collect();
    }
}
