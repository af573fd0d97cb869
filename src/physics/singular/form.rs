//! Homogeneous polynomials in (δr, X, Y), whose coefficients are series in λ, at eight points.

use std::sync::LazyLock;

use super::multiplier::{Constant, Looped, Multiplier, Unrolled, convolve};
use crate::numerics::{Arithmetic, Lanes, Pack, Precision, Real, Vector, dispatch};
use crate::quantities::MAX_ORDER;

/// The degree of Γ² that the highest order needs.
const MAX_DEGREE: usize = 2 * MAX_ORDER as usize + 5;

/// The powers of δr, X and Y.
pub type Monomial = [usize; 3];

/// Which monomials occur.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symmetry {
    None,
    /// Only even powers of X, as about the equator.
    Mirror,
}

impl Symmetry {
    /// The step between the powers of X.
    pub fn step(self) -> usize {
        match self {
            Self::None => 1,
            Self::Mirror => 2,
        }
    }

    /// The index of a monomial in a form, by its degree in (X, Y) and then its power of X. The power of δr makes up
    /// the rest of the form's degree.
    #[inline(always)]
    fn place(self, [_, x, y]: Monomial) -> usize {
        let angular = x + y;
        match self {
            Self::None => angular * (angular + 1) / 2 + x,
            Self::Mirror => (angular + 1) * (angular + 1) / 4 + x / 2,
        }
    }

    fn count(self, degree: usize) -> usize {
        self.place([0, 0, degree + 1])
    }

    /// The powers of X and Y in the monomials of a form.
    fn angular_powers(self, degree: usize) -> &'static [[usize; 2]] {
        static ALL: LazyLock<[Vec<[usize; 2]>; 2]> = LazyLock::new(|| {
            let of_degree = |step, angular| (0..=angular).step_by(step).map(move |x| [x, angular - x]);
            [1, 2].map(|step| (0..=MAX_DEGREE).flat_map(|angular| of_degree(step, angular)).collect())
        });
        &ALL[self.step() - 1][..self.count(degree)]
    }
}

/// A monomial times a derivative, of these orders in δr, X and Y.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Action {
    pub multiplies: Monomial,
    pub differentiates: Monomial,
}

impl Action {
    /// The degree of the forms that this action maps to forms of `degree`.
    pub fn source_degree(&self, degree: usize) -> Option<usize> {
        Some(degree.checked_sub(self.multiplies.iter().sum())? + self.differentiates.iter().sum::<usize>())
    }
}

/// A homogeneous polynomial in (δr, X, Y), whose coefficients are series in λ.
#[derive(Clone)]
pub struct Form<T: Real> {
    symmetry: Symmetry,
    pub degree: usize,
    /// The number of powers of λ.
    pub terms: usize,
    /// The coefficients, ordered by monomial and then by power of λ.
    coefficients: Vec<T::Pack>,
}

impl<T: Real> Form<T> {
    pub fn zero(symmetry: Symmetry, degree: usize, terms: usize) -> Self {
        let coefficients = vec![T::Pack::default(); symmetry.count(degree) * terms];
        Self { symmetry, degree, terms, coefficients }
    }

    pub fn one(symmetry: Symmetry, terms: usize) -> Self {
        let mut one = Self::zero(symmetry, 0, terms);
        one.coefficients[0] = Pack::from_fn(|_| T::from_f64(1.0));
        one
    }

    /// The zero form of the same symmetry and length.
    pub fn zero_of_degree(&self, degree: usize) -> Self {
        Self::zero(self.symmetry, degree, self.terms)
    }

    #[inline(always)]
    pub fn series(&self, monomial: Monomial) -> &[T::Pack] {
        &self.coefficients[self.symmetry.place(monomial) * self.terms..][..self.terms]
    }

    /// Adds the series `factor` times the `action` on `source`.
    pub fn add_action(&mut self, factor: &[T::Pack], action: &Action, source: &Self) {
        dispatch!(add_action::<T>(self, factor, action, source));
    }

    /// Adds the series `factor` times the derivative of `source` by λ.
    pub fn add_rate(&mut self, factor: &[T::Pack], source: &Self) {
        dispatch!(add_rate::<T>(self, factor, source));
    }

    /// Adds the product of two forms, whose degrees add up to this form's.
    pub fn add_product(&mut self, left: &Self, right: &Self) {
        let (few, many) = if left.degree < right.degree { (left, right) } else { (right, left) };
        for &[x, y] in self.symmetry.angular_powers(few.degree) {
            let multiplies = [few.degree - x - y, x, y];
            self.add_action(few.series(multiplies), &Action { multiplies, differentiates: [0; 3] }, many);
        }
    }

    /// Replaces this form f by (`own` × f + `of_other` × `other`) / `divisor`.
    pub fn combine(&mut self, own: f64, of_other: f64, other: &Self, divisor: f64) {
        let factors = [own, of_other].map(|factor| T::from_f64(factor) / divisor);
        dispatch!(combine::<T>(self, factors, other));
    }
}

/// n (n − 1) ⋯ to `order` factors.
#[inline(always)]
fn falling(n: usize, order: usize) -> f64 {
    let n = f64::from(n as u32);
    match order {
        0 => 1.0,
        1 => n,
        _ => n * (n - 1.0),
    }
}

#[inline(always)]
fn add_action<T: Real, V: Vector>(
    isa: V::Isa,
    target: &mut Form<T>,
    factor: &[T::Pack],
    action: &Action,
    source: &Form<T>,
) {
    if target.terms == 1 || factor.len() == 1 {
        let multiplier = Constant(T::Lanes::<V>::unpack(isa, &factor[0]));
        return add_each::<T, V>(isa, target, &multiplier, action, source);
    }
    macro_rules! unrolled {
        ($($terms:literal)+) => {
            match target.terms {
                $($terms => {
                    let multiplier = Unrolled::<T::Lanes<V>, $terms>::new::<T, V>(isa, factor);
                    return add_each::<T, V>(isa, target, &multiplier, action, source);
                })+
                _ => {}
            }
        };
    }
    // In double-double the arithmetic outweighs the loops.
    if const { matches!(T::PRECISION, Precision::Double) } {
        unrolled!(2 3 4 5 6 7 8 9 10 11 12);
    }
    add_each::<T, V>(isa, target, &Looped(factor), action, source);
}

/// Takes the `action` on each monomial of `source`, and adds the product with its series to `target`.
#[inline(always)]
fn add_each<T: Real, V: Vector>(
    isa: V::Isa,
    target: &mut Form<T>,
    multiplier: &impl Multiplier<T, V>,
    &Action { multiplies, differentiates }: &Action,
    source: &Form<T>,
) {
    let (symmetry, terms) = (target.symmetry, target.terms);
    let monomials =
        symmetry.angular_powers(source.degree).iter().zip(source.coefficients.chunks_exact(source.terms));
    let ([by_r, by_x, by_y], [_, times_x, times_y]) = (differentiates, multiplies);
    // Products are most of the work, and get a loop without branches.
    if differentiates == [0; 3] {
        for (&[x, y], series) in monomials {
            let place = symmetry.place([0, x + times_x, y + times_y]);
            multiplier.add(isa, 1.0, series, &mut target.coefficients[place * terms..][..terms]);
        }
        return;
    }
    for (&[x, y], series) in monomials {
        let weight = falling(source.degree - x - y, by_r) * falling(x, by_x) * falling(y, by_y);
        if weight > 0.0 {
            let place = symmetry.place([0, x - by_x + times_x, y - by_y + times_y]);
            multiplier.add(isa, weight, series, &mut target.coefficients[place * terms..][..terms]);
        }
    }
}

#[inline(always)]
fn add_rate<T: Real, V: Vector>(isa: V::Isa, target: &mut Form<T>, factor: &[T::Pack], source: &Form<T>) {
    let mut rate = vec![T::Pack::default(); target.terms];
    let rows = source.coefficients.chunks_exact(source.terms);
    for (sums, series) in target.coefficients.chunks_exact_mut(target.terms).zip(rows) {
        for (power, (rate, term)) in rate.iter_mut().zip(&series[1..]).enumerate() {
            *rate = T::Lanes::<V>::unpack(isa, term).times(V::splat(isa, (power + 1) as f64)).pack();
        }
        for (power, sum) in sums.iter_mut().enumerate() {
            *sum = convolve::<T, V>(isa, factor, &rate[..=power], Lanes::unpack(isa, sum)).pack();
        }
    }
}

#[inline(always)]
fn combine<T: Real, V: Vector>(isa: V::Isa, target: &mut Form<T>, [own, of_other]: [T; 2], other: &Form<T>) {
    let (own, of_other) = (T::Lanes::<V>::fill(isa, own), T::Lanes::<V>::fill(isa, of_other));
    let rows = other.coefficients.chunks_exact(other.terms);
    for (sums, series) in target.coefficients.chunks_exact_mut(target.terms).zip(rows) {
        for (sum, term) in sums.iter_mut().zip(series) {
            *sum = own.mul_add(Lanes::unpack(isa, sum), of_other * Lanes::unpack(isa, term)).pack();
        }
    }
}

/// A power series in the offsets: a form of each degree, of which some may be missing and count as zero.
#[derive(Default)]
pub struct Graded<T: Real>(Vec<Option<Form<T>>>);

impl<T: Real> Graded<T> {
    pub fn get(&self, degree: usize) -> Option<&Form<T>> {
        self.0.get(degree)?.as_ref()
    }

    pub fn set(&mut self, form: Form<T>) {
        let degree = form.degree;
        self.0.resize_with(self.0.len().max(degree + 1), || None);
        self.0[degree] = Some(form);
    }

    /// Keeps only the forms from `degree` up.
    pub fn forget_below(&mut self, degree: usize) {
        self.0.iter_mut().take(degree).for_each(|form| *form = None);
    }
}
