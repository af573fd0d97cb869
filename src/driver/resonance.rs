//! The losses of a resonant orbit against its polar phase.

use super::force::flux_result;
use super::inspiral::checks::{Refusal, refuse, require};
use super::results::Fluxes;
use super::scalar_mass::NO_FORCE;
use super::{RunError, Summation, rates, run_summation};
use crate::engine::Engine;
use crate::numerics::Dd;
use crate::physics::orbit::Orbit;
use crate::physics::orbit::trajectory::Trajectory;
use crate::physics::resonance::conservative;
use crate::physics::resonance::series::PhaseSeries;
use crate::quantities::{Accuracy, FieldKind, FieldSpec, Flux, MIN_FORCE_L, Ratio};
use crate::stages::Summand;
use crate::stages::mode_sum::Sum;

/// The swings are summed in `f64`.
const LEAST_TOLERANCE: f64 = 1e-12;
/// The resonances that a refusal suggests beside the nearest have at most this denominator.
const LOW_ORDER: u32 = 4;

/// What is asked of a resonant orbit.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ResonanceSpec {
    pub field: FieldSpec,
    /// The phases of the table; by default [`ResonanceSpec::USUAL_PHASES`] over one period.
    pub q_theta0: Option<Vec<Dd>>,
    /// Whether the self-force is computed too; by default, if the field has one.
    pub conservative: Option<bool>,
}

/// The mean losses of a resonant orbit, against the polar Mino phase q_θ0 at periastron. They have the units of the fluxes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Resonance {
    /// The orbit, the means of its losses over q_θ0, and how the sums went.
    pub fluxes: Fluxes,
    /// The numerator and the denominator of Ω_r/Ω_θ.
    pub ratio: [u32; 2],
    /// The phases that were asked for.
    pub q_theta0: Vec<Dd>,
    /// The loss of energy.
    pub energy: PhaseSeries,
    /// The loss of angular momentum.
    pub angular_momentum: PhaseSeries,
    /// The loss of Carter's constant to the dissipative force.
    pub carter: PhaseSeries,
    /// With the self-force: the loss of Carter's constant to its conservative part.
    pub carter_conservative: Option<PhaseSeries>,
    /// With the self-force: the mean of Φ^R over proper time.
    pub mean_field: Option<PhaseSeries>,
}

/// The resonance of an orbit, or else a refusal that names the nearest.
pub fn ratio_of(orbit: &Orbit) -> Result<Ratio, Refusal> {
    orbit.ratio().ok_or_else(|| {
        let value = if orbit.is_marginally_stable() { 0.0 } else { orbit.frequency_ratio().hi };
        let mut nearest = Vec::from([Ratio::MOST_POLAR, LOW_ORDER].map(|most| Ratio::nearest(value, most)));
        nearest.dedup();
        let named = |&ratio: &Ratio| Some(format!("p = {} (resonance: {ratio})", orbit.on(ratio).ok()?.p.to_f64()));
        let allowed = format!(
            "resonant, with a denominator of at most {}, but {orbit} has Ω_r/Ω_θ = {value:.11}. The nearest is {}",
            Ratio::MOST_POLAR,
            nearest.iter().filter_map(named).collect::<Vec<_>>().join(", and of low order ")
        );
        Refusal { key: "orbits", name: "p", value: orbit.p.to_string(), allowed }
    })
}

impl ResonanceSpec {
    pub const USUAL_PHASES: u32 = 16;

    pub fn has_force(&self) -> bool {
        self.conservative.unwrap_or(self.field == FieldKind::Scalar.into())
    }

    pub fn phase_count(&self) -> usize {
        self.q_theta0.as_ref().map_or(Self::USUAL_PHASES as usize, Vec::len)
    }

    /// What must hold whatever the orbit is.
    pub fn check(&self, &Accuracy { tolerance, l_max, .. }: &Accuracy) -> Result<(), Refusal> {
        let allowed = format_args!("from {LEAST_TOLERANCE:e} to 0.1 for a resonance");
        require(tolerance >= LEAST_TOLERANCE, "tolerance", tolerance, allowed)?;
        match l_max.filter(|&l_max| l_max < MIN_FORCE_L) {
            _ if !self.has_force() => Ok(()),
            _ if self.field.is_massive() => {
                refuse("conservative", true, format_args!("false or left out, since {NO_FORCE}"))
            }
            _ if self.field.kind != FieldKind::Scalar => refuse(
                "conservative",
                true,
                "false or left out, since the gravitational self-force is not computed",
            ),
            Some(l_max) => {
                refuse("l_max", l_max, format_args!("at least {MIN_FORCE_L}, unless `conservative` is false"))
            }
            None => Ok(()),
        }
    }

    fn of_losses(&self, orbit: Orbit, accuracy: &Accuracy) -> (Summation, Ratio) {
        let ratio = orbit.ratio().expect("the orbit has been checked");
        (Summation::of_resonance(orbit, self.field.into(), ratio, *accuracy), ratio)
    }

    fn of_force(&self, orbit: Orbit, accuracy: &Accuracy) -> Option<Summation> {
        self.has_force().then(|| Summation::new(orbit, Summand::SelfForce, *accuracy))
    }

    /// The summations of a resonant `orbit`, with that of its losses first.
    pub fn summations(&self, orbit: Orbit, accuracy: &Accuracy) -> Vec<Summation> {
        let mut all = rates::summations(self.of_losses(orbit, accuracy).0);
        all.extend(self.of_force(orbit, accuracy));
        all
    }

    /// The losses of an `orbit` that is known to be resonant.
    pub fn run(&self, engine: &Engine, orbit: Orbit, accuracy: &Accuracy) -> Result<Resonance, RunError> {
        let (summation, ratio) = self.of_losses(orbit, accuracy);
        let (geodesic, summed) = summation.of_its_orbit(run_summation(engine, &summation)?);
        let (mut fluxes, Sum::Resonance(swing)) = flux_result(engine, &summation, &geodesic, summed)? else {
            unreachable!("a sum is checked against its summand")
        };
        let step = ratio.step()[0] as u32;
        let series = |i: usize, flux: Flux, sign: f64| {
            PhaseSeries::of_cosines(
                step,
                flux.total(),
                swing.0.iter().map(|harmonic| harmonic[i].times(sign)),
            )
        };
        let mut of_force = None;
        if let Some(summation) = self.of_force(orbit, accuracy) {
            let (geodesic, summed) = summation.of_its_orbit(run_summation(engine, &summation)?);
            fluxes.convergence.achieved = fluxes.convergence.achieved.max(summed.convergence.achieved);
            fluxes.convergence.limited_by = fluxes.convergence.limited_by.or(summed.convergence.limited_by);
            of_force = Some(conservative::series(&Trajectory::on(geodesic), &summed.sum.force().grid, ratio));
        }
        let (mean_field, carter_conservative) = of_force.map(|[field, carter]| (field, carter)).unzip();
        let usual = |j: u32| Dd::TAU * f64::from(j) / f64::from(step * Self::USUAL_PHASES);
        Ok(Resonance {
            ratio: [ratio.radial, ratio.polar],
            q_theta0: self.q_theta0.clone().unwrap_or_else(|| (0..Self::USUAL_PHASES).map(usual).collect()),
            energy: series(0, fluxes.energy_flux, 1.0),
            angular_momentum: series(1, fluxes.angular_momentum_flux, orbit.sense()),
            carter: series(2, fluxes.carter_flux, 1.0),
            carter_conservative,
            mean_field,
            fluxes,
        })
    }
}
