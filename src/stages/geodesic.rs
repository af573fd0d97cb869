//! Stage 1: the frequencies of an orbit and the series of its motion, always in double-double.

use super::columns::Tables;
use crate::engine::{Engine, Node, Record, Stage};
use crate::numerics::trigonometric_series::CircleMap;
use crate::physics::geodesic::{Geodesic, Motion};
use crate::physics::orbit::Orbit;
use crate::store::Arrays;

pub const STAGE: Stage = Stage { name: "geodesic", version: 1 };

pub fn node(orbit: &Orbit) -> Node {
    Node::root(STAGE, orbit)
}

pub fn run(engine: &Engine, orbit: &Orbit) -> Geodesic {
    Geodesic::from_motion(*orbit, engine.cached(&node(orbit), |_| true, || Geodesic::new(*orbit).motion))
}

impl Record for Motion {
    fn to_arrays(&self) -> Arrays {
        let mut arrays = Arrays::default();
        arrays.put("constants", [[self.omega_r, self.omega_phi, self.theta_weight, self.s_weight]]);
        arrays.put_list("eccentric_anomaly", self.eccentric_anomaly.coefficients.iter().copied());
        arrays.put_list("quadrature_anomaly", self.quadrature_anomaly.coefficients.iter().copied());
        arrays.put_list("mean_anomaly", self.mean_anomaly.coefficients.iter().copied());
        arrays.put_list("azimuth_lead", self.azimuth_lead.iter().copied());
        arrays
    }

    fn from_arrays(arrays: &Arrays) -> Option<Self> {
        let [omega_r, omega_phi, theta_weight, s_weight] = arrays.row("constants")?;
        let map = |name: &str| Some(CircleMap { coefficients: arrays.list(name)? });
        Some(Self {
            omega_r,
            omega_phi,
            theta_weight,
            s_weight,
            eccentric_anomaly: map("eccentric_anomaly")?,
            quadrature_anomaly: map("quadrature_anomaly")?,
            mean_anomaly: map("mean_anomaly")?,
            azimuth_lead: arrays.list("azimuth_lead")?,
        })
    }
}
