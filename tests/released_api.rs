//! A program written against the release 0a466e6, which uses every item of its API: types, fields, functions,
//! traits and auto traits. It compiles there too. Never edit it: a later release adds a file of its own.

use std::collections::{BTreeSet, HashSet};
use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::PathBuf;

use kerr_self_force::{
    Convergence, DoubleDouble, Error, Estimate, Flux, Fluxes, ForceSample, IscoMethod, IscoShift, Limit,
    ModeAmplitude, NumericalError, Orbit, OrbitError, ParseNumberError, Precision, SelfForce, SingleMode,
    Solver, Split,
};
use serde_json::json;

fn number(text: &str) -> DoubleDouble {
    text.parse().unwrap()
}

fn is_near(value: DoubleDouble, expected: f64, allowed: f64) -> bool {
    (value.to_f64() - expected).abs() <= allowed
}

/// Compiles only if each type has the traits that follow it, and the auto traits.
macro_rules! has_traits {
    ($($type:ty: [$($bounds:tt)+];)+) => {$(const _: fn() = || {
        fn check<T: $($bounds)+ + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
        check::<$type>();
    };)+};
}

has_traits! {
    Convergence: [Copy + PartialEq];
    DoubleDouble: [Copy + Default + PartialOrd + Display + std::fmt::LowerExp + serde::Serialize];
    DoubleDouble<f64>: [std::str::FromStr<Err = ParseNumberError> + std::iter::Sum];
    Error: [std::error::Error + From<OrbitError> + From<NumericalError>];
    Estimate: [Copy + Default + PartialEq + Display];
    Flux: [Copy + Default + PartialEq];
    Fluxes: [Clone + PartialEq];
    ForceSample: [Copy + Default + PartialEq];
    IscoMethod: [Copy + Default + Eq + serde::Serialize];
    IscoShift: [Clone + PartialEq];
    Limit: [Copy + Eq + Display];
    ModeAmplitude: [Copy + PartialEq];
    NumericalError: [std::error::Error + Clone + PartialEq];
    Orbit: [Copy + PartialEq + Display + serde::Serialize];
    OrbitError: [std::error::Error + Clone + PartialEq];
    ParseNumberError: [std::error::Error + Clone + Eq];
    Precision: [Copy + Ord + std::hash::Hash + Display + serde::Serialize];
    SelfForce: [Clone + PartialEq];
    SingleMode: [Clone + PartialEq];
    Solver: [Default];
    Split: [Copy + Default + PartialEq];
}

#[test]
fn double_doubles() {
    let (three, tenth) = (number("3"), number("0.1"));
    assert_eq!((three + three, three - three), (number("6"), DoubleDouble::default()));
    assert_eq!((three * three, three / three, -three), (number("9"), number("1"), number("-3")));
    assert_eq!([three + 1.0, three - 1.0, three * 2.0, three / 2.0], ["4", "2", "6", "1.5"].map(number));
    let mut sum: DoubleDouble = [three, three].into_iter().sum();
    sum += three;
    sum -= number("1");
    sum *= three;
    assert!(sum == number("24") && tenth < three);

    let (high, low): (f64, f64) = tenth.parts();
    assert_eq!((high, tenth.to_f64()), (0.1, 0.1));
    assert!((low + 5.551115123125783e-18).abs() < 1e-32);
    assert_eq!(format!("{tenth} {:.20e}", tenth / 3.0), "0.1 3.33333333333333333333e-2");
    assert_eq!(json!(tenth), json!("0.1"));
    let error: ParseNumberError = "ten".parse::<DoubleDouble>().unwrap_err();
    assert!(error.to_string().contains("ten"));
}

#[test]
fn settings() {
    let both = [Precision::DoubleDouble, Precision::Double];
    assert_eq!(BTreeSet::from(both).first(), Some(&Precision::Double));
    assert_eq!(HashSet::from(both).len(), 2);
    assert_eq!(both.map(|precision| precision.to_string()), ["double-double", "double"]);
    assert_eq!(json!(both), json!(["double-double", "double"]));
    assert_eq!(json!([IscoMethod::default(), IscoMethod::Curves]), json!(["Direct", "Curves"]));
    let limits =
        [Limit::Tail, Limit::Rounding, Limit::Truncation, Limit::Interpolation, Limit::Extrapolation];
    assert_eq!(HashSet::from(limits.map(|limit| limit.to_string())).len(), 5);
}

#[test]
fn orbits() -> Result<(), OrbitError> {
    let orbit = Orbit::new(0.9, 10.0, 0.2)?;
    assert_eq!(Orbit::precise(number("0.9"), number("10"), number("0.2"))?, orbit);
    assert_eq!([orbit.a(), orbit.p(), orbit.e()], ["0.9", "10", "0.2"].map(number));
    assert_eq!(orbit.to_string(), "(a, p, e) = (0.9, 10, 0.2)");
    assert_eq!(json!(orbit), json!({"a": "0.9", "p": "10", "e": "0.2"}));

    let refusal = |a, p, e| Orbit::new(a, p, e).unwrap_err();
    assert_eq!(refusal(1.0, 10.0, 0.0), OrbitError::NotSubExtremal(number("1")));
    assert_eq!(refusal(0.99999, 10.0, 0.0), OrbitError::NearlyExtremal(number("0.99999")));
    assert_eq!(refusal(0.0, 10.0, 1.0), OrbitError::Unbound(number("1")));
    assert_eq!(refusal(0.0, 10.0, -0.5), OrbitError::EccentricityOutOfRange(number("-0.5")));
    assert_eq!(refusal(0.0, 1e7, 0.0), OrbitError::TooWide(number("1e7")));
    let OrbitError::NotFinite { name, value, .. } = refusal(0.0, f64::INFINITY, 0.0) else { panic!() };
    assert_eq!((name, value), ("p", f64::INFINITY));
    let OrbitError::Unstable { a, p, e, separatrix, .. } = refusal(0.0, 6.0, 0.25) else { panic!() };
    assert_eq!([a, p, e], ["0", "6", "0.25"].map(number));
    assert!(is_near(separatrix, 6.5, 1e-15));
    Ok(())
}

#[test]
fn fluxes() -> Result<(), Error> {
    let circular = Orbit::new(0.0, 10.0, 0.0)?;
    let Fluxes {
        orbit,
        energy,
        angular_momentum,
        omega_r,
        omega_phi,
        energy_flux,
        angular_momentum_flux,
        convergence,
        ..
    } = Solver::default().tolerance(1e-9).fluxes(&circular)?;
    assert_eq!(orbit, circular);
    assert!(
        is_near(energy * energy, 6.4 / 7.0, 1e-15) && is_near(angular_momentum, 10.0 / 7_f64.sqrt(), 1e-15)
    );
    assert!(is_near(omega_phi * omega_phi, 1e-3, 1e-18) && is_near(omega_r * omega_r, 4e-4, 1e-18));
    let Flux { infinity, horizon, error, .. } = energy_flux;
    let Estimate { value, error: of_total, .. } = energy_flux.total();
    assert_eq!((value, of_total), (infinity + horizon, error));
    assert!(is_near(angular_momentum_flux.total().value * omega_phi, value.to_f64(), 2.0 * error));
    let Convergence { l_max, precision, achieved, limited_by, .. } = convergence;
    let _: (u32, f64, Option<Limit>) = (l_max, achieved, limited_by);
    assert!(l_max > 2 && precision == Precision::Double && achieved <= 1e-9 && limited_by.is_none());
    Ok(())
}

#[test]
fn forces() -> Result<(), Box<dyn std::error::Error>> {
    let (folder, orbit) = (tempfile::tempdir()?, Orbit::new(0.9, 10.0, 0.2)?);
    let solver: Solver = Solver::new().l_max(16).precision(Precision::Double).cache(folder.path())?;
    let force = solver.self_force(&orbit, &[0.0, 1.5])?;
    assert_eq!(solver.self_force_precise(&orbit, &[number("0"), number("1.5")])?, force);
    let warnings: Vec<String> = solver.take_warnings();
    assert!(warnings.is_empty() && format!("{solver:?}").starts_with("Solver"));
    drop(solver);
    assert_eq!(folder.path().read_dir()?.count(), 1);

    let SelfForce { fluxes, samples, energy_balance, angular_momentum_balance, .. } = force;
    let _: (&Vec<ForceSample>, f64, f64) = (&samples, energy_balance, angular_momentum_balance);
    assert!(
        fluxes.convergence.l_max == 16 && energy_balance.abs().max(angular_momentum_balance.abs()) < 1e-6
    );
    let Split { conservative, dissipative, .. } = samples[0].f_r;
    assert!(is_near(conservative.value, -4.177721373e-5, conservative.error + 1e-14));
    assert_eq!(samples[0].f_r.total().value, conservative.value + dissipative.value);
    assert!(format!("{conservative:.2}").starts_with("-4.18("));

    let ForceSample { chi, t, r, phi, field, f_t, f_phi, mass_change, .. } = samples[1];
    assert!(chi == number("1.5") && t > phi && is_near(r, 10.0 / (1.0 + 0.2 * 1.5_f64.cos()), 1e-14));
    assert!(f_t.dissipative.value.to_f64() > 0.0 && f_phi.dissipative.value.to_f64() < 0.0);
    let change = samples[0].field.total().value - field.total().value;
    assert!(is_near(change, mass_change.total().value.to_f64(), mass_change.total().error));
    Ok(())
}

#[test]
fn modes() -> Result<(), Error> {
    let (l, m, n): (u32, i32, i32) = (2, 2, 1);
    let SingleMode { omega, lambda, couplings, c_plus, c_minus, .. } =
        Solver::new().mode(&Orbit::new(0.9, 10.0, 0.5)?, l, m, n)?;
    assert!(omega.to_f64() > 0.0 && is_near(lambda, 6.0, 1e-2));
    let couplings: Vec<(u32, DoubleDouble)> = couplings;
    assert!(couplings[0].0 == 2 && is_near(couplings.iter().map(|&(_, b)| b * b).sum(), 1.0, 1e-15));
    assert!(is_near(c_plus.modulus().value, 3.840765008177e-2, 1e-13));
    let ModeAmplitude { re, im, error, exponent, .. } = c_minus;
    assert!(is_near(c_minus.modulus().value, re.to_f64().hypot(im.to_f64()), 1e-15));
    assert!(error < 1e-20_f64 && exponent == 0_i32);
    Ok(())
}

#[test]
fn isco_shifts() -> Result<(), Error> {
    for asked in [IscoMethod::Direct, IscoMethod::Curves] {
        let IscoShift {
            a,
            r_isco,
            omega_isco,
            f0_r,
            f1_r,
            f1_t,
            f1_phi,
            delta_r,
            delta_omega_over_omega,
            method,
            convergence,
            ..
        } = Solver::new().tolerance(1e-2).isco_shift(0.0, asked)?;
        assert!(a == number("0") && method == asked && convergence.achieved <= 1e-2);
        assert!(is_near(r_isco, 6.0, 1e-15) && is_near(omega_isco, 6_f64.powf(-1.5), 1e-16));
        assert!(is_near(delta_r.value, -0.1268353, delta_r.error + 1e-7));
        // Equations (105) and (96) of the paper, for a = 0.
        let [f0_r, f1_r, f1_t, f1_phi] = [f0_r, f1_r, f1_t, f1_phi].map(|estimate| estimate.value.to_f64());
        let shift = 216.0 * f0_r - 72.0 * f1_r + 72_f64.sqrt() * f1_t + 4.0 / 3_f64.sqrt() * f1_phi;
        assert!(is_near(delta_r.value, shift, 1e-12));
        assert!(is_near(delta_omega_over_omega.value, -shift / 4.0 - 9.0 * f0_r, 1e-12));
    }
    Ok(())
}

#[test]
fn errors() {
    let kind = |error: Error| match error {
        Error::Orbit(OrbitError::NotSubExtremal(a)) => format!("orbit {a}"),
        Error::OutOfRange { name, value, allowed, .. } => [name.to_owned(), value, allowed].join(" "),
        Error::Cache(reason) => format!("cache {}", String::is_empty(&reason)),
        Error::Numerical(error) => NumericalError::to_string(&error),
        _ => String::new(),
    };
    assert_eq!(kind(Solver::new().isco_shift(2.0, IscoMethod::Direct).unwrap_err()), "orbit 2");
    let orbit = Orbit::new(0.0, 10.0, 0.0).unwrap();
    assert!(kind(Solver::new().l_max(201).fluxes(&orbit).unwrap_err()).starts_with("l_max 201 from"));
    let file = tempfile::NamedTempFile::new().unwrap();
    assert_eq!(kind(Solver::new().cache(PathBuf::from(file.path())).unwrap_err()), "cache false");
}
