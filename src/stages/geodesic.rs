//! Stage 1: the frequencies of an orbit and the series of its motion, always in double-double.

use super::keys::{self, Number};
use super::migrations;
use super::tables::{self, Table};
use crate::engine::{Engine, Node, Record, Stage};
use crate::numerics::trigonometric_series::CircleMap;
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::{Geodesic, Motion};
use crate::store::Arrays;

pub const STAGE: Stage = Stage {
    name: "geodesic",
    version: 1,
    migrations: &[migrations::name_columns],
    is_well_formed: |arrays| Motion::from_arrays(arrays).is_some(),
};

const CONSTANTS: &str = "constants";
const ECCENTRIC_ANOMALY: Table<1> = Table("eccentric_anomaly", ["sine"]);
const QUADRATURE_ANOMALY: Table<1> = Table("quadrature_anomaly", ["sine"]);
const MEAN_ANOMALY: Table<1> = Table("mean_anomaly", ["sine"]);
const AZIMUTH_LEAD: Table<1> = Table("azimuth_lead", ["sine"]);
/// Only an eccentric, inclined orbit has this table.
const POLAR_LEAD: Table<1> = Table("polar_lead", ["sine"]);

/// The orbit must have x ≥ 0.
pub fn node(orbit: &Orbit) -> Node {
    let [a, p, e, x] = [orbit.a, orbit.p, orbit.e, orbit.x].map(Number);
    Node::root(STAGE, &keys::Geodesic { a, p, e, x: orbit.is_inclined().then_some(x) })
}

pub fn run(engine: &Engine, orbit: &Orbit) -> Geodesic {
    let bare = Geodesic::without_motion(*orbit);
    let motion = engine.cached(&node(orbit), |_| true, || bare.integrate());
    bare.with_motion(motion)
}

impl Record for Motion {
    fn to_arrays(&self) -> Arrays {
        let constants = [
            ("Omega_r", self.omega_r),
            ("Omega_phi", self.omega_phi),
            ("elliptic_weight", self.elliptic_weight),
            ("quadrature_weight", self.quadrature_weight),
        ];
        let mut arrays = Arrays::default();
        tables::put_values(&mut arrays, CONSTANTS, constants);
        ECCENTRIC_ANOMALY.put_list(&mut arrays, self.eccentric_anomaly.coefficients.iter().copied());
        QUADRATURE_ANOMALY.put_list(&mut arrays, self.quadrature_anomaly.coefficients.iter().copied());
        MEAN_ANOMALY.put_list(&mut arrays, self.mean_anomaly.coefficients.iter().copied());
        AZIMUTH_LEAD.put_list(&mut arrays, self.azimuth_lead.iter().copied());
        if !self.polar_lead.is_empty() {
            POLAR_LEAD.put_list(&mut arrays, self.polar_lead.iter().copied());
        }
        arrays
    }

    fn from_arrays(arrays: &Arrays) -> Option<Self> {
        let constant = |name| tables::value(arrays, CONSTANTS, name);
        let map = |table: Table<1>| Some(CircleMap { coefficients: table.list(arrays)? });
        Some(Self {
            omega_r: constant("Omega_r")?,
            omega_phi: constant("Omega_phi")?,
            elliptic_weight: constant("elliptic_weight")?,
            quadrature_weight: constant("quadrature_weight")?,
            eccentric_anomaly: map(ECCENTRIC_ANOMALY)?,
            quadrature_anomaly: map(QUADRATURE_ANOMALY)?,
            mean_anomaly: map(MEAN_ANOMALY)?,
            azimuth_lead: AZIMUTH_LEAD.list(arrays)?,
            polar_lead: if arrays.columns(POLAR_LEAD.0).is_some() {
                POLAR_LEAD.list(arrays)?
            } else {
                Vec::new()
            },
        })
    }
}
