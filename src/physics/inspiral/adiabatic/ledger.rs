//! The errors of the forcings in each piece of a track, and their sum in any quantity.
//!
//! The errors of different pieces and lanes have unknown signs, so their effects add in modulus. But the charged and the
//! neutral body feel the same error at the same depth, so its two effects are subtracted first.

use std::array::from_fn;

use super::flow::Flow;
use super::sensitivity::{Cut, Effects};
use crate::physics::inspiral::chart::LEAST_E;
use crate::physics::inspiral::forcing::interface::{Influence, LANES};

/// An error that matters more than this cannot be made small enough anyway.
const MOST_INFLUENCE: f64 = 1e12;

/// The errors of every lane in every piece, in the order of [`Effects::of_lanes`], and how much each has been found to matter.
#[derive(Default)]
pub struct Ledger {
    totals: Vec<f64>,
    of_orbits: Vec<f64>,
    unshared: Vec<f64>,
    influences: Vec<f64>,
    pub start_error: f64,
    /// Whether the steps count in a dephasing. Those of all passes but the last are too rough for a weak one.
    has_fine_steps: bool,
}

/// A bound on an error, and the part of it that the steps make.
#[derive(Clone, Copy, Default)]
pub struct Bound {
    pub total: f64,
    pub of_steps: f64,
}

impl Bound {
    pub fn map(self, change: impl Fn(f64) -> f64) -> Self {
        Self { total: change(self.total), of_steps: change(self.of_steps) }
    }
}

fn moduli(effects: &[f64], sizes: &[f64]) -> f64 {
    effects.iter().zip(sizes).map(|(effect, size)| effect.abs() * size).sum()
}

impl Ledger {
    pub fn new(flow: &Flow, cuts: &[Cut]) -> Self {
        let mut ledger = Self { has_fine_steps: flow.steps.fine.is_some(), ..Self::default() };
        for [first, last] in cuts.array_windows() {
            // The rates of a lesser e are those of the least.
            let is_floored = flow.chart.varies()[0] && last.values.e < LEAST_E;
            let floor = if is_floored { (LEAST_E * libm::exp(last.depth)).powi(2) } else { 0.0 };
            for errors in flow.forcings.iter().map(|forcing| forcing.errors(0.5 * (first.depth + last.depth)))
            {
                ledger.totals.extend(errors.uncertainty.total().map(|error| error + floor));
                ledger.of_orbits.extend(errors.uncertainty.of_orbits);
                ledger.unshared.extend(errors.unshared);
            }
        }
        Self { influences: vec![0.0; ledger.totals.len()], ..ledger }
    }

    /// The error of a quantity with these effects. The lanes' influences count them against the `scale`.
    pub fn bound(&mut self, Effects { of_start, of_lanes, of_steps }: &Effects, scale: f64) -> Bound {
        for (influence, effect) in self.influences.iter_mut().zip(of_lanes) {
            *influence = influence.max(effect.abs() / scale).min(MOST_INFLUENCE);
        }
        let total = moduli(of_lanes, &self.totals) + of_start.abs() * self.start_error + of_steps;
        Bound { total, of_steps: *of_steps }
    }

    /// The error of a quantity of the track less that of the `neutral` body.
    pub fn bound_of_difference(&mut self, own: &Effects, neutral: &Effects, scale: f64) -> Bound {
        let mut difference = Effects::combination(&[(1.0, own), (-1.0, neutral)]);
        difference.of_steps *= f64::from(self.has_fine_steps);
        let shared = self.bound(&difference, scale);
        Bound { total: shared.total + moduli(&neutral.of_lanes, &self.unshared), ..shared }
    }

    /// Adds the effects of the lanes, times a `factor`, to their influences.
    pub fn add_influence(&mut self, effects: &Effects, factor: f64) {
        self.influences
            .iter_mut()
            .zip(&effects.of_lanes)
            .for_each(|(sum, effect)| *sum += factor * effect.abs());
    }

    /// Whether the orbits' own errors matter more than those of the interpolation.
    pub fn orbits_prevail(&self) -> bool {
        moduli(&self.influences, &self.of_orbits) > 0.5 * moduli(&self.influences, &self.totals)
    }

    /// The influences of each of so many `forcings`, in the pieces between the `cuts`.
    pub fn by_forcing(&self, cuts: &[Cut], forcings: usize) -> Vec<Vec<Influence>> {
        let of_piece = |forcing: usize, piece: usize, [first, last]: &[Cut; 2]| Influence {
            shallow: first.depth.min(last.depth),
            deep: first.depth.max(last.depth),
            lanes: from_fn(|lane| self.influences[(piece * forcings + forcing) * LANES + lane]),
        };
        let of_forcing = |forcing| {
            cuts.array_windows().enumerate().map(|(piece, ends)| of_piece(forcing, piece, ends)).collect()
        };
        (0..forcings).map(of_forcing).collect()
    }
}
