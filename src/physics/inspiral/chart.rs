//! The variables of an adiabatic track, and its equations, with the depth as the independent variable.
//!
//! The rates of ln e and artanh x stay finite on circular and on equatorial orbits. Ω_φ jumps by 2Ω_θ where x changes sign, but
//! the precession Ω_φ − sign(x) Ω_θ is smooth. So no equation is singular on any orbit.

use std::cell::OnceCell;
use std::ops::{Add, Mul};

use super::interpolation::lattice::Across;
use crate::numerics::{Dd, Precision};
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::rates::{energy_response, responses};
use crate::physics::orbit::separatrix::separatrix_near;
use crate::physics::orbit::{Orbit, double};
use crate::quantities::labelled;

labelled! {
    /// What an adiabatic track integrates.
    Variable, Variables {
        LogE: log_e,
        ArtanhX: artanh_x,
        Time: t,
        /// Φ_r.
        Radial: radial,
        /// Φ_θ.
        Polar: polar,
        /// ∫ (Ω_φ − sign(x) Ω_θ) dt.
        Precession: precession,
    }
}

pub type State = Variables<f64>;

/// The rates are those of at least this e and 1 − |x|, below which rounding would take their digits.
pub const LEAST_E: f64 = 1e-9;
const LEAST_TILT: f64 = 1e-14;
/// Beyond this e, a trial step has gone astray.
const MOST_E: f64 = 0.99;

/// The rates of p, ln e and artanh x.
#[derive(Clone, Copy, Debug, Default)]
pub struct Drift {
    pub p: f64,
    pub log_e: f64,
    pub artanh_x: f64,
}

impl Add for Drift {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            p: self.p + other.p,
            log_e: self.log_e + other.log_e,
            artanh_x: self.artanh_x + other.artanh_x,
        }
    }
}

impl Mul<f64> for Drift {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { p: self.p * factor, log_e: self.log_e * factor, artanh_x: self.artanh_x * factor }
    }
}

/// The map from a depth and a [`State`] to an orbit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Chart {
    /// The first orbit, with x ≥ 0.
    pub start: Orbit,
    /// Whether x changes along the track. If not, the orbits are taken on the equator.
    pub x_varies: bool,
    /// The arithmetic of the separatrix and of the frequencies.
    pub precision: Precision,
}

/// The geodesic at one point of a track.
pub struct Local {
    pub chart: Chart,
    pub depth: f64,
    pub place: Across,
    pub orbit: Orbit,
    /// Ω_r, Ω_θ and Ω_φ − sign(x) Ω_θ.
    pub frequencies: [f64; 3],
    geodesic: OnceCell<Box<Geodesic>>,
    /// The derivatives of p_sep in ln e and in artanh x.
    pub separatrix_slopes: [f64; 2],
}

/// Ω_r, Ω_θ and Ω_φ − sign(x) Ω_θ of the `orbit`, whose image with x ≥ 0 has this `geodesic`.
fn frequencies(orbit: &Orbit, Geodesic { motion, omega_theta, .. }: &Geodesic) -> [f64; 3] {
    [motion.omega_r.hi, omega_theta.hi, (motion.omega_phi - *omega_theta).hi * orbit.sense()]
}

impl Chart {
    pub fn new(start: Orbit, x_varies: bool) -> Self {
        Self { start, x_varies, precision: Precision::DoubleDouble }
    }

    /// Whether e and x change along the track.
    pub fn varies(&self) -> [bool; 2] {
        [!self.start.is_circular(), self.x_varies]
    }

    pub fn first_state(&self) -> State {
        let (Orbit { e, x, .. }, [e_varies, x_varies]) = (self.start, self.varies());
        let log_e = if e_varies { libm::log(e.hi) } else { 0.0 };
        let artanh_x = if x_varies { 0.5 * libm::log1p((x * 2.0 / (Dd::ONE - x)).hi) } else { 0.0 };
        State { log_e, artanh_x, ..State::default() }
    }

    pub fn across(&self, state: &State) -> Across {
        let [e_varies, x_varies] = self.varies();
        [
            if e_varies { libm::exp(state.log_e) } else { 0.0 },
            if x_varies { libm::tanh(state.artanh_x) } else { 1.0 },
        ]
    }

    pub fn orbit(&self, depth: f64, state: &State) -> Orbit {
        let (a, [e, x]) = (self.start.a, self.across(state).map(Dd::exact));
        Orbit { a, p: self.separatrix(e, x) + libm::exp(-depth), e, x }
    }

    fn separatrix(&self, e: Dd, x: Dd) -> Dd {
        match self.precision {
            Precision::Double => Dd::exact(double::separatrix(self.start.a.hi, e.hi, x.hi)),
            Precision::DoubleDouble => separatrix_near(self.start.a, e, x, None),
        }
    }

    /// The derivatives in e and in x of the separatrix, which lies at `edge`.
    fn separatrix_slopes(&self, edge: Dd, e: Dd, x: Dd) -> [f64; 2] {
        const NUDGE: f64 = 1e-12;
        let (a, [e_varies, x_varies]) = (self.start.a, self.varies());
        if self.precision == Precision::Double {
            return double::separatrix_slopes(a.hi, edge.hi, e.hi, x.hi);
        }
        let slope = |varies: bool, step: f64, e: Dd, x: Dd| match varies {
            true => (separatrix_near(a, e, x, Some(edge)) - edge).hi / step,
            false => 0.0,
        };
        let inward = -NUDGE.copysign(x.hi);
        [slope(e_varies, NUDGE, e + NUDGE, x), slope(x_varies, inward, e, x + inward)]
    }

    /// Ω_r, Ω_θ and Ω_φ − sign(x) Ω_θ of an orbit, and its geodesic if they took one.
    pub fn frequencies(&self, orbit: &Orbit) -> ([f64; 3], OnceCell<Box<Geodesic>>) {
        if self.precision == Precision::Double {
            return (double::frequencies(orbit.a.hi, orbit.p.hi, orbit.e.hi, orbit.x.hi), OnceCell::new());
        }
        let geodesic = Box::new(Geodesic::with_frequencies_alone(orbit.with_nonnegative_x()));
        (frequencies(orbit, &geodesic), geodesic.into())
    }

    /// `None` if there is no such orbit.
    pub fn local(&self, depth: f64, place @ [e, x]: Across) -> Option<Local> {
        let (a, [e_varies, x_varies]) = (self.start.a, self.varies());
        if !(e <= MOST_E && x.is_finite()) {
            return None;
        }
        let x = if x_varies { x.clamp(LEAST_TILT - 1.0, 1.0 - LEAST_TILT) } else { x };
        let [e, x] = [e, x].map(Dd::exact);
        let edge = self.separatrix(e, x);
        let [of_e, of_x] = self.separatrix_slopes(edge, e, x);
        let separatrix_slopes = [e.hi * of_e, (Dd::ONE - x.squared()).hi * of_x];

        let e = if e_varies && e.hi < LEAST_E { Dd::exact(LEAST_E) } else { e };
        let orbit = Orbit { a, p: edge + libm::exp(-depth), e, x };
        let (frequencies, geodesic) = self.frequencies(&orbit);
        Some(Local { chart: *self, depth, place, orbit, frequencies, geodesic, separatrix_slopes })
    }
}

impl Local {
    /// The drift at these rates of p, e and x.
    pub fn drift_at_rates(&self, [p, of_e, of_x]: [f64; 3]) -> Drift {
        let (Orbit { e, x, .. }, [e_varies, x_varies]) = (self.orbit, self.chart.varies());
        Drift {
            p,
            log_e: if e_varies { of_e / e.hi } else { 0.0 },
            artanh_x: if x_varies { of_x / (Dd::ONE - x.squared()).hi } else { 0.0 },
        }
    }

    /// The loss of E that goes with these losses of L, J_r and Q.
    pub fn energy_at_losses(&self, [momentum, action, carter]: [f64; 3]) -> Dd {
        energy_response(self.geodesic(), [action, momentum * self.orbit.sense(), carter].map(Dd::exact))
    }

    /// The losses of L, J_r and Q, from those of E, L and Q on an eccentric orbit.
    pub fn with_radial_action(&self, [energy, momentum, carter]: [f64; 3]) -> [f64; 3] {
        let excess = Dd::exact(energy) - self.energy_at_losses([momentum, 0.0, carter]);
        [momentum, (excess / self.energy_at_losses([0.0, 1.0, 0.0])).hi, carter]
    }

    /// The drift under these losses of L, J_r and Q.
    pub fn drift_at_losses(&self, [momentum, action, carter]: [f64; 3]) -> Drift {
        let sense = self.orbit.sense();
        let [p, e, x] = responses(self.geodesic(), [-action, -momentum * sense, -carter].map(Dd::exact));
        self.drift_at_rates([p.hi, e.hi, x.hi * sense])
    }

    /// The geodesic of the orbit's image with x ≥ 0.
    pub fn geodesic(&self) -> &Geodesic {
        self.geodesic
            .get_or_init(|| Box::new(Geodesic::with_frequencies_alone(self.orbit.with_nonnegative_x())))
    }

    /// The rate of the depth.
    pub fn sinking(&self, Drift { p, log_e, artanh_x }: Drift) -> f64 {
        (self.separatrix_slopes[0] * log_e + self.separatrix_slopes[1] * artanh_x - p) * libm::exp(self.depth)
    }

    /// The derivative of the state in the depth; `None` unless the `drift` takes the orbit toward the separatrix.
    pub fn slopes(&self, drift: Drift) -> Option<State> {
        let ([radial, polar, precession], sinking) = (self.frequencies, self.sinking(drift));
        let rates = State { log_e: drift.log_e, artanh_x: drift.artanh_x, t: 1.0, radial, polar, precession };
        (sinking > 0.0).then(|| rates.map(|rate| rate / sinking))
    }

    /// The derivative of the [`slopes`](Self::slopes) under `drift`, as a multiple of `change` is added to the drift.
    pub fn change_of_slopes(&self, drift: Drift, change: Drift) -> Option<State> {
        let (sinking, slopes) = (self.sinking(drift), self.slopes(drift)?);
        let of_rates = State { log_e: change.log_e, artanh_x: change.artanh_x, ..State::default() };
        let of_sinking = self.sinking(change);
        Some(State::from_fn(|variable| (of_rates[variable] - slopes[variable] * of_sinking) / sinking))
    }
}
