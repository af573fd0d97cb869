//! Steps of y′ = f(s, y) as Chebyshev series, by Picard iteration at the Chebyshev–Lobatto points.
//!
//! The method suits equations that are nearly quadratures, for which two or three iterations are enough. A step can be
//! evaluated anywhere, and its last terms bound its error.

use std::array::from_fn;
use std::ops::Deref;

use super::chebyshev::{Grid, polynomials};

const MOST_ITERATIONS: usize = 14;

pub struct Collocation {
    grid: Grid,
    /// The share of the first slope that the iteration starts from.
    lead: f64,
    /// For each term of the integral's series, and for its value at each point, the weight of each point's slope.
    to_series: Vec<Vec<f64>>,
    to_values: Vec<Vec<f64>>,
}

/// y over an interval of s.
#[derive(Clone, Debug, PartialEq)]
pub struct Curve<const N: usize> {
    pub start: f64,
    /// The change of s, which may be negative.
    pub length: f64,
    /// y at the start.
    pub origin: [f64; N],
    /// The Chebyshev coefficients of y, from the linear one on.
    pub series: Vec<[f64; N]>,
}

#[derive(Clone, Debug)]
pub struct Step<const N: usize> {
    pub curve: Curve<N>,
    /// s and y at each point.
    pub points: Vec<(f64, [f64; N])>,
    /// The last y less the first, which keeps its digits however small it is.
    pub change: [f64; N],
    pub error: [f64; N],
}

fn combined<const N: usize>(weights: &[f64], vectors: &[[f64; N]], factor: f64) -> [f64; N] {
    let terms = weights.iter().zip(vectors);
    let sums = terms.fold([0.0; N], |sum, (weight, vector)| from_fn(|i| sum[i] + weight * vector[i]));
    sums.map(|sum| sum * factor)
}

/// The largest ratio of an error to what is `allowed` of it; infinite for a NaN.
pub fn excess<const N: usize>(errors: &[f64; N], allowed: &[f64; N]) -> f64 {
    let ratios = errors.iter().zip(allowed).map(|(error, allowed)| error.abs() / allowed);
    ratios.fold(0.0, |most, ratio| if ratio.is_nan() { f64::INFINITY } else { ratio.max(most) })
}

impl Collocation {
    pub fn new(points: usize) -> Self {
        let grid = Grid::new(points);
        // ∫ T_k = T_(k+1) / 2(k + 1) − T_(k−1) / 2(k − 1), and the constant makes the integral vanish at −1.
        let term = |k: usize, point: usize| grid.to_series.get(k).map_or(0.0, |weights| weights[point]);
        let integrated = |k: usize, point| {
            (term(k - 1, point) * if k == 1 { 2.0 } else { 1.0 } - term(k + 1, point)) / (2 * k) as f64
        };
        let weight = |k: usize, point| match k {
            0 => (1..=points).map(|k| integrated(k, point) * if k % 2 == 0 { -1.0 } else { 1.0 }).sum(),
            _ => integrated(k, point),
        };
        let to_series: Vec<Vec<f64>> =
            (0..=points).map(|k| (0..points).map(|point| weight(k, point)).collect()).collect();
        let at = |&x: &f64| {
            let of_point = |point: usize| polynomials(x).zip(&to_series).map(|(t, row)| t * row[point]).sum();
            (0..points).map(of_point).collect()
        };
        Self { to_values: grid.points.iter().map(at).collect(), to_series, grid, lead: 0.0 }
    }

    /// Starts each iteration from Euler's step. That saves one if the slopes change little in a step, and do not oscillate.
    pub fn for_steady_slopes(self) -> Self {
        Self { lead: 1.0, ..self }
    }

    /// Iterates until y is well within what is `allowed`. `None` if it will not be, or if `slope` has no value at a point:
    /// a shorter step may then succeed. The caller judges the step's `error`.
    pub fn step<const N: usize, E>(
        &self,
        (start, origin): (f64, [f64; N]),
        length: f64,
        allowed: impl Fn(&[f64; N]) -> [f64; N],
        mut slope: impl FnMut(f64, &[f64; N]) -> Result<Option<[f64; N]>, E>,
    ) -> Result<Option<Step<N>>, E> {
        let places: Vec<f64> = self.grid.points.iter().map(|x| start + 0.5 * length * (x + 1.0)).collect();
        let Some(first) = slope(start, &origin)? else { return Ok(None) };
        let mut slopes = vec![first; places.len()];
        let mut changes: Vec<_> =
            places.iter().map(|s| first.map(|slope| slope * (s - start) * self.lead)).collect();
        let mut earlier = None;
        for _ in 0..MOST_ITERATIONS {
            for point in 1..places.len() {
                let state = from_fn(|i| origin[i] + changes[point][i]);
                let Some(found) = slope(places[point], &state)? else { return Ok(None) };
                slopes[point] = found;
            }
            let mut moved = [0.0_f64; N];
            for (change, weights) in changes.iter_mut().zip(&self.to_values).skip(1) {
                let next = combined(weights, &slopes, 0.5 * length);
                (moved, *change) = (from_fn(|i| moved[i].max((next[i] - change[i]).abs())), next);
            }
            let change = changes[places.len() - 1];
            if !change.iter().all(|part| part.is_finite()) {
                return Ok(None);
            }
            let size = excess(&moved, &allowed(&change));
            // The next iteration would move y less than this one did, by about the ratio of the last two.
            let ratio = earlier.replace(size).map_or(1.0, |earlier: f64| (4.0 * size / earlier).min(1.0));
            if size * ratio <= 0.25 {
                let series: Vec<_> = self.to_series[1..]
                    .iter()
                    .map(|weights| combined(weights, &slopes, 0.5 * length))
                    .collect();
                let tail = |i: usize| series.iter().rev().take(3).map(|term| term[i].abs()).sum::<f64>();
                let state = |(&s, change): (&f64, &[f64; N])| (s, from_fn(|i| origin[i] + change[i]));
                let points = places.iter().zip(&changes).map(state).collect();
                let error = from_fn(|i| tail(i) + ratio * moved[i]);
                return Ok(Some(Step {
                    curve: Curve { start, length, origin, series },
                    points,
                    change,
                    error,
                }));
            }
        }
        Ok(None)
    }

    /// The most by which each part of a `curve` differs from the integral of the `slope` along it, taken on this grid. `None`
    /// if the slope has no value at a point.
    pub fn defects<const N: usize, E>(
        &self,
        curve: &Curve<N>,
        mut slope: impl FnMut(f64, &[f64; N]) -> Result<Option<[f64; N]>, E>,
    ) -> Result<Option<[f64; N]>, E> {
        let shares = self.grid.points.iter().map(|x| 0.5 * (x + 1.0));
        let slopes =
            shares.clone().map(|share| slope(curve.start + share * curve.length, &curve.after(share)));
        let Some(slopes) = slopes.collect::<Result<Option<Vec<_>>, E>>()? else { return Ok(None) };
        Ok(Some(shares.zip(&self.to_values).fold([0.0_f64; N], |most, (share, weights)| {
            let (integral, change) =
                (combined(weights, &slopes, 0.5 * curve.length), curve.change_after(share));
            from_fn(|i| most[i].max((integral[i] - change[i]).abs()))
        })))
    }

    /// The ratio of the next step's length to that of a step whose error had this [`excess`].
    pub fn growth(&self, excess: f64) -> f64 {
        (0.9 * libm::pow(excess, -1.0 / self.grid.points.len() as f64)).clamp(0.3, 1.5)
    }
}

impl<const N: usize> Curve<N> {
    pub fn at(&self, s: f64) -> [f64; N] {
        self.after((s - self.start) / self.length)
    }

    /// The share of a step's error that this `share` of its length can add, from the slope of the series' last terms.
    pub fn share_of_error(&self, share: f64) -> f64 {
        (2.0 * self.series.len() as f64 * share.abs()).min(1.0)
    }

    /// Each term with its T_k(x) − T_k(−1) after this `share` of the length. So a small change keeps its digits.
    fn terms(&self, share: f64) -> impl Iterator<Item = (f64, &[f64; N])> {
        let next = move |&(rise, earlier, sign): &(f64, f64, f64)| {
            Some(((4.0 * share - 2.0) * rise - earlier + 4.0 * share * sign, rise, -sign))
        };
        std::iter::successors(Some((2.0 * share, 0.0, -1.0)), next).map(|(rise, ..)| rise).zip(&self.series)
    }

    /// The change of y over this `share` of the length.
    pub fn change_after(&self, share: f64) -> [f64; N] {
        self.terms(share).fold([0.0; N], |sum, (rise, term)| from_fn(|i| sum[i] + rise * term[i]))
    }

    pub fn after(&self, share: f64) -> [f64; N] {
        let change = self.change_after(share);
        from_fn(|i| self.origin[i] + change[i])
    }

    /// The share of the length at which the component `part` of y, which grows with s, has this `value`.
    pub fn share_at(&self, part: usize, value: f64) -> f64 {
        // The change up to a share, and its derivative, from dT_k/dx = k U_(k−1).
        let change = |share: f64| {
            let (mut sums, mut second_kind) = ([0.0; 2], (1.0, 0.0));
            for (degree, (rise, term)) in (1..).zip(self.terms(share)) {
                sums = [
                    sums[0] + rise * term[part],
                    sums[1] + 2.0 * f64::from(degree) * second_kind.0 * term[part],
                ];
                second_kind = ((4.0 * share - 2.0) * second_kind.0 - second_kind.1, second_kind.0);
            }
            sums
        };
        // Newton's method, kept within a bracket.
        let (wanted, [mut low, mut high], mut share) = (value - self.origin[part], [0.0, 1.0], 0.0);
        for _ in 0..100 {
            let [found, slope] = change(share);
            *(if (found - wanted) * self.length >= 0.0 { &mut high } else { &mut low }) = share;
            let next = (share - (found - wanted) / slope).clamp(0.0, 1.0);
            if (next - share).abs() <= 1e-9 * share {
                return next;
            }
            share = if (low..=high).contains(&next) { next } else { 0.5 * (low + high) };
        }
        share
    }
}

impl<const N: usize> Deref for Step<N> {
    type Target = Curve<N>;

    fn deref(&self) -> &Curve<N> {
        &self.curve
    }
}

impl<const N: usize> Step<N> {
    pub fn end(&self) -> (f64, [f64; N]) {
        self.points[self.points.len() - 1]
    }

    /// The first s at which `holds` becomes true, as far as the step's points show.
    pub fn first(&self, mut holds: impl FnMut(f64, &[f64; N]) -> bool) -> Option<f64> {
        let index = self.points.iter().position(|(s, state)| holds(*s, state))?;
        let ends = [index.saturating_sub(1), index].map(|index| self.points[index].0);
        Some(bisected(ends, |s| holds(s, &self.at(s))))
    }
}

/// The first number from `before` to `after` at which `holds` is true.
pub fn bisected([mut before, mut after]: [f64; 2], mut holds: impl FnMut(f64) -> bool) -> f64 {
    loop {
        let middle = 0.5 * (before + after);
        if middle == before || middle == after {
            return after;
        }
        *(if holds(middle) { &mut after } else { &mut before }) = middle;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_of_the_oscillator_is_within_its_error_everywhere() {
        let rotation = |_, &[x, y]: &[f64; 2]| Ok::<_, ()>(Some([-y, x]));
        for (points, length) in [(7, 0.8), (9, -0.5), (17, 1.0)] {
            let step = Collocation::new(points).step((0.0, [1.0, 0.0]), length, |_| [1e-9; 2], rotation);
            let step = step.unwrap().unwrap();
            for s in (0..=20).map(|j| length * f64::from(j) / 20.0) {
                let [x, y] = step.at(s);
                assert!((x - s.cos()).hypot(y - s.sin()) <= step.error[0] + step.error[1], "{points} at {s}");
            }
            assert!(step.error[0] < 1e-5);
            let crossing = step.first(|_, &[_, y]| y.abs() >= 0.25).unwrap();
            assert!((crossing.abs() - 0.25_f64.asin()).abs() < 1e-6);
        }
    }
}
