//! A program written against the release 5a8efc6, which uses every item that it added to the API of `released_api.rs`.
//! It compiles there too. Never edit it: a later release adds a file of its own.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};

use kerr_self_force::{
    Attribute, Column, DoubleDouble, Ending, Error, Estimate, Evolution, Fluxes, ForceInterpolant,
    ForceSample, Inspiral, InspiralMethod, InspiralMotion, InspiralPoint, IscoMethod, Keep, Limit, MAX_L,
    MAX_ORDER, MAX_THREADS, ModeLabel, Monitor, NumericalError, Orbit, OrbitError, OrbitalConstants,
    OrbitalRates, Place, Precision, RadialValue, RegularizationParameters, SelfForce, SingleMode,
    SingularSeries, Solver, State, Table, Worldline, separatrix,
};
use serde_json::json;

type Outcome = Result<(), Box<dyn std::error::Error>>;

fn number(text: &str) -> DoubleDouble {
    text.parse().unwrap()
}

fn is_near(value: DoubleDouble, expected: f64, allowed: f64) -> bool {
    (value.to_f64() - expected).abs() <= allowed
}

fn names(table: &Table) -> String {
    table.columns.iter().map(|(name, _)| format!("{name} ")).collect()
}

/// A solver that is quick even without optimization.
fn rough() -> Solver {
    Solver::new().tolerance(1e-1).l_max(8)
}

/// Compiles only if each type has the traits that follow it, and the auto traits.
macro_rules! has_traits {
    ($($type:ty: [$($bounds:tt)+];)+) => {$(const _: fn() = || {
        fn check<T: $($bounds)+ + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
        check::<$type>();
    };)+};
}

has_traits! {
    Attribute: [Clone + PartialEq];
    Column: [Clone + PartialEq];
    DoubleDouble: [From<f64> + std::fmt::UpperExp];
    Ending: [Copy + Eq + Display];
    Evolution: [Copy + PartialEq];
    ForceInterpolant: [Clone];
    Inspiral: [Clone + PartialEq];
    InspiralMethod: [Copy + Default + Eq];
    InspiralMotion: [Copy + PartialEq];
    InspiralPoint: [Copy + PartialEq];
    Keep: [Copy + Default + Eq];
    ModeLabel: [Copy + Eq + Display];
    Monitor: [Clone + Default];
    OrbitalConstants: [Copy + PartialEq];
    OrbitalRates: [Copy + Default + PartialEq];
    Place: [Copy + PartialEq];
    RadialValue: [Copy + PartialEq];
    RegularizationParameters: [Clone + PartialEq];
    SingularSeries: [Clone + PartialEq];
    Solver: [Clone];
    State: [Copy + PartialEq];
    Table: [Clone + Default + PartialEq];
    Worldline: [Clone];
}

#[test]
fn numbers_and_limits() {
    let tenth: Option<DoubleDouble> = DoubleDouble::from_shortest_decimal(0.1);
    assert_eq!((tenth, DoubleDouble::from(0.1).parts()), (Some(number("0.1")), (0.1, 0.0)));
    assert_eq!(format!("{:.2E}", number("1500")), "1.50E3");
    let limits: (u32, u32, usize, i32, i32) =
        (MAX_L, MAX_ORDER, MAX_THREADS, SingleMode::MAX_K, SingleMode::MAX_N);
    assert!(limits.0 >= 200 && limits.1 >= 16 && limits.2 >= 4096 && limits.3 >= 1000 && limits.4 >= 10_000);
    assert!(Limit::BetweenOrbits.to_string().contains("between orbits"));
}

#[test]
fn inclined_orbits() -> Result<(), OrbitError> {
    let orbit = Orbit::inclined(0.0, 10.0, 0.25, -0.5)?;
    let [a, p, e, x] = ["0", "10", "0.25", "-0.5"].map(number);
    assert_eq!((Orbit::precise_inclined(a, p, e, x)?, orbit.x()), (orbit, x));
    assert!(is_near(orbit.separatrix(), 6.5, 1e-15) && separatrix(a, e, x)? == orbit.separatrix());
    assert_eq!(orbit.to_string(), "(a, p, e, x) = (0, 10, 0.25, -0.5)");
    assert_eq!(json!(orbit), json!({"a": "0", "p": "10", "e": "0.25", "x": "-0.5"}));
    assert_eq!(Orbit::inclined(0.0, 10.0, 0.0, 2.0), Err(OrbitError::InclinationOutOfRange(number("2"))));
    assert!(
        matches!(Orbit::inclined(0.0, 6.0, 0.25, -0.5), Err(OrbitError::Unstable { x: own, .. }) if own == x)
    );
    Ok(())
}

#[test]
fn worldlines() -> Result<(), Error> {
    let given = Orbit::inclined(0.0, 10.0, 0.0, 0.6)?;
    let worldline = Worldline::new(&given);
    let constants = worldline.constants();
    let OrbitalConstants { orbit, energy, angular_momentum, carter, omega_r, omega_theta, omega_phi, .. } =
        constants;
    let OrbitalConstants { upsilon_r, upsilon_theta, upsilon_phi, gamma, .. } = constants;
    assert!(orbit == given && is_near(energy * energy, 6.4 / 7.0, 1e-15));
    assert!(is_near(angular_momentum * angular_momentum + carter, 100.0 / 7.0, 1e-13));
    for (in_time, in_mino_time) in
        [(omega_r, upsilon_r), (omega_theta, upsilon_theta), (omega_phi, upsilon_phi)]
    {
        assert!(is_near(in_time * gamma, in_mino_time.to_f64(), 1e-14));
    }

    let start = ["7", "0", "0", "1"].map(number);
    let state = worldline.clone().starting_at(start)?.state(Place::Time(start[0]))?;
    let State { mino_time, chi, chi_theta, t, r, theta, phi, velocity, .. } = state;
    assert!(
        [mino_time, chi, chi_theta, t - 7.0, r - 10.0, phi - 1.0]
            .iter()
            .all(|&zero| is_near(zero, 0.0, 1e-20))
    );
    let [ut, ..]: [DoubleDouble; 4] = velocity;
    assert!(is_near(theta, 0.6_f64.asin(), 1e-15) && is_near(ut * ut, 10.0 / 7.0, 1e-15));
    let quarter = worldline.state(Place::Phases(0.0.into(), FRAC_PI_2.into()))?;
    let later = worldline.state(Place::MinoTime((0.25 * TAU / upsilon_theta.to_f64()).into()))?;
    assert!(is_near(quarter.theta, FRAC_PI_2, 1e-15) && is_near(later.theta, FRAC_PI_2, 1e-15));

    assert!(
        names(&Table::of_states(&[state]))
            .starts_with("mino_time chi chi_theta t r theta phi ut ur utheta uphi ")
    );
    let mut table = Table::default();
    table.append(Table::of_constants(&[constants]));
    table.append(Table::of_constants(&[constants]));
    assert_eq!(table.reals("r_min"), Some(&[10.0, 10.0][..]));
    Ok(())
}

#[test]
fn inclined_fluxes_and_their_tables() -> Result<(), Error> {
    let (solver, orbit) = (Solver::new().tolerance(1e-9).l_max(3), Orbit::inclined(0.0, 10.0, 0.0, 0.6)?);
    let fluxes = solver.fluxes(&orbit)?;
    let Fluxes { carter, omega_theta, carter_flux, rates, .. } = fluxes;
    assert!(is_near(carter, 64.0 / 7.0, 1e-13) && is_near(omega_theta * omega_theta, 1e-3, 1e-18));
    let OrbitalRates { p, e, x, .. } = rates;
    assert!(carter_flux.total().value.to_f64() > 0.0 && p.value.to_f64() < 0.0);
    assert!(is_near(e.value, 0.0, e.error) && is_near(x.value, 0.0, x.error));
    let shortfall: Option<String> = solver.shortfall(&fluxes);
    assert!(shortfall.is_some_and(|sentence| sentence.contains("l_max")));

    let table: Table = fluxes.table();
    assert!(
        names(&table).starts_with("a p e E L Omega_r Omega_phi l_max Edot_inf Edot_hor Ldot_inf Ldot_hor ")
    );
    assert_eq!(table.reals("xdot"), Some(&[x.value.to_f64()][..]));
    let by_l: &Table = table.part("spectrum_by_l").unwrap();
    assert!(by_l.columns.contains(&("l".to_owned(), Column::Integers(vec![0, 1, 2, 3]))));
    let Table { attributes, columns, parts, .. } = table;
    let _: Vec<(String, Attribute)> = attributes;
    assert!(columns.contains(&("x".to_owned(), Column::Reals(vec![0.6]))));
    assert!(
        parts.iter().any(|(name, part)| name == "spectrum_by_harmonic" && part.reals("Edot_hor").is_some())
    );
    assert_ne!(Column::Complexes(vec![[1.0, 0.0]]), Column::Reals(vec![1.0]));
    assert_ne!(
        [Attribute::Real(1.0), Attribute::Integer(1_i64)],
        [0, 1].map(|_| Attribute::Text("1".to_owned()))
    );
    Ok(())
}

#[test]
fn forces_on_the_torus_and_anywhere() -> Outcome {
    let (folder, orbit) = (tempfile::tempdir()?, Orbit::inclined(0.0, 20.0, 0.0, 0.99)?);
    let solver = rough().threads(2)?.cache(folder.path())?;
    let force = solver.self_force_on_torus(&orbit, &[0.0], &[1.0, 2.0])?;
    assert_eq!(
        solver.self_force_on_torus_precise(&orbit, &[number("0")], &[number("1"), number("2")])?,
        force
    );
    let SelfForce { carter_balance, ref samples, .. } = force;
    let ForceSample { chi, chi_theta, theta, f_theta, .. } = samples[0];
    assert!(carter_balance.abs() < 1e-3 && chi_theta == number("1") && theta.to_f64() < FRAC_PI_2);
    assert!(f_theta.dissipative.value.to_f64() < 0.0);
    let parts = ["self_force", "l_modes", "regularization", "spectrum_by_l", "spectrum_by_harmonic"];
    assert!(parts.iter().all(|name| force.table().part(name).is_some()));

    let anywhere: ForceInterpolant = force.interpolant();
    let restored = ForceInterpolant::from_json(&anywhere.to_json())?;
    assert_eq!(restored.samples(&[Place::Phases(chi, chi_theta)])?, samples[..1]);
    let at_times = solver.self_force_at_times(&orbit, &[50.0])?;
    let delayed =
        anywhere.starting_at(["10", "0", "0", "0"].map(number))?.table(&[Place::Time(number("60"))])?;
    assert!(is_near(at_times.samples[0].theta, delayed.reals("theta").unwrap()[0], 1e-15));
    assert!(matches!(ForceInterpolant::from_json("{}"), Err(Error::Input(reason)) if !reason.is_empty()));
    Ok(())
}

#[test]
fn modes_at_any_point() -> Result<(), Error> {
    let (l, m, k, n): (u32, i32, i32, i32) = (1, 0, 1, 0);
    let solver = Solver::new().precision(Precision::Double);
    let mode = solver.inclined_mode(&Orbit::inclined(0.0, 10.0, 0.0, 0.6)?, l, m, k, n)?;
    let RadialValue { value, derivative, .. } = mode.r_plus(1e9)?;
    assert!(is_near(value.modulus().value, 1e-9, 1e-15));
    assert!(is_near(derivative.modulus().value, 1e-9 * mode.omega.to_f64(), 1e-15));
    assert!(is_near(mode.r_minus(2.0 + 1e-9)?.value.modulus().value, 0.5, 1e-8));
    assert!(is_near(mode.s(0.0)?, (1.5 / TAU).sqrt(), 1e-15));
    Ok(())
}

/// Compiles only if a failure still says where it happened.
const _: fn(NumericalError) -> Orbit = |error| {
    let _: Option<(u32, [i32; 3])> = error.mode().map(|ModeLabel { l, m, k, n, .. }| (l, [m, k, n]));
    error.orbit()
};

#[test]
fn regularization_parameters() -> Result<(), Error> {
    let (solver, orbit) = (Solver::new(), Orbit::new(0.0, 10.0, 0.0)?);
    let parameters = solver.regularization(&orbit, 1.0, 1)?;
    assert_eq!(solver.regularization_on_torus(&orbit, 1.0, 0.0, 1)?, parameters);
    let each: Vec<RegularizationParameters> =
        solver.regularization_at_each(&orbit, &[["1", "0"].map(number)], 1)?;
    assert_eq!(Table::of_parameters(&each).reals("F_r").map(<[f64]>::len), Some(3));
    let RegularizationParameters { chi, chi_theta, field, f_t, f_r, f_theta, f_phi, .. } = parameters;
    assert_eq!([chi, chi_theta], ["1", "0"].map(number));
    assert!([&field, &f_t, &f_theta, &f_phi].iter().all(|series| is_near(series.a, 0.0, 1e-20)));
    let SingularSeries { a, ref d, .. } = f_r;
    let orders: &Vec<Estimate> = d;
    assert!(is_near(a * a, 0.7 / 0.64 * 1e-4, 1e-18));
    assert!(is_near(f_r.l_mode(1), (orders[0].value + orders[1].value / 5.0).to_f64(), 1e-17));
    Ok(())
}

#[test]
fn sweeps_and_monitors() -> Outcome {
    let (folder, monitor, orbits) = (tempfile::tempdir()?, Monitor::new(), [Orbit::new(0.0, 10.0, 0.0)?]);
    let solver = rough().keep(Keep::Results).monitor(&monitor).cache(folder.path())?;
    let fluxes: Vec<Result<Fluxes, NumericalError>> = solver.fluxes_of_each(&orbits, |fluxes| fluxes)?;
    assert_eq!(fluxes, [Ok(solver.clone().keep(Keep::Modes).fluxes(&orbits[0])?)]);
    assert_eq!(solver.self_force_of_each(&orbits, |force| force.fluxes.orbit)?, [Ok(orbits[0])]);
    let shift = solver.isco_shift_of_each(&[number("0")], IscoMethod::Direct, |shift| shift)?.remove(0)?;
    assert!(solver.isco_shortfall(&shift).is_none() && shift.table().reals("delta_r").is_some());
    solver.flush();
    assert_eq!(folder.path().read_dir()?.count(), 2);

    let warnings: Vec<String> = monitor.take_warnings();
    assert!(warnings.is_empty() && monitor.progress() == 1.0_f64 && !monitor.is_cancelled());
    monitor.cancel();
    assert!(matches!(solver.fluxes(&orbits[0]), Err(Error::Cancelled)));
    assert_eq!(
        [Error::Threads, Error::Output].map(|kind| kind("why".to_owned()).to_string().contains("why")),
        [true; 2]
    );
    Ok(())
}

#[test]
fn adiabatic_inspirals() -> Result<(), Error> {
    let (solver, orbit) = (Solver::new().tolerance(1e-2), Orbit::new(0.0, 20.0, 0.0)?);
    let evolution = Evolution::new(0.1).method(InspiralMethod::Adiabatic).samples(3).until_p(19.0);
    let inspiral = solver.inspiral(&orbit, &evolution.until_t(1e9).until_p_above_separatrix(1.0))?;
    assert!(solver.inspiral_shortfall(&inspiral).is_none() && inspiral.table().part("outline").is_some());
    let InspiralPoint { t, p, e, x, motion, .. } = *inspiral.end();
    assert_eq!([p, e, x].map(|estimate| estimate.value), ["19", "0", "1"].map(number));
    let InspiralMotion::Adiabatic { phi_r, phi_theta, phi_phi, .. } = motion else { panic!() };
    assert!(phi_r.value < phi_theta.value && is_near(phi_phi.value / t.value, 19.5_f64.powf(-1.5), 1e-4));
    let Inspiral { start, points, ended_by, orbits, convergence, warnings, .. } = inspiral;
    let _: (&Vec<InspiralPoint>, &Vec<Orbit>, &Vec<String>) = (&points, &orbits, &warnings);
    assert!(start == orbit && points.len() == 3 && ended_by == Ending::P && convergence.achieved <= 1e-2);
    assert_eq!([Ending::Time, Ending::Separatrix].map(|end| end.to_string()), ["t", "p_above_separatrix"]);

    let steady = |orbit: &Orbit| Ok([1e-6, 1e-6 * orbit.p().to_f64().powf(1.5), 0.0]);
    let driven = solver.inspiral_with_fluxes(&orbit, &Evolution::new(0.0).until_p(19.0), steady)?;
    let energy = |p: f64| (p - 2.0) / (p * (p - 3.0)).sqrt();
    assert!(is_near(driven.end().t.value * 1e-6 / (energy(20.0) - energy(19.0)), 1.0, 1e-2));
    let refused = solver.inspiral_with_fluxes(&orbit, &evolution, |_| Err("none".to_owned()));
    assert!(matches!(refused, Err(Error::Input(reason)) if reason == "none"));
    Ok(())
}

#[test]
#[cfg_attr(not(optimized), ignore = "takes minutes without optimization")]
fn self_forced_inspirals() -> Result<(), Error> {
    let evolution =
        Evolution::new(0.1).method(InspiralMethod::SelfForced).conservative(false).dissipative(true);
    let inspiral = rough().inspiral(&Orbit::new(0.0, 30.0, 0.0)?, &evolution.until_t(500.0))?;
    let InspiralMotion::SelfForced { r, phi, mu, .. } = inspiral.end().motion else { panic!() };
    assert!(
        r.value < number("30")
            && is_near(phi.value, 500.0 * 30_f64.powf(-1.5), 1e-2)
            && is_near(mu.value, 1.0, 1e-4)
    );
    assert!(inspiral.table().part("gaps").is_some());
    Ok(())
}

#[cfg(feature = "reports")]
mod jobs {
    use kerr_self_force::{Job, Run, read_results, text};

    use super::*;

    has_traits! {
        Job: [Clone];
        Run: [Clone];
    }

    #[test]
    fn run_and_are_read_back() -> Outcome {
        let (folder, overrides) = (tempfile::tempdir()?, ["spins=0".to_owned(), "tolerance=1e-2".to_owned()]);
        for job in
            [Job::load("isco-shift.yaml", &overrides)?, Job::from_text("own", "spins: 0.5", &overrides)?]
        {
            let Run { tables, record, failure, .. } = Solver::new().run_job(&job, Some(folder.path()))?;
            let (stored, its_record): (Table, Option<String>) = read_results(folder.path(), true)?;
            assert_eq!((stored.part("isco_shift"), its_record), (tables.part("isco_shift"), Some(record)));
            assert!(stored.attributes.contains(&("tolerance".to_owned(), Attribute::Real(1e-2))));
            assert_eq!(failure, None::<String>);
        }
        Ok(())
    }

    #[test]
    fn share_their_readers() -> Result<(), Error> {
        assert_eq!([text::decimal("a", "9/10")?, text::time("t", "1e3")?], ["0.9", "1000"].map(number));
        assert!(is_near(text::angle("chi", "pi/2")?, FRAC_PI_2, 0.0));
        assert_eq!(text::isco_method("curves")?, IscoMethod::Curves);
        assert_eq!(text::evolution("{epsilon: 0.1, until: {p: 7}}")?, Evolution::new(0.1).until_p(7.0));
        let solver: Solver = text::solver(&[("l_max", "3"), ("analysis", "fluxes"), ("keep", "results")])?;
        assert_eq!(solver.fluxes(&Orbit::new(0.0, 10.0, 0.0)?)?.convergence.l_max, 3);
        Ok(())
    }
}

#[cfg(feature = "archives")]
#[test]
fn archives() -> Result<(), Error> {
    use kerr_self_force::{is_archive, read_archive};

    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/format-1/eccentric/archive.h5");
    assert!(is_archive(path) && !is_archive(file!()));
    let archive: Table = read_archive(path)?;
    let is_amplitude =
        |(name, column): &(String, Column)| name == "C_plus" && matches!(column, Column::Complexes(_));
    assert!(archive.part("0").is_some_and(|orbit| orbit.columns.iter().any(is_amplitude)));
    Ok(())
}
