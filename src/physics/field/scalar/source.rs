//! The source of the scalar field's modes, which a mass does not change.
//!
//! With Σ = r² + a² cos²θ the amplitudes, Eq. (45), split into means over the two cycles in Mino time:
//!
//! ```text
//! C± = −4π / (W T_r) ∮ R∓ cos α_r (P₀ + P₂/r²) r² dλ,      P₀ = ⟨S cos α_θ⟩,      P₂ = ⟨a² cos²θ S cos α_θ⟩.
//! ```
//!
//! On the equator P₀ = S(π/2) and P₂ = 0.

use std::array::from_fn;
use std::collections::BTreeMap;

use crate::numerics::{self, Arithmetic, Complex, Dd, F64x8, LANES, Lanes, Pack, Real, Vector, dispatch};
use crate::physics::modes::legendre::Legendre;
use crate::physics::modes::panels::Panels;
use crate::physics::modes::spheroidal::Harmonics;
use crate::physics::orbit::Orbit;
use crate::physics::source::amplitudes::Integrands;
use crate::physics::source::nodes::{Nodes, phase_at};
use crate::physics::source::polar::{POINTS_ABREAST, PolarRule, PolarSizes};
use crate::physics::source::windows::in_order_of;
use crate::quantities::{Side, Sides};
use crate::tuning::bounds::polar_rounding;

/// The radial solutions and the polar means of the latest batch.
#[derive(Default)]
pub struct ScalarSource<T: Real> {
    pub panels: Panels<T>,
    /// The size of P₀ + P₂/r², which goes into the factor before the integral.
    scale: T::Pack,
    /// P₀ and P₂ over the scale; `None` on the equator, where they are 1 and 0.
    means: Option<[T::Pack; 2]>,
    /// A table for each size of polar grid.
    tables: BTreeMap<usize, PolarTable<T>>,
}

/// The Y_lm of one m on a polar grid.
#[derive(Default)]
struct PolarTable<T> {
    legendre: Legendre<T>,
    /// The weights of each point in P₀ and P₂.
    weights: Vec<[T; 2]>,
    /// The mean of each |Y_lm|, by l from m.
    moduli: Vec<f64>,
}

impl<T: Real> PolarTable<T> {
    fn extend_to(&mut self, a: Dd, PolarRule { nodes, m, .. }: &PolarRule, l: i32) {
        if self.weights.is_empty() {
            let points = nodes.points.iter().zip(&nodes.weights);
            let weights = points.map(|(at, &weight)| [weight, weight * (a * at.cos_theta).squared()]);
            self.weights.extend(weights.map(|pair| pair.map(T::from_dd)));
        }
        if !self.legendre.serves(*m, self.weights.len()) {
            (self.legendre, self.moduli) = (nodes.legendre(*m), Vec::new());
        }
        self.legendre.extend_to(l);
        for l in m + self.moduli.len() as i32..=l {
            let terms = self.legendre.row(l).iter().zip(&self.weights);
            self.moduli.push(terms.map(|(value, [weight, _])| value.to_f64().abs() * weight.to_f64()).sum());
        }
    }
}

impl<T: Real> ScalarSource<T> {
    pub(super) fn take_polar_means(
        &mut self,
        orbit: &Orbit,
        rule: Option<PolarRule>,
        harmonics: &Harmonics<T>,
    ) -> PolarSizes {
        let Some(rule) = rule else {
            (self.scale, self.means) = (Pack::from_fn(|lane| harmonics.on_equator(lane)), None);
            let sizes = from_fn(|lane| self.scale.get(lane).to_f64().abs());
            return PolarSizes { sizes, errors: [0.0; LANES] };
        };
        let (table, (first_l, last_l)) =
            (self.tables.entry(rule.nodes.points.len()).or_default(), harmonics.shared_l());
        table.extend_to(orbit.a, &rule, last_l);
        let [plain, raised] = dispatch!(sum_polar_means::<T>(&rule, table, harmonics));
        // The rounding error follows the mean of Σ |b_l Y_lm|.
        let (mut moduli, of_harmonics) = (F64x8::default(), &table.moduli[(first_l - rule.m) as usize..]);
        for (row, modulus) in harmonics.rows_of_span().iter().zip(of_harmonics.iter().step_by(2)) {
            moduli.0.iter_mut().zip(row).for_each(|(sum, b)| *sum += b.to_f64().abs() * modulus);
        }
        let inverse_square = orbit.periastron().hi.powi(-2);
        let sizes: [f64; LANES] =
            from_fn(|lane| plain.get(lane).to_f64().abs() + raised.get(lane).to_f64().abs() * inverse_square);
        let errors =
            moduli.0.map(|modulus| modulus * polar_rounding(rule.l) * T::EPSILON + f64::MIN_POSITIVE);
        let scale: T::Pack = Pack::from_fn(|lane| T::from_f64(sizes[lane] + errors[lane]));
        self.scale = scale;
        self.means = Some([plain, raised].map(|mean| Pack::from_fn(|lane| mean.get(lane) / scale.get(lane))));
        PolarSizes { sizes, errors }
    }

    /// −4π/W, times the scale of the polar means.
    pub(super) fn green_factor(&self) -> Complex<T::Pack> {
        let mut factor = Complex::<T::Pack>::default();
        for lane in 0..LANES {
            factor.set(
                lane,
                self.panels.wronskian.get(lane).dividing(self.scale.get(lane) * T::from_dd(Dd::PI * -4.0)),
            );
        }
        factor
    }

    pub(super) fn sample(&self, nodes: &Nodes<T>, integrands: &mut Integrands<T>) {
        for side in [Side::Outer, Side::Inner] {
            integrands.samples[side].resize(nodes.heights.len(), Complex::default());
        }
        dispatch!(sample_integrand::<T>(self, nodes, integrands));
    }
}

/// P₀ and P₂. Their integrands are smooth in χ_θ, even over the pole, and a quarter of a cycle is enough.
#[inline(always)]
fn sum_polar_means<T: Real, V: Vector>(
    isa: V::Isa,
    rule: &PolarRule,
    PolarTable { legendre, weights, .. }: &PolarTable<T>,
    harmonics: &Harmonics<T>,
) -> [T::Pack; 2] {
    let (zero, first_l, couplings) =
        (T::Lanes::<V>::constant(isa, 0.0), harmonics.shared_l().0, harmonics.rows_of_span());
    let (mut plain, mut raised) = (zero, zero);
    for (first, weights) in (0..).step_by(POINTS_ABREAST).zip(weights.as_chunks::<POINTS_ABREAST>().0) {
        let mut values = [zero; POINTS_ABREAST];
        for (step, coupling) in couplings.iter().enumerate() {
            let coupling = T::Lanes::<V>::unpack(isa, &Pack::from_array(coupling));
            let row = &legendre.row(first_l + 2 * step as i32)[first..][..POINTS_ABREAST];
            for i in 0..POINTS_ABREAST {
                values[i] = coupling.mul_add(Lanes::fill(isa, row[i]), values[i]);
            }
        }
        for i in 0..POINTS_ABREAST {
            let term = values[i] * numerics::sin_cos_of_turns::<T, V>(isa, rule.phase(isa, first + i)).1;
            plain = term.mul_add(Lanes::fill(isa, weights[i][0]), plain);
            raised = term.mul_add(Lanes::fill(isa, weights[i][1]), raised);
        }
    }
    [plain.pack(), raised.pack()]
}

/// The integrand of Eq. (45) at each node, with the node's weight.
#[inline(always)]
fn sample_integrand<T: Real, V: Vector>(
    isa: V::Isa,
    ScalarSource { panels, means, .. }: &ScalarSource<T>,
    nodes: &Nodes<T>,
    integrands: &mut Integrands<T>,
) {
    /// Nodes evaluated together, for independent chains of multiply-adds.
    const ABREAST: usize = 3;
    let zero = T::Lanes::<V>::constant(isa, 0.0);
    let mut totals = Sides { outer: Complex::new(zero, zero), inner: Complex::new(zero, zero) };
    let mut moduli = Sides { outer: V::splat(isa, 0.0), inner: V::splat(isa, 0.0) };
    let (mut next, count) = (0, nodes.heights.len());
    for panel in &panels.list {
        let end = next + panel.span.count_within(&nodes.heights[next..]);
        for first in (next..end).step_by(ABREAST) {
            let basis = panels.basis_at::<V, ABREAST>(isa, panel, &nodes.heights[first..end]);
            for (j, [u, v]) in (first..end).zip(basis) {
                let mut cosine = phase_at::<T, V>(isa, nodes, &integrands.phases, j).re;
                if let Some([plain, raised]) = means {
                    let inverse_square = T::Lanes::<V>::fill(isa, nodes.inverse_squares[j]);
                    cosine = cosine
                        * inverse_square.mul_add(Lanes::unpack(isa, raised), Lanes::unpack(isa, plain));
                }
                let weight = V::splat(isa, nodes.lane_phases[j].re.get(0).to_f64());
                for side in [Side::Outer, Side::Inner] {
                    let centre = panel.at_centre[side.opposite()].unpack::<T, V>(isa);
                    let value = centre.value.scale_add(u, centre.slope.scale(v));
                    let sample = value.scale(cosine);
                    totals[side] = totals[side] + sample;
                    moduli[side] = value.sizes().mul_add(weight, moduli[side]);
                    integrands.samples[side][in_order_of(side, j, count)] = sample.pack();
                }
            }
        }
        next = end;
    }
    integrands.totals = Sides { outer: totals.outer.pack(), inner: totals.inner.pack() };
    integrands.moduli = Sides { outer: moduli.outer.store(), inner: moduli.inner.store() };
}

#[cfg(test)]
impl<T: Real> ScalarSource<T> {
    /// P₀ of an inclined orbit.
    pub fn plain_mean(&self, lane: usize) -> T {
        self.means.unwrap()[0].get(lane) * self.scale.get(lane)
    }
}
