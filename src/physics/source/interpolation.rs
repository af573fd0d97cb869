//! The radial solutions of one multipole, interpolated in ω.
//!
//! On an eccentric, inclined orbit a multipole has hundreds or thousands of modes, and their radial equations differ
//! only in ω. They are solved at the knots of the [intervals](crate::physics::modes::frequency_intervals) that the modes
//! fall in.

use std::array::from_fn;

use crate::numerics::{F64x8, LANES, Real};
use crate::physics::modes::frequency_intervals::FrequencyIntervals;
use crate::physics::modes::homogeneous::{Anchored, Homogeneous};
use crate::physics::modes::interpolant::{Interpolant, knots};
use crate::physics::modes::radial::{Scaled, Solution, slope_weight};
use crate::physics::modes::{FieldEquation, Region, Wave};
use crate::quantities::{Knot, Multipole, Sides};
use crate::tuning::knots::{KNOTS, allowed_tail};

/// Gives the solutions at eight knots, or `None` if they cannot be solved.
pub type KnotSolver<'a, T> = &'a mut dyn FnMut(&[Knot; LANES], &[Wave; LANES]) -> Option<Anchored<T>>;

enum Fit {
    Untried,
    /// The interpolant failed its check.
    Failed,
    Ready(Box<Interpolant>),
}

/// The intervals of one sign of ω.
struct Half {
    intervals: FrequencyIntervals,
    fits: Vec<Fit>,
}

pub struct InterpolatedMultipole {
    pub multipole: Multipole,
    region: Region,
    /// The intervals of ω > 0, and those of ω < 0.
    halves: [Half; 2],
}

impl InterpolatedMultipole {
    pub fn new(field: impl FieldEquation, region: Region, multipole: Multipole) -> Self {
        let half = |sign| Half {
            intervals: FrequencyIntervals::new(&region, multipole, sign, field.threshold()),
            fits: Vec::new(),
        };
        Self { multipole, region, halves: [half(1.0), half(-1.0)] }
    }

    /// The solutions of these `waves`. `None` if one lies in no usable interval.
    pub fn evaluate<T: Real>(
        &mut self,
        field: impl FieldEquation,
        waves: &[Wave; LANES],
        solve: KnotSolver<T>,
    ) -> Option<Homogeneous<T>> {
        let mut places = [(0, 0); LANES];
        for (place, wave) in places.iter_mut().zip(waves) {
            let half = usize::from(wave.omega.hi < 0.0);
            *place = (half, self.halves[half].intervals.find(wave.omega.hi.abs())?);
        }
        places.iter().try_for_each(|&(half, index)| self.prepare(half, index, solve))?;

        let fits = places.map(|(half, index)| match &self.halves[half].fits[index] {
            Fit::Ready(interpolant) => &**interpolant,
            Fit::Untried | Fit::Failed => unreachable!("every interval has been prepared"),
        });
        let x = F64x8(from_fn(|lane| {
            self.halves[places[lane].0].intervals.get(places[lane].1).coordinate(waves[lane].omega)
        }));
        let kerr = &self.region.kerr;
        Some(Homogeneous {
            parameters: field.parameters(kerr, waves, field.eigenvalue_shifts(kerr.a, waves)),
            radial: Interpolant::evaluate(fits, &x),
            interpolation_error: fits.iter().map(|interpolant| interpolant.error()).fold(0.0, f64::max),
        })
    }

    /// Fits an interval if that has not been tried, and gives `None` if the fit fails.
    fn prepare<T: Real>(&mut self, half: usize, index: usize, solve: KnotSolver<T>) -> Option<()> {
        let fits = &mut self.halves[half].fits;
        fits.resize_with(fits.len().max(index + 1), || Fit::Untried);
        if matches!(fits[index], Fit::Untried) {
            self.halves[half].fits[index] = self.fit(half, index, solve).unwrap_or(Fit::Failed);
        }
        matches!(self.halves[half].fits[index], Fit::Ready(_)).then_some(())
    }

    fn fit<T: Real>(&self, half: usize, index: usize, solve: KnotSolver<T>) -> Option<Fit> {
        let Self { multipole: multipole @ Multipole { l, m }, region: Region { kerr, anchors, .. }, .. } =
            *self;
        let (interval, mut at_knots) = (self.halves[half].intervals.get(index), [Sides::default(); KNOTS]);
        let (middle, narrowed) = (interval.frequency(0.0), |Scaled { solution, exponent }: Scaled<T>| {
            Scaled { solution: Solution::from_parts(solution.parts().map(T::to_f64)), exponent }
        });
        for (first, found) in (0..).step_by(LANES).zip(at_knots.as_chunks_mut::<LANES>().0) {
            let (is_negative, first_index) = (middle.hi < 0.0, index * KNOTS + first);
            let labels = from_fn(|lane| Knot { multipole, is_negative, index: (first_index + lane) as i32 });
            let waves = from_fn(|lane| Wave { l, m, omega: interval.frequency(knots()[first + lane]) });
            *found = solve(&labels, &waves)?.map(|sides| sides.map(narrowed));
        }
        let slope_weights = anchors.map(|height| {
            let r = kerr.horizon + height;
            slope_weight(1.0, f64::from(l * (l + 1)), kerr.delta(r).hi, kerr.wavenumber(m, middle, r).hi)
        });
        let interpolant = Box::new(Interpolant::fit(&at_knots, slope_weights));
        (interpolant.tail <= allowed_tail(l)).then_some(Fit::Ready(interpolant))
    }
}
