//! Runs the four stages of a bundle, from boundary data to projection, as far as the cache lacks them.

use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use rayon::prelude::*;

use super::amplitudes::{self, Spectra};
use super::bundle::Bundle;
use super::bundle_stage::{self, PerBundleStage};
use super::library::{Library, Reader};
use super::projection::Projected;
use super::{Settings, Source, geodesic};
use crate::engine::{Engine, Halt, Node};
use crate::numerics::{LANES, Real};
use crate::physics::error::{Cause, ModeError};
use crate::physics::force::field_grid::FieldGrid;
use crate::physics::force::l_modes::{LModeSums, Reach};
use crate::physics::force::point::{AtOneRadius, Circular};
use crate::physics::force::projection::Contribution;
use crate::physics::force::walk::{Buffers, Walked, Walker};
use crate::physics::isco::linearized::Linearized;
use crate::physics::modes::panels::Panels;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::source::amplitudes::Amplitudes;
use crate::physics::source::batch::Supply;
use crate::physics::source::flux_walk::Emitter;
use crate::physics::source::integrator::Grids;
use crate::physics::source::quadrature::Quadrature;
use crate::physics::source::windows::Windows;
use crate::quantities::{Component, Mode, Multipole};
use crate::tuning::source::OVERSAMPLINGS;

type Outcome<R> = Result<R, Halt<ModeError>>;

/// What the bundles of an orbit share, for each [`Source`].
enum Kernel<'a, T: Real> {
    Extended(Box<Extended<'a, T>>),
    Circular(Circular<'a, T>),
    Linearized(Linearized<'a, T>),
}

struct Extended<'a, T: Real> {
    quadrature: Quadrature<'a, T>,
    /// `None` if only fluxes are wanted.
    field: Option<FieldGrid<T>>,
    spare_buffers: Mutex<Vec<Buffers<T>>>,
}

impl<'a, T: Real> Extended<'a, T> {
    fn new(geodesic: &'a Geodesic, settings: &Settings) -> Self {
        let quadrature = Quadrature::new(geodesic, settings.threshold);
        let (torus, stride) = (settings.torus(), 1 << settings.refinement);
        Self {
            field: settings.projects.then(|| FieldGrid::new(geodesic, &quadrature.windows, torus, stride)),
            quadrature,
            spare_buffers: Mutex::default(),
        }
    }

    /// Walks one multipole, or for the fluxes of an equatorial orbit those of a shell, in buffers that have already grown.
    fn walk(
        &self,
        multipoles: &[Multipole],
        oversampling: f64,
        known: Option<&Spectra<T>>,
        reader: &mut Reader<T>,
    ) -> Outcome<Vec<Walked<T>>> {
        let spare = || self.spare_buffers.lock().unwrap_or_else(PoisonError::into_inner);
        let mut buffers = spare().pop().unwrap_or_default();
        let grids = Grids { quadrature: &self.quadrature, oversampling };
        let walked = match &self.field {
            Some(field) => {
                let range = |line| known?.range(line);
                vec![Walker { grids, field }.walk(&mut buffers, multipoles[0], range, reader)?]
            }
            None => {
                let spectra = Emitter::new(&self.quadrature).walk_shell(
                    grids,
                    &mut buffers.integrator,
                    multipoles,
                    reader,
                )?;
                spectra.into_iter().map(|spectrum| (spectrum, Vec::new())).collect()
            }
        };
        spare().push(buffers);
        Ok(walked)
    }
}

/// Runs the bundles of one orbit, under one set of settings.
pub struct Runner<'a, T: Real> {
    engine: &'a Engine,
    pub geodesic: &'a Geodesic,
    pub settings: Settings,
    root: Node,
    kernel: Kernel<'a, T>,
}

pub struct BundleOutput<T> {
    pub spectra: Spectra<T>,
    /// `None` if only fluxes are wanted.
    pub projected: Option<Projected<T>>,
    pub computed: PerBundleStage<u64>,
}

impl<'a, T: Real> Runner<'a, T> {
    pub fn new(engine: &'a Engine, geodesic: &'a Geodesic, settings: Settings) -> Self {
        let kernel = match settings.source {
            Source::Eccentric | Source::Spherical => {
                Kernel::Extended(Box::new(Extended::new(geodesic, &settings)))
            }
            Source::Circular => Kernel::Circular(Circular::new(geodesic)),
            Source::Linearized => Kernel::Linearized(Linearized::new(geodesic)),
        };
        Self { engine, geodesic, settings, root: geodesic::node(&geodesic.orbit), kernel }
    }

    /// The windows of each tier; none for a source at one radius.
    pub fn windows(&self) -> &[Windows] {
        match &self.kernel {
            Kernel::Extended(kernel) => &kernel.quadrature.windows,
            Kernel::Circular(_) | Kernel::Linearized(_) => &[],
        }
    }

    pub fn nodes(&self, bundle: Bundle) -> PerBundleStage<Node> {
        bundle_stage::nodes(&self.root, &self.settings, Some(bundle))
    }

    /// l-modes with no mode in them yet.
    pub fn no_l_modes<U: Real>(&self) -> LModeSums<U> {
        LModeSums::new(self.settings.quantities(), self.settings.torus().points())
    }

    pub fn run(&self, bundle: Bundle) -> Outcome<BundleOutput<T>> {
        let (engine, nodes, projects) = (self.engine, self.nodes(bundle), self.settings.projects);
        engine.meter.check()?;
        let fits = |spectra: &Spectra<T>| {
            let inside =
                |amplitudes: &Amplitudes<T>| (bundle.first_l..=bundle.last_l).contains(&amplitudes.mode.l);
            spectra.omitted_flux.len() == bundle.shells() && spectra.amplitudes.iter().all(inside)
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

        let library = Library::open(engine, self.geodesic, &nodes, &self.settings);
        let mut readers = Vec::new();
        let result = match &self.kernel {
            Kernel::Extended(kernel) => self.walk(kernel, bundle, known.as_ref(), &library, &mut readers),
            Kernel::Circular(source) => self.solve_at_one_radius(source, bundle, &library, &mut readers),
            Kernel::Linearized(source) => self.solve_at_one_radius(source, bundle, &library, &mut readers),
        };
        // The modes are kept even if what followed failed or was cancelled.
        let mut computed = library.close(readers);
        let (found, projected) = result?;
        let spectra = known.unwrap_or_else(|| {
            engine.save(&nodes.amplitudes, &found);
            computed.amplitudes = found.amplitudes.len() as u64;
            found
        });
        if projects && stored.is_none() {
            engine.save(&nodes.projection, &projected);
            computed.projection = bundle.multipoles().count() as u64;
        }
        Ok(BundleOutput { spectra, projected: projects.then_some(projected), computed })
    }

    /// Runs `work`, and books the time that `reader` did not spend on solving modes under amplitudes.
    fn timed<R>(&self, reader: &mut Reader<T>, work: impl FnOnce(&mut Reader<T>) -> R) -> R {
        let (start, before) = (Instant::now(), reader.time());
        let result = work(reader);
        self.engine.add_time(amplitudes::STAGE, start.elapsed().saturating_sub(reader.time() - before));
        result
    }

    fn empty(&self, bundle: Bundle, oversampling: f64) -> (Spectra<T>, Projected<T>) {
        (
            Spectra { amplitudes: Vec::new(), omitted_flux: vec![0.0; bundle.shells()], oversampling },
            Projected { sums: self.no_l_modes(), reach: vec![Reach::default(); bundle.shells()] },
        )
    }

    /// Walks every multipole, on larger and larger source grids until their checks pass.
    fn walk<'l>(
        &self,
        kernel: &Extended<T>,
        bundle: Bundle,
        known: Option<&Spectra<T>>,
        library: &'l Library<T>,
        readers: &mut Vec<Reader<'l, T>>,
    ) -> Outcome<(Spectra<T>, Projected<T>)> {
        // Multipoles are independent, but for the fluxes on the equator they depend on the higher m of their shell.
        let mut multipoles: Vec<Multipole> = bundle.multipoles().collect();
        multipoles.reverse();
        let groups: Vec<&[Multipole]> = multipoles
            .chunk_by(|a, b| !self.settings.projects && !bundle.is_inclined && a.l == b.l)
            .collect();
        let mut failure = ModeError { cause: Cause::Quadrature, mode: None };
        for oversampling in OVERSAMPLINGS {
            if known.is_some_and(|known| known.oversampling != oversampling) {
                continue;
            }
            // A second walk is rare, and solves its modes again.
            *readers = groups.iter().map(|_| library.reader()).collect();
            let walk = |(reader, group): (&mut Reader<T>, &&[Multipole])| {
                self.timed(reader, |reader| kernel.walk(group, oversampling, known, reader))
            };
            // Every group finishes, so that what is solved and which error is reported do not depend on timing.
            let walked: Vec<_> = readers.par_iter_mut().zip(&groups).with_max_len(1).map(walk).collect();
            match walked.into_iter().collect::<Outcome<Vec<_>>>() {
                Ok(walked) => {
                    let all = groups
                        .iter()
                        .zip(walked)
                        .flat_map(|(group, walked)| group.iter().copied().zip(walked));
                    return Ok(self.gather(bundle, oversampling, all.collect()));
                }
                Err(Halt::Failed(error)) if error.cause == Cause::Quadrature => failure = error,
                Err(halt) => return Err(halt),
            }
        }
        Err(failure.into())
    }

    /// Adds up multipoles that come in descending order.
    fn gather(
        &self,
        bundle: Bundle,
        oversampling: f64,
        walked: Vec<(Multipole, Walked<T>)>,
    ) -> (Spectra<T>, Projected<T>) {
        let (mut spectra, mut projected) = self.empty(bundle, oversampling);
        spectra.amplitudes.reserve(walked.iter().map(|(_, (spectrum, _))| spectrum.amplitudes.len()).sum());
        for (multipole, (spectrum, contributions)) in walked.into_iter().rev() {
            let shell = (multipole.l - bundle.first_l) as usize;
            spectra.amplitudes.extend(spectrum.amplitudes);
            spectra.omitted_flux[shell] += spectrum.omitted_flux;
            for Contribution { l, cells, size } in contributions {
                projected.sums.add_at(l, |point, component: Component| cells[point][component]);
                projected.reach[shell].add(multipole.l - l, size);
            }
        }
        (spectra, projected)
    }

    fn solve_at_one_radius<'l, S: AtOneRadius<T>>(
        &self,
        source: &S,
        bundle: Bundle,
        library: &'l Library<T>,
        readers: &mut Vec<Reader<'l, T>>,
    ) -> Outcome<(Spectra<T>, Projected<T>)> {
        let modes: Vec<Mode> = bundle.multipoles().flat_map(|multipole| source.modes(multipole)).collect();
        let batches: Vec<&[Mode]> = modes.chunks(LANES).collect();
        readers.extend(batches.iter().map(|_| library.reader()));
        let solve = |panels: &mut Panels<T>, (reader, batch): (&mut Reader<T>, &&[Mode])| -> Outcome<_> {
            self.timed(reader, |reader| Ok(source.project(&reader.batch(batch)?, panels)?))
        };
        let solved: Vec<_> = readers.par_iter_mut().zip(&batches).map_init(Panels::default, solve).collect();

        let (mut spectra, mut projected) = self.empty(bundle, 1.0);
        let mut shells = vec![self.no_l_modes::<T>(); bundle.shells()];
        for batch in solved {
            for term in batch? {
                spectra.amplitudes.push(term.amplitudes);
                term.add_to::<S::Quantity>(&mut shells[(term.amplitudes.mode.l - bundle.first_l) as usize]);
            }
        }
        for ((shell_l, shell), reach) in (bundle.first_l..).zip(&shells).zip(&mut projected.reach) {
            projected.sums.add(shell);
            shell.sizes(|quantity| source.scale(quantity)).for_each(|(l, size)| reach.add(shell_l - l, size));
        }
        Ok((spectra, projected))
    }
}
