//! Steps through a [`RealEquation`], each by one series about its centre that serves both of its ends.

use super::FieldEquation;
use super::march::Stepping;
use super::radial::{Coefficients, Interval, Solution, WaveParameters};
use super::taylor::{Basis, RealEquation, Sink, converge, expansions, from_centre, to_centre, unpack_basis};
use crate::numerics::{Lanes, Real, Vector};
use crate::physics::error::LaneError;
use crate::tuning::radial::{LEAST_END_PER_START, MOST_STEP_PER_FIRST_GUESS, SERIES, STEP_IMBALANCE};

#[derive(Clone, Copy)]
pub struct CentredSteps<F>(pub F);

impl<F: RealEquation> Stepping for CentredSteps<F> {
    #[inline(always)]
    fn length<T: Real, V: Vector>(self, isa: V::Isa, rough: &Coefficients<V>, height: V, direction: V) -> V {
        let field = self.0;
        let guess = half_width_at::<T, V>(isa, field, rough, height);
        let at_centre = half_width_at::<T, V>(isa, field, rough, direction.mul_add(guess, height));
        let trial = at_centre.min(guess * V::splat(isa, MOST_STEP_PER_FIRST_GUESS));
        // The two ends are sums and differences of the same terms, so the one with less growth loses digits to the other.
        let far_end =
            direction.mul_add(trial + trial, height).max(height * V::splat(isa, LEAST_END_PER_START));
        let imbalance =
            (growth_rate(isa, field, rough, far_end) - growth_rate(isa, field, rough, height)).abs();
        let half_width = trial.min((trial * V::splat(isa, STEP_IMBALANCE) / imbalance).sqrt());
        half_width + half_width
    }

    #[inline(always)]
    fn step<T: Real, V: Vector>(
        self,
        isa: V::Isa,
        parameters: &WaveParameters<T>,
        rough: &Coefficients<V>,
        [from, to]: [V; 2],
        solution: &mut Solution<T::Lanes<V>>,
    ) -> Result<usize, LaneError> {
        let (from, to, half) =
            (T::Lanes::<V>::widened(isa, from), T::Lanes::<V>::widened(isa, to), V::splat(isa, 0.5));
        let interval =
            Interval::new::<V>(isa, rough, [(from + to).times_exact(half), (to - from).times_exact(half)]);
        let mut parts =
            expansions::<T, V, F, SumsByParity<T::Lanes<V::Part>>>(isa, self.0, parameters, &interval);
        let terms = converge::<T, V::Part, _, _>(isa, parts.as_mut(), &mut ())?;
        let [mut at_start, mut at_end] = [[T::Pack::default(); 4]; 2];
        for (part, expansion) in parts.as_mut().iter().enumerate() {
            let [even, odd] = expansion.sink.0;
            for i in 0..4 {
                (even[i] - odd[i]).pack_at(&mut at_start[i], part);
                (even[i] + odd[i]).pack_at(&mut at_end[i], part);
            }
        }
        let at_centre = to_centre(unpack_basis::<T, V>(isa, &at_start), *solution);
        *solution = from_centre(unpack_basis::<T, V>(isa, &at_end), at_centre);
        Ok(terms)
    }
}

#[inline(always)]
fn growth_rate<V: Vector>(isa: V::Isa, field: impl FieldEquation, rough: &Coefficients<V>, height: V) -> V {
    field.barrier(isa, rough, height).max(V::splat(isa, 0.0)).sqrt() / rough.delta(height)
}

/// How far a series about `height` may reach.
#[inline(always)]
fn half_width_at<T: Real, V: Vector>(
    isa: V::Isa,
    field: impl FieldEquation,
    rough: &Coefficients<V>,
    height: V,
) -> V {
    let (barrier, most) = (field.barrier(isa, rough, height), SERIES.at(T::PRECISION));
    let growing = barrier * V::splat(isa, 1.0 / (most.step_e_folds * most.step_e_folds));
    let oscillating = barrier * V::splat(isa, -1.0 / (most.step_radians * most.step_radians));
    (rough.delta(height) / growing.max(oscillating).abs().sqrt())
        .min(height * V::splat(isa, most.step_per_height))
}

/// The sums of the terms that have the parity of the latest, and of the others. At a check the even ones are first.
#[derive(Clone, Copy)]
struct SumsByParity<L>([Basis<L>; 2]);

impl<T: Real, P: Vector> Sink<T, P> for SumsByParity<T::Lanes<P>> {
    type Shared = ();
    const TERMS_PER_CHECK: usize = 4;

    #[inline(always)]
    fn new(isa: P::Isa, _: usize) -> Self {
        let (zero, one) = (Lanes::constant(isa, 0.0), Lanes::constant(isa, 1.0));
        Self([[one, zero, zero, one], [zero; 4]])
    }

    #[inline(always)]
    fn take(&mut self, _: usize, terms: Basis<T::Lanes<P>>, (): &mut ()) {
        let [last, sums] = self.0;
        self.0 = [[sums[0] + terms[0], sums[1] + terms[1], sums[2] + terms[2], sums[3] + terms[3]], last];
    }

    #[inline(always)]
    fn size(&self, _: P::Isa, rate: P) -> P {
        let [even, odd] = self.0;
        odd[1].leading().abs().mul_add(rate, even[0].leading().abs())
    }
}
