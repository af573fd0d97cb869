//! The integrals over the radial motion that give the amplitudes,
//!
//! ```text
//! Z± = π/(W T_r) ∮ J[R∓] exp(iα_r) dλ,
//! ```
//!
//! with the [polar means](super::polar) in J. The outward and the inward passage through each r are averaged in closed
//! form, and the radial equation takes out the second derivative: Δ D²R = (Δ′ − 2iK) DR + (λ + 6iωr) R.

use std::collections::BTreeMap;

use super::panels::Panels;
use super::polar::{InverseSquares, PolarMeans};
use crate::numerics::{Complex, Dd, Lanes, Pack, Real, Vector, dispatch};
use crate::physics::modes::radial::WaveParameters;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::source::amplitudes::Integrands;
use crate::physics::source::nodes::{Nodes, phase_at};
use crate::quantities::{Side, Sides};

/// What the orbit alone fixes at one node.
pub struct AtNode<T> {
    inverse_radius: T,
    /// The ξ of [`InverseSquares`].
    xi: T,
    inverse_delta: T,
    /// The parts of u/r², and of u²/r², that are even and odd in dr/dλ. The nodes' weights hold r².
    linear: [T; 2],
    quadratic: [T; 2],
    /// The node's weight over r², and the greater |u|.
    weight: f64,
    speed: f64,
}

/// The [`AtNode`] of each grid of an orbit, by the grid's size.
#[derive(Default)]
pub struct RadialWeights<T>(BTreeMap<usize, Vec<AtNode<T>>>);

impl<T: Real> RadialWeights<T> {
    pub fn of(&mut self, geodesic: &Geodesic, nodes: &Nodes<T>) -> &[AtNode<T>] {
        let Geodesic { orbit, kerr, constants, .. } = geodesic;
        self.0.entry(nodes.heights.len()).or_insert_with(|| {
            let InverseSquares { middle, half_range } = InverseSquares::new(geodesic);
            let at_node = |(j, &height): (usize, &Dd)| {
                let r = kerr.horizon + height;
                let (per_r, per_delta) = (Dd::ONE / r, Dd::ONE / kerr.delta(r));
                let even =
                    (constants.energy * r.squared() - orbit.a * constants.reduced_momentum) * per_delta;
                let (odd, per_square) = (geodesic.radial_speed(r) * per_delta, per_r.squared());
                // On a nearly circular orbit ξ is lost to rounding, but then nothing depends on it.
                let offset = per_square - middle;
                let xi = if offset.hi.abs() < half_range.hi {
                    offset / half_range
                } else {
                    Dd::exact(offset.hi.signum())
                };
                let pair = |parts: [Dd; 2]| parts.map(|part| T::from_dd(part * per_square));
                AtNode {
                    inverse_radius: T::from_dd(per_r),
                    xi: T::from_dd(xi),
                    inverse_delta: T::from_dd(per_delta),
                    linear: pair([even, odd]),
                    quadratic: pair([even.squared() + odd.squared(), even * odd * 2.0]),
                    weight: nodes.lane_phases[j].re.get(0).to_f64() * per_square.hi,
                    speed: even.hi.abs() + odd.hi,
                }
            };
            nodes.heights.iter().enumerate().map(at_node).collect()
        })
    }
}

/// Fills in the totals and their moduli. Only the force's windows need single samples.
pub fn sum<T: Real>(
    panels: &Panels<T>,
    means: &PolarMeans<T>,
    parameters: &WaveParameters<T>,
    grid: (&Nodes<T>, &[AtNode<T>]),
    integrands: &mut Integrands<T>,
) {
    dispatch!(sum_over_panels::<T>(panels, means, parameters, grid, integrands));
}

#[inline(always)]
fn sum_over_panels<T: Real, V: Vector>(
    isa: V::Isa,
    panels: &Panels<T>,
    means: &PolarMeans<T>,
    parameters: &WaveParameters<T>,
    (nodes, at_nodes): (&Nodes<T>, &[AtNode<T>]),
    integrands: &mut Integrands<T>,
) {
    let (none, zero) = (V::splat(isa, 0.0), T::Lanes::<V>::constant(isa, 0.0));
    let (nothing, mut next) = (Complex::new(zero, zero), 0);
    let (mut totals, mut moduli) =
        (Sides { outer: nothing, inner: nothing }, Sides { outer: none, inner: none });
    for panel in &panels.list {
        let end = next + panel.span.count_within(&nodes.heights[next..]);
        // The integrals of u and of v over this panel, and those of their moduli.
        let (mut integrals, mut sizes) = ([nothing; 2], [none; 2]);
        for (j, at) in (next..end).zip(&at_nodes[next..]) {
            let height = nodes.heights[j];
            let z = T::Lanes::<V>::fill(isa, panel.span.coordinate(height));
            let (mut values, mut slopes) = ([nothing; 2], [nothing; 2]);
            for term in panels.series(panel).iter().rev() {
                for i in 0..2 {
                    slopes[i] = slopes[i].scale_add(z, values[i]);
                    values[i] = values[i].scale_add(z, term[i].unpack::<T, V>(isa));
                }
            }
            let phase = phase_at::<T, V>(isa, nodes, &integrands.phases, j);
            let node = (T::from_dd(height), nodes.inverse_squares[j], at);
            let ([of_value, of_slope], bounds) = source_factors::<T, V>(isa, means, parameters, node, phase);
            let per_z = T::Lanes::<V>::fill(isa, panel.span.slope_factor(node.0, parameters.horizon_gap));
            let (of_slope, slope_bound) = (of_slope.scale(per_z), bounds[1] * per_z.leading());
            for i in 0..2 {
                integrals[i] = of_value.mul_add(values[i], of_slope.mul_add(slopes[i], integrals[i]));
                sizes[i] =
                    bounds[0].mul_add(values[i].sizes(), slope_bound.mul_add(slopes[i].sizes(), sizes[i]));
            }
        }
        for side in [Side::Outer, Side::Inner] {
            let centre = panel.at_centre[side.opposite()].unpack::<T, V>(isa);
            totals[side] =
                centre.value.mul_add(integrals[0], centre.slope.mul_add(integrals[1], totals[side]));
            moduli[side] =
                centre.value.sizes().mul_add(sizes[0], centre.slope.sizes().mul_add(sizes[1], moduli[side]));
        }
        next = end;
    }
    integrands.totals = Sides { outer: totals.outer.pack(), inner: totals.inner.pack() };
    integrands.moduli = Sides { outer: moduli.outer.store(), inner: moduli.inner.store() };
}

/// The factors on ψ and on Y in the integrand at one node, which has this height, 1/r² and weighted `phase`; and bounds on the
/// sums of their terms' moduli. R = Δψ and DR = Y + (Δ′ − iK) ψ.
#[inline(always)]
fn source_factors<T: Real, V: Vector>(
    isa: V::Isa,
    means: &PolarMeans<T>,
    parameters: &WaveParameters<T>,
    (height, inverse_square, at): (T, T, &AtNode<T>),
    Complex { re: cos, im: sin }: Complex<T::Lanes<V>>,
) -> ([Complex<T::Lanes<V>>; 2], [V; 2]) {
    let (coefficients, height) = (parameters.unpack_at::<V>(isa, 0), T::Lanes::<V>::fill(isa, height));
    let (delta, delta_rate) = (coefficients.delta(height), coefficients.delta_rate(height));
    let (k, k_rate) = (coefficients.wavenumber(height), coefficients.wavenumber_rate(height));
    let (to_derivative, of_value, of_derivative) = (
        Complex::new(delta_rate, -k),
        Complex::new(coefficients.separation, k_rate.times(V::splat(isa, 3.0))),
        Complex::new(delta_rate, -(k + k)),
    );

    let (m, per_delta) =
        (means.at::<V>(isa, at.xi, at.inverse_radius), T::Lanes::<V>::fill(isa, at.inverse_delta));
    let plain = cos * Lanes::fill(isa, inverse_square);
    let linear = Complex::new(cos * Lanes::fill(isa, at.linear[0]), sin * Lanes::fill(isa, at.linear[1]));
    let quadratic =
        Complex::new(cos * Lanes::fill(isa, at.quadratic[0]), sin * Lanes::fill(isa, at.quadratic[1]));
    let second = m[2].scale(plain * per_delta);
    let on_r = quadratic.mul_add(m[0], linear.mul_add(m[3], of_value * second));
    let on_derivative = linear.mul_add(m[1], of_derivative.mul_add(second, m[4].scale(plain)));

    let bounds =
        [V::load(isa, &means.bounds[0]), V::load(isa, &means.bounds[1]), V::load(isa, &means.bounds[2])];
    let (speed, twice_per_r, weight) =
        (V::splat(isa, at.speed), V::splat(isa, 2.0 * at.inverse_radius.to_f64()), V::splat(isa, at.weight));
    let second = bounds[2] * per_delta.leading();
    let bound_on_r =
        speed.mul_add(speed.mul_add(bounds[0], twice_per_r * bounds[1]), of_value.sizes() * second);
    let bound_on_derivative =
        speed.mul_add(bounds[1], twice_per_r.mul_add(bounds[2], of_derivative.sizes() * second));
    let bound_on_value = bound_on_r.mul_add(delta.leading(), bound_on_derivative * to_derivative.sizes());
    (
        [on_r.scale_add(delta, on_derivative * to_derivative), on_derivative],
        [bound_on_value * weight, bound_on_derivative * weight],
    )
}
