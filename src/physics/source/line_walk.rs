//! Walks over the n of one line until what is left carries no flux that matters.
//!
//! A line radiates most near the frequency of its phase at periastron, which is the edge of its band that lies farthest from
//! ω = 0. Lower frequencies come from ever farther out on the orbit, and meet an ever higher barrier. So the walk starts at
//! that edge, goes outward to the end of the spectrum, and then inward until the spectrum has faded.

use std::iter::empty;

use super::Field;
use super::amplitudes::Amplitudes;
use super::batch::{Batch, ModeProvider};
use super::flux_scales::FluxScales;
use super::harmonics::{
    Direction, SpectrumTail, StoppingRule, batch_from, batch_start, next_lobe, slope_at_last_zero,
};
use super::integrator::{Grids, Integrated, Integrator};
use super::lines::{SizedLine, brackets_the_shell};
use super::quadrature::Quadrature;
use crate::numerics::{LANES, Real};
use crate::quantities::{Label, Line, Mode, Side, Sides};
use crate::tuning::flux_walk::{
    FADING, FAINT_SIDE, LOBE_PER_SLOPE, LONGEST_IDLE_WALK, margin_near_edge, most_in_lobe, opposite_hump,
};

/// What solves the lines of a shell.
pub struct LineWalk<'a, T: Real, F: Field, S> {
    pub scales: &'a FluxScales<'a, F>,
    pub grids: Grids<'a, T>,
    pub integrator: &'a mut Integrator<T, F>,
    pub provider: &'a mut S,
    /// What one line may leave out, relative to the scale of the flux.
    pub threshold: f64,
}

/// The fluxes of a line, relative to their scale.
pub struct LineFlux {
    pub line: Line,
    /// The sum of the moduli of the fluxes to each side.
    pub totals: Sides<f64>,
    /// The flux to each side, over the [`FluxScales::strength`] of its modes: what the radial equation lets through.
    pub transmission: Sides<f64>,
    /// An estimate of the flux left out.
    pub omitted: f64,
    /// The flux of each harmonic, in the order of the walk's present direction.
    profile: Sides<Vec<f64>>,
}

/// A batch that was solved, with its fluxes relative to their scale.
struct Step<'a, T: Real> {
    solved: Batch<T>,
    integrated: Integrated<'a, T>,
    sizes: Sides<[f64; LANES]>,
    /// The largest error of the `sizes`.
    noise: Sides<f64>,
}

impl<T: Real> Step<'_, T> {
    fn first_n(&self) -> i32 {
        self.integrated.first().n
    }

    /// The mode at the end that lies in this `direction`.
    fn last(&self, direction: Direction) -> Mode {
        self.integrated.amplitudes[direction.lane_from_edge(0)].mode
    }

    /// Whether every amplitude in the half that lies in this `direction` is zero within its error.
    fn is_spent(&self, direction: Direction) -> bool {
        let of_depth = |depth| self.integrated.amplitudes[direction.lane_from_edge(depth)].sides.iter();
        (0..LANES / 2).flat_map(of_depth).all(|amplitude| amplitude.value.size() <= amplitude.error)
    }
}

impl<'a, T: Real, F: Field, S: ModeProvider<T>> LineWalk<'a, T, F, S> {
    /// Adds the modes of `line` to the `amplitudes`. The source grids are checked on the first batch and on those at the ends,
    /// which bracket the others.
    pub fn walk(&mut self, line: Line, amplitudes: &mut Vec<Amplitudes<T>>) -> Result<LineFlux, S::Error> {
        let band = &self.grids.quadrature.band;
        let (harmonics, outward) = (band.harmonics(line), band.directions(line)[0]);
        let (start, zero) = (line.mode(batch_start(line, outward.end_of(&harmonics))), Sides::default());
        let mut flux =
            LineFlux { line, totals: zero, transmission: zero, omitted: 0.0, profile: Sides::default() };
        let first = self.solve(start, outward, amplitudes, &mut flux)?;
        self.check(&first)?;
        for &direction in band.directions(line) {
            let (mut rules, mut onward, mut latest) =
                (Sides::default(), direction.batches_after(start), None);
            flux.omitted += loop {
                let step = latest.as_ref().unwrap_or(&first);
                let rest = if direction == outward {
                    let is_clear = outward.clears(step.first_n(), &harmonics);
                    is_clear.then(|| self.quiet_rest(step, &flux, outward, &mut rules)).flatten()
                } else {
                    self.inward_rest(step, &flux, direction, &mut rules)
                };
                match rest {
                    Some(rest) => break rest,
                    None => latest = Some(self.solve(onward()?, direction, amplitudes, &mut flux)?),
                }
            };
            latest.map_or(Ok(()), |last| self.check(&last))?;
            Side::ALL.iter().for_each(|&side| flux.profile[side].reverse());
        }
        Ok(flux)
    }

    /// Solves the batch that starts at `first`, and adds it to the `amplitudes` and the `flux`.
    fn solve(
        &mut self,
        first: Mode,
        direction: Direction,
        amplitudes: &mut Vec<Amplitudes<T>>,
        flux: &mut LineFlux,
    ) -> Result<Step<'a, T>, S::Error> {
        let solved = self.provider.batch(&batch_from(first))?;
        let integrated = self.integrator.integrate_plainly(self.grids, &solved)?;
        let (sizes, noise) = self.scales.relative_fluxes(&integrated.amplitudes);
        for lane in (0..LANES).rev().map(|depth| direction.lane_from_edge(depth)) {
            let sized = SizedLine { line: flux.line, size: integrated.polar.bound(lane) };
            let strength = self.scales.strength(sized).max(f64::MIN_POSITIVE);
            for &side in Side::ALL {
                flux.totals[side] += sizes[side][lane];
                flux.transmission[side] += sizes[side][lane] / strength;
                flux.profile[side].push(sizes[side][lane]);
            }
        }
        amplitudes.extend(&integrated.amplitudes);
        Ok(Step { solved, integrated, sizes, noise })
    }

    /// Checks the source grid of the latest batch, on the lines that stand for their shell.
    fn check(&mut self, Step { solved, integrated, .. }: &Step<T>) -> Result<(), S::Error> {
        let (quadrature, line) = (self.grids.quadrature, integrated.first().line());
        if line.m + line.k == line.l && brackets_the_shell(quadrature.geodesic, line) {
            self.integrator.check(quadrature, (solved, integrated), empty())?;
        }
        Ok(())
    }

    /// The flux that is left toward ω = 0 and beyond, if the walk may stop.
    ///
    /// The flux has a dip at ω = 0, and a lesser hump after it. The walk goes on to that hump unless it is bound to be negligible,
    /// or unless ω = 0 is far off, as near the ISCO, and the amplitudes are only noise.
    fn inward_rest(
        &self,
        step: &Step<T>,
        flux: &LineFlux,
        inward: Direction,
        rules: &mut Sides<StoppingRule>,
    ) -> Option<f64> {
        let (band, n) = (&self.grids.quadrature.band, step.first_n());
        let through_static = band.through_static(flux.line);
        let is_clear = inward.clears(n, &band.harmonics(flux.line));
        let is_idle = is_clear
            && inward.distance_to_end(n, &through_static) > LONGEST_IDLE_WALK
            && step.is_spent(inward);
        let share = if is_idle { Some(0.0) } else { opposite_hump(band.turns(flux.line)) };
        match share
            .map(|share| share * flux.totals.iter().sum::<f64>())
            .filter(|&hump| hump <= self.threshold)
        {
            Some(hump) => {
                let quiet = is_clear.then(|| self.quiet_rest(step, flux, inward, rules)).flatten();
                quiet.or_else(|| self.faded_rest(flux, step.last(inward).n, inward)).map(|rest| rest + hump)
            }
            None if inward.clears(n, &through_static) => self.quiet_rest(step, flux, inward, rules),
            None => None,
        }
    }

    /// The flux beyond a batch that has cleared the band, once that to each side has been quiet for the width of a hump. Below
    /// the field's cutoff, quiet proves nothing.
    fn quiet_rest(
        &self,
        step: &Step<T>,
        flux: &LineFlux,
        direction: Direction,
        rules: &mut Sides<StoppingRule>,
    ) -> Option<f64> {
        let Quadrature { geodesic, band, .. } = self.grids.quadrature;
        let (reached, l) =
            (geodesic.frequency(step.last(direction)).hi * f64::from(direction.step()), flux.line.l);
        let is_receding = reached > 0.0;
        let is_silent = is_receding && reached < self.scales.cutoff.end_of_onset(l);
        let unheard = if is_silent { self.scales.cutoff.flux_of_shell(l) } else { 0.0 };
        if unheard > self.threshold {
            return None;
        }
        let tails = step.sizes.each_ref().map(|sizes| SpectrumTail::new(sizes, direction, band));
        let faint = if tails.iter().any(|tail| tail.falling) { FAINT_SIDE * self.threshold } else { 0.0 };
        let rests = Sides::from_fn(|side| {
            let (mut tail, noise) = (tails[side], step.noise[side].max(faint));
            if is_receding && tail.size > noise {
                let sizes = &step.sizes[side];
                let foreseen =
                    next_lobe(sizes, direction, band).min(most_in_lobe(flux.line) * flux.totals[side]);
                tail.omitted =
                    tail.omitted.max(foreseen).max(LOBE_PER_SLOPE * slope_at_last_zero(sizes, direction));
            }
            rules[side].is_done(&tail, band, self.threshold, noise, band.hump_batches).then_some(tail.omitted)
        });
        Some(rests.iter().copied().sum::<Option<f64>>()? + unheard)
    }

    /// The flux of the harmonics that are left in the band after `n`, if it is below the threshold. The sums over the last two
    /// humps are continued as a geometric series.
    fn faded_rest(&self, flux: &LineFlux, n: i32, inward: Direction) -> Option<f64> {
        let band = &self.grids.quadrature.band;
        let (harmonics, hump) = (band.harmonics(flux.line), LANES * band.hump_batches);
        let width = Some(hump.min(flux.profile.outer.len() / 2)).filter(|&width| 2 * width >= hump)?;
        let left =
            f64::from(inward.distance_to_end(n, &harmonics).max(0) + FADING.beyond_band) / width as f64;
        let of_side = |sizes: &Vec<f64>| {
            let [last, before] =
                [0, 1].map(|back| sizes.iter().rev().skip(back * width).take(width).sum::<f64>());
            let ratio = (last / before).max(if width == hump { FADING.steepest } else { 1.0 });
            let (mut size, mut rest) = (last, 0.0);
            for passed in 0..left.ceil() as u32 {
                size = (size * ratio).min(FADING.most_growth * last);
                rest += size * (left - f64::from(passed)).min(1.0);
            }
            rest
        };
        let margin = margin_near_edge(flux.line, n, inward.reversed().end_of(&harmonics));
        Some(flux.profile.iter().map(of_side).sum()).filter(|&rest| margin * rest <= self.threshold)
    }
}
