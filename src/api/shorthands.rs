//! The solver's methods from before there were requests. All stay, and none is added: a new option belongs to a request.

use super::checks::require;
use crate::numerics::Dd;
use crate::{
    Error, Evolution, FluxRequest, Fluxes, Inspiral, InspiralRequest, IscoMethod, IscoShift,
    IscoShiftRequest, MAX_L, ModeRequest, NumericalError, Orbit, RegularizationParameters,
    RegularizationRequest, SelfForce, SelfForceRequest, SingleMode, Solver,
};

type Sweep<K> = Result<Vec<Result<K, NumericalError>>, Error>;

/// Shorthands for [`Solver::solve`] and [`Solver::solve_each`].
impl Solver {
    /// Solves a [`FluxRequest`].
    pub fn fluxes(&self, orbit: &Orbit) -> Result<Fluxes, Error> {
        self.solve(FluxRequest::new(orbit))
    }

    /// Solves a [`FluxRequest`] for each orbit.
    pub fn fluxes_of_each<K: Send>(&self, orbits: &[Orbit], keep: impl Fn(Fluxes) -> K + Sync) -> Sweep<K> {
        self.solve_each(orbits.iter().map(FluxRequest::new), keep)
    }

    /// Solves [`SelfForceRequest::at_phases`].
    pub fn self_force(&self, orbit: &Orbit, chi: &[f64]) -> Result<SelfForce, Error> {
        self.solve(SelfForceRequest::new(orbit).at_phases(chi))
    }

    /// Solves [`SelfForceRequest::at_phases`], for phases in double-double.
    pub fn self_force_precise(&self, orbit: &Orbit, chi: &[Dd]) -> Result<SelfForce, Error> {
        self.solve(SelfForceRequest::new(orbit).at_phases(chi))
    }

    /// Solves [`SelfForceRequest::on_torus`].
    pub fn self_force_on_torus(
        &self,
        orbit: &Orbit,
        chi: &[f64],
        chi_theta: &[f64],
    ) -> Result<SelfForce, Error> {
        self.solve(SelfForceRequest::new(orbit).on_torus(chi, chi_theta))
    }

    /// Solves [`SelfForceRequest::on_torus`], for phases in double-double.
    pub fn self_force_on_torus_precise(
        &self,
        orbit: &Orbit,
        chi: &[Dd],
        chi_theta: &[Dd],
    ) -> Result<SelfForce, Error> {
        self.solve(SelfForceRequest::new(orbit).on_torus(chi, chi_theta))
    }

    /// Solves [`SelfForceRequest::at_times`].
    pub fn self_force_at_times(&self, orbit: &Orbit, times: &[f64]) -> Result<SelfForce, Error> {
        self.solve(SelfForceRequest::new(orbit).at_times(times))
    }

    /// Solves a [`SelfForceRequest`] with no samples for each orbit.
    pub fn self_force_of_each<K: Send>(
        &self,
        orbits: &[Orbit],
        keep: impl Fn(SelfForce) -> K + Sync,
    ) -> Sweep<K> {
        self.solve_each(orbits.iter().map(SelfForceRequest::new), keep)
    }

    /// Solves a [`ModeRequest`] with k = 0, which needs an even `l` − `m`.
    pub fn mode(&self, orbit: &Orbit, l: u32, m: i32, n: i32) -> Result<SingleMode, Error> {
        let is_even = l.abs_diff(m.unsigned_abs()).is_multiple_of(2);
        require(l > MAX_L || is_even, "m", m, format!("from -{l} to {l}, with l − m even"))?;
        self.solve(ModeRequest::new(orbit, l, m, 0, n))
    }

    /// Solves a [`ModeRequest`].
    pub fn inclined_mode(&self, orbit: &Orbit, l: u32, m: i32, k: i32, n: i32) -> Result<SingleMode, Error> {
        self.solve(ModeRequest::new(orbit, l, m, k, n))
    }

    /// Solves a [`RegularizationRequest`] at one `chi`, with χ_θ = 0.
    pub fn regularization(
        &self,
        orbit: &Orbit,
        chi: f64,
        order: u32,
    ) -> Result<RegularizationParameters, Error> {
        self.regularization_on_torus(orbit, chi, 0.0, order)
    }

    /// Solves a [`RegularizationRequest`] at one pair of phases.
    pub fn regularization_on_torus(
        &self,
        orbit: &Orbit,
        chi: f64,
        chi_theta: f64,
        order: u32,
    ) -> Result<RegularizationParameters, Error> {
        Ok(self.solve(RegularizationRequest::new(orbit, &[[chi, chi_theta]], order))?.remove(0))
    }

    /// Solves a [`RegularizationRequest`].
    pub fn regularization_at_each(
        &self,
        orbit: &Orbit,
        phases: &[[Dd; 2]],
        order: u32,
    ) -> Result<Vec<RegularizationParameters>, Error> {
        self.solve(RegularizationRequest::new(orbit, phases, order))
    }

    /// Solves an [`IscoShiftRequest`].
    pub fn isco_shift(&self, a: f64, method: IscoMethod) -> Result<IscoShift, Error> {
        self.solve(IscoShiftRequest::new(a).method(method))
    }

    /// Solves an [`IscoShiftRequest`] for each spin.
    pub fn isco_shift_of_each<K: Send>(
        &self,
        spins: &[Dd],
        method: IscoMethod,
        keep: impl Fn(IscoShift) -> K + Sync,
    ) -> Sweep<K> {
        self.solve_each(spins.iter().map(|&a| IscoShiftRequest::new(a).method(method)), keep)
    }

    /// Solves an [`InspiralRequest`].
    pub fn inspiral(&self, start: &Orbit, evolution: &Evolution) -> Result<Inspiral, Error> {
        self.solve(InspiralRequest::new(start, evolution))
    }

    /// Solves [`InspiralRequest::other_fluxes`].
    pub fn inspiral_with_fluxes(
        &self,
        start: &Orbit,
        evolution: &Evolution,
        fluxes: impl Fn(&Orbit) -> Result<[f64; 3], String> + Sync,
    ) -> Result<Inspiral, Error> {
        self.solve(InspiralRequest::new(start, evolution).other_fluxes(&fluxes))
    }
}
