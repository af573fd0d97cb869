//! The equations of an adiabatic inspiral, d(E, L, Q)/dt = −(fluxes), with the depth as the independent variable.
//!
//! The state holds ln e and artanh x, whose rates stay finite on circular and on equatorial orbits.

use std::array::from_fn;
use std::cell::Cell;

use super::lattice::Across;
use super::sample::{FLUXES, flux_units};
use super::supply::{OtherFluxes, Stop};
use crate::numerics::Dd;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::rates::{energy_response, responses};
use crate::physics::orbit::separatrix::separatrix;
use crate::physics::orbit::{MAX_ECCENTRICITY, Orbit};

/// The places in a [`State`].
pub const LOG_E: usize = 0;
pub const ARTANH_X: usize = 1;
pub const TIME: usize = 2;
/// Φ_r, Φ_θ and Φ_φ.
pub const PHASES: [usize; 3] = [3, 4, 5];
pub type State = [f64; 6];

/// The rates are those of at least this e and 1 − |x|, below which rounding would take their digits.
pub const LEAST_E: f64 = 1e-9;
const LEAST_TILT: f64 = 1e-14;
/// Other fluxes are in `f64`, and ė/e is their difference over e².
pub const LEAST_E_OF_OTHERS: f64 = 1e-5;
/// Beyond this a trial step has gone astray. Other fluxes are only asked of allowed orbits.
const MOST_E: f64 = 0.99;

pub struct Flow<'a> {
    /// With x ≥ 0; and with x = 1 if there is no spin and no other flux, since x then stays as it is.
    pub start: Orbit,
    /// The factor on the scalar fluxes.
    pub strength: f64,
    pub others: Option<OtherFluxes<'a>>,
    /// The most by which the other fluxes failed to keep a circular orbit circular, relative to that of E.
    pub mismatch: Cell<f64>,
}

/// The rates of ln e, of artanh x and of the depth.
type Rates = [f64; 3];

/// All that the geodesic says at one point of the track.
pub struct Local {
    per_flux: [Rates; FLUXES],
    of_others: Rates,
    /// Ω_r, Ω_θ and Ω_φ.
    frequencies: [f64; 3],
    sense: f64,
    /// The derivatives of p_sep in ln e and in artanh x.
    pub separatrix_slopes: [f64; 2],
}

impl Flow<'_> {
    /// Whether e and x do.
    pub fn varies(&self) -> [bool; 2] {
        [!self.start.is_circular(), self.start.is_inclined()]
    }

    pub fn first_state(&self) -> State {
        let (Orbit { e, x, .. }, [e_varies, x_varies]) = (self.start, self.varies());
        let log_e = if e_varies { libm::log(e.hi) } else { 0.0 };
        let artanh_x = if x_varies { 0.5 * libm::log1p((x * 2.0 / (Dd::ONE - x)).hi) } else { 0.0 };
        [log_e, artanh_x, 0.0, 0.0, 0.0, 0.0]
    }

    pub fn across(&self, state: &State) -> Across {
        let [e_varies, x_varies] = self.varies();
        [
            if e_varies { libm::exp(state[LOG_E]) } else { 0.0 },
            if x_varies { libm::tanh(state[ARTANH_X]) } else { 1.0 },
        ]
    }

    pub fn p(&self, depth: f64, state: &State) -> f64 {
        let [e, x] = self.across(state).map(Dd::exact);
        (separatrix(self.start.a, e, x) + libm::exp(-depth)).hi
    }

    /// `None` if there is no such orbit.
    pub fn local(&self, depth: f64, state: &State) -> Result<Option<Local>, Stop> {
        const NUDGE: f64 = 1e-12;
        let (a, [e, x], [e_varies, x_varies]) = (self.start.a, self.across(state), self.varies());
        let most = if self.others.is_some() { MAX_ECCENTRICITY } else { MOST_E };
        if !(e <= most + NUDGE && x.is_finite()) {
            return Ok(None);
        }
        let x = if x_varies { x.clamp(LEAST_TILT - 1.0, 1.0 - LEAST_TILT) } else { x };
        let (distance, [e, x]) = (libm::exp(-depth), [e.min(most), x].map(Dd::exact));
        let edge = separatrix(a, e, x);
        let slope = |varies: bool, step: f64, e: Dd, x: Dd| match varies {
            true => (separatrix(a, e, x) - edge).hi / step,
            false => 0.0,
        };
        let (inward, tilt) = (-NUDGE.copysign(x.hi), (Dd::ONE - x.squared()).hi);
        let separatrix_slopes =
            [e.hi * slope(e_varies, NUDGE, e + NUDGE, x), tilt * slope(x_varies, inward, e, x + inward)];

        let e = if e_varies && e.hi < LEAST_E { Dd::exact(LEAST_E) } else { e };
        let orbit = Orbit { a, p: edge + distance, e, x };
        let (geodesic, sense) = (Geodesic::with_frequencies_alone(orbit.with_nonnegative_x()), orbit.sense());
        let rates = |[momentum, action, carter]: [f64; FLUXES]| -> Rates {
            let [p, of_e, of_x] = responses(&geodesic, [-action, -momentum * sense, -carter].map(Dd::exact));
            let log_e = if e_varies { of_e.hi / e.hi } else { 0.0 };
            let artanh_x = if x_varies { of_x.hi * sense / tilt } else { 0.0 };
            [
                log_e,
                artanh_x,
                (separatrix_slopes[0] * log_e + separatrix_slopes[1] * artanh_x - p.hi) / distance,
            ]
        };
        let units = flux_units(&geodesic);
        let of_lane =
            |lane: usize| from_fn(|other| if other == lane { self.strength * units[lane] } else { 0.0 });
        let others = self.others.map(|others| self.other_losses(others, &orbit, &geodesic)).transpose()?;
        Ok(Some(Local {
            per_flux: from_fn(|lane| rates(of_lane(lane))),
            of_others: others.map_or([0.0; 3], rates),
            frequencies: [
                geodesic.motion.omega_r.hi,
                geodesic.omega_theta.hi,
                geodesic.motion.omega_phi.hi * sense,
            ],
            sense,
            separatrix_slopes,
        }))
    }

    /// Those of L, J_r and Q. A circular orbit keeps J_r = 0, so its losses of L and Q are scaled to go with that of E.
    fn other_losses(
        &self,
        others: OtherFluxes,
        orbit: &Orbit,
        geodesic: &Geodesic,
    ) -> Result<[f64; 3], Stop> {
        let [energy, momentum, carter] = others(orbit).map_err(Stop::OtherFluxes)?;
        let of = |action: f64, momentum: f64, carter: f64| {
            energy_response(geodesic, [action, momentum * orbit.sense(), carter].map(Dd::exact))
        };
        let implied = of(0.0, momentum, carter);
        if !orbit.is_circular() {
            return Ok([momentum, ((Dd::exact(energy) - implied) / of(1.0, 0.0, 0.0)).hi, carter]);
        }
        let factor = if energy == implied.hi { 1.0 } else { energy / implied.hi };
        if !(factor > 0.0 && factor.is_finite()) {
            return Err(Stop::OtherFluxes(format!(
                "on a circular orbit the other fluxes of L and Q must go with that of E. At p = {:.6} they imply {:e} for it, \
                 but it is {energy:e}",
                orbit.p.hi, implied.hi
            )));
        }
        self.mismatch.set(self.mismatch.get().max((1.0 - 1.0 / factor).abs()));
        Ok([momentum * factor, 0.0, carter * factor])
    }
}

impl Local {
    /// The derivative of the state in the depth; `None` unless the orbit nears the separatrix.
    ///
    /// Ω_φ jumps by 2Ω_θ where x changes sign. It is continued from the side that has the sign `sense`.
    pub fn slopes(&self, fluxes: &[f64; FLUXES], sense: f64) -> Option<State> {
        let rate = |i: usize| {
            (0..FLUXES).fold(self.of_others[i], |sum, lane| sum + fluxes[lane] * self.per_flux[lane][i])
        };
        let ([radial, polar, azimuthal], sinking) = (self.frequencies, rate(2));
        let rates = [rate(0), rate(1), 1.0, radial, polar, azimuthal + (sense - self.sense) * polar];
        (sinking > 0.0).then(|| rates.map(|rate| rate / sinking))
    }
}
