//! Cuts the table of a massive field into pieces in p − p_sep, which crowd around the kinks of its fluxes.
//!
//! No polynomial follows a kink, and its error would count over the whole region. So the piece whose error matters most is halved,
//! again and again. Each piece has its own polynomial and error bars, and is made to meet the one before it.

use std::array::from_fn;

use super::fit::{Fit, Problem, Supply, TableTerms, largest_on_probes, relative};
use super::losses::{Rates, Values};
use super::region::{Parameter, Region};
use crate::numerics::sparse_series::Degrees;
use crate::tuning::flux_table::{self as tuning, SHARE_OF_PIECE};

/// The fits of a table's pieces, from the separatrix outward.
pub struct Pieces(pub Vec<Fit>);

impl Pieces {
    pub fn solve<E>(problem: &Problem, supply: Supply<E>) -> Result<Self, E> {
        let whole = width(&problem.region);
        let most =
            if problem.field.is_massive() { tuning::most_pieces(problem.region.axes().count()) } else { 1 };
        let mut fits = vec![problem.solve(supply)?];
        while fits.len() < most {
            // An inspiral feels the error of a piece in proportion to its width.
            let weight = |fit: &Fit| fit.achieved * width(&fit.region) / whole;
            let is_due = |fit: &Fit| {
                fit.achieved > problem.tolerance && weight(fit) > SHARE_OF_PIECE * problem.tolerance
            };
            let halved = (0..fits.len())
                .filter(|&index| is_due(&fits[index]))
                .filter_map(|index| Some((index, fits[index].region.halves()?)));
            let Some((index, [inner, outer])) =
                halved.max_by(|one, other| weight(&fits[one.0]).total_cmp(&weight(&fits[other.0])))
            else {
                break;
            };
            let halves = [
                Problem { region: inner, ..*problem }.solve(supply)?,
                Problem { region: outer, ..*problem }.solve(supply)?,
            ];
            fits.splice(index..=index, halves);
        }
        for index in 1..fits.len() {
            let step = difference(face(&fits[index - 1].terms, 1.0), face(&fits[index].terms, -1.0));
            fits[index].absorb(step);
        }
        Ok(Self(fits))
    }

    /// The piece with the largest relative error.
    pub fn worst(&self) -> &Fit {
        self.0
            .iter()
            .max_by(|one, other| one.achieved.total_cmp(&other.achieved))
            .expect("a table has a piece")
    }
}

/// The width of a region in the coordinate of p − p_sep.
fn width(region: &Region) -> f64 {
    let [low, high] = region.ends(Parameter::Distance, 0.0);
    high - low
}

fn add(terms: &mut TableTerms, degrees: Degrees, factor: f64, values: &Values) {
    let sum = terms.entry(degrees).or_default();
    *sum = from_fn(|function| sum[function] + factor * values[function]);
}

/// A polynomial where the coordinate of p − p_sep, which is the last, has the value `side` = ±1.
fn face(terms: &TableTerms, side: f64) -> TableTerms {
    let mut face = TableTerms::new();
    terms.iter().for_each(|(&[a, x, e, degree], values)| {
        add(&mut face, [a, x, e, 0], side.powi(degree.into()), values)
    });
    face
}

fn difference(mut one: TableTerms, other: TableTerms) -> TableTerms {
    other.iter().for_each(|(&degrees, values)| add(&mut one, degrees, -1.0, values));
    one
}

impl Fit {
    /// Adds the `step` on the inner face, and less of it in proportion toward the outer one. It counts as an error.
    fn absorb(&mut self, step: TableTerms) {
        for (&[a, x, e, _], values) in &step {
            add(&mut self.terms, [a, x, e, 0], 0.5, values);
            add(&mut self.terms, [a, x, e, 1], -0.5, values);
        }
        let largest = largest_on_probes(&step);
        self.errors = Rates::from_fn(|rate| self.errors[rate] + largest[rate]);
        self.achieved = relative(&self.errors, &self.sizes);
    }
}
