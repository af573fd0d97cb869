//! Runs the four stages of a bundle, from boundary data to projection, as far as the cache lacks them.

use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use rayon::prelude::*;

use super::amplitudes::{self, Spectra};
use super::bundle::Bundle;
use super::homogeneous::{Library, Reader};
use super::projection::Projected;
use super::{BundleNodes, Setup, Source, geodesic};
use crate::engine::{Engine, Node};
use crate::numerics::{LANES, Real};
use crate::physics::ModeError;
use crate::physics::amplitudes::Amplitudes;
use crate::physics::crossing::Crossing;
use crate::physics::geodesic::Geodesic;
use crate::physics::homogeneous::Mode;
use crate::physics::isco::Isco;
use crate::physics::l_modes::{Cell, LModeSums, QUANTITIES, Reach};
use crate::physics::point_source::PointSource;
use crate::physics::projection::FieldGrid;
use crate::physics::quadrature::Quadrature;
use crate::physics::row::{ModeSource, OVERSAMPLINGS, Row, RowBuffers, RowContext, RowSolver};
use crate::physics::scales::Scales;
use crate::physics::windows::Windows;

enum Kernel<'a, T: Real> {
    Eccentric(Box<RowContext<'a, T>>),
    /// With the scales of the four quantities.
    AtOneRadius(PointSource<'a, T>, [f64; QUANTITIES]),
}

pub struct Pass<'a, T: Real> {
    pub engine: &'a Engine,
    pub geodesic: &'a Geodesic,
    pub setup: Setup,
    root: Node,
    kernel: Kernel<'a, T>,
    spare_buffers: Mutex<Vec<RowBuffers<T>>>,
}

pub struct BundleOutput<T> {
    pub spectra: Spectra<T>,
    /// `None` if only fluxes are wanted.
    pub projected: Option<Projected<T>>,
    /// The numbers of boundaries, homogeneous modes, amplitudes and projected rows that were computed.
    pub computed: [u64; 4],
}

impl<'a, T: Real> Pass<'a, T> {
    /// `isco` gives the scales of a linearized source.
    pub fn new(engine: &'a Engine, geodesic: &'a Geodesic, setup: Setup, isco: Option<&Isco>) -> Self {
        let kernel = if setup.source == Source::Eccentric {
            let quadrature = Quadrature::new(geodesic, setup.threshold);
            let grid = || {
                FieldGrid::new(geodesic, &quadrature.windows, setup.field_intervals(), 1 << setup.refinement)
            };
            let field = setup.projects.then(grid);
            Kernel::Eccentric(Box::new(RowContext::new(quadrature, field)))
        } else {
            let of_force = || Scales::new(&geodesic.orbit).of_quantities(geodesic.orbit.p.hi);
            let source = PointSource::new(geodesic, setup.source == Source::Linearized);
            Kernel::AtOneRadius(source, isco.map_or_else(of_force, Isco::coefficient_scales))
        };
        Self {
            engine,
            geodesic,
            setup,
            root: geodesic::node(&geodesic.orbit),
            kernel,
            spare_buffers: Mutex::default(),
        }
    }

    /// The windows of each tier; none for a source at one radius.
    pub fn windows(&self) -> &[Windows] {
        match &self.kernel {
            Kernel::Eccentric(context) => &context.quadrature.windows,
            Kernel::AtOneRadius(..) => &[],
        }
    }

    pub fn nodes(&self, bundle: Bundle) -> BundleNodes {
        self.setup.nodes(&self.root, Some(bundle))
    }

    pub fn run(&self, bundle: Bundle) -> Result<BundleOutput<T>, ModeError> {
        let (engine, nodes) = (self.engine, self.nodes(bundle));
        let (shells, points) =
            ((bundle.last_l + 1 - bundle.first_l) as usize, self.setup.field_intervals() + 1);
        let fits = |spectra: &Spectra<T>| {
            let inside =
                |amplitudes: &Amplitudes<T>| (bundle.first_l..=bundle.last_l).contains(&amplitudes.mode.l);
            spectra.omitted_flux.len() == shells && spectra.amplitudes.iter().all(inside)
        };
        let known = engine.load(&nodes.amplitudes, fits);
        let fits =
            |projected: &Projected<T>| projected.reach.len() == shells && projected.sums.points == points;
        let stored = if self.setup.projects { engine.load(&nodes.projection, fits) } else { None };
        let known = match known {
            Some(spectra) if stored.is_some() == self.setup.projects => {
                return Ok(BundleOutput { spectra, projected: stored, computed: [0; 4] });
            }
            known => known,
        };

        let library = Library::open(engine, self.geodesic, &nodes);
        let mut readers = Vec::new();
        let result = match &self.kernel {
            Kernel::Eccentric(context) => {
                self.walk_rows(context, bundle, known.as_ref(), &library, &mut readers)
            }
            Kernel::AtOneRadius(source, scales) => {
                self.solve_points(source, scales, bundle, &library, &mut readers)
            }
        };
        let [boundaries, modes] = library.close(readers);
        let (found, projected) = result?;
        let mut computed = [boundaries, modes, 0, 0];
        let spectra = known.unwrap_or_else(|| {
            engine.save(&nodes.amplitudes, &found);
            computed[2] = found.amplitudes.len() as u64;
            found
        });
        if self.setup.projects && stored.is_none() {
            engine.save(&nodes.projection, &projected);
            computed[3] = bundle.rows().count() as u64;
        }
        Ok(BundleOutput { spectra, projected: self.setup.projects.then_some(projected), computed })
    }

    /// Runs `work`, and books the time that `reader` did not spend on solving modes under amplitudes.
    fn timed<R>(&self, reader: &mut Reader<T>, work: impl FnOnce(&mut Reader<T>) -> R) -> R {
        let (start, before) = (Instant::now(), reader.times[0] + reader.times[1]);
        let result = work(reader);
        self.engine.add_time(
            amplitudes::STAGE,
            start.elapsed().saturating_sub(reader.times[0] + reader.times[1] - before),
        );
        result
    }

    fn empty(&self, bundle: Bundle, oversampling: f64) -> (Spectra<T>, Projected<T>) {
        let shells = (bundle.last_l + 1 - bundle.first_l) as usize;
        (
            Spectra { amplitudes: Vec::new(), omitted_flux: vec![0.0; shells], oversampling },
            Projected {
                sums: LModeSums::new(self.setup.field_intervals() + 1),
                reach: vec![Reach::default(); shells],
            },
        )
    }

    fn walk_rows<'l>(
        &self,
        context: &RowContext<T>,
        bundle: Bundle,
        known: Option<&Spectra<T>>,
        library: &'l Library<T>,
        readers: &mut Vec<Reader<'l, T>>,
    ) -> Result<(Spectra<T>, Projected<T>), ModeError> {
        // The rows of the force are independent; those of the fluxes depend on the higher m of their shell.
        let mut labels: Vec<Mode> = bundle.rows().collect();
        labels.reverse();
        let units: Vec<&[Mode]> = labels.chunk_by(|a, b| !self.setup.projects && a.l == b.l).collect();
        readers.extend(units.iter().map(|_| library.reader()));
        let walk = |solver: &mut RowSolver<T>, (reader, &unit): (&mut Reader<T>, &&[Mode])| {
            reader.rewind();
            self.timed(reader, |reader| match self.setup.projects {
                true => Ok(vec![solver.solve(
                    unit[0],
                    known.and_then(|known| known.range(unit[0])).as_ref(),
                    reader,
                )?]),
                false => solver.solve_while_radiating(unit, reader),
            })
        };
        for oversampling in OVERSAMPLINGS {
            if known.is_some_and(|known| known.oversampling != oversampling) {
                continue;
            }
            // Every unit finishes, so that what is solved and which error is reported do not depend on timing.
            let work = readers.par_iter_mut().zip(&units).with_max_len(1);
            let solved: Vec<_> = work
                .map(|item| self.with_solver(context, oversampling, |solver| walk(solver, item)))
                .collect();
            match solved.into_iter().collect::<Result<Vec<_>, _>>() {
                Err(ModeError::Quadrature) => {}
                solved => {
                    let rows =
                        units.iter().zip(solved?).flat_map(|(unit, rows)| unit.iter().copied().zip(rows));
                    return Ok(self.gather(bundle, oversampling, rows.collect()));
                }
            }
        }
        Err(ModeError::Quadrature)
    }

    /// Lends `work` a solver whose buffers have already grown.
    fn with_solver<R>(
        &self,
        context: &RowContext<T>,
        oversampling: f64,
        work: impl FnOnce(&mut RowSolver<T>) -> R,
    ) -> R {
        let spare = || self.spare_buffers.lock().unwrap_or_else(PoisonError::into_inner);
        let buffers = spare().pop().unwrap_or_default();
        let mut solver = RowSolver::new(context, oversampling, buffers);
        let result = work(&mut solver);
        spare().push(solver.into_buffers());
        result
    }

    /// Adds up rows that come in descending order.
    fn gather(
        &self,
        bundle: Bundle,
        oversampling: f64,
        rows: Vec<(Mode, Row<T>)>,
    ) -> (Spectra<T>, Projected<T>) {
        let (mut spectra, mut projected) = self.empty(bundle, oversampling);
        spectra.amplitudes.reserve(rows.iter().map(|(_, row)| row.amplitudes.len()).sum());
        for (label, row) in rows.into_iter().rev() {
            let shell = (label.l - bundle.first_l) as usize;
            spectra.amplitudes.extend(row.amplitudes);
            spectra.omitted_flux[shell] += row.omitted_flux;
            for (l, cells, size) in row.l_modes {
                projected.sums.add_at(l, &cells);
                projected.reach[shell].add(label.l - l, size);
            }
        }
        (spectra, projected)
    }

    fn solve_points<'l>(
        &self,
        source: &PointSource<T>,
        scales: &[f64; QUANTITIES],
        bundle: Bundle,
        library: &'l Library<T>,
        readers: &mut Vec<Reader<'l, T>>,
    ) -> Result<(Spectra<T>, Projected<T>), ModeError> {
        let modes: Vec<Mode> = bundle.rows().flat_map(|row| source.modes(row)).collect();
        let batches: Vec<&[Mode]> = modes.chunks(LANES).collect();
        readers.extend(batches.iter().map(|_| library.reader()));
        let solve = |crossing: &mut Crossing<T>, (reader, batch): (&mut Reader<T>, &&[Mode])| {
            self.timed(reader, |reader| source.solve(reader.batch(batch)?, crossing))
        };
        let solved: Vec<_> =
            readers.par_iter_mut().zip(&batches).map_init(Crossing::default, solve).collect();

        let (mut spectra, mut projected) = self.empty(bundle, 1.0);
        let mut shells = vec![LModeSums::<T>::new(1); projected.reach.len()];
        for batch in solved {
            for (amplitudes, cells) in batch? {
                spectra.amplitudes.push(amplitudes);
                let shell = &mut shells[(amplitudes.mode.l - bundle.first_l) as usize];
                cells.into_iter().for_each(|(l, cell): (i32, Cell<T>)| shell.add_at(l, &[cell]));
            }
        }
        for ((shell_l, shell), reach) in (bundle.first_l..).zip(&shells).zip(&mut projected.reach) {
            projected.sums.add(shell);
            shell.rows().for_each(|(l, cells)| reach.add(shell_l - l, cells[0].relative_size(scales)));
        }
        Ok((spectra, projected))
    }
}
