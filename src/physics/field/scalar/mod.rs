//! The scalar field, (□ − μ²)Φ = −4πρ. Its mass μ may be 0, and only this module tells the two cases apart.
//!
//! Its angular equation, Eq. (20), is that of the spheroidal harmonics of spin weight 0 with c² = a²(ω² − μ²). Its radial
//! equation, Eq. (19) with the mass added, is
//!
//! ```text
//! Δ dR/dr = Y,      Δ dY/dr = [(Λ + μ²r²) Δ − K²] R.
//! ```

mod boundary;
mod far_zone;
mod mass;
mod massive_equation;
mod near_threshold;
mod series;
mod source;

use self::massive_equation::MassiveEquation;
use self::source::ScalarSource;
use crate::numerics::elementary::sin_cos_of_turns;
use crate::numerics::trigonometric_series::in_turns;
use crate::numerics::{Dd, DoubleDouble, F64x8, LANES, Lanes, Pack, Real, Vector, with_fused};
use crate::physics::error::LaneError;
use crate::physics::kerr::Kerr;
use crate::physics::modes::centred_steps::CentredSteps;
use crate::physics::modes::homogeneous::Homogeneous;
use crate::physics::modes::legendre::Legendre;
use crate::physics::modes::march::{Marched, march};
use crate::physics::modes::radial::{Coefficients, Scaled, Solution, Start, WaveParameters};
use crate::physics::modes::spheroidal::{self, Harmonics, Problem};
use crate::physics::modes::{FieldEquation, Probe, Region, Wave};
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::scales::{Scales, redshift_at_periastron};
use crate::physics::source::amplitudes::{Integrands, Normalization};
use crate::physics::source::cutoff::Cutoff;
use crate::physics::source::nodes::Nodes;
use crate::physics::source::polar::{PolarRule, PolarSizes};
use crate::physics::source::{Field, GridMargins, Symmetry, WeakField};
use crate::quantities::{Mode, SelectionRule, Side, Sides};
use crate::tuning::massive::share_of_massless_flux;
use crate::tuning::source::UNHINDERED_FLUX;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scalar {
    /// μ, in units of 1/M.
    pub mass: Dd,
}

impl Scalar {
    pub const MASSLESS: Self = Self { mass: Dd::ZERO };

    #[inline(always)]
    fn is_massless(self) -> bool {
        self.mass.hi == 0.0
    }

    /// Eq. (20).
    fn angular_problems(self, a: Dd, waves: &[Wave; LANES]) -> [Problem; LANES] {
        let mut problems = waves.map(|Wave { l, m, omega }| Problem { l, m, c2: omega });
        with_fused(
            #[inline(always)]
            || {
                let of_mass = a * self.mass;
                for Problem { c2, .. } in &mut problems {
                    let c = a * *c2;
                    *c2 = if self.is_massless() { c * c } else { (c - of_mass) * (c + of_mass) };
                }
            },
        );
        problems
    }

    /// A rough ratio of this field's flux from an orbit to that of the massless one. It is rather too small.
    fn share_of_flux(self, orbit: &Orbit) -> f64 {
        if self.is_massless() {
            return 1.0;
        }
        share_of_massless_flux(self.mass.hi, orbit.periastron().hi, Scales::new(orbit).angular_velocity)
    }
}

impl FieldEquation for Scalar {
    fn selection(self) -> SelectionRule {
        SelectionRule { least_l: 0, spacing: 2 }
    }

    fn threshold(self) -> f64 {
        self.mass.hi
    }

    fn parameters<T: Real>(
        self,
        kerr: &Kerr,
        waves: &[Wave; LANES],
        shifts: [T; LANES],
    ) -> WaveParameters<T> {
        let mut parameters = WaveParameters::new(kerr, waves, shifts);
        if !self.is_massless() {
            parameters.kappa_squared =
                Pack::from_fn(|lane| T::from_dd(self.kappa_squared(waves[lane].omega)));
        }
        parameters
    }

    fn eigenvalue_shifts<T: Real>(self, a: Dd, waves: &[Wave; LANES]) -> [T; LANES] {
        spheroidal::eigenvalue_shifts(&self.angular_problems(a, waves))
    }

    fn eigenvalue<T: Real>(self, parameters: &WaveParameters<T>, lane: usize) -> T {
        spheroidal::eigenvalue(parameters.waves[lane].l, parameters.eigenvalue_shifts[lane])
    }

    fn harmonics<T: Real>(self, a: Dd, waves: &[Wave; LANES], shifts: [T; LANES]) -> Harmonics<T> {
        Harmonics::new(&self.angular_problems(a, waves), shifts)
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
            Side::Outer if self.is_massless() => boundary::at_infinity(parameters, limit),
            Side::Outer => far_zone::at_infinity(parameters, limit),
            Side::Inner => boundary::at_horizon(T::from_dd(self.mass), parameters, limit),
        }
    }

    #[inline(always)]
    fn barrier<V: Vector>(self, isa: V::Isa, coefficients: &Coefficients<V>, height: V) -> V {
        if self.is_massless() {
            return coefficients.barrier(height);
        }
        MassiveEquation::new(coefficients, V::splat(isa, 0.5)).barrier(height)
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

    fn wave_zone<T: Real>(self, parameters: &WaveParameters<T>, lane: usize) -> f64 {
        if self.is_massless() {
            parameters.start_at_infinity(lane)
        } else {
            far_zone::wave_zone(parameters, lane)
        }
    }

    fn probe<T: Real>(self, parameters: &WaveParameters<T>) -> Option<Probe<T>> {
        (!self.is_massless()).then(|| self.with_nudged_binding(parameters))
    }

    fn derivatives<T: Real>(self, coefficients: &Coefficients<T>, height: T, at: Solution<T>) -> Solution<T> {
        let inverse_delta = T::from_f64(1.0) / coefficients.delta(height);
        let barrier = match self.is_massless() {
            true => coefficients.barrier(height),
            false => MassiveEquation::new(coefficients, T::from_f64(0.5)).barrier(height),
        };
        Solution { value: at.slope.scale(inverse_delta), slope: at.value.scale(barrier * inverse_delta) }
    }

    /// The radial equation is real.
    fn ingoing<T: Real>(self, outgoing: Solution<T>) -> Solution<T> {
        Solution { value: outgoing.value.conj(), slope: outgoing.slope.conj() }
    }

    fn radial_function<T: Real>(self, _: &Coefficients<T>, _: T, held: Solution<T>) -> Solution<T> {
        held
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
Delta = r^2 - 2 r + a^2, K = (r^2 + a^2) omega - a m and Lambda = lambda - 2 a m omega + a^2 omega^2. \
If a group has a scalar_mass mu, then Lambda + mu^2 r^2 takes the place of Lambda, and R+ -> exp(kappa r) r^nu with \
nu = -1 + (2 kappa^2 - mu^2) / kappa, where kappa = i sign(omega) sqrt(omega^2 - mu^2), or -sqrt(mu^2 - omega^2) if that is real. ";

impl Field for Scalar {
    type Source<T: Real> = ScalarSource<T>;

    fn conventions(self) -> &'static str {
        CONVENTIONS
    }

    /// The Condon–Shortley sign between m and −m.
    fn symmetry(self, label: Mode, _: bool, _: bool) -> Symmetry {
        Symmetry { is_negated: label.m < 0 && label.m % 2 != 0, alternates_couplings: false }
    }

    fn grid_margins(self, orbit: &Orbit) -> GridMargins {
        GridMargins {
            cancellation: 1.0 / self.share_of_flux(orbit).sqrt(),
            e_folds_per_length: self.mass.hi,
            ..GridMargins::NONE
        }
    }

    fn cutoff(self, orbit: &Orbit) -> Cutoff {
        if self.is_massless() {
            return Cutoff::NONE;
        }
        Cutoff::new(self.mass.hi, orbit, 1.0 / self.share_of_flux(orbit))
    }

    fn polar_means<T: Real>(
        self,
        source: &mut ScalarSource<T>,
        geodesic: &Geodesic,
        rule: Option<PolarRule>,
        (_, harmonics): (&[Wave; LANES], &Harmonics<T>),
    ) -> PolarSizes {
        source.take_polar_means(&geodesic.orbit, rule, harmonics)
    }

    fn expand<T: Real>(
        self,
        source: &mut ScalarSource<T>,
        region: &Region,
        solved: &Homogeneous<T>,
    ) -> Result<Normalization<T>, LaneError> {
        self.check_range(region)?;
        source.panels.expand(self, region, solved)?;
        let errors = self.normalization_errors(region, solved, &source.panels)?;
        Ok(Normalization { factor: source.green_factor(), errors, exponents: source.panels.exponents })
    }

    fn sample<T: Real>(
        self,
        source: &mut ScalarSource<T>,
        _: (&Geodesic, &WaveParameters<T>),
        nodes: &Nodes<T>,
        integrands: &mut Integrands<T>,
    ) {
        source.sample(nodes, integrands);
    }

    fn fluxes_need_separation(self) -> bool {
        false
    }

    /// The wavenumber in r*, Eqs. (56) and (57): ω at infinity, or less if the field has a mass, and the γ of Eq. (28) at the horizon.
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
            outer: if self.is_massless() {
                Lanes::rounded(omega)
            } else {
                self.wavenumbers::<T, V>(isa, omega)
            },
            inner: T::Lanes::<V>::rounded(at_horizon) / (horizon * horizon),
        }
    }

    /// Of the static modes, only the monopole falls as slowly as 1/r.
    fn wave_factor(self, l: i32, omega: f64) -> f64 {
        f64::from(omega != 0.0 || l == 0)
    }

    /// Dipole radiation, with the redshift at periastron, less what a mass holds back.
    fn nominal_flux(self, orbit: &Orbit, frequency: f64) -> f64 {
        let (p, e, cube) = (orbit.p.hi, orbit.e.hi, |value: f64| value * value * value);
        redshift_at_periastron(orbit) * p * p * cube(frequency) * cube((1.0 - e * e).sqrt()) / 3.0
            * self.share_of_flux(orbit)
    }

    fn weak_field(self, p: f64, _: f64) -> WeakField {
        WeakField { torque_per_frequency: 1.0 / (3.0 * p), eccentric_excess: 0.5 }
    }

    fn unhindered_flux(self, periastron: Dd) -> f64 {
        UNHINDERED_FLUX / periastron.hi.powi(2)
    }
}
