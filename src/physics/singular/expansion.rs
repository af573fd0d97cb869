//! Γ = 1/(Φ^S)², one degree in the offsets at a time.
//!
//! The quadratic part Γ₂ is the square of the distance in the particle's rest frame. The form f of degree k > 2 enters
//! 10 Γ □Γ − 3 □Γ² first at that same degree, as 4 [Γ₂ ∇²f − 6(k − 1) f], where ∇² = h^ij ∂i∂j.

use super::form::{Form, Graded};
use super::operator::{ONE, Operator, R, Terms, X, Y, product};
use super::wave::{Truncation, Wave, WaveOperator};
use super::worldline::{Triple, Worldline};
use crate::numerics::power_series::PowerSeries;
use crate::numerics::{Real, Wide};

/// The operators, at eight points, that give each degree of Γ from the lower ones.
struct FormSolver<T: Real> {
    /// Γ₂.
    distance: Operator<T>,
    /// ∇².
    laplacian: Operator<T>,
    /// −1/(4ΔΣ).
    scale: Operator<T>,
}

impl<T: Real> FormSolver<T> {
    fn new(worldline: &Worldline<T>) -> Self {
        let contracted = |matrix: &[Triple<T>; 3], term: fn(_, _) -> Terms<T>| {
            let pairs = (0..3).flat_map(|i| (0..3).map(move |j| (i, j)));
            let terms = pairs.map(|(i, j)| term(product([R, X, Y][i], [R, X, Y][j]), matrix[i][j].clone()));
            terms.fold(Terms::polynomial([]), Terms::plus).into()
        };
        let quarter = PowerSeries::constant(Wide::number(-0.25), worldline.weight.0.len());
        Self {
            distance: contracted(&worldline.metric(), |powers, entry| Terms::polynomial([(powers, entry)])),
            laplacian: contracted(&worldline.inverse_metric, |orders, entry| {
                Terms::polynomial([(ONE, entry)]).of_derivative(orders)
            }),
            scale: Terms::polynomial([(ONE, &quarter / &worldline.weight)]).into(),
        }
    }

    /// The f with Γ₂ ∇²f − `shift` f = `source`. Taking ∇² of this gives a like equation for ∇²f.
    fn invert(&self, shift: f64, mut source: Form<T>) -> Form<T> {
        let mut lifted = source.zero_of_degree(source.degree);
        if let Some(lower) = source.degree.checked_sub(2) {
            let mut laplacian = source.zero_of_degree(lower);
            self.laplacian.add_form(&source, &mut laplacian);
            let laplacian = self.invert(shift - (4 * source.degree - 2) as f64, laplacian);
            self.distance.add_form(&laplacian, &mut lifted);
        }
        source.combine(-1.0, 1.0, &lifted, shift);
        source
    }
}

/// A test for cancellation. A function that is given one returns `None` once it is true.
pub type Stop<'a> = &'a (dyn Fn() -> bool + Sync);

/// Γ, as far as `truncation` keeps it.
pub fn expand<T: Real>(
    worldline: &Worldline<T>,
    operator: &WaveOperator<T>,
    truncation: Truncation,
    stop: Stop,
) -> Option<Graded<T>> {
    let solver = FormSolver::new(worldline);
    let of_square = Truncation { total_degree: truncation.total_degree + 2, ..truncation };
    let (mut wave, mut wave_of_square) = (Wave::new(operator, truncation), Wave::new(operator, of_square));
    // Γ, Γ² and ΔΣ □Γ.
    let [mut gamma, mut square, mut boxed]: [Graded<T>; 3] = Default::default();
    for degree in 2..=truncation.total_degree {
        if stop() {
            return None;
        }
        // Γ² without the new form: each pair of unlike forms counts twice, and the middle one, if any, once.
        let mut known_square = of_square.zero(degree + 2, 0);
        let mut unlike = known_square.clone();
        add_pairs(&mut unlike, &gamma, &gamma, 3..(degree + 3) / 2);
        add_pairs(&mut known_square, &gamma, &gamma, (degree + 3) / 2..degree / 2 + 2);
        known_square.combine(1.0, 2.0, &unlike, 1.0);
        square.set(known_square.clone());

        let mut form = truncation.zero(degree, 0);
        if degree == 2 {
            solver.distance.add_form(&Form::one(truncation.symmetry, form.terms), &mut form);
        } else {
            boxed.set(wave.form(&gamma, degree - 2));
            let mut residual = truncation.zero(degree, 0);
            add_pairs(&mut residual, &gamma, &boxed, 2..degree);
            residual.combine(10.0, -3.0, &wave_of_square.form(&square, degree), 1.0);
            solver.scale.add_form(&residual, &mut form);
            form = solver.invert((6 * (degree - 1)) as f64, form);
        }

        // The next degree builds on □Γ and □Γ², so both are taken again with the new form in them.
        if degree < truncation.total_degree {
            let mut with_distance = known_square.zero_of_degree(degree + 2);
            solver.distance.add_form(&form, &mut with_distance);
            known_square.combine(1.0, if degree == 2 { 1.0 } else { 2.0 }, &with_distance, 1.0);
            square.set(known_square);
            gamma.set(form);
            boxed.set(wave.form(&gamma, degree - 2));
            wave_of_square.form(&square, degree);
            square.forget_below(degree - 1);
        } else {
            gamma.set(form);
        }
    }
    Some(gamma)
}

/// Adds the product of each form of `left` with one of these `degrees` and the form of `right` that goes with it.
fn add_pairs<T: Real>(
    target: &mut Form<T>,
    left: &Graded<T>,
    right: &Graded<T>,
    degrees: std::ops::Range<usize>,
) {
    for degree in degrees {
        if let (Some(left), Some(right)) = (left.get(degree), right.get(target.degree - degree)) {
            target.add_product(left, right);
        }
    }
}
