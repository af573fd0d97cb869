//! From the modes of a bundle to its amplitudes and its l-modes, by the method that the summand and the source call for.

use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use rayon::prelude::*;

use super::amplitudes::{self, Spectra};
use super::bundle::Bundle;
use super::bundle_stage::PerBundleStage;
use super::mode_cache::{ModeCache, ModeReader};
use super::projection::Projected;
use super::{Settings, Source};
use crate::engine::{Engine, Halt};
use crate::numerics::{LANES, Real};
use crate::physics::error::ModeError;
use crate::physics::field::{AnyField, Scalar, with_field};
use crate::physics::force::field_grid::FieldGrid;
use crate::physics::force::l_modes::{LModeSums, Reach};
use crate::physics::force::point::{AtOneRadius, Circular};
use crate::physics::force::projection::Contribution;
use crate::physics::force::walk::{Buffers, ForceWalk};
use crate::physics::isco::linearized::Linearized;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::shape::shape_of;
use crate::physics::resonance::chains::{Chains, Limits};
use crate::physics::resonance::swing::ShellSwing;
use crate::physics::source::Field;
use crate::physics::source::batch::ModeProvider;
use crate::physics::source::flux_scales::FluxScales;
use crate::physics::source::flux_tail::Magnification;
use crate::physics::source::flux_walk::{self, Spectrum};
use crate::physics::source::harmonics::batch_from;
use crate::physics::source::integrator::{Grids, Integrator};
use crate::physics::source::line_walk::LineWalk;
use crate::physics::source::quadrature::Quadrature;
use crate::physics::source::windows::Windows;
use crate::quantities::{Component, Mode, Multipole, Ratio};

pub type Outcome<R> = Result<R, Halt<ModeError>>;

/// A method, with what the bundles of an orbit share under it.
pub trait BundleSolver<T: Real>: Sync {
    fn solve(&self, attempt: &mut Attempt<T>) -> Outcome<()>;

    /// The interference in each shell of the attempt's known amplitudes, and the number of further modes that it took. The
    /// ratio comes with [`Limits::worth_solving`]. Only the method of the fluxes has any.
    fn interfere(&self, _: &mut Attempt<T>, _: (Ratio, f64)) -> Outcome<(Vec<ShellSwing>, u64)> {
        Ok(Default::default())
    }

    /// The windows of each block, if it has any.
    fn windows(&self) -> &[Windows] {
        &[]
    }
}

pub fn solver<'a, T: Real>(
    geodesic: &'a Geodesic,
    field: AnyField,
    settings: &Settings,
) -> Box<dyn BundleSolver<T> + 'a> {
    let margins = with_field!(field, |field| field.grid_margins(&geodesic.orbit));
    let quadrature = Quadrature::new(geodesic, settings.quadrature_threshold(), margins);
    let Some(grid) = settings.grid else {
        let expected = |l: u32| Magnification::expected(&shape_of(&geodesic.orbit), l as usize);
        let magnification = settings.tailored_to().map_or_else(Magnification::none, expected);
        return with_field!(field, |field| Box::new(Fluxes {
            field,
            quadrature,
            threshold: settings.threshold,
            magnification,
            integrators: Pool::default()
        }));
    };
    match settings.source {
        Source::Eccentric(_) | Source::Spherical => {
            let grid = FieldGrid::new(geodesic, &quadrature.windows, grid.size(), 1 << grid.refinement);
            Box::new(Force { quadrature, grid, buffers: Pool::default() })
        }
        Source::Circular => Box::new(OneRadius(Circular::new(quadrature), Pool::default())),
        Source::Linearized => Box::new(OneRadius(Linearized::new(quadrature), Pool::default())),
    }
}

/// One try at a bundle, on source grids of one size, and what it has found.
pub struct Attempt<'a, T: Real> {
    engine: &'a Engine,
    cache: ModeCache<'a, T>,
    bundle: Bundle,
    /// The amplitudes, if they are cached. The force then takes its ranges of n from them.
    known: Option<&'a Spectra<T>>,
    pub spectra: Spectra<T>,
    pub projected: Projected<T>,
    pub computed: PerBundleStage<u64>,
}

impl<'a, T: Real> Attempt<'a, T> {
    pub fn new(
        engine: &'a Engine,
        cache: ModeCache<'a, T>,
        (bundle, known): (Bundle, Option<&'a Spectra<T>>),
        no_l_modes: LModeSums<T>,
        oversampling: f64,
    ) -> Self {
        let spectra =
            Spectra { amplitudes: Vec::new(), omitted_flux: vec![0.0; bundle.shells()], oversampling };
        let projected = Projected { sums: no_l_modes, reach: vec![Reach::default(); bundle.shells()] };
        Self { engine, cache, bundle, known, spectra, projected, computed: PerBundleStage::default() }
    }

    /// Works on the `items` in parallel, last first, and gives their results in order. The modes that were solved are
    /// stored even if the work fails or is cancelled.
    fn each<I: Sync, R: Send>(
        &mut self,
        items: &[I],
        work: impl Fn(&I, &mut ModeReader<T>) -> Outcome<R> + Sync,
    ) -> Outcome<Vec<R>> {
        let mut readers: Vec<_> = items.iter().map(|_| self.cache.reader()).collect();
        let timed = |(reader, item): (&mut ModeReader<T>, &I)| {
            let (start, result) = (Instant::now(), work(item, reader));
            self.engine.add_time(amplitudes::STAGE, start.elapsed().saturating_sub(reader.time));
            result
        };
        // Every item finishes, so that what is solved and which error is reported do not depend on timing.
        let results: Vec<_> = readers.par_iter_mut().zip(items).rev().with_max_len(1).map(timed).collect();
        self.computed.add(self.cache.close(readers));
        results.into_iter().rev().collect()
    }

    fn shell(&self, l: i32) -> usize {
        (l - self.bundle.first_l) as usize
    }

    /// Multipoles must come in ascending order.
    fn add_spectrum(&mut self, multipole: Multipole, Spectrum { amplitudes, omitted_flux }: Spectrum<T>) {
        let shell = self.shell(multipole.l);
        self.spectra.amplitudes.extend(amplitudes);
        self.spectra.omitted_flux[shell] += omitted_flux;
    }
}

/// Buffers that have already grown, and that no thread is using.
struct Pool<B>(Mutex<Vec<B>>);

impl<B> Default for Pool<B> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<B> Pool<B> {
    fn with<R>(&self, new: impl FnOnce() -> B, work: impl FnOnce(&mut B) -> R) -> R {
        let spare = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let taken = spare().pop();
        let mut buffers = taken.unwrap_or_else(new);
        let result = work(&mut buffers);
        spare().push(buffers);
        result
    }
}

/// The amplitudes that the fluxes of any field need.
struct Fluxes<'a, T: Real, F: Field> {
    field: F,
    quadrature: Quadrature<'a, T>,
    /// What one line may leave out, before the `magnification` of its shell.
    threshold: f64,
    magnification: Magnification,
    integrators: Pool<Integrator<T, F>>,
}

impl<T: Real, F: Field> BundleSolver<T> for Fluxes<'_, T, F> {
    fn solve(&self, attempt: &mut Attempt<T>) -> Outcome<()> {
        let grids = Grids { quadrature: &self.quadrature, oversampling: attempt.spectra.oversampling };
        let (scales, multipoles) =
            (&FluxScales::new(self.field, &self.quadrature), Vec::from_iter(attempt.bundle.multipoles()));
        let groups = flux_walk::groups(self.quadrature.geodesic.orbit.kind(), &multipoles);
        let walked = attempt.each(&groups, |group, provider| {
            let threshold = self.threshold / self.magnification.of_shell(group[0].l);
            let new = || Integrator::new(self.field);
            self.integrators.with(new, |integrator| {
                flux_walk::walk_group(&mut LineWalk { scales, grids, integrator, provider, threshold }, group)
            })
        })?;
        let mut spectra = Vec::from_iter(walked.into_iter().flatten());
        spectra.sort_unstable_by_key(|&(multipole, _)| multipole);
        attempt
            .spectra
            .amplitudes
            .reserve(spectra.iter().map(|(_, spectrum)| spectrum.amplitudes.len()).sum());
        spectra.into_iter().for_each(|(multipole, spectrum)| attempt.add_spectrum(multipole, spectrum));
        Ok(())
    }

    fn interfere(
        &self,
        attempt: &mut Attempt<T>,
        (ratio, worth_solving): (Ratio, f64),
    ) -> Outcome<(Vec<ShellSwing>, u64)> {
        let grids = Grids { quadrature: &self.quadrature, oversampling: attempt.spectra.oversampling };
        let known = attempt.known.map_or(&[][..], |known| &known.amplitudes);
        let multipoles =
            Vec::from_iter(known.chunk_by(|one, next| one.mode.multipole() == next.mode.multipole()));
        let found = attempt.each(&multipoles, |solved, provider| {
            let largest = (self.threshold / self.magnification.of_shell(solved[0].mode.l)).sqrt();
            let chains =
                Chains::new(self.field, self.quadrature.geodesic, ratio, Limits { largest, worth_solving });
            self.integrators.with(
                || Integrator::new(self.field),
                |integrator| {
                    chains.interference(solved, |first| {
                        Ok(integrator
                            .integrate_plainly(grids, &provider.batch(&batch_from(first))?)?
                            .amplitudes)
                    })
                },
            )
        })?;
        let (mut shells, mut further) = (vec![ShellSwing::default(); attempt.bundle.shells()], 0);
        for (solved, (swing, count)) in multipoles.iter().zip(found) {
            shells[attempt.shell(solved[0].mode.l)].add(&swing);
            further += count as u64;
        }
        Ok((shells, further))
    }
}

/// The scalar self-force on an orbit along which r or θ varies.
struct Force<'a, T: Real> {
    quadrature: Quadrature<'a, T>,
    grid: FieldGrid<T>,
    buffers: Pool<Buffers<T>>,
}

impl<T: Real> BundleSolver<T> for Force<'_, T> {
    fn solve(&self, attempt: &mut Attempt<T>) -> Outcome<()> {
        let grids = Grids { quadrature: &self.quadrature, oversampling: attempt.spectra.oversampling };
        let (walk, known) = (ForceWalk { grids, grid: &self.grid }, attempt.known);
        let multipoles = Vec::from_iter(attempt.bundle.multipoles());
        let walked = attempt.each(&multipoles, |&multipole, reader| {
            self.buffers.with(Buffers::default, |buffers| {
                walk.walk(buffers, multipole, |line| known?.range(line), reader)
            })
        })?;
        attempt
            .spectra
            .amplitudes
            .reserve(walked.iter().map(|(spectrum, _)| spectrum.amplitudes.len()).sum());
        for (multipole, (spectrum, contributions)) in multipoles.into_iter().zip(walked) {
            attempt.add_spectrum(multipole, spectrum);
            let shell = attempt.shell(multipole.l);
            for Contribution { l, cells, size } in contributions {
                attempt.projected.sums.add_at(l, |point, component: Component| cells[point][component]);
                attempt.projected.reach[shell].add(multipole.l - l, size);
            }
        }
        Ok(())
    }

    fn windows(&self) -> &[Windows] {
        &self.quadrature.windows
    }
}

/// The scalar self-force on a circular orbit, or its coefficients at the ISCO.
struct OneRadius<T: Real, S>(S, Pool<Integrator<T, Scalar>>);

impl<T: Real, S: AtOneRadius<T>> BundleSolver<T> for OneRadius<T, S> {
    fn solve(&self, attempt: &mut Attempt<T>) -> Outcome<()> {
        let (Self(source, integrators), bundle) = (self, attempt.bundle);
        let modes: Vec<Mode> = bundle.multipoles().flat_map(|multipole| source.modes(multipole)).collect();
        let solved = attempt.each(&Vec::from_iter(modes.chunks(LANES)), |modes, reader| {
            let batch = reader.batch(modes)?;
            Ok(integrators.with(
                || Integrator::new(Scalar::MASSLESS),
                |integrator| source.project(&batch, integrator),
            )?)
        })?;
        let mut shells = vec![attempt.projected.sums.clone(); bundle.shells()];
        for term in solved.into_iter().flatten() {
            attempt.spectra.amplitudes.push(term.amplitudes);
            term.add_to::<S::Quantity>(&mut shells[attempt.shell(term.amplitudes.mode.l)]);
        }
        let Projected { sums, reach } = &mut attempt.projected;
        for ((shell_l, shell), reach) in (bundle.first_l..).zip(&shells).zip(reach) {
            sums.add(shell);
            shell.sizes(|quantity| source.scale(quantity)).for_each(|(l, size)| reach.add(shell_l - l, size));
        }
        Ok(())
    }
}
