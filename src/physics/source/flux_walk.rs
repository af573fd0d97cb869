//! Walks over the k and n of each multipole until what is left carries no flux that matters.

use std::iter::empty;

use super::Field;
use super::amplitudes::Amplitudes;
use super::batch::ModeProvider;
use super::harmonics::{Direction, FrequencyBand, SpectrumTail, StoppingRule, batch_from, batch_start};
use super::integrator::{Grids, Integrator};
use super::lines::{SizedLine, brackets_the_shell, polar_batch_from, select_lines};
use super::quadrature::Quadrature;
use super::rates::{self, flux_scales, relative_sizes};
use crate::numerics::{LANES, Real};
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::{Line, Mode, Multipole, OrbitKind, PerConserved, Side, Sides};
use crate::tuning::source::{FLUX_WORTH_A_HUMP, LEAST_FLUX_RATIO, LONGEST_IDLE_WALK, STRONG_LINE};

/// The amplitudes of one multipole.
#[derive(Default)]
pub struct Spectrum<T> {
    /// The modes in order of k and n.
    pub amplitudes: Vec<Amplitudes<T>>,
    /// An estimate of the flux left out, relative to its scale.
    pub omitted_flux: f64,
}

impl<T> Spectrum<T> {
    /// Puts the batches in order.
    pub fn sort(&mut self) {
        self.amplitudes.as_chunks_mut::<LANES>().0.sort_unstable_by_key(|batch| batch[0].mode);
    }
}

/// The walks for the fluxes of one field on one orbit.
pub struct FluxWalk<'a, F> {
    field: F,
    geodesic: &'a Geodesic,
    band: &'a FrequencyBand,
    scales: PerConserved<f64>,
    /// The unhindered flux of a line of unit [strength](Self::strength), relative to its scale.
    unhindered: f64,
}

/// The flux of one batch to one side, relative to its scale.
struct BatchFlux {
    sizes: [f64; LANES],
    tail: SpectrumTail,
    noise: f64,
}

/// The flux of a line, relative to its scale.
#[derive(Default)]
struct LineFlux {
    total: f64,
    /// The flux to each side, over the [`FluxWalk::strength`] of its modes: what the radial equation lets through.
    transmission: Sides<f64>,
}

impl<'a, F: Field> FluxWalk<'a, F> {
    pub fn new<T: Real>(field: F, Quadrature { geodesic, band, .. }: &'a Quadrature<T>) -> Self {
        let scales = flux_scales(field, &geodesic.orbit);
        let unhindered = field.unhindered_flux(geodesic.orbit.periastron()) / scales.energy;
        Self { field, geodesic, band, scales, unhindered }
    }

    /// Splits ascending multipoles into the groups that are walked together.
    pub fn groups<'m>(&self, multipoles: &'m [Multipole]) -> Vec<&'m [Multipole]> {
        match self.geodesic.orbit.kind() {
            OrbitKind::Circular => multipoles.chunks(LANES).collect(),
            OrbitKind::Eccentric => multipoles.chunk_by(|one, next| one.l == next.l).collect(),
            OrbitKind::Spherical | OrbitKind::Generic => multipoles.chunks(1).collect(),
        }
    }

    /// The spectra of one of the [`groups`](Self::groups), which on a circular orbit is one batch.
    ///
    /// On the equator the flux falls steeply with l̂ − m. So a shell is walked from the highest m down, and the rest are
    /// left out once one is negligible and below the one before. Even and odd l̂ − m fall apart from each other.
    pub fn walk_group<T: Real, S: ModeProvider<T>>(
        &self,
        grids: Grids<T>,
        integrator: &mut Integrator<T, F>,
        multipoles: &[Multipole],
        provider: &mut S,
    ) -> Result<Vec<(Multipole, Spectrum<T>)>, S::Error> {
        if self.geodesic.orbit.kind() == OrbitKind::Circular {
            let modes: Vec<Mode> = multipoles.iter().map(|multipole| multipole.line(0).mode(0)).collect();
            let amplitudes = integrator.integrate_plainly(grids, &provider.batch(&modes)?)?.amplitudes;
            let spectra = amplitudes.map(|one| Spectrum { amplitudes: vec![one], omitted_flux: 0.0 });
            return Ok(multipoles.iter().copied().zip(spectra).collect());
        }
        let mut spectra = Vec::new();
        for parity in 0..2 {
            let mut previous = 0.0;
            for &multipole in multipoles.iter().rev().filter(|one| (one.l + one.m) % 2 == parity) {
                let (mut spectrum, flux) = self.walk_multipole(grids, integrator, multipole, provider)?;
                let is_last = flux <= grids.quadrature.threshold && flux <= 0.5 * previous;
                previous = flux;
                spectrum.omitted_flux += if is_last { flux } else { 0.0 };
                spectra.push((multipole, spectrum));
                if is_last {
                    break;
                }
            }
        }
        Ok(spectra)
    }

    /// The square of a polar mean, with the weight that k has in the flux of Q at a small inclination.
    fn strength(&self, SizedLine { line, size }: SizedLine) -> f64 {
        let per_k = if line.k == 0 {
            0.0
        } else {
            1.0 / (self.geodesic.polar.tilt.hi.powi(2) * f64::from(line.l + 1))
        };
        size * size * (1.0 + per_k * f64::from(line.k.abs()))
    }

    /// A bound on the flux of a line, relative to its scale.
    pub fn unhindered_flux(&self, sized: SizedLine) -> f64 {
        self.unhindered * self.strength(sized)
    }

    /// The spectrum, and the sum of the moduli of its fluxes. Lines of even and of odd k differ in parity, and in size.
    fn walk_multipole<T: Real, S: ModeProvider<T>>(
        &self,
        grids: Grids<T>,
        integrator: &mut Integrator<T, F>,
        multipole: Multipole,
        provider: &mut S,
    ) -> Result<(Spectrum<T>, f64), S::Error> {
        let (quadrature, mut spectrum, mut flux) = (grids.quadrature, Spectrum::<T>::default(), 0.0);
        let negligible =
            |line| (quadrature.threshold / self.unhindered_flux(SizedLine { line, size: 1.0 })).sqrt();
        let mut lines = select_lines(quadrature, integrator, multipole, negligible)?;
        spectrum.omitted_flux = lines.omitted.iter().map(|&line| self.unhindered_flux(line)).sum();
        if self.geodesic.orbit.is_circular() {
            for SizedLine { line, .. } in lines.kept.drain(..) {
                let batch = provider.batch(&polar_batch_from(line, self.field.selection()))?;
                spectrum.amplitudes.extend(integrator.integrate_plainly(grids, &batch)?.amplitudes);
            }
        }
        let (even, odd): (Vec<_>, Vec<_>) = lines.kept.into_iter().partition(|kept| kept.line.k % 2 == 0);
        for mut lines in [even, odd] {
            flux += self.walk_lines(grids, integrator, &mut lines, provider, &mut spectrum)?;
        }
        spectrum.sort();
        Ok((spectrum, flux))
    }

    /// Adds lines of one parity, given in order of k, to the `spectrum`. Returns the sum of the moduli of their fluxes.
    ///
    /// The flux over the strength falls steeply toward m + k = 0, so on each side of that the lines are walked from the
    /// outermost strong one, first inward and then outward, until the rest could not reach the threshold.
    fn walk_lines<T: Real, S: ModeProvider<T>>(
        &self,
        grids: Grids<T>,
        integrator: &mut Integrator<T, F>,
        lines: &mut [SizedLine],
        provider: &mut S,
        spectrum: &mut Spectrum<T>,
    ) -> Result<f64, S::Error> {
        let (quadrature, mut flux) = (grids.quadrature, 0.0);
        let turning = lines.partition_point(|kept| kept.line.m + kept.line.k < 0);
        let (backward, forward) = lines.split_at_mut(turning);
        forward.reverse();
        for inward in [forward, backward] {
            let strongest = inward.iter().map(|&line| self.strength(line)).fold(0.0, f64::max);
            let is_strong = |&line: &SizedLine| self.strength(line) >= STRONG_LINE * strongest;
            let (wing, inward) = inward.split_at_mut(inward.iter().position(is_strong).unwrap_or(0));
            wing.reverse();
            // The lines walked so far, of which the last two lie toward those to come.
            let mut walked: Vec<LineFlux> = Vec::new();
            for lines in [&*inward, &*wing] {
                for (index, &SizedLine { line, .. }) in lines.iter().enumerate() {
                    let rest = walked
                        .last_chunk()
                        .map(|[before, last]| self.flux_of_rest(before, last, &lines[index..]));
                    if let Some(rest) = rest.filter(|&rest| rest <= quadrature.threshold) {
                        spectrum.omitted_flux += rest;
                        break;
                    }
                    walked.push(self.walk_line(grids, integrator, line, provider, spectrum)?);
                }
                walked.reverse();
            }
            flux += walked.iter().map(|line| line.total).sum::<f64>();
        }
        Ok(flux)
    }

    /// A bound on the flux of the lines that follow two. If the transmission rose, it is taken to go on rising.
    fn flux_of_rest(&self, before: &LineFlux, last: &LineFlux, rest: &[SizedLine]) -> f64 {
        let of_side = |(&before, &last): (&f64, &f64)| {
            let growth = if last > before { last / before } else { 1.0 };
            let strengths =
                rest.iter().rev().fold(0.0, |later, &line| growth * (later + self.strength(line)));
            last.max(LEAST_FLUX_RATIO * before) * strengths
        };
        before.transmission.iter().zip(last.transmission.iter()).map(of_side).sum()
    }

    /// Adds a line to the `spectrum`. A walk stops when all of these hold:
    ///
    /// 1. It has cleared the band of orbital frequencies.
    /// 2. Going toward ω = 0, it has passed that dip in the flux, beyond which lies a lesser hump. This is waived if the
    ///    line is weak, or if ω = 0 is far off, as near the ISCO, and the amplitudes are only noise.
    /// 3. The flux to each side has been quiet for the width of a hump.
    ///
    /// A weak line is not walked toward ω = 0 at all if it has [faded](Self::faded_rest) by n = 0.
    fn walk_line<T: Real, S: ModeProvider<T>>(
        &self,
        grids: Grids<T>,
        integrator: &mut Integrator<T, F>,
        line: Line,
        provider: &mut S,
        spectrum: &mut Spectrum<T>,
    ) -> Result<LineFlux, S::Error> {
        let (band, threshold, mut flux) = (self.band, grids.quadrature.threshold, LineFlux::default());
        let is_checked = line.m + line.k == line.l && brackets_the_shell(self.geodesic, line);
        let mut faded_rest = None;
        for (turn, &direction) in band.directions(line).iter().enumerate() {
            let is_worth_a_hump = turn > 0 && flux.total > FLUX_WORTH_A_HUMP * threshold;
            if let Some(rest) = faded_rest.filter(|&rest| rest <= threshold && !is_worth_a_hump) {
                spectrum.omitted_flux += rest;
                break;
            }
            let mut mandatory =
                if is_worth_a_hump { band.through_static(line) } else { band.harmonics(line) };
            let mut rules = Sides::<StoppingRule>::default();
            for first in direction.batches(line, turn == 0) {
                let first = first?;
                let solved = provider.batch(&batch_from(first))?;
                let batch = integrator.integrate_plainly(grids, &solved)?;
                if direction.distance_to_end(first.n, &mandatory) > LONGEST_IDLE_WALK
                    && is_worth_a_hump
                    && is_spent(&batch.amplitudes, direction)
                {
                    mandatory = band.harmonics(line);
                }
                let fluxes = self.batch_flux(&batch.amplitudes, direction);
                if first.n == batch_start(line, 0) {
                    faded_rest = self.faded_rest(first, &fluxes, direction.reversed());
                }
                flux.total += fluxes.outer.sizes.iter().sum::<f64>() + fluxes.inner.sizes.iter().sum::<f64>();
                for lane in 0..LANES {
                    let size = batch.polar.bound(lane);
                    let strength = self.strength(SizedLine { line, size }).max(f64::MIN_POSITIVE);
                    flux.transmission =
                        Sides::from_fn(|side| flux.transmission[side] + fluxes[side].sizes[lane] / strength);
                }
                let mut is_quiet = |side: Side| {
                    let BatchFlux { tail, noise, .. } = &fluxes[side];
                    rules[side].is_done(tail, band, threshold, *noise, band.hump_batches)
                };
                let done =
                    direction.clears(first.n, &mandatory) && (is_quiet(Side::Outer) & is_quiet(Side::Inner));
                spectrum.amplitudes.extend(&batch.amplitudes);
                // The first and last batches bracket their spectrum.
                if is_checked && (done || first.n == batch_start(line, 0)) {
                    integrator.check(grids.quadrature, (&solved, &batch), empty())?;
                }
                if done {
                    spectrum.omitted_flux += fluxes.outer.tail.omitted + fluxes.inner.tail.omitted;
                    break;
                }
            }
        }
        Ok(flux)
    }

    /// A bound on the flux in the rest of the band beyond a batch, toward ω = 0. Those frequencies come from ever farther out on
    /// the orbit and meet an ever higher barrier, so none is taken to exceed the batch's strongest. `None` if the flux does
    /// not fall that way, or if the band goes on through ω = 0 to as high a frequency.
    fn faded_rest(&self, first: Mode, fluxes: &Sides<BatchFlux>, direction: Direction) -> Option<f64> {
        let near = first.n + direction.lane_from_edge(0) as i32;
        let count = direction.distance_to_end(near, &self.band.harmonics(first.line())).max(0);
        let (far, omega) =
            (near + direction.step() * count, |n| self.geodesic.frequency(Mode { n, ..first }).hi);
        let is_hindered = omega(near) * omega(0) > 0.0 && omega(far).abs() <= omega(near).abs();
        let of_side = |BatchFlux { sizes, .. }: &BatchFlux| {
            let is_falling = SpectrumTail::new(sizes, direction, self.band).falling;
            is_falling.then(|| sizes.iter().copied().fold(0.0, f64::max) * f64::from(count + LANES as i32))
        };
        fluxes.iter().map(of_side).sum::<Option<f64>>().filter(|_| is_hindered)
    }

    /// The flux beyond a batch, relative to its scale.
    pub fn flux_beyond<T: Real>(&self, batch: &[Amplitudes<T>], direction: Direction) -> f64 {
        self.batch_flux(batch, direction).iter().map(|flux| flux.tail.omitted).sum()
    }

    fn batch_flux<T: Real>(&self, batch: &[Amplitudes<T>], direction: Direction) -> Sides<BatchFlux> {
        let rates = rates::of_modes(self.field, self.geodesic, batch);
        Sides::from_fn(|side| {
            let [sizes, errors] = relative_sizes::<T>(&rates, side, &self.scales);
            BatchFlux {
                sizes,
                tail: SpectrumTail::new(&sizes, direction, self.band),
                noise: errors.into_iter().fold(0.0, f64::max),
            }
        })
    }
}

/// Whether every amplitude in the outer half of the batch is zero within its error.
fn is_spent<T: Real>(batch: &[Amplitudes<T>], direction: Direction) -> bool {
    let mut outer = (0..LANES / 2).flat_map(|depth| batch[direction.lane_from_edge(depth)].sides.iter());
    outer.all(|amplitude| amplitude.value.size() <= amplitude.error)
}
