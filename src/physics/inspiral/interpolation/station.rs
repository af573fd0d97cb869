//! Interpolation across one station: Newton's polynomial in e and x, through the orbits nearest to a place.
//!
//! It takes one more orbit at a time, that of the term which is expected to matter most, until the terms that are left
//! out are small enough.

use std::array::from_fn;

use super::lattice::{Across, Axis};
use super::sample::{Measured, Series};
use crate::tuning::inspiral::{EARLIER_DIFFERENCE, SAFETY_ACROSS, STEPS_TO_SINGULARITY};

/// The degrees of a term in e and in x.
type Degrees = [usize; 2];

/// Bounds on the error of each lane, by its origin.
#[derive(Clone, Copy, Debug)]
pub struct Uncertainty<const L: usize> {
    pub interpolation: [f64; L],
    /// What the errors of the orbits can add up to.
    pub of_orbits: [f64; L],
}

impl<const L: usize> Uncertainty<L> {
    pub const NONE: Self = Self { interpolation: [0.0; L], of_orbits: [0.0; L] };

    pub fn combined(self, other: Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        Self {
            interpolation: from_fn(|lane| combine(self.interpolation[lane], other.interpolation[lane])),
            of_orbits: from_fn(|lane| combine(self.of_orbits[lane], other.of_orbits[lane])),
        }
    }

    pub fn total(&self) -> [f64; L] {
        from_fn(|lane| self.interpolation[lane] + self.of_orbits[lane])
    }
}

/// The errors beyond their `floors`, each with its weight. Up to 1 is good enough.
pub fn weighed<const L: usize>(errors: &[f64; L], floors: &[f64; L], weights: &[f64; L]) -> f64 {
    (0..L).map(|lane| weights[lane] * (errors[lane] - floors[lane]).max(0.0)).sum()
}

struct Term<const L: usize> {
    degrees: Degrees,
    coefficient: Series<L>,
    size: [f64; L],
    /// The coefficient as a combination of the orbits of the terms so far.
    weights: Vec<f64>,
    /// The errors of the term's own orbit.
    errors: [f64; L],
}

pub struct Fit<const L: usize> {
    axes: [Axis; 2],
    terms: Vec<Term<L>>,
}

/// Where a fit must hold, and how well.
#[derive(Clone, Copy)]
pub struct Demand<const L: usize> {
    pub place: Across,
    /// To either side in e.
    pub reach: f64,
    /// The offset of a second place.
    pub beside: Across,
    /// `None` if a plane will do, whatever its error.
    pub weights: Option<[f64; L]>,
}

impl<const L: usize> Demand<L> {
    /// The places at which errors are judged.
    pub fn probes(&self) -> Vec<Across> {
        let ([e, x], steps) = (self.place, if self.reach > 0.0 { 2 } else { 0 });
        let second = (self.beside != [0.0; 2]).then(|| [e + self.beside[0], x + self.beside[1]]);
        (-steps..=steps)
            .map(|step| [(e + 0.5 * f64::from(step) * self.reach).max(0.0), x])
            .chain(second)
            .collect()
    }
}

impl<const L: usize> Fit<L> {
    /// The fit that meets the `demand`, or else the places of the orbits that it needs next.
    pub fn new<'a>(
        axes: [Axis; 2],
        demand: &Demand<L>,
        known: impl Fn(Across) -> Option<&'a Measured<L>>,
    ) -> Result<Self, Vec<Across>> {
        let mut fit = Self { axes, terms: Vec::new() };
        // The error at a nearby second place differs by its slope, which only shows further away.
        let steps = fit.steps_in(demand.beside);
        let factor = if steps > 0.0 { (0.5 / steps).max(1.0) } else { 1.0 };
        let demand = &Demand { beside: demand.beside.map(|offset| offset * factor), ..*demand };
        let curved: &[Degrees] = if demand.weights.is_some() { &[[2, 0], [0, 2]] } else { &[] };
        let mut wanted: Vec<Degrees> = [&[[0, 0], [1, 0], [0, 1]], curved].concat();
        wanted.retain(|&degrees| fit.has_orbit_for(degrees));
        loop {
            let places: Vec<Across> = wanted.iter().map(|&degrees| fit.place_of(degrees)).collect();
            let Some(orbits) = places.iter().map(|&place| known(place)).collect::<Option<Vec<_>>>() else {
                return Err(places.into_iter().filter(|&place| known(place).is_none()).collect());
            };
            wanted.iter().zip(orbits).for_each(|(&degrees, orbit)| fit.add(degrees, orbit));
            match fit.next(demand) {
                Some(degrees) => wanted = vec![degrees],
                None => return Ok(fit),
            }
        }
    }

    fn has_orbit_for(&self, degrees: Degrees) -> bool {
        (0..2).all(|axis| degrees[axis] < self.axes[axis].values.len())
    }

    fn place_of(&self, degrees: Degrees) -> Across {
        from_fn(|axis| self.axes[axis].values[degrees[axis]])
    }

    fn basis(&self, degrees: Degrees, place: Across) -> f64 {
        (0..2).map(|axis| self.axes[axis].newton(degrees[axis], place[axis])).product()
    }

    fn term(&self, degrees: Degrees) -> Option<&Term<L>> {
        self.terms.iter().find(|term| term.degrees == degrees)
    }

    /// Every term of lower degrees must be there.
    fn add(&mut self, degrees: Degrees, orbit: &Measured<L>) {
        let place = self.place_of(degrees);
        let own = 1.0 / self.basis(degrees, place);
        let coefficient = Series::combination([(own, &orbit.series), (-own, &self.at(place))]);
        let weights = self
            .cardinals(|degrees| self.basis(degrees, place))
            .into_iter()
            .map(|weight| -own * weight)
            .chain([own])
            .collect();
        self.terms.push(Term {
            degrees,
            size: coefficient.size(),
            coefficient,
            weights,
            errors: orbit.errors,
        });
    }

    pub fn at(&self, place: Across) -> Series<L> {
        Series::combination(
            self.terms.iter().map(|term| (self.basis(term.degrees, place), &term.coefficient)),
        )
    }

    /// The first row of [`at`](Self::at), which takes no memory.
    pub fn first_row(&self, place: Across) -> [f64; L] {
        self.terms.iter().fold([0.0; L], |sum, term| {
            let (basis, row) = (self.basis(term.degrees, place), &term.coefficient.0[0]);
            from_fn(|lane| sum[lane] + basis * row[lane])
        })
    }

    pub fn degree_in_e(&self) -> usize {
        self.terms.iter().map(|term| term.degrees[0]).max().unwrap_or(0)
    }

    pub fn terms(&self) -> usize {
        self.terms.len()
    }

    /// The weight of each orbit in a sum of the terms, each with the factor that `basis` gives it.
    fn cardinals(&self, basis: impl Fn(Degrees) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.terms.len()];
        for term in &self.terms {
            let basis = basis(term.degrees);
            sums.iter_mut().zip(&term.weights).for_each(|(sum, weight)| *sum += basis * weight);
        }
        sums
    }

    /// The terms just beyond those taken, each with a bound on its coefficient.
    fn margin(&self) -> Vec<(Degrees, [f64; L])> {
        let mut margin: Vec<(Degrees, [f64; L])> = Vec::new();
        for (term, axis) in self.terms.iter().flat_map(|term| [(term, 0), (term, 1)]) {
            let moved = |by: isize| {
                Some(from_fn(|i| if i == axis { by } else { 0 })).and_then(|[e, x]: [isize; 2]| {
                    Some([term.degrees[0].checked_add_signed(e)?, term.degrees[1].checked_add_signed(x)?])
                })
            };
            let Some(next) =
                moved(1).filter(|&next| !self.axes[axis].is_fixed() && self.term(next).is_none())
            else {
                continue;
            };
            let before = moved(-1).and_then(|degrees| self.term(degrees)).map(|term| term.size);
            let bound = from_fn(|lane| next_difference(term.size[lane], before.map(|sizes| sizes[lane])));
            match margin.iter_mut().find(|(degrees, _)| *degrees == next) {
                Some((_, other)) => *other = from_fn(|lane| other[lane].max(bound[lane])),
                None => margin.push((next, bound)),
            }
        }
        margin
    }

    fn uncertainty(&self, place: Across) -> Uncertainty<L> {
        self.uncertainty_of(|degrees| self.basis(degrees, place))
    }

    /// A bound on how much the error changes from a `place` to one at this `offset`.
    pub fn variation(&self, place: Across, offset: Across) -> [f64; L] {
        let other = from_fn(|axis| place[axis] + offset[axis]);
        self.uncertainty_of(|degrees| self.basis(degrees, other) - self.basis(degrees, place)).total()
    }

    /// An `offset` in steps of the lattice.
    pub fn steps_in(&self, offset: Across) -> f64 {
        self.axes
            .iter()
            .zip(offset)
            .filter(|(axis, _)| !axis.is_fixed())
            .map(|(axis, by)| by.abs() / axis.spacing)
            .sum()
    }

    /// The errors of a sum of the terms, each with the factor that `basis` gives it.
    fn uncertainty_of(&self, basis: impl Fn(Degrees) -> f64) -> Uncertainty<L> {
        fn sum<const L: usize>(terms: impl Iterator<Item = (f64, [f64; L])>) -> [f64; L] {
            terms
                .fold([0.0; L], |sum, (factor, sizes)| from_fn(|lane| sum[lane] + factor.abs() * sizes[lane]))
        }
        let left_out = self.margin().into_iter().map(|(degrees, bound)| (basis(degrees), bound));
        let of_orbits = self.cardinals(&basis).into_iter().zip(self.terms.iter().map(|term| term.errors));
        Uncertainty { interpolation: sum(left_out), of_orbits: sum(of_orbits) }
    }

    /// The largest over the `demand`'s places.
    pub fn worst(&self, demand: &Demand<L>) -> Uncertainty<L> {
        let each = demand.probes().into_iter().map(|place| self.uncertainty(place));
        each.fold(Uncertainty::NONE, |most, next| most.combined(next, f64::max))
    }

    /// The term to take next; `None` if the demand is met, if the orbits' own errors prevail, or if none is left.
    fn next(&self, demand: &Demand<L>) -> Option<Degrees> {
        let (weights, Uncertainty { interpolation, of_orbits }) = (demand.weights?, self.worst(demand));
        if weighed(&interpolation, &of_orbits, &weights) <= 1.0 {
            return None;
        }
        let counted = from_fn(|lane| if interpolation[lane] > of_orbits[lane] { weights[lane] } else { 0.0 });
        let matters = |&(degrees, bound): &(Degrees, [f64; L])| {
            let bases = demand.probes().into_iter().map(|place| self.basis(degrees, place).abs());
            weighed(&bound, &[0.0; L], &counted) * bases.fold(0.0, f64::max)
        };
        let (mut degrees, _) = self.margin().into_iter().max_by(|a, b| matters(a).total_cmp(&matters(b)))?;
        let lower = |[e, x]: Degrees| [e.checked_sub(1).map(|e| [e, x]), x.checked_sub(1).map(|x| [e, x])];
        while let Some(lacking) =
            lower(degrees).into_iter().flatten().find(|&below| self.term(below).is_none())
        {
            degrees = lacking;
        }
        self.has_orbit_for(degrees).then_some(degrees)
    }
}

/// A bound on a divided difference, in units of the spacing, from the sizes of the `last` and of the one `before`.
fn next_difference(last: f64, before: Option<f64>) -> f64 {
    let (usual, before) = (1.0 / STEPS_TO_SINGULARITY, before.unwrap_or(0.0));
    let seen = if before > 0.0 { (last / before).min(0.5) } else { 0.0 };
    SAFETY_ACROSS * (last * seen.max(usual)).max(EARLIER_DIFFERENCE * before * usual * usual)
}
