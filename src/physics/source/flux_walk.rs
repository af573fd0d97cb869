//! Walks over the m and k of a shell until what is left carries no flux that matters.

use super::Field;
use super::amplitudes::Amplitudes;
use super::batch::ModeProvider;
use super::flux_scales::FluxScales;
use super::line_walk::{LineFlux, LineWalk};
use super::lines::{SizedLine, polar_batch_from, select_lines};
use crate::numerics::{LANES, Real};
use crate::quantities::{Label, Line, Mode, Multipole, OrbitKind, Side, Sides};
use crate::tuning::flux_walk::{STRONG_LINE, UNHINDERED_SHARE, later_multipoles, later_transmission};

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

/// Splits ascending multipoles into the groups that are walked together.
pub fn groups(kind: OrbitKind, multipoles: &[Multipole]) -> Vec<&[Multipole]> {
    match kind {
        OrbitKind::Circular => multipoles.chunks(LANES).collect(),
        OrbitKind::Eccentric => multipoles.chunk_by(|one, next| one.l == next.l).collect(),
        OrbitKind::Spherical | OrbitKind::Generic => multipoles.chunks(1).collect(),
    }
}

/// The spectra of one of the [`groups`], which on a circular orbit is one batch.
///
/// On the equator the flux falls steeply with l̂ − m. So a shell is walked from the highest m down, until the fall from one to
/// the next leaves the rest negligible. Even and odd l̂ − m fall apart from each other.
pub fn walk_group<T: Real, F: Field, S: ModeProvider<T>>(
    walk: &mut LineWalk<T, F, S>,
    multipoles: &[Multipole],
) -> Result<Vec<(Multipole, Spectrum<T>)>, S::Error> {
    if walk.grids.quadrature.geodesic.orbit.kind() == OrbitKind::Circular {
        let modes: Vec<Mode> = multipoles.iter().map(|multipole| multipole.line(0).mode(0)).collect();
        let amplitudes =
            walk.integrator.integrate_plainly(walk.grids, &walk.provider.batch(&modes)?)?.amplitudes;
        let spectra = amplitudes.map(|one| Spectrum { amplitudes: vec![one], omitted_flux: 0.0 });
        return Ok(multipoles.iter().copied().zip(spectra).collect());
    }
    let mut spectra = Vec::new();
    for parity in 0..2 {
        let mut previous: Option<Sides<f64>> = None;
        for &multipole in multipoles.iter().rev().filter(|one| (one.l + one.m) % 2 == parity) {
            let (mut spectrum, flux) = walk_multipole(walk, multipole)?;
            let rest = (previous.replace(flux))
                .map(|before| Side::ALL.iter().map(|&side| later_multipoles(before[side], flux[side])).sum())
                .filter(|&rest: &f64| rest <= walk.threshold);
            spectrum.omitted_flux += rest.unwrap_or(0.0);
            spectra.push((multipole, spectrum));
            if rest.is_some() {
                break;
            }
        }
    }
    Ok(spectra)
}

/// The spectrum, and the sum of the moduli of its fluxes to each side. Lines of even and of odd k differ in parity, and in size.
fn walk_multipole<T: Real, F: Field, S: ModeProvider<T>>(
    walk: &mut LineWalk<T, F, S>,
    multipole: Multipole,
) -> Result<(Spectrum<T>, Sides<f64>), S::Error> {
    let LineWalk { scales, grids, threshold, .. } = *walk;
    let (mut spectrum, mut flux) = (Spectrum::<T>::default(), Sides::<f64>::default());
    let negligible =
        |line| (UNHINDERED_SHARE * threshold / scales.unhindered_flux(SizedLine { line, size: 1.0 })).sqrt();
    let reach = scales.required_frequency(multipole.l, threshold);
    let mut lines = select_lines(grids.quadrature, walk.integrator, (multipole, reach), negligible)?;
    spectrum.omitted_flux = lines.omitted.iter().map(|&line| scales.unhindered_flux(line)).sum();
    if grids.quadrature.geodesic.orbit.is_circular() {
        for SizedLine { line, .. } in lines.kept.drain(..) {
            let batch = walk.provider.batch(&polar_batch_from(line, walk.integrator.field.selection()))?;
            spectrum.amplitudes.extend(walk.integrator.integrate_plainly(grids, &batch)?.amplitudes);
        }
    }
    let (even, odd): (Vec<_>, Vec<_>) = lines.kept.into_iter().partition(|kept| kept.line.k % 2 == 0);
    for mut lines in [even, odd] {
        let turning = lines.partition_point(|kept| kept.line.m + kept.line.k < 0);
        let (backward, forward) = lines.split_at_mut(turning);
        forward.reverse();
        for lines in [forward, backward] {
            for LineFlux { totals, omitted, .. } in walk_lines(walk, lines, &mut spectrum)? {
                flux = Sides::from_fn(|side| flux[side] + totals[side]);
                spectrum.omitted_flux += omitted;
            }
        }
    }
    spectrum.sort();
    Ok((spectrum, flux))
}

/// Adds to the `spectrum` lines of one parity and one sign of m + k, given in order toward m + k = 0. Returns those it walked.
///
/// The flux over the strength falls steeply toward m + k = 0. So the lines are walked from the outermost strong one, first
/// inward and then outward, until the rest could not reach the threshold.
fn walk_lines<T: Real, F: Field, S: ModeProvider<T>>(
    walk: &mut LineWalk<T, F, S>,
    lines: &mut [SizedLine],
    spectrum: &mut Spectrum<T>,
) -> Result<Vec<LineFlux>, S::Error> {
    let scales = walk.scales;
    let strongest = lines.iter().map(|&line| scales.strength(line)).fold(0.0, f64::max);
    let is_strong = |&line: &SizedLine| scales.strength(line) >= STRONG_LINE * strongest;
    let (wing, inward) = lines.split_at_mut(lines.iter().position(is_strong).unwrap_or(0));
    wing.reverse();
    // The lines walked so far, of which the last two lie toward those to come.
    let mut walked: Vec<LineFlux> = Vec::new();
    for lines in [&*inward, &*wing] {
        for (index, &SizedLine { line, .. }) in lines.iter().enumerate() {
            let rest = walked.last_chunk().map(|latest| flux_of_rest(scales, latest, &lines[index..]));
            if let Some(rest) = rest.filter(|&rest| rest <= walk.threshold) {
                spectrum.omitted_flux += rest;
                break;
            }
            walked.push(walk.walk(line, &mut spectrum.amplitudes)?);
        }
        walked.reverse();
    }
    Ok(walked)
}

/// An estimate of the flux of the lines that follow two, from their strengths and the trend of the transmission.
///
/// The transmission to the horizon has a deep dip at the superradiant bound, so it is also taken to rise as the barrier falls.
/// The transmission to infinity has no trend while the lines lie below the field's cutoff.
fn flux_of_rest<F: Field>(scales: &FluxScales<F>, [before, last]: &[LineFlux; 2], rest: &[SizedLine]) -> f64 {
    let order = |line: Line| (line.m + line.k).abs();
    let (is_outward, met) = (order(rest[0].line) > order(last.line), scales.e_folds_to_horizon(last.line));
    let is_silent =
        is_outward && scales.frequency_at_periastron(before.line).abs() < scales.cutoff.threshold();
    let of_side = |&side: &Side| {
        if is_silent && side == Side::Outer {
            let unhindered: f64 = rest.iter().map(|&sized| scales.unhindered_flux(sized)).sum();
            return unhindered.min(scales.cutoff.flux_of_shell(last.line.l));
        }
        let (level, growth) =
            later_transmission(before.transmission[side], last.transmission[side], is_outward);
        let (mut trend, mut flux) = (1.0, 0.0);
        for &sized in rest {
            trend *= growth;
            let factor = match side {
                Side::Outer => trend,
                Side::Inner => libm::exp(met - scales.e_folds_to_horizon(sized.line)).max(trend),
            };
            flux += (level * factor).min(scales.unhindered) * scales.strength(sized);
        }
        flux
    };
    Side::ALL.iter().map(of_side).sum()
}
