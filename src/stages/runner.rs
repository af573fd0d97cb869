//! Runs the four stages of a bundle, from boundary data to projection, as far as the cache lacks them.

use super::Settings;
use super::amplitudes::Spectra;
use super::bundle::Bundle;
use super::bundle_solver::{Attempt, BundleSolver, Outcome, solver};
use super::bundle_stage::{BundleNodes, PerBundleStage};
use super::mode_cache::ModeCache;
use super::projection::Projected;
use crate::engine::{Engine, Halt, Node};
use crate::numerics::Real;
use crate::physics::error::{Cause, ModeError};
use crate::physics::field::{AnyField, with_field};
use crate::physics::force::l_modes::LModeSums;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::resonance::swing::ShellSwing;
use crate::physics::source::Field;
use crate::physics::source::amplitudes::Amplitudes;
use crate::physics::source::windows::Windows;
use crate::quantities::Ratio;
use crate::tuning::source::OVERSAMPLINGS;

/// Runs the bundles of one field on one orbit, under one set of settings.
pub struct Runner<'a, T: Real> {
    engine: &'a Engine,
    pub geodesic: &'a Geodesic,
    pub field: AnyField,
    pub settings: Settings,
    nodes: BundleNodes,
    solver: Box<dyn BundleSolver<T> + 'a>,
}

pub struct BundleOutput<T> {
    pub spectra: Spectra<T>,
    /// `None` if only fluxes are wanted.
    pub projected: Option<Projected<T>>,
    pub computed: PerBundleStage<u64>,
}

impl<'a, T: Real> Runner<'a, T> {
    pub fn new(engine: &'a Engine, geodesic: &'a Geodesic, field: AnyField, settings: Settings) -> Self {
        let (nodes, solver) =
            (BundleNodes::new(&geodesic.orbit, field, settings), solver(geodesic, field, &settings));
        Self { engine, geodesic, field, settings, nodes, solver }
    }

    pub fn windows(&self) -> &[Windows] {
        self.solver.windows()
    }

    pub fn nodes(&self, bundle: Bundle) -> PerBundleStage<Node> {
        self.nodes.of(Some(bundle))
    }

    pub fn mode_cache<'n>(&'n self, nodes: &'n PerBundleStage<Node>) -> ModeCache<'n, T> {
        ModeCache::open(self.engine, self.geodesic, self.field, nodes, &self.settings)
    }

    /// l-modes with no mode in them yet.
    pub fn no_l_modes<U: Real>(&self) -> LModeSums<U> {
        LModeSums::new(self.settings.quantities(), self.settings.grid_size().points())
    }

    pub fn run(&self, bundle: Bundle) -> Outcome<BundleOutput<T>> {
        let (engine, nodes, projects) = (self.engine, self.nodes(bundle), self.settings.projects());
        engine.meter.check()?;
        let fits = |spectra: &Spectra<T>| {
            let (shells, selection) = (bundle.first_l..=bundle.last_l, self.field.selection());
            let belongs = |&Amplitudes { mode, separation, .. }: &Amplitudes<T>| {
                shells.contains(&mode.l)
                    && selection.allows(mode)
                    && separation.is_some() == with_field!(self.field, |field| field.fluxes_need_separation())
            };
            spectra.omitted_flux.len() == bundle.shells() && spectra.amplitudes.iter().all(belongs)
        };
        let known = engine.load(&nodes.amplitudes, fits);
        let LModeSums { set, points, .. } = self.no_l_modes::<T>();
        let fits = |Projected { sums, reach }: &Projected<T>| {
            (reach.len(), sums.set, sums.points) == (bundle.shells(), set, points)
        };
        let stored = if projects { engine.load(&nodes.projection, fits) } else { None };
        let known = match known {
            Some(spectra) if stored.is_some() == projects => {
                return Ok(BundleOutput { spectra, projected: stored, computed: Default::default() });
            }
            known => known,
        };

        let BundleOutput { spectra: found, projected, mut computed } =
            self.solve(bundle, &nodes, known.as_ref())?;
        let spectra = known.unwrap_or_else(|| {
            engine.save(&nodes.amplitudes, &found);
            computed.amplitudes = found.amplitudes.len() as u64;
            found
        });
        if let Some(projected) = projected.as_ref().filter(|_| stored.is_none()) {
            engine.save(&nodes.projection, projected);
            computed.projection = bundle.multipoles().count() as u64;
        }
        Ok(BundleOutput { spectra, projected, computed })
    }

    /// The interference in each shell of a bundle's `output`, on a resonance. Also returns the number of further modes that it
    /// took, whose radial solutions go to the cache, and adds their work to the output.
    pub fn interfere(
        &self,
        bundle: Bundle,
        output: &mut BundleOutput<T>,
        resonance: (Ratio, f64),
    ) -> Outcome<(Vec<ShellSwing>, u64)> {
        let (nodes, spectra) = (self.nodes(bundle), &output.spectra);
        let mut attempt = Attempt::new(
            self.engine,
            self.mode_cache(&nodes),
            (bundle, Some(spectra)),
            self.no_l_modes(),
            spectra.oversampling,
        );
        let (shells, further) = self.solver.interfere(&mut attempt, resonance)?;
        output.computed.add(PerBundleStage { amplitudes: further, ..attempt.computed });
        Ok((shells, further))
    }

    /// Tries larger and larger source grids until their checks pass. Each try finds the modes of the last in the cache.
    fn solve(
        &self,
        bundle: Bundle,
        nodes: &PerBundleStage<Node>,
        known: Option<&Spectra<T>>,
    ) -> Outcome<BundleOutput<T>> {
        let (mut failure, mut computed) =
            (ModeError { cause: Cause::Quadrature, mode: None }, PerBundleStage::default());
        for oversampling in OVERSAMPLINGS {
            if known.is_some_and(|known| known.oversampling != oversampling) {
                continue;
            }
            let mut attempt = Attempt::new(
                self.engine,
                self.mode_cache(nodes),
                (bundle, known),
                self.no_l_modes(),
                oversampling,
            );
            let outcome = self.solver.solve(&mut attempt);
            // Modes that are not saved are solved again, and count once.
            if !self.engine.saves(nodes.homogeneous.stage) {
                computed = PerBundleStage::default();
            }
            computed.add(attempt.computed);
            match outcome {
                Ok(()) => {
                    let projected = self.settings.projects().then_some(attempt.projected);
                    return Ok(BundleOutput { spectra: attempt.spectra, projected, computed });
                }
                Err(Halt::Failed(error)) if error.cause == Cause::Quadrature => failure = error,
                Err(halt) => return Err(halt),
            }
        }
        Err(failure.into())
    }
}
