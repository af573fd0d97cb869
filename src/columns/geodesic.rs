//! The tables of a geodesic, which only the library gives.

use super::headings::*;
use super::rows::{Builder, Rows};
use super::schema::Kind::{Parameter, Value};
use super::table::Table;
use crate::numerics::Precision;
use crate::physics::kerr::Kerr;
use crate::physics::orbit::trajectory::{OrbitalConstants, State};

impl Table {
    /// A row for each orbit, with low words. The columns are named as in `orbits.csv`, and there are also
    /// `Upsilon_r`, `Upsilon_theta`, `Upsilon_phi`, `Gamma`, the turning points `r_min` and `r_max`, and the horizon `r_plus`.
    pub fn of_constants(rows: &[OrbitalConstants]) -> Self {
        constants(rows).rounded(Precision::DoubleDouble)
    }

    /// A row for each state: `mino_time`, `chi`, `chi_theta`, `t`, `r`, `theta`, `phi`, `ut`, `ur`, `utheta`, `uphi`.
    pub fn of_states(rows: &[State]) -> Self {
        states(rows).rounded(Precision::Double)
    }
}

pub fn constants(rows: &[OrbitalConstants]) -> Rows {
    let mut table = Builder::new("constants", rows);
    table.add(Parameter, SPIN, |of| of.orbit.a);
    table.add(Parameter, SEMI_LATUS_RECTUM, |of| of.orbit.p);
    table.add(Parameter, ECCENTRICITY, |of| of.orbit.e);
    table.add(Parameter, INCLINATION, |of| of.orbit.x);
    table.add(Value, ENERGY, |of| of.energy);
    table.add(Value, MOMENTUM, |of| of.angular_momentum);
    table.add(Value, CARTER, |of| of.carter);
    table.add(Value, OMEGA_R, |of| of.omega_r);
    table.add(Value, OMEGA_THETA, |of| of.omega_theta);
    table.add(Value, OMEGA_PHI, |of| of.omega_phi);
    table.add(Value, ("Upsilon_r", "M", "The radial frequency in Mino time"), |of| of.upsilon_r);
    table.add(Value, ("Upsilon_theta", "M", "The polar frequency in Mino time"), |of| of.upsilon_theta);
    let meaning = "The azimuthal frequency in Mino time, with the sign of x";
    table.add(Value, ("Upsilon_phi", "M", meaning), |of| of.upsilon_phi);
    table.add(Value, ("Gamma", "M²", "The mean of dt/dλ, so that Ω = Υ/Γ"), |of| of.gamma);
    table.add(Value, SEPARATRIX, |of| of.orbit.separatrix());
    table.add(Value, ("r_min", "M", "The periastron"), |of| of.orbit.periastron());
    table.add(Value, ("r_max", "M", "The apastron"), |of| of.orbit.apastron());
    table.add(Value, ("r_plus", "M", "The radius of the horizon"), |of| Kerr::new(of.orbit.a).horizon);
    table.add(Value, Y, |of| of.orbit.y());
    table.rows
}

pub fn states(rows: &[State]) -> Rows {
    let mut table = Builder::new("states", rows);
    table.add(Value, ("mino_time", "1/M", "Mino time λ, with dλ = dτ/Σ"), |at| at.mino_time);
    table.add(Value, CHI, |at| at.chi);
    table.add(Value, CHI_THETA, |at| at.chi_theta);
    table.add(Value, TIME, |at| at.t);
    table.add(Value, RADIUS, |at| at.r);
    table.add(Value, THETA, |at| at.theta);
    table.add(Value, PHI, |at| at.phi);
    table.add(Value, ("ut", "", "u^t = dt/dτ"), |at| at.velocity[0]);
    table.add(Value, ("ur", "", "u^r = dr/dτ"), |at| at.velocity[1]);
    table.add(Value, ("utheta", "1/M", "u^θ = dθ/dτ"), |at| at.velocity[2]);
    table.add(Value, ("uphi", "1/M", "u^φ = dφ/dτ"), |at| at.velocity[3]);
    table.rows
}
