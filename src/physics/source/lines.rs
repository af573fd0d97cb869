//! Which polar harmonics k of a multipole matter. Their polar means tell, before any radial equation is solved.
//!
//! m + k lies mostly between (l̂ + ½) cos(μ ± ι), where cos μ = m/(l̂ + ½) and cos ι = x. The means have zeros inside that
//! band, so a search never stops there. Beyond it they fall ever faster.

use super::Field;
use super::batch::waves;
use super::harmonics::{Direction, FrequencyBand};
use super::integrator::Integrator;
use super::quadrature::Quadrature;
use crate::numerics::{LANES, Real};
use crate::physics::error::{Cause, ModeError};
use crate::physics::modes::spherical::L_LIMIT;
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::{Line, Mode, Multipole, SelectionRule};
use crate::tuning::bounds::OMITTED_LINES;
use crate::tuning::source::{POLAR_NOISE, line_wing};

/// No orbit excites this |k|.
pub const MAX_POLAR_HARMONIC: i32 = 2 * L_LIMIT;

/// A spherical orbit has only n = 0, so its batches run along k. This is the one that starts at `first`.
pub fn polar_batch_from(first: Line, SelectionRule { spacing, .. }: SelectionRule) -> [Mode; LANES] {
    std::array::from_fn(|lane| Line { k: first.k + spacing * lane as i32, ..first }.mode(0))
}

/// A line, or on a spherical orbit the first of a batch, with the size of its polar means.
#[derive(Clone, Copy, Debug)]
pub struct SizedLine {
    pub line: Line,
    pub size: f64,
}

/// The lines of one multipole.
#[derive(Default)]
pub struct Lines {
    /// The lines to solve, in order of k.
    pub kept: Vec<SizedLine>,
    /// The first lines that were left out, with sizes that stand for all beyond them too.
    pub omitted: Vec<SizedLine>,
}

/// The lines whose polar means are above the size that is `negligible` in each. Their walks will go at least as far as |ω| = `reach`.
pub fn select_lines<T: Real, F: Field>(
    quadrature @ Quadrature { geodesic, band, .. }: &Quadrature<T>,
    integrator: &mut Integrator<T, F>,
    (multipole, reach): (Multipole, f64),
    negligible: impl Fn(Line) -> f64,
) -> Result<Lines, ModeError> {
    let (orbit, Multipole { l, m }, mut lines) = (&geodesic.orbit, multipole, Lines::default());
    if !orbit.is_inclined() {
        lines.kept.push(SizedLine { line: multipole.line(0), size: 1.0 });
        return Ok(lines);
    }
    let centre = f64::from(m) * (orbit.x.hi - 1.0);
    let half_width = ((f64::from(l) + 0.5).powi(2) - f64::from(m * m)).sqrt() * geodesic.polar.tilt.hi;
    let (field, selection @ SelectionRule { spacing, .. }) = (integrator.field, integrator.field.selection());
    let width = spacing * if orbit.is_circular() { LANES as i32 } else { 1 };
    // For m = 0 only k ≥ 0 exist.
    let least = (l + m) % spacing;
    let steps_to_centre = (centre - f64::from(least + (width - spacing) / 2)) / f64::from(spacing);
    let start = if m == 0 { least } else { least + spacing * steps_to_centre.round() as i32 };
    for (first, step) in
        [(start, width), (start - width, -width)].into_iter().take(if m == 0 { 1 } else { 2 })
    {
        for line in (0..).map(|count| multipole.line(first + count * step)) {
            if line.k.abs() + width >= MAX_POLAR_HARMONIC {
                return Err(Cause::Spectrum.at(line.mode(0)));
            }
            let modes = if orbit.is_circular() {
                polar_batch_from(line, selection)
            } else {
                across_band(band, line, reach / geodesic.motion.omega_r.hi)
            };
            let waves = waves(geodesic, &modes);
            let harmonics = field.harmonics(orbit.a, &waves, field.eigenvalue_shifts(orbit.a, &waves));
            let means = integrator.polar_means(quadrature, &modes, &waves, &harmonics);
            let (size, noise) = (means.largest(), POLAR_NOISE * means.errors[0]);
            let is_beyond =
                modes.iter().all(|mode| (f64::from(mode.k) - centre) * f64::from(step.signum()) > half_width);
            if is_beyond && size <= negligible(line).max(noise) {
                lines.omitted.push(SizedLine { line, size: OMITTED_LINES * size });
                break;
            }
            lines.kept.push(SizedLine { line, size });
        }
    }
    lines.kept.sort_unstable_by_key(|kept| kept.line.k);
    Ok(lines)
}

/// Modes of `line` that span the frequencies at which it is strong, and go on outward to |ω| = `reach` Ω_r.
fn across_band(band: &FrequencyBand, line: Line, reach: f64) -> [Mode; LANES] {
    let (harmonics, wing) = (band.harmonics(line), line_wing(line.l, band.sweep));
    let (low, high) = (f64::from(*harmonics.start()) - wing, f64::from(*harmonics.end()) + wing);
    let (low, high) = match band.directions(line)[0] {
        Direction::Up => (low, high.max(band.at_rest(line) + reach)),
        Direction::Down => (low.min(band.at_rest(line) - reach), high),
    };
    std::array::from_fn(|lane| line.mode((low + (high - low) * lane as f64 / (LANES - 1) as f64) as i32))
}

/// Whether the source grids are checked on this line. The one that follows the particle and the slowest bracket the others.
pub fn brackets_the_shell(geodesic: &Geodesic, Line { l, m, k }: Line) -> bool {
    let follows = m == (f64::from(l) * geodesic.orbit.x.hi).round() as i32 && m + k == l;
    follows || (m < 2 && (0..2).contains(&k))
}
