//! Results with realistic shapes and sizes but no physics, for the tests of this module.

use std::f64::consts::{PI, TAU};

use super::RunRecord;
use crate::driver::results::{Fluxes, IscoShift, LModes, SelfForce};
use crate::engine::StageCount;
use crate::job::{Calculations, Job, from_text};
use crate::numerics::{Dd, Precision};
use crate::physics::force::along_orbit::ForceSample;
use crate::physics::isco::paths::{IscoPath, PathPoint};
use crate::physics::orbit::{Orbit, checked_separatrix};
use crate::physics::singular::Parameters;
use crate::quantities::{
    Channels, Coefficients, Components, Convergence, Estimate, Flux, IscoMethod, Sides, Split,
};

const L_MAX: u32 = 30;
const ORDER: usize = 3;

pub fn job(calculations: Calculations) -> Job {
    Job {
        name: "<script>x</script>".to_owned(),
        text: "# χ & </pre><script>y</script>\ntolerance: 1e-6\n".to_owned(),
        overrides: vec!["l_max=auto".to_owned()],
        calculations,
        ..from_text("", "orbits: [{a: 0, p: 10, e: 0}]", &[]).unwrap()
    }
}

pub fn run(reused: u64) -> RunRecord {
    let count = StageCount { computed: 12_345, reused, seconds: 0.25 };
    let stages = vec![("geodesic", StageCount::default()), ("homogeneous", count), ("mode_sum", count)];
    RunRecord { origin: "job.yaml".to_owned(), stages, seconds: 0.5, threads: 2, ..RunRecord::default() }
}

pub fn chi(count: usize) -> Vec<Dd> {
    (0..count).map(|index| Dd::TAU * index as f64 / count as f64).collect()
}

/// A number that fills both words.
fn full(value: f64) -> Dd {
    Dd::exact(3.0 * value) / 3.000_000_1
}

fn estimate(value: f64) -> Estimate {
    Estimate::new(full(value), 1.234e-7 * value.abs())
}

fn convergence(precision: Precision) -> Convergence {
    Convergence { l_max: L_MAX, precision, achieved: 3.21e-7, limited_by: None }
}

pub fn fluxes(orbit: Orbit, precision: Precision) -> Fluxes {
    let (a, p, e) = (orbit.a.hi, orbit.p.hi, orbit.e.hi);
    let (size, omega) = (0.3 * p.powi(-4) * (1.0 + e * e - 0.2 * a), p.powf(-1.5));
    let flux = |size: f64| Flux { infinity: full(size), horizon: full(-0.03 * size), error: 1e-11 * size };
    let widest = (80.0 * e) as i32;
    let line = |n: i32| {
        let height = size * (-f64::from(n - 1).abs() * if n < 1 { 2.0 } else { 0.5 }).exp();
        (n, [height, 0.02 * height.powf(1.1) * f64::from(n - 2).signum()])
    };
    Fluxes {
        orbit,
        energy: full(0.96),
        angular_momentum: full(p.sqrt()),
        carter: Dd::ZERO,
        carter_flux: Flux::default(),
        rates: Default::default(),
        omega_theta: full(omega),
        omega_r: full(0.7 * omega),
        omega_phi: full(omega),
        energy_flux: flux(size),
        angular_momentum_flux: flux(size / omega),
        convergence: Convergence {
            achieved: 1e-7 * (4.0 + 3.0 * (50.0 * p + e).sin()),
            ..convergence(precision)
        },
        flux_by_l: (0..=L_MAX as i32)
            .map(|l| Sides { outer: size * 0.3f64.powi(l), inner: -size * 0.1f64.powi(l + 1) })
            .collect(),
        flux_by_harmonic: (-widest / 3..=widest)
            .map(line)
            .map(|(n, flux)| ((0, n), Sides::from_array(flux)))
            .collect(),
    }
}

fn sample(orbit: Orbit, chi: Dd) -> ForceSample {
    let (a, p, e) = (orbit.a.hi, orbit.p.hi, orbit.e.hi);
    let (sin, cos) = chi.hi.sin_cos();
    let r = p / (1.0 + e * cos);
    let (even, odd) = (r.powi(-4) * (1.0 - 0.4 * a), e * sin * r.powi(-3) / 10.0);
    let split =
        |first: f64, second: f64| Split { conservative: estimate(first), dissipative: estimate(second) };
    let field = |r: f64| -0.1 * r.powi(-2);
    ForceSample {
        chi,
        t: chi * p.powf(1.5),
        r: full(r),
        phi: chi / (1.0 - (5.5 - 3.0 * a) / p).sqrt(),
        field: split(field(r), odd * 9.0),
        f_t: split(-0.1 * odd, 0.4 * even),
        f_r: split(0.1 * even, odd),
        f_phi: split(-3.0 * odd, -11.0 * even),
        mass_change: split(field(p / (1.0 + e)) - field(r), -odd * 9.0),
        theta: Dd::PI * 0.5,
        ..Default::default()
    }
}

fn power_law(l: u32) -> f64 {
    let l = f64::from(l);
    1e-3 / ((2.0 * l - 1.0) * (2.0 * l + 3.0)) + 4e-3 / (l + 1.0).powi(4)
}

pub fn self_force(orbit: Orbit, chi: &[Dd], precision: Precision) -> SelfForce {
    let (points, odd) = if orbit.is_circular() { (1, 0.0) } else { (17, 1.0) };
    let (conservative, dissipative) = ([9.0, 0.1 * odd, -1.0, 3.0 * odd, 0.0], [odd, 0.1, odd, -3.0, 0.0]);
    let modes = |sizes, fall: f64| Components::from_array(sizes).map(|size: f64| full(size * fall));
    let floor = if precision == Precision::Double { 1e-18 } else { 1e-35 };
    let exponential = |l: u32| 1e-3 * 0.07f64.powi(l as i32) + floor * (1.5 + f64::from(l * l).sin());
    let orders = (0..=ORDER).map(|n| modes(conservative, 1e-3 * 10f64.powi(n as i32 - 1))).collect();
    SelfForce {
        fluxes: fluxes(orbit, precision),
        samples: chi.iter().map(|&chi| sample(orbit, chi)).collect(),
        energy_balance: 3e-11 * (7.0 * orbit.p.hi + 90.0 * orbit.e.hi).sin(),
        angular_momentum_balance: -2e-12 * orbit.a.hi,
        curve: (0..=256).map(|index| sample(orbit, Dd::exact(TAU * f64::from(index) / 256.0))).collect(),
        carter_balance: 0.0,
        map: Vec::new(),
        grid: Default::default(),
        l_modes: LModes {
            chi_theta: vec![Dd::ZERO],
            chi: (0..points).map(|index| Dd::exact(PI * index as f64 / 16.0)).collect(),
            values: (0..=L_MAX)
                .map(|l| {
                    vec![
                        Channels::new(modes(conservative, power_law(l)), modes(dissipative, exponential(l)));
                        points
                    ]
                })
                .collect(),
            parameters: vec![Parameters { jump: modes(conservative, 0.0), orders }; points.div_ceil(2)],
            order: ORDER,
        },
    }
}

pub fn isco_shift(a: Dd, method: IscoMethod) -> IscoShift {
    let r_isco = checked_separatrix(a, Dd::ZERO, Dd::ONE).unwrap();
    let r = r_isco.hi;
    let force =
        Coefficients { f0_r: 0.2 / r.powi(4), f1_r: 1.0 / r.powi(4), f1_t: 0.7 / (r * r), f1_phi: -0.7 / r };
    let path = |label, power: i32| {
        let point = |step: f64| {
            let (distance, residuals) =
                (0.04 * step, force.map(|f| 1e-4 * f * f64::from(power - 2) * step * step));
            let coefficients = Coefficients::from_fn(|of| force[of] * (1.0 - 0.01 * step) + residuals[of]);
            PathPoint {
                p: r + distance,
                distance,
                e: distance.powi(power),
                coefficients,
                residuals: Some(residuals),
            }
        };
        let curve = (0..=40).map(|step| point(f64::from(step) / 4.0)).collect();
        IscoPath { label, points: (2..=10).map(|step| point(step.into())).collect(), curve }
    };
    let direct = method == IscoMethod::Direct;
    let paths = [path("p = r_isco + 3e", 1), path("p = r_isco + √e", 2), path("p = r_isco + ∛e", 3)];
    let shift = |value: f64| Estimate::new(full(value), if direct { 3e-7 } else { 4e-3 });
    IscoShift {
        a,
        r_isco,
        omega_isco: full(1.0 / (r.powf(1.5) + a.hi)),
        f0_r: estimate(force.f0_r),
        f1_r: estimate(force.f1_r),
        f1_t: estimate(force.f1_t),
        f1_phi: estimate(force.f1_phi),
        delta_r: shift(0.7 / r - 0.25),
        delta_omega_over_omega: shift(0.031 - 0.5 / r.powi(3)),
        method,
        convergence: convergence(Precision::Double),
        l_modes: (0..=L_MAX)
            .filter(|_| direct)
            .map(|l| force.map(|f| full(1e3 * f * power_law(l))))
            .collect(),
        parameters: (0..=ORDER).filter(|_| direct).map(|_| force.map(full)).collect(),
        order: ORDER,
        paths: paths.into_iter().filter(|_| !direct).collect(),
    }
}
