//! Linear differential operators in the offsets, whose coefficients are polynomials in them and series in λ.

use super::form::{Action, Form, Graded, Monomial};
use crate::numerics::power_series::PowerSeries;
use crate::numerics::{Real, Wide};

pub const ONE: Monomial = [0, 0, 0];
pub const R: Monomial = [1, 0, 0];
pub const X: Monomial = [0, 1, 0];
pub const Y: Monomial = [0, 0, 1];

pub fn product(left: Monomial, right: Monomial) -> Monomial {
    std::array::from_fn(|i| left[i] + right[i])
}

/// An operator under construction: a sum of terms, each a series in λ times an [`Action`].
#[derive(Clone)]
pub struct Terms<T>(Vec<(Action, PowerSeries<T>)>);

impl<T: Real> Terms<T> {
    /// The sum of each series times its monomial.
    pub fn polynomial(terms: impl IntoIterator<Item = (Monomial, PowerSeries<T>)>) -> Self {
        let term = |(multiplies, series)| Self(vec![(Action { multiplies, differentiates: ONE }, series)]);
        terms.into_iter().map(term).fold(Self(Vec::new()), Self::plus)
    }

    /// `series` times a polynomial with constant coefficients.
    pub fn multiples<const N: usize>(series: &PowerSeries<T>, terms: [(Monomial, f64); N]) -> Self {
        Self::polynomial(terms.map(|(monomial, factor)| (monomial, series.times(Wide::number(factor)))))
    }

    /// Turns a polynomial into the operator that takes the derivative of these `orders`, and then multiplies by it.
    pub fn of_derivative(mut self, orders: Monomial) -> Self {
        self.0.iter_mut().for_each(|(action, _)| action.differentiates = orders);
        self
    }

    pub fn plus(mut self, other: Self) -> Self {
        for (action, series) in other.0 {
            match self.0.iter_mut().find(|(known, _)| *known == action) {
                Some((_, sum)) => *sum = std::mem::take(sum) + series,
                None => self.0.push((action, series)),
            }
        }
        self
    }

    /// The product of two polynomials.
    pub fn times(&self, other: &Self) -> Self {
        let pairs = self.0.iter().flat_map(|left| other.0.iter().map(move |right| (left, right)));
        Self::polynomial(
            pairs.map(|((left, f), (right, g))| (product(left.multiplies, right.multiplies), f * g)),
        )
    }
}

/// An operator packed for the kernels, without the terms that vanish, as on the equator all that are odd in X do.
pub struct Operator<T: Real>(Vec<(Action, Vec<T::Pack>)>);

impl<T: Real> From<Terms<T>> for Operator<T> {
    fn from(Terms(terms): Terms<T>) -> Self {
        let packed = terms.into_iter().map(|(action, series)| (action, series.packed()));
        Self(packed.filter(|(_, series)| !series.is_empty()).collect())
    }
}

impl<T: Real> Operator<T> {
    /// Adds to `target` the part of its own degree in what the operator makes of `source`.
    pub fn add(&self, source: &Graded<T>, target: &mut Form<T>) {
        for (action, factor) in &self.0 {
            if let Some(form) = action.source_degree(target.degree).and_then(|degree| source.get(degree)) {
                target.add_action(factor, action, form);
            }
        }
    }

    /// Adds to `target` what the operator makes of one form, which every term must take to the degree of `target`.
    pub fn add_form(&self, source: &Form<T>, target: &mut Form<T>) {
        self.0.iter().for_each(|(action, factor)| target.add_action(factor, action, source));
    }
}
