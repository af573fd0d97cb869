//! Truncated power series in one variable, eight at a time.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::{Pack, Real, Wide};

/// A series by its coefficients, from the constant term. A result has as many terms as the shorter operand.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PowerSeries<T>(pub Vec<Wide<T>>);

impl<T: Real> PowerSeries<T> {
    pub fn constant(value: Wide<T>, terms: usize) -> Self {
        Self((0..terms).map(|power| if power == 0 { value } else { Wide::default() }).collect())
    }

    /// One coefficient of the product, which needs no higher one of either factor.
    pub fn product_term(&self, other: &Self, power: usize) -> Wide<T> {
        let pairs = self.0[..=power].iter().zip(other.0[..=power].iter().rev());
        pairs.fold(Wide::default(), |sum, (&left, &right)| left * right + sum)
    }

    /// The coefficients in packs, without the highest ones if they vanish in every lane.
    pub fn packed(&self) -> Vec<T::Pack> {
        let terms = self.0.iter().rposition(|&term| term != Wide::default()).map_or(0, |last| last + 1);
        self.0[..terms].iter().map(|term| Pack::from_array(&term.0)).collect()
    }

    pub fn squared(&self) -> Self {
        self * self
    }

    pub fn times(&self, factor: Wide<T>) -> Self {
        Self(self.0.iter().map(|&term| term * factor).collect())
    }

    pub fn plus(mut self, constant: Wide<T>) -> Self {
        self.0[0] = self.0[0] + constant;
        self
    }
}

impl<T: Real> Mul for &PowerSeries<T> {
    type Output = PowerSeries<T>;

    fn mul(self, other: Self) -> Self::Output {
        let terms = self.0.len().min(other.0.len());
        PowerSeries((0..terms).map(|power| self.product_term(other, power)).collect())
    }
}

impl<T: Real> Div for &PowerSeries<T> {
    type Output = PowerSeries<T>;

    fn div(self, divisor: Self) -> Self::Output {
        let mut quotient = PowerSeries(vec![Wide::default(); self.0.len().min(divisor.0.len())]);
        for power in 0..quotient.0.len() {
            quotient.0[power] = (self.0[power] - quotient.product_term(divisor, power)) / divisor.0[0];
        }
        quotient
    }
}

impl<T: Real> Add for PowerSeries<T> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.into_iter().zip(other.0).map(|(left, right)| left + right).collect())
    }
}

impl<T: Real> Neg for PowerSeries<T> {
    type Output = Self;

    fn neg(self) -> Self {
        Self(self.0.into_iter().map(Neg::neg).collect())
    }
}

impl<T: Real> Sub for PowerSeries<T> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_generating_function_of_the_fibonacci_numbers_is_a_quotient() {
        let series = |terms: [f64; 7]| PowerSeries::<f64>(terms.map(Wide::number).to_vec());
        let (one, divisor) =
            (PowerSeries::constant(Wide::number(1.0), 7), series([1.0, -1.0, -1.0, 0.0, 0.0, 0.0, 0.0]));
        let quotient = &one / &divisor;
        assert_eq!(quotient, series([1.0, 1.0, 2.0, 3.0, 5.0, 8.0, 13.0]));
        assert_eq!(&quotient * &divisor, one);
        assert_eq!(divisor.packed().len(), 3);
    }
}
