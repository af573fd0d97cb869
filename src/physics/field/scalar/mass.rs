//! What a mass μ does to the modes near its threshold, and the errors that it brings. The symbols are those of
//! [its equation](super::massive_equation).

use std::array::from_fn;

use super::Scalar;
use super::massive_equation::MassiveEquation;
use crate::numerics::{Arithmetic, Dd, DoubleDouble, LANES, Lanes, Pack, Real, Vector, power_of_two};
use crate::physics::error::{Cause, LaneError};
use crate::physics::modes::homogeneous::{self, Homogeneous};
use crate::physics::modes::panel_span::Pair;
use crate::physics::modes::panels::Panels;
use crate::physics::modes::radial::{Scaled, WaveParameters, slope_weight};
use crate::physics::modes::{Probe, Region};
use crate::quantities::{Side, Sides};
use crate::tuning::massive::{self as tuning, AT_THRESHOLD, NUDGE};

impl Scalar {
    /// The least |κ²|. A mode that is nearer to the threshold is taken this far above it.
    #[inline(always)]
    fn least_kappa_squared(self) -> f64 {
        2.0 * AT_THRESHOLD * self.mass.hi * self.mass.hi
    }

    pub(super) fn kappa_squared(self, omega: Dd) -> Dd {
        let (own, least) = ((self.mass - omega) * (self.mass + omega), self.least_kappa_squared());
        if own.hi.abs() <= least { Dd::exact(-least) } else { own }
    }

    /// κ/i for each frequency, or 0 if its mode is bound.
    #[inline(always)]
    pub(super) fn wavenumbers<T: Real, V: Vector>(self, isa: V::Isa, omega: DoubleDouble<V>) -> T::Lanes<V> {
        let mass = <DoubleDouble<V> as Lanes<Dd, V>>::fill(isa, self.mass);
        let (zero, one, least) =
            (V::splat(isa, 0.0), V::splat(isa, 1.0), V::splat(isa, self.least_kappa_squared()));
        let DoubleDouble { hi, lo } = -((mass - omega) * (mass + omega));
        let square = DoubleDouble { hi: hi.max(least), lo: least.if_below(hi, lo, zero) };
        let sign = hi.if_below(-least, zero, omega.hi.if_below(zero, -one, one));
        T::Lanes::<V>::rounded(square).sqrt().times_exact(sign)
    }

    /// Rounding acts on a solution as a small change of κ² does, and so does the error of ω.
    pub(super) fn with_nudged_binding<T: Real>(self, parameters: &WaveParameters<T>) -> Probe<T> {
        let own = |lane: usize| parameters.kappa_squared.get(lane);
        let error = |lane: usize| {
            tuning::error_of_binding(T::EPSILON, self.mass.hi.powi(2) / own(lane).to_f64().abs())
        };
        Probe {
            parameters: WaveParameters {
                kappa_squared: Pack::from_fn(|lane| own(lane) * (1.0 + NUDGE)),
                ..*parameters
            },
            error_per_change: from_fn(|lane| error(lane) / NUDGE),
        }
    }

    /// Bounds on the relative errors that the mass adds to the amplitudes, given the solutions across the `region`.
    pub(super) fn normalization_errors<T: Real>(
        self,
        region: &Region,
        solved: &Homogeneous<T>,
        panels: &Panels<T>,
    ) -> Result<[Sides<f64>; LANES], LaneError> {
        if self.is_massless() {
            return Ok([Sides::default(); LANES]);
        }
        let equations: [_; LANES] =
            from_fn(|lane| MassiveEquation::of_lane(&solved.parameters, lane).map(T::to_f64));
        let mut errors = from_fn(|lane| match equations[lane].kappa_squared == -self.least_kappa_squared() {
            true => errors_at_threshold(panels, lane, equations[lane].rate()),
            false => {
                let radians = equations[lane].rate() * region.anchors.outer;
                Sides {
                    outer: tuning::error_of_far_zone(T::EPSILON, radians, equations[lane].half_waves()),
                    inner: 0.0,
                }
            }
        });
        let has_well = |lane: &usize| {
            let separation = solved.parameters.separation.get(*lane).to_f64();
            equations[*lane].is_bound() && tuning::may_resonate(equations[*lane].half_waves(), separation)
        };
        if (0..LANES).any(|lane| has_well(&lane)) {
            let of_well = self.errors_of_well(region, solved, panels)?;
            (0..LANES).filter(has_well).for_each(|lane| {
                errors[lane] = Sides::from_fn(|side| errors[lane][side] + of_well[lane][side])
            });
        }
        Ok(errors)
    }

    /// Refuses a region across which the solutions, or the fluxes, would leave the range of an `f64`.
    pub(super) fn check_range(self, region: &Region) -> Result<(), LaneError> {
        let is_within = |side: Side| self.mass.hi * region.anchors[side] <= tuning::MOST_E_FOLDS[side];
        (is_within(Side::Inner) && is_within(Side::Outer)).then_some(()).ok_or(Cause::Range.in_lane(0))
    }

    /// Near a quasi-bound state W is small, and the Green function magnifies the errors that R⁺ has in the well. To measure that,
    /// R⁺ is solved once more with the [probe](Self::with_nudged_binding). The changes are those of 1/W and of R⁺/W.
    fn errors_of_well<T: Real>(
        self,
        region: &Region,
        solved: &Homogeneous<T>,
        panels: &Panels<T>,
    ) -> Result<[Sides<f64>; LANES], LaneError> {
        let (Probe { parameters, error_per_change }, height) =
            (self.with_nudged_binding(&solved.parameters), region.anchors.outer);
        let nudged = homogeneous::carried(self, &parameters, Side::Outer, height)?;
        let mut at_anchor = Vec::<Pair<T::Pack>>::new();
        panels.evaluate(&[Dd::exact(height)], &mut at_anchor);
        Ok(from_fn(|lane| {
            let inner = Scaled::normalized(at_anchor[0].inner.get(lane), 0).solution;
            let (own, coefficients) = (solved.radial[lane].outer, parameters.lane(lane));
            let change = nudged[lane].less(own);
            let of_wronskian =
                inner.wronskian(change) * inner.wronskian(own.solution).dividing(T::from_f64(1.0));
            let (at, rough) = (T::from_f64(height), |value: T| value.to_f64().abs());
            let weight = slope_weight(
                1.0,
                rough(coefficients.separation),
                rough(coefficients.delta(at)),
                rough(coefficients.wavenumber(at)),
            );
            let of_ratio =
                change.minus(own.solution.times(of_wronskian)).size(weight) / own.solution.size(weight);
            let changes = Sides { outer: of_wronskian.size(), inner: of_ratio }
                .map(|change| change * error_per_change[lane]);
            changes.map(|error| error / (1.0 - changes.outer).max(tuning::LEAST_SHARE_OF_WRONSKIAN))
        }))
    }
}

/// The errors of a mode that may lie on either side of the threshold. Below it the wave at infinity is missing, and comes back
/// instead: R⁺ gains a multiple of its conjugate, which changes R⁺/W by about 2|κ| R⁻/W².
fn errors_at_threshold<T: Real>(panels: &Panels<T>, lane: usize, rate: f64) -> Sides<f64> {
    let ratio = |pair: &Pair<T::Pack>| pair.inner.value.get(lane).size() / pair.outer.value.get(lane).size();
    let largest = panels.list.iter().map(|panel| ratio(&panel.at_centre)).fold(0.0, f64::max);
    let unit = power_of_two(-panels.exponents[lane].outer);
    let reflected = 2.0 * rate * largest / panels.wronskian.get(lane).size() * unit * unit;
    Sides { outer: 1.0, inner: tuning::REFLECTIONS * reflected }
}
