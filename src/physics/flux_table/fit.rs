//! Chooses the nodes of a polynomial, and bounds its error.
//!
//! Wherever a term's surplus exceeds a threshold, the next few terms along each axis are added, and the threshold is halved when
//! none is left to add. The tolerance only says when to stop, so a tighter table has all the nodes of a looser one.

use std::array::from_fn;
use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::interpolant::Interpolant;
use super::losses::{FUNCTIONS, Losses, Rate, Rates, Values, moduli, totals, units};
use super::region::{Parameter, Place, Region};
use crate::numerics::sparse_grid::{chebyshev_terms, lacking, node, raised, scattered, surpluses};
use crate::numerics::sparse_series::{AXES, Degrees, SparseSeries, Terms, highest};
use crate::physics::orbit::Orbit;
use crate::quantities::{FieldSpec, Label};
use crate::tuning::flux_table as tuning;

pub type TableTerms = Terms<{ FUNCTIONS.len() }>;

/// An orbit whose losses are wanted, and the tolerance of its sum over modes.
pub type Wanted = (Orbit, f64);
/// Gives the losses of each orbit, and whether its sum has met its tolerance.
pub type Supply<'a, E> = &'a mut dyn FnMut(&[Wanted]) -> Result<Vec<(Losses, bool)>, E>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Problem {
    pub field: FieldSpec,
    pub region: Region,
    pub tolerance: f64,
}

/// An orbit that was computed for a table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    pub place: Place,
    pub orbit: Orbit,
    pub losses: Losses,
    /// The losses over their units.
    scaled: Losses,
    /// The tolerance of the sum, and how many times it may still be tightened.
    tolerance: f64,
    retries: u32,
}

impl Sample {
    /// The most by which a `table` differs from this orbit's losses, over the table's error bar.
    pub fn miss(&self, table: &Interpolant) -> f64 {
        let Losses { values, errors } = table.at(&self.place, self.orbit.p.hi);
        relative(&moduli(&from_fn(|function| values[function] - self.losses.values[function])), &errors)
    }
}

/// One polynomial over a region.
pub struct Fit {
    pub region: Region,
    pub terms: TableTerms,
    /// Bounds on the errors of the polynomial, and what each counts against.
    pub errors: Rates<f64>,
    pub sizes: Rates<f64>,
    pub nodes: Vec<Sample>,
    /// The orbits between the nodes on which the error bars were checked.
    pub checks: Vec<Sample>,
    /// The error, relative to the least size of each rate in the region, and the part of it that the orbits' own errors make.
    pub achieved: f64,
    pub of_orbits: f64,
}

/// The largest of the `errors`, each over its size.
pub(super) fn relative(errors: &Rates<f64>, sizes: &Rates<f64>) -> f64 {
    Rate::ALL
        .iter()
        .filter(|&&rate| sizes[rate] > 0.0)
        .map(|&rate| errors[rate] / sizes[rate])
        .fold(0.0, f64::max)
}

fn larger(one: Rates<f64>, other: Rates<f64>) -> Rates<f64> {
    Rates::from_fn(|rate| one[rate].max(other[rate]))
}

/// The largest [`moduli`] of some functions anywhere in the cube.
pub(super) fn largest_on_probes(terms: &TableTerms) -> Rates<f64> {
    let series = SparseSeries::new(terms);
    let corners =
        (0..1 << AXES).map(|corner: u32| from_fn(|axis| if corner >> axis & 1 == 0 { -1.0 } else { 1.0 }));
    let points: Vec<_> = (0..tuning::PROBES).map(|index| scattered(index, true)).chain(corners).collect();
    points
        .par_iter()
        .map(|&point| moduli(&series.at(point, from_fn(|function| function))))
        .reduce(Rates::default, larger)
}

/// What the error of each scaled rate counts against: its least size at any of these orbits. Those of L, e and x pass through
/// zero, and take their sizes from the rates of E and p.
fn least_sizes<'a>(samples: impl Iterator<Item = &'a Sample> + Clone) -> Rates<f64> {
    let sizes = |sample: &Sample| {
        let Rates { energy, momentum, carter, p, .. } = totals(&sample.scaled.values).map(f64::abs);
        Rates { energy, momentum: momentum.max(tuning::LEAST_TORQUE * energy), carter, p, e: p, x: energy }
    };
    Rates::from_fn(|rate| {
        let each = samples.clone().map(|sample| sizes(sample)[rate]);
        each.clone().fold(f64::INFINITY, f64::min).max(each.fold(0.0, f64::max) / tuning::WIDEST_RANGE)
    })
}

impl Problem {
    fn axes(&self) -> impl Iterator<Item = usize> + Clone {
        self.region.axes().map(Label::index)
    }

    /// The terms of the region's axes that meet a condition, which must also hold for all lower ones.
    fn terms_within(&self, holds: impl Fn(&Degrees) -> bool) -> Vec<Degrees> {
        self.axes().fold(vec![[0; AXES]], |terms, axis| {
            let line =
                |first| std::iter::successors(Some(first), |&term| raised(term, axis, 1).filter(&holds));
            terms.into_iter().flat_map(line).collect()
        })
    }

    fn check_points(&self) -> impl Iterator<Item = [f64; AXES]> {
        (0..tuning::CHECKS_PER_AXIS * self.axes().count()).map(|index| scattered(index, index % 2 == 1))
    }

    /// The orbit at these coordinates, before it is computed.
    fn sample_at(&self, coordinates: [f64; AXES]) -> Sample {
        let (place, [losses, scaled]) = (self.region.place(coordinates), Default::default());
        let tolerance = tuning::orbit_tolerance(self.tolerance, place.e);
        Sample { place, orbit: place.orbit(), losses, scaled, tolerance, retries: tuning::RETRIES }
    }

    /// The terms that the table is expected to have. No result depends on them.
    pub fn expected_terms(&self) -> Vec<Degrees> {
        let (region, intervals) = (&self.region, self.region.intervals);
        let width = |parameter| {
            let [low, high] = region.ends(parameter, intervals.distance[0]);
            high - low
        };
        let prograde = intervals.a.into_iter().flat_map(|a| intervals.x.map(|x| a * x)).fold(0.0, f64::max);
        let widths = [Parameter::A, Parameter::X, Parameter::E, Parameter::Distance].map(width);
        let degrees = tuning::expected_degrees(self.tolerance, widths, prograde, intervals.e[1]);
        let within = |scale: f64| {
            self.terms_within(|term| {
                self.axes().map(|axis| (f64::from(term[axis]) / degrees[axis]).powi(2)).sum::<f64>()
                    <= scale * scale
            })
        };
        // A ball of radius 1 fills at least 0.3 of its cube.
        let volume: f64 = self.axes().map(|axis| degrees[axis] + 1.0).product();
        within(libm::pow(tuning::MOST_NODES as f64 / (0.3 * volume), 0.25).min(1.0))
    }

    /// The orbits of these `terms`, and those of the checks.
    pub fn orbits_of(&self, terms: &[Degrees]) -> Vec<Wanted> {
        let points: Vec<_> = terms.iter().copied().map(node).chain(self.check_points()).collect();
        points
            .into_par_iter()
            .map(|point| self.sample_at(point))
            .map(|one| (one.orbit, one.tolerance))
            .collect()
    }

    fn measure<E>(&self, mut samples: Vec<&mut Sample>, supply: Supply<E>) -> Result<(), E> {
        let found = supply(&Vec::from_iter(samples.iter().map(|sample| (sample.orbit, sample.tolerance))))?;
        for (sample, (losses, is_met)) in samples.iter_mut().zip(found) {
            let per_unit = units(self.field.kind, &sample.place, sample.orbit.p.hi)
                .map(|unit| if unit > 0.0 { 1.0 / unit } else { 0.0 });
            (sample.losses, sample.scaled) = (losses, losses.times(&per_unit));
            sample.retries *= u32::from(is_met);
        }
        Ok(())
    }

    /// Computes again, more accurately, each orbit whose own error would count too much. Returns the [`least_sizes`].
    fn tighten<E>(&self, mut samples: Vec<&mut Sample>, supply: Supply<E>) -> Result<Rates<f64>, E> {
        let sizes = least_sizes(samples.iter().map(|sample| &**sample));
        loop {
            samples.retain_mut(|sample| {
                let excess =
                    relative(&sample.scaled.errors, &sizes) / (tuning::SHARE_OF_ORBITS * self.tolerance);
                let is_due = excess > 1.0 && sample.retries > 0;
                if is_due {
                    (sample.tolerance, sample.retries) =
                        (tuning::tightened(sample.tolerance, excess), sample.retries - 1);
                }
                is_due
            });
            if samples.is_empty() {
                return Ok(sizes);
            }
            self.measure(samples.iter_mut().map(|sample| &mut **sample).collect(), supply)?;
        }
    }

    /// The largest change, anywhere in the region, that the outermost terms make to the polynomial.
    fn last_change(&self, surpluses: &TableTerms) -> Rates<f64> {
        let layers = highest(surpluses.keys()).map(tuning::outer_layers);
        let is_outer = |term| {
            self.axes().any(|axis| {
                raised(term, axis, layers[axis]).is_none_or(|next| !surpluses.contains_key(&next))
            })
        };
        let outer = surpluses
            .iter()
            .map(|(&term, &values)| (term, if is_outer(term) { values } else { Values::default() }));
        largest_on_probes(&chebyshev_terms(outer.collect()))
    }

    /// The terms to add next, at the `threshold` or a lower one; none if all surpluses at the edge are below `least`.
    fn next_terms(
        &self,
        surpluses: &TableTerms,
        sizes: &Rates<f64>,
        threshold: &mut f64,
        least: f64,
    ) -> BTreeSet<Degrees> {
        let layers = highest(surpluses.keys()).map(tuning::outer_layers);
        let beyond = |term: Degrees| {
            self.axes()
                .filter_map(move |axis| (1..=layers[axis]).rev().find_map(|steps| raised(term, axis, steps)))
        };
        loop {
            let large = surpluses.iter().filter(|(_, values)| relative(&moduli(values), sizes) > *threshold);
            let new = lacking(large.flat_map(|(&term, _)| beyond(term)).collect(), surpluses);
            if !new.is_empty() || *threshold < least {
                return new;
            }
            *threshold *= 0.5;
        }
    }

    pub fn solve<E>(&self, supply: Supply<E>) -> Result<Fit, E> {
        let mut checks: Vec<Sample> = self.check_points().map(|point| self.sample_at(point)).collect();
        self.measure(checks.iter_mut().collect(), supply)?;
        let mut new =
            BTreeSet::from_iter(self.terms_within(|term| term.iter().sum::<u8>() <= tuning::FIRST_DEGREE));
        let (mut nodes, mut threshold, mut gains) =
            (BTreeMap::new(), tuning::FIRST_THRESHOLD, tuning::Gains::default());
        let regularity =
            if self.field.is_massive() { tuning::kinked(self.axes().count()) } else { tuning::SMOOTH };
        loop {
            let mut added: BTreeMap<_, _> =
                new.into_par_iter().map(|term| (term, self.sample_at(node(term)))).collect();
            self.measure(added.values_mut().collect(), supply)?;
            nodes.append(&mut added);
            let sizes = self.tighten(nodes.values_mut().chain(&mut checks).collect(), supply)?;

            let surpluses = surpluses(nodes.iter().map(|(&term, node)| (term, node.scaled.values)).collect());
            let terms = chebyshev_terms(surpluses.clone());
            let series = SparseSeries::new(&terms);
            let miss = |check: &Sample| {
                let found: Values =
                    series.at(self.region.coordinates(&check.place), from_fn(|function| function));
                moduli(&from_fn(|function| found[function] - check.scaled.values[function]))
            };
            let (missed, changed) =
                (checks.iter().map(miss).fold(Rates::default(), larger), self.last_change(&surpluses));
            let of_rates = larger(
                missed.map(|miss| regularity.of_checks * miss),
                changed.map(|change| regularity.of_last_terms * change),
            );
            let between = relative(&of_rates, &sizes);
            let noise = nodes.values().map(|node| relative(&node.scaled.errors, &sizes)).fold(0.0, f64::max);
            let of_orbits = tuning::SAFETY_OF_ORBITS * noise;
            let achieved = between + of_orbits;

            new = self.next_terms(&surpluses, &sizes, &mut threshold, tuning::least_threshold(noise));
            let is_met = achieved <= tuning::AIM * self.tolerance || between <= of_orbits;
            if is_met || new.is_empty() || !gains.are_worth(nodes.len(), between, &regularity) {
                let errors = match regularity.has_one_error {
                    true => sizes.map(|size| size * achieved),
                    false => Rates::from_fn(|rate| of_rates[rate] + sizes[rate] * of_orbits),
                };
                let nodes = nodes.into_values().collect();
                return Ok(Fit {
                    region: self.region,
                    terms,
                    errors,
                    sizes,
                    nodes,
                    checks,
                    achieved,
                    of_orbits,
                });
            }
        }
    }
}
