//! The resonances that an inspiral crosses, and the jumps that they could give it.

use std::f64::consts::TAU;

use super::scaling::Scaling;
use super::spec::InspiralSpec;
use crate::driver::resonance::ResonanceSpec;
use crate::driver::{NumericalError, RunError, Summation};
use crate::engine::Engine;
use crate::numerics::Dd;
use crate::physics::inspiral::adiabatic::resonances::Crossed;
use crate::physics::inspiral::adiabatic::solution::Solution;
use crate::physics::inspiral::track::{Quantity, Response};
use crate::physics::orbit::{Orbit, OrbitError};
use crate::physics::resonance::jump::largest;
use crate::quantities::{Accuracy, Estimate, FieldKind, MIN_FORCE_L, OrbitKind, Ratio};
use crate::tuning::resonance::{crossing_tolerance, error_of_jump, error_of_response};

/// A resonance of the radial and the polar motion that an inspiral crosses. The track takes no account of it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Crossing {
    /// The numerator and the denominator of Ω_r/Ω_θ.
    pub ratio: [u32; 2],
    /// The time of the crossing.
    pub t: Estimate,
    /// With masses: that time in years.
    pub years: Option<Estimate>,
    /// The semi-latus rectum there.
    pub p: Estimate,
    /// The eccentricity there.
    pub e: Estimate,
    /// The cosine of the inclination there.
    pub x: Estimate,
    /// The time √(2π/|ψ̈|) for which the lowest harmonic ψ of the resonance acts.
    pub duration: f64,
    /// For 1/2 and 2/3, if it was asked for.
    pub jump: Option<Jump>,
}

/// The most that a [`Crossing`] can change, over its unknown phase. Each quantity has its own worst phase, and no sign.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Jump {
    /// The jump in E.
    pub energy: Estimate,
    /// The jump in L.
    pub angular_momentum: Estimate,
    /// The jump in Q.
    pub carter: Estimate,
    /// The shift of the time at which the inspiral meets the condition that ends it.
    pub t: Estimate,
    /// The shift of Φ_r at that end.
    pub phi_r: Estimate,
    /// The shift of Φ_θ at that end.
    pub phi_theta: Estimate,
    /// The shift of Φ_φ at that end.
    pub phi_phi: Estimate,
}

/// One field's dissipative part in a jump; or, if the `spec` has a force, its conservative part.
struct Cause {
    /// The factor on its losses in the time of the track.
    strength: f64,
    spec: ResonanceSpec,
    accuracy: Accuracy,
}

impl InspiralSpec {
    /// Whether both r and θ vary, so that resonances can matter.
    pub fn may_cross_resonances(&self) -> bool {
        self.start.kind() == OrbitKind::Generic
    }

    fn causes(&self) -> Vec<Cause> {
        let evolution = &self.evolution;
        let scalar = evolution.dissipative.then(|| (FieldKind::Scalar, evolution.scalar_strength()));
        let acting = evolution.binary.map(|_| (FieldKind::Gravitational, 1.0)).into_iter().chain(scalar);
        let cause = |(field, strength): (FieldKind, f64), has_force: bool| {
            let l_max =
                self.accuracy.l_max.map(|l_max| if has_force { l_max.max(MIN_FORCE_L) } else { l_max });
            let tolerance = crossing_tolerance(self.accuracy.tolerance, strength, has_force);
            let spec = ResonanceSpec {
                field: evolution.field(field),
                q_theta0: Some(Vec::new()),
                conservative: Some(has_force),
            };
            Cause { strength, spec, accuracy: Accuracy { tolerance, l_max, ..self.accuracy } }
        };
        let of_force = scalar
            .filter(|_| evolution.conservative && !evolution.has_massive_field())
            .map(|scalar| cause(scalar, true));
        acting.map(|field| cause(field, false)).chain(of_force).filter(|cause| cause.strength > 0.0).collect()
    }

    fn wants_jump(&self, ratio: Ratio) -> bool {
        self.evolution.jumps && Ratio::STRONGEST.contains(&ratio)
    }

    /// Whether the jump at a resonance is wanted, and takes an orbit. With no spin there is none.
    fn computes_jump(&self, ratio: Ratio) -> bool {
        self.wants_jump(ratio) && self.start.a.hi != 0.0
    }

    fn summations_on(&self, resonances: impl Iterator<Item = (Ratio, Orbit)>) -> Vec<Summation> {
        let wanted = resonances.filter(|&(ratio, _)| self.computes_jump(ratio));
        let of_orbit = |orbit| {
            self.causes().into_iter().flat_map(move |cause| cause.spec.summations(orbit, &cause.accuracy))
        };
        wanted.filter_map(|(ratio, near)| resonant(near, ratio).ok()).flat_map(of_orbit).collect()
    }

    /// The summations of the jumps on a track.
    pub fn summations_of_jumps(&self, solution: &Solution) -> Vec<Summation> {
        let crossed = if self.evolution.jumps { solution.crossed() } else { Vec::new() };
        self.summations_on(crossed.into_iter().map(|crossed| (crossed.ratio, crossed.orbit)))
    }

    /// Summations that stand for those of the jumps, before the track is known.
    pub(super) fn guessed_summations_of_jumps(&self) -> Vec<Summation> {
        if !self.evolution.jumps {
            return Vec::new();
        }
        if let Some(solution) = self.solution_given(None) {
            return self.summations_of_jumps(&solution);
        }
        let along: Vec<_> =
            self.orbits_along().into_iter().map(|orbit| (orbit, orbit.frequency_ratio().hi)).collect();
        let near = |ratio: Ratio| {
            let excess = |&&(_, value): &&(Orbit, f64)| value - ratio.value();
            let (above, below) =
                (along.iter().find(|at| excess(at) > 0.0), along.iter().find(|at| excess(at) <= 0.0));
            above
                .and(below)
                .and(along.iter().min_by(|one, other| excess(one).abs().total_cmp(&excess(other).abs())))
        };
        self.summations_on(Ratio::STRONGEST.into_iter().filter_map(|ratio| Some((ratio, near(ratio)?.0))))
    }

    /// The crossings of a computed track, whose relative error is `achieved`.
    pub(super) fn crossings(
        &self,
        engine: &Engine,
        (solution, responses): (&Solution, &[Response]),
        scaling: &Scaling,
        achieved: f64,
    ) -> Result<Vec<Crossing>, RunError> {
        let crossing = |crossed: Crossed| {
            let Crossed { ratio, entry, sweep, depth, .. } = crossed;
            let point = scaling.point(&entry, scaling.row(&entry.values).t);
            let duration = (TAU / (sweep.abs() * scaling.time_scale)).sqrt();
            let response = responses
                .iter()
                .min_by(|one, other| (one.depth - depth).abs().total_cmp(&(other.depth - depth).abs()));
            let jump = match response.filter(|_| self.computes_jump(ratio)) {
                Some(response) => Some(self.jump(engine, (&crossed, response), duration, achieved)?),
                None => (self.wants_jump(ratio) && self.start.a.hi == 0.0).then(Jump::default),
            };
            let (ratio, years) = ([ratio.radial, ratio.polar], point.physical.map(|physical| physical.years));
            Ok(Crossing { ratio, t: point.t, years, p: point.p, e: point.e, x: point.x, duration, jump })
        };
        if self.may_cross_resonances() {
            solution.crossed().into_iter().map(crossing).collect()
        } else {
            Ok(Vec::new())
        }
    }

    /// The jump at one crossing of a track whose relative error is `achieved`.
    fn jump(
        &self,
        engine: &Engine,
        (crossed, response): (&Crossed, &Response),
        duration: f64,
        achieved: f64,
    ) -> Result<Jump, RunError> {
        let orbit = resonant(crossed.orbit, crossed.ratio).map_err(|error| {
            NumericalError::of_track(
                self.start,
                format!("from {self}, at the resonance {}: {error}", crossed.ratio),
            )
        })?;
        let of_cause = |cause: &Cause| Ok((cause.strength, cause.spec.run(engine, orbit, &cause.accuracy)?));
        let causes = self.causes().iter().map(of_cause).collect::<Result<Vec<_>, RunError>>()?;
        // The jump of what changes by these `factors` with unit losses of E, L and Q.
        let of_factors = |factors: [Estimate; 3], scale: f64, doubt: f64| {
            let mut parts = Vec::new();
            for (strength, of) in &causes {
                let [energy, momentum, carter] = factors.map(|factor| factor.times(*strength));
                match &of.carter_conservative {
                    Some(series) => parts.push((carter, series)),
                    None => parts.extend([
                        (energy, &of.energy),
                        (momentum, &of.angular_momentum),
                        (carter, &of.carter),
                    ]),
                }
            }
            let found = largest(&parts, crossed.sweep.signum()).times(duration * scale);
            Estimate::new(found.value, found.error + doubt * found.value.hi)
        };
        let [energy, angular_momentum, carter] = [0, 1, 2].map(|own| {
            let factors = [0, 1, 2].map(|loss| Estimate::new(Dd::exact(f64::from(loss == own)), 0.0));
            of_factors(factors, self.evolution.time_scale(), error_of_jump(achieved))
        });
        // The track's time and phases are multiplied by its time scale, as the losses are divided by it.
        let [t, phi_r, phi_theta, phi_phi] =
            [Quantity::T, Quantity::PhiR, Quantity::PhiTheta, Quantity::PhiPhi].map(|of| {
                let factors = response
                    .per_loss
                    .map(|entry| Estimate::new(Dd::exact(entry.values[of]), entry.errors[of]));
                of_factors(factors, 1.0, error_of_jump(achieved) + error_of_response(achieved))
            });
        Ok(Jump { energy, angular_momentum, carter, t, phi_r, phi_theta, phi_phi })
    }
}

/// The orbit on a resonance, with the e and x that an orbit `near` it prints as.
fn resonant(near: Orbit, ratio: Ratio) -> Result<Orbit, OrbitError> {
    Orbit { e: Dd::as_written(near.e.hi), x: Dd::as_written(near.x.hi), ..near }.on(ratio)
}
