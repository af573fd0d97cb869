//! The massless scalar field, □Φ = −4πρ.
//!
//! Its angular equation, Eq. (20), is that of the spheroidal harmonics of spin weight 0 with c² = a²ω². Its radial
//! equation, Eq. (19), is
//!
//! ```text
//! Δ dR/dr = Y,      Δ dY/dr = (ΛΔ − K²) R.
//! ```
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

use crate::numerics::elementary::sin_cos_of_turns;
use crate::numerics::trigonometric_series::in_turns;
use crate::numerics::{
    self, Arithmetic, Complex, Dd, DoubleDouble, F64x8, LANES, Lanes, Pack, Real, Vector, dispatch,
    power_of_two, with_fused,
};
use crate::physics::error::LaneError;
use crate::physics::kerr::Kerr;
use crate::physics::modes::boundary::{MAX_TERMS, PartialSums, converged_series, static_series};
use crate::physics::modes::centred_steps::CentredSteps;
use crate::physics::modes::homogeneous::Homogeneous;
use crate::physics::modes::legendre::Legendre;
use crate::physics::modes::march::{Marched, march};
use crate::physics::modes::panels::Panels;
use crate::physics::modes::radial::{Coefficients, Scaled, Solution, Start, WaveParameters};
use crate::physics::modes::spheroidal::{self, Harmonics, Problem};
use crate::physics::modes::taylor::{Basis, BasisSeries, RealEquation};
use crate::physics::modes::{FieldEquation, Region, Wave};
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::scales::redshift_at_periastron;
use crate::physics::source::amplitudes::{Integrands, Normalization};
use crate::physics::source::nodes::{Nodes, phase_at};
use crate::physics::source::polar::{POINTS_ABREAST, PolarRule, PolarSizes};
use crate::physics::source::windows::in_order_of;
use crate::physics::source::{Field, GridMargins, Symmetry, WeakField};
use crate::quantities::{Mode, SelectionRule, Side, Sides};
use crate::tuning::bounds::polar_rounding;
use crate::tuning::radial::start_at_infinity;
use crate::tuning::source::UNHINDERED_FLUX;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scalar;

impl FieldEquation for Scalar {
    fn selection(self) -> SelectionRule {
        SelectionRule { least_l: 0, spacing: 2 }
    }

    fn eigenvalue_shifts<T: Real>(self, a: Dd, waves: &[Wave; LANES]) -> [T; LANES] {
        spheroidal::eigenvalue_shifts(&angular_problems(a, waves))
    }

    fn eigenvalue<T: Real>(self, parameters: &WaveParameters<T>, lane: usize) -> T {
        spheroidal::eigenvalue(parameters.waves[lane].l, parameters.eigenvalue_shifts[lane])
    }

    fn harmonics<T: Real>(self, a: Dd, waves: &[Wave; LANES], shifts: [T; LANES]) -> Harmonics<T> {
        Harmonics::new(&angular_problems(a, waves), shifts)
    }

    fn angular(self, couplings: &[(u32, Dd)], m: i32, theta: Dd) -> Dd {
        let mut legendre = Legendre::<Dd>::new(m.abs(), std::iter::once(sin_cos_of_turns(in_turns(theta))));
        let term = |&(l, b): &(u32, Dd)| {
            legendre.extend_to(l as i32);
            b * legendre.row(l as i32)[0]
        };
        // The Condon–Shortley sign between m and −m.
        couplings.iter().map(term).sum::<Dd>() * if m < 0 && m % 2 != 0 { -1.0 } else { 1.0 }
    }

    fn boundary_values<T: Real>(
        self,
        parameters: &WaveParameters<T>,
        side: Side,
        limit: f64,
    ) -> Result<[Start<T>; LANES], LaneError> {
        match side {
            Side::Outer => at_infinity(parameters, limit),
            Side::Inner => at_horizon(parameters, limit),
        }
    }

    #[inline(always)]
    fn barrier<V: Vector>(self, _: V::Isa, coefficients: &Coefficients<V>, height: V) -> V {
        coefficients.barrier(height)
    }

    fn carry<T: Real>(
        self,
        parameters: &WaveParameters<T>,
        _: Side,
        starts: &[Start<T>; LANES],
        end: f64,
    ) -> Result<Marched<T>, LaneError> {
        march(CentredSteps(self), parameters, starts, &F64x8([end; LANES]))
    }

    fn outgoing<T: Real>(self, _: &WaveParameters<T>, _: usize, _: f64, carried: Scaled<T>) -> Scaled<T> {
        carried
    }

    fn unstable_beyond<T: Real>(self, _: &WaveParameters<T>, _: usize) -> Option<f64> {
        None
    }

    fn derivatives<T: Real>(self, coefficients: &Coefficients<T>, height: T, at: Solution<T>) -> Solution<T> {
        let inverse_delta = T::from_f64(1.0) / coefficients.delta(height);
        let slope = at.value.scale(coefficients.barrier(height) * inverse_delta);
        Solution { value: at.slope.scale(inverse_delta), slope }
    }

    /// The radial equation is real.
    fn ingoing<T: Real>(self, outgoing: Solution<T>) -> Solution<T> {
        Solution { value: outgoing.value.conj(), slope: outgoing.slope.conj() }
    }

    fn radial_function<T: Real>(self, _: &Coefficients<T>, _: T, held: Solution<T>) -> Solution<T> {
        held
    }
}

/// Eq. (20).
fn angular_problems(a: Dd, waves: &[Wave; LANES]) -> [Problem; LANES] {
    let mut problems = waves.map(|Wave { l, m, omega }| Problem { l, m, c2: omega });
    with_fused(
        #[inline(always)]
        || {
            for Problem { c2, .. } in &mut problems {
                *c2 = (a * *c2) * (a * *c2);
            }
        },
    );
    problems
}

/// The radial equation in z: (1 + d₁z + d₂z²) dR/dz = `gain` Y and (1 + d₁z + d₂z²) dY/dz = Σ `barrier`ⱼ zʲ R.
#[derive(Clone, Copy)]
pub struct Series<L> {
    gain: L,
    /// −d₁ and −d₂.
    damping: [L; 2],
    barrier: [L; 5],
    basis: [Terms<L>; 2],
}

/// The latest Taylor coefficients of one real solution, newest first.
#[derive(Clone, Copy)]
struct Terms<L> {
    value: [L; 5],
    slope: L,
    /// k times the coefficients of R and of Y.
    value_rate: [L; 2],
    slope_rate: [L; 2],
}

impl RealEquation for Scalar {
    type Series<L: Arithmetic> = Series<L>;

    /// Eq. (19).
    #[inline(always)]
    fn series<T: Real, V: Vector>(
        self,
        isa: V::Isa,
        coefficients: &Coefficients<T::Lanes<V>>,
        centre: T::Lanes<V>,
        half_width: T::Lanes<V>,
    ) -> Series<T::Lanes<V>> {
        let gain = half_width / coefficients.delta(centre);
        let (d1, d2) = (coefficients.delta_rate(centre) * gain, half_width * gain);
        let k0 = coefficients.wavenumber(centre);
        let k1 = coefficients.wavenumber_rate(centre) * half_width;
        let k2 = coefficients.k[2] * half_width * half_width;
        let (g0, g1, g2) = (-gain * k0, -gain * k1, -gain * k2);
        let angular = coefficients.separation * half_width;
        let barrier = [
            g0.mul_add(k0, angular),
            (g0 + g0).mul_add(k1, angular * d1),
            (g0 + g0).mul_add(k2, g1.mul_add(k1, angular * d2)),
            (g1 + g1) * k2,
            g2 * k2,
        ];
        let (zero, one) = (Lanes::constant(isa, 0.0), Lanes::constant(isa, 1.0));
        let none = Terms { value: [zero; 5], slope: zero, value_rate: [zero; 2], slope_rate: [zero; 2] };
        let basis = [Terms { value: [one, zero, zero, zero, zero], ..none }, Terms { slope: one, ..none }];
        Series { gain, damping: [-d1, -d2], barrier, basis }
    }
}

impl<L: Arithmetic> Series<L> {
    /// The newest terms enter last, to shorten the chain of dependent operations.
    #[inline(always)]
    fn next(&self, terms: Terms<L>, reciprocal: L) -> Terms<L> {
        let (Self { gain, damping: [d1, d2], barrier: u, .. }, [a0, a1, a2, a3, a4]) = (*self, terms.value);
        let value_rate = gain.mul_add(terms.slope, d1.mul_add(terms.value_rate[0], d2 * terms.value_rate[1]));
        let older = u[2].mul_add(a2, u[3].mul_add(a3, u[4] * a4));
        let older = u[1].mul_add(a1, d2.mul_add(terms.slope_rate[1], older));
        let slope_rate = u[0].mul_add(a0, d1.mul_add(terms.slope_rate[0], older));
        Terms {
            value: [value_rate * reciprocal, a0, a1, a2, a3],
            slope: slope_rate * reciprocal,
            value_rate: [value_rate, terms.value_rate[0]],
            slope_rate: [slope_rate, terms.slope_rate[0]],
        }
    }
}

impl<L: Arithmetic> BasisSeries<L> for Series<L> {
    #[inline(always)]
    fn advance(&mut self, reciprocal: L) {
        self.basis[0] = self.next(self.basis[0], reciprocal);
        self.basis[1] = self.next(self.basis[1], reciprocal);
    }

    #[inline(always)]
    fn latest(&self) -> Basis<L> {
        let [u, v] = &self.basis;
        [u.value[0], v.value[0], u.slope, v.slope]
    }
}

/// R⁻ at some height below `limit`, Eqs. (27) and (53). The normalization is the paper's: rR⁻ → exp(−iK₀r*/r₊²), with
/// K₀ = K(r₊) and r* = r + [r₊² ln h − r₋² ln(h + d)]/d.
fn at_horizon<T: Real>(parameters: &WaveParameters<T>, limit: f64) -> Result<[Start<T>; LANES], LaneError> {
    let (horizon, gap) = (parameters.horizon, parameters.horizon_gap);
    let (height, sums) = boundary_series(parameters, Side::Inner, parameters.starts_at_horizon(limit))?;
    let log_gap = gap.ln();
    Ok(from_fn(|lane| {
        let (omega, k) = (parameters.omega.get(lane), parameters.k_horizon.get(lane));
        let offset = (omega - k / (horizon * horizon)) * (horizon + log_gap * 2.0);
        let factor = Complex::phase(offset - tortoise_phase(parameters, lane, height.0[lane]));
        start(height.0[lane], sums.get(lane).times(factor.scale(T::from_f64(1.0) / horizon)), 0)
    }))
}

/// R⁺ at some height above `limit`, Eqs. (26) and (52), with rR⁺ → exp(iωr*).
fn at_infinity<T: Real>(parameters: &WaveParameters<T>, limit: f64) -> Result<[Start<T>; LANES], LaneError> {
    let moving = parameters.without_static_lanes();
    let height = F64x8::from_fn(|lane| {
        let [omega, separation] = [moving.omega, moving.separation].map(|pack| pack.get(lane).to_f64().abs());
        limit.max(start_at_infinity(T::PRECISION, omega, separation))
    });
    let (height, sums) = boundary_series(&moving, Side::Outer, height)?;
    Ok(from_fn(|lane| {
        if parameters.is_static(lane) {
            return static_at_infinity(parameters, lane, limit);
        }
        let factor = Complex::phase(tortoise_phase(parameters, lane, height.0[lane]));
        start(height.0[lane], sums.get(lane).times(factor.scale(T::from_f64(1.0) / height.0[lane])), 0)
    }))
}

/// Θ = ∫ K/Δ dr = ω [r + 2 ln(h + d)] + (K₀/d) ln[h/(h + d)], which stands for ω times the r* of Eq. (23).
fn tortoise_phase<T: Real>(parameters: &WaveParameters<T>, lane: usize, height: f64) -> T {
    let outer = parameters.horizon_gap + height;
    parameters.omega.get(lane) * (parameters.horizon + height + outer.ln() * 2.0)
        + parameters.k_horizon.get(lane) / parameters.horizon_gap * (T::from_f64(height) / outer).ln()
}

fn start<T: Real>(height: f64, solution: Solution<T>, exponent: i32) -> Start<T> {
    Start { height, scaled: Scaled::normalized(solution, exponent) }
}

fn boundary_series<T: Real>(
    parameters: &WaveParameters<T>,
    side: Side,
    height: F64x8,
) -> Result<(F64x8, Solution<T::Pack>), LaneError> {
    converged_series::<T>(side, height, |height| {
        dispatch!(sum_boundary_series::<T>(parameters, side, height))
    })
}

/// R and Y without their common factor, and the series' loss to cancellation.
///
/// The solutions are R± = exp(±iΘ) f±, where Δ f″ + (Δ′ ± 2iK) f′ + (±iK′ − Λ) f = 0. The paper expands rR itself, and
/// prints the exponents without their i. With g_k = Λ − k(k+1) + 2iωr₊(2k+1):
///
/// ```text
/// f⁻ = Σ c_k h^k,         (k+1) [(k+1) d − 2iK₀] c_{k+1} = g_k c_k + 2iωk c_{k−1}
/// f⁺ = Σ c_k h^(−k−1),    2iω (k+1) c_{k+1} = −g_k c_k + k (kd − 2iK₀) c_{k−1}
/// ```
#[inline(always)]
fn sum_boundary_series<T: Real, V: Vector>(
    isa: V::Isa,
    parameters: &WaveParameters<T>,
    side: Side,
    height: &F64x8,
) -> (Solution<T::Pack>, F64x8) {
    let coefficients = parameters.unpack_at::<V>(isa, 0);
    let Coefficients { gap, k: [k0, k1, omega], separation } = coefficients;
    let (one, height) =
        (T::Lanes::<V>::constant(isa, 1.0), T::Lanes::<V>::widened(isa, V::load(isa, height)));
    let (inverse_height, twice_omega_height, twice_k0) = (one / height, (omega + omega) * height, k0 + k0);
    let mut sums = PartialSums::<T, V>::new(isa);
    for k in 0..MAX_TERMS {
        let (index, next_index) = (V::splat(isa, k as f64), V::splat(isa, k as f64 + 1.0));
        let g =
            Complex::new(separation - Lanes::widened(isa, index * next_index), k1.times(index + next_index));
        let next = if side == Side::Inner {
            let numerator = sums.previous.times_i().scale_add(twice_omega_height.times(index), g * sums.term);
            let divisor = Complex::new(gap.times(next_index * next_index), -twice_k0.times(next_index));
            numerator * divisor.dividing(height)
        } else {
            let older = Complex::new(gap.times(index), -twice_k0).scale(inverse_height.times(index));
            (g * sums.term - older * sums.previous)
                .times_i()
                .scale(one / twice_omega_height.times(next_index))
        };
        if sums.add(isa, next_index, next) {
            break;
        }
    }
    let rotation = sums.sum.times_i().scale(coefficients.wavenumber(height));
    let slope = if side == Side::Inner {
        sums.moment.scale(height + gap) - rotation
    } else {
        rotation - (sums.moment + sums.sum).scale(height + gap)
    };
    (Solution { value: sums.sum, slope }.pack(), sums.loss(isa))
}

/// R⁺ → r^(−l̂−1) for ω = 0, from f⁺ = Σ c_k h^(−l̂−1−k) with k (2l̂+1+k) c_k = −(l̂+k) [(l̂+k) d − 2iK₀] c_{k−1}.
/// For m = 0 this is the Legendre function of Eq. (54).
fn static_at_infinity<T: Real>(parameters: &WaveParameters<T>, lane: usize, limit: f64) -> Start<T> {
    let (l, gap, k0) = (parameters.waves[lane].l, parameters.horizon_gap, parameters.k_horizon.get(lane));
    let ratio = |k: i32, height: f64| {
        let order = f64::from(l + k);
        Complex::new(gap * order, k0 * -2.0)
            .scale(T::from_f64(-order / height) / f64::from(k * (2 * l + 1 + k)))
    };
    let (log_height, sum, moment) = static_series(parameters, lane, limit, l + 1, ratio);
    let height = power_of_two(log_height);
    let solution = Solution { value: sum, slope: sum.times_i().scale(k0) - moment.scale(gap + height) };
    start(
        height,
        solution.times(Complex::phase(tortoise_phase(parameters, lane, height))),
        -(l + 1) * log_height,
    )
}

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

const CONVENTIONS: &str = "\
Each group under /orbits lists modes (l, m, k, n) with m >= 0 and l + m + k even; l is the spheroidal index. The orbit has \
x = cos(inclination) >= 0, and is at periastron and at its least theta at t = phi = 0. The mode (-m, -k, -n) \
gives the complex conjugate, so each mode counts `multiplicity` times in a real sum. Outside the orbit (+) and inside it (-), \
Phi = sum of multiplicity * Re[C R(r) S(theta) exp(i m phi - i omega t)], with r R+ -> exp(i omega r*) at infinity and \
r R- -> exp(-i (2 r_plus omega - a m) r* / r_plus^2) at the horizon, where \
r* = r + [r_plus^2 ln(r - r_plus) - r_minus^2 ln(r - r_minus)] / (r_plus - r_minus) and r_minus = 2 - r_plus. \
S exp(i m phi) = sum over j < b_count of b[b_start + j] * Y(b_first_l + 2 j, m), with the Condon-Shortley phase. \
R- and Y- = Delta dR-/dr are given at r = r_plus + x_inner, and R+ and Y+ at r = r_plus + x_outer. For any other radius of the \
orbit, integrate Delta dR/dr = Y, Delta dY/dr = (Lambda Delta - K^2) R from there, which is the stable direction; \
Delta = r^2 - 2 r + a^2, K = (r^2 + a^2) omega - a m and Lambda = lambda - 2 a m omega + a^2 omega^2. ";

impl Field for Scalar {
    type Source<T: Real> = ScalarSource<T>;

    fn conventions(self) -> &'static str {
        CONVENTIONS
    }

    /// The Condon–Shortley sign between m and −m.
    fn symmetry(self, label: Mode, _: bool, _: bool) -> Symmetry {
        Symmetry { is_negated: label.m < 0 && label.m % 2 != 0, alternates_couplings: false }
    }

    fn grid_margins(self, _: &Orbit) -> GridMargins {
        GridMargins::NONE
    }

    fn polar_means<T: Real>(
        self,
        source: &mut ScalarSource<T>,
        Geodesic { orbit, .. }: &Geodesic,
        rule: Option<PolarRule>,
        (_, harmonics): (&[Wave; LANES], &Harmonics<T>),
    ) -> PolarSizes {
        let Some(rule) = rule else {
            (source.scale, source.means) = (Pack::from_fn(|lane| harmonics.on_equator(lane)), None);
            let sizes = from_fn(|lane| source.scale.get(lane).to_f64().abs());
            return PolarSizes { sizes, errors: [0.0; LANES] };
        };
        let (table, (first_l, last_l)) =
            (source.tables.entry(rule.nodes.points.len()).or_default(), harmonics.shared_l());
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
        source.scale = scale;
        source.means =
            Some([plain, raised].map(|mean| Pack::from_fn(|lane| mean.get(lane) / scale.get(lane))));
        PolarSizes { sizes, errors }
    }

    fn expand<T: Real>(
        self,
        ScalarSource { panels, scale, .. }: &mut ScalarSource<T>,
        region: &Region,
        solved: &Homogeneous<T>,
    ) -> Result<Normalization<T>, LaneError> {
        panels.expand(self, region, solved)?;
        let mut factor = Complex::<T::Pack>::default();
        for lane in 0..LANES {
            factor
                .set(lane, panels.wronskian.get(lane).dividing(scale.get(lane) * T::from_dd(Dd::PI * -4.0)));
        }
        Ok(Normalization { factor, errors: [0.0; LANES], exponents: panels.exponents })
    }

    fn sample<T: Real>(
        self,
        source: &mut ScalarSource<T>,
        _: (&Geodesic, &WaveParameters<T>),
        nodes: &Nodes<T>,
        integrands: &mut Integrands<T>,
    ) {
        for side in [Side::Outer, Side::Inner] {
            integrands.samples[side].resize(nodes.heights.len(), Complex::default());
        }
        dispatch!(sample_integrand::<T>(source, nodes, integrands));
    }

    fn fluxes_need_separation(self) -> bool {
        false
    }

    /// The wavenumber in r*, Eqs. (56) and (57): ω at infinity, and the γ of Eq. (28) at the horizon.
    #[inline(always)]
    fn flux_factors<T: Real, V: Vector>(
        self,
        isa: V::Isa,
        kerr: &Kerr,
        (m, omega): (V, DoubleDouble<V>),
        _: T::Lanes<V>,
    ) -> Sides<T::Lanes<V>> {
        let at_horizon = kerr.horizon_wavenumbers(isa, m, omega);
        let horizon = T::Lanes::<V>::fill(isa, T::from_dd(kerr.horizon));
        Sides {
            outer: Lanes::rounded(omega),
            inner: T::Lanes::<V>::rounded(at_horizon) / (horizon * horizon),
        }
    }

    /// Of the static modes, only the monopole falls as slowly as 1/r.
    fn wave_factor(self, l: i32, omega: f64) -> f64 {
        f64::from(omega != 0.0 || l == 0)
    }

    /// Dipole radiation, with the redshift at periastron.
    fn nominal_flux(self, orbit: &Orbit, frequency: f64) -> f64 {
        let (p, e, cube) = (orbit.p.hi, orbit.e.hi, |value: f64| value * value * value);
        redshift_at_periastron(orbit) * p * p * cube(frequency) * cube((1.0 - e * e).sqrt()) / 3.0
    }

    fn weak_field(self, p: f64, _: f64) -> WeakField {
        WeakField { torque_per_frequency: 1.0 / (3.0 * p), eccentric_excess: 0.5 }
    }

    fn unhindered_flux(self, periastron: Dd) -> f64 {
        UNHINDERED_FLUX / periastron.hi.powi(2)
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
