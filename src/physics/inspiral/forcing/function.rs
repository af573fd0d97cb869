//! A user's function of the orbit, which counts as exact.

use std::cell::Cell;

use super::interface::Forcing;
use crate::numerics::Dd;
use crate::physics::inspiral::chart::{Drift, Local};
use crate::physics::inspiral::goal::Goal;
use crate::physics::inspiral::supply::{OrbitFunction, Stop};
use crate::physics::orbit::{MAX_ECCENTRICITY, MAX_SEMI_LATUS_RECTUM, Orbit};

/// A function is in `f64`, and ė/e is the difference of its fluxes over e².
const LEAST_E_OF_FLUXES: f64 = 1e-5;
/// The rounding of a p that is found from a depth, relative to p.
const ROUNDING_OF_P: f64 = 1e-12;
/// Radiation changes ln e about 1.5 times as fast as ln p. Fluxes that exceed this ratio are at fault.
const FASTEST_CIRCULARIZATION: f64 = 20.0;

/// A function, which is only ever given orbits between the start and the p that ends the track.
pub struct Confined<'a> {
    pub function: OrbitFunction<'a>,
    /// The factor on the function's values.
    pub strength: f64,
    pub goal: Goal,
}

impl Confined<'_> {
    /// The drift that `convert` makes of the function's values at the nearest point that it may be asked about.
    fn drift(
        &self,
        at: &Local,
        convert: impl Fn(&Local, [f64; 3]) -> Result<Drift, Stop>,
    ) -> Result<Drift, Stop> {
        let (Orbit { p, e, .. }, first, sign) = (at.orbit, at.chart.start.p.hi, self.goal.sign);
        let is_before = (0.0..ROUNDING_OF_P * first).contains(&((p.hi - first) * sign));
        let passed = self.goal.p.filter(|end| (end - p.hi) * sign > 0.0);
        let allowed_p = passed.unwrap_or(if is_before { first } else { p.hi }).min(MAX_SEMI_LATUS_RECTUM);
        let allowed_e = e.hi.min(MAX_ECCENTRICITY);
        let distance = libm::exp(-at.depth) + (allowed_p - p.hi);
        let moved = ((allowed_p, allowed_e) != (p.hi, e.hi) && distance > 0.0)
            .then(|| at.chart.local(-libm::log(distance), [allowed_e, at.place[1]]))
            .flatten();
        let near = moved.as_ref().unwrap_or(at);
        let orbit =
            Orbit { p: Dd::exact(if allowed_e == e.hi { allowed_p } else { near.orbit.p.hi }), ..near.orbit };
        Ok(convert(near, (self.function)(&orbit).map_err(Stop::Function)?)? * self.strength)
    }
}

/// Further rates of p, e and x.
pub struct OtherRates<'a>(pub Confined<'a>);

impl Forcing for OtherRates<'_> {
    fn drift(&self, at: &Local) -> Result<Drift, Stop> {
        self.0.drift(at, |at, rates| Ok(at.drift_at_rates(rates)))
    }

    fn is_foreign(&self) -> bool {
        true
    }

    fn fault(&self, at: &Local) -> Option<String> {
        let cause = "the other rates drive e to 0 there. Their de/dt must vanish with e";
        drives_e_to_zero(at, self.drift(at).ok()?).then(|| cause.to_owned())
    }
}

fn drives_e_to_zero(at: &Local, drift: Drift) -> bool {
    at.place[0] < 0.1 && -drift.log_e > FASTEST_CIRCULARIZATION * (drift.p / at.orbit.p.hi).abs()
}

/// Further losses of E, L and Q.
pub struct OtherFluxes<'a> {
    function: Confined<'a>,
    /// The most by which the fluxes failed to keep a circular orbit circular, relative to that of E.
    mismatch: Cell<f64>,
}

impl<'a> OtherFluxes<'a> {
    pub fn new(function: Confined<'a>) -> Self {
        Self { function, mismatch: Cell::new(0.0) }
    }

    /// The losses of L, J_r and Q. A circular orbit keeps J_r = 0, so its losses of L and Q are scaled to go with that of E.
    fn losses(&self, at @ Local { orbit, .. }: &Local, fluxes: [f64; 3]) -> Result<[f64; 3], Stop> {
        if !orbit.is_circular() {
            return Ok(at.with_radial_action(fluxes));
        }
        let [energy, momentum, carter] = fluxes;
        let implied = at.energy_at_losses([momentum, 0.0, carter]);
        let factor = if energy == implied.hi { 1.0 } else { energy / implied.hi };
        if !(factor > 0.0 && factor.is_finite()) {
            return Err(Stop::Function(format!(
                "on a circular orbit the other fluxes of L and Q must go with that of E. At p = {:.6} they imply {:e} for it, \
                 but it is {energy:e}",
                orbit.p.hi, implied.hi
            )));
        }
        self.mismatch.set(self.mismatch.get().max((1.0 - 1.0 / factor).abs()));
        Ok([momentum * factor, 0.0, carter * factor])
    }
}

impl Forcing for OtherFluxes<'_> {
    fn drift(&self, at: &Local) -> Result<Drift, Stop> {
        self.function.drift(at, |at, fluxes| Ok(at.drift_at_losses(self.losses(at, fluxes)?)))
    }

    fn is_foreign(&self) -> bool {
        true
    }

    fn blur(&self, e: f64) -> f64 {
        match e {
            0.0 => 0.0,
            ..LEAST_E_OF_FLUXES => f64::INFINITY,
            _ => 20.0 * f64::EPSILON / (e * e),
        }
    }

    fn fault(&self, at: &Local) -> Option<String> {
        let cause = if drives_e_to_zero(at, self.drift(at).ok()?) {
            "the other fluxes drive e to 0 there. As e falls, Ė − Ω_φ L̇ must vanish as e², with the exact Ω_φ, and a \
             weak-field formula does not do that around a spinning black hole. Give `mass_ratio` for the exact fluxes of \
             gravitational waves, give the formula's rates of p and e as `rates`, or end the track earlier"
        } else if self.blur(0.1 * at.place[0]).is_infinite() {
            "e is too small for the other fluxes to fix its rate. Start with e = 0, and check that they keep a circular \
             orbit circular, with Ė = Ω_φ L̇ on the equator"
        } else {
            return None;
        };
        Some(cause.to_owned())
    }

    fn warning(&self, tolerance: f64) -> Option<String> {
        let mismatch = self.mismatch.get();
        (mismatch > tolerance).then(|| {
            format!(
                "the other fluxes of E and L differ by {mismatch:.1e} from those that keep a circular orbit circular. That \
                 of E was taken, and those of L and Q were scaled to go with it"
            )
        })
    }
}
