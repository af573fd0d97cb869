//! What a program that embeds the solver relies on: progress, cancellation, threads, `flush` and errors.

use std::path::{Path, PathBuf};

use kerr_self_force::{Error, IscoMethod, Monitor, Orbit, Precision, Solver};

fn files(cache: &Path) -> Vec<PathBuf> {
    let scopes = cache.read_dir().unwrap().map(|scope| scope.unwrap().path());
    scopes.flat_map(|scope| scope.read_dir().unwrap().map(|file| file.unwrap().path())).collect()
}

fn count(cache: &Path, stage: &str) -> usize {
    files(cache).iter().filter(|path| path.file_name().unwrap().to_str().unwrap().starts_with(stage)).count()
}

#[test]
fn a_cancelled_call_keeps_its_modes_and_spoils_no_later_result() {
    let (cache, monitor) = (tempfile::tempdir().unwrap(), Monitor::new());
    let (solver, orbit) = (Solver::new().cache(cache.path()).unwrap(), Orbit::new(0.9, 10.0, 0.7).unwrap());
    // Left to itself this call would take many minutes.
    let watched = solver.clone().l_max(200).threads(1).unwrap().monitor(&monitor);
    let outcome = std::thread::scope(|scope| {
        let call = scope.spawn(|| watched.self_force(&orbit, &[1.0]));
        while monitor.progress() == 0.0 && !call.is_finished() {
            std::thread::yield_now();
        }
        monitor.cancel();
        call.join().unwrap()
    });
    assert!(matches!(outcome, Err(Error::Cancelled)), "{outcome:?}");
    assert!(monitor.is_cancelled() && monitor.progress() < 0.5);
    solver.flush();
    assert!(count(cache.path(), "homogeneous") > 0 && count(cache.path(), "mode_sum") == 0);

    let resumed = solver.clone().l_max(12).self_force(&orbit, &[1.0]).unwrap();
    assert_eq!(resumed, Solver::new().l_max(12).self_force(&orbit, &[1.0]).unwrap());
    assert_eq!(solver.take_warnings(), [""; 0]);
}

#[test]
fn a_cancelled_monitor_stops_every_kind_of_call() {
    let (monitor, orbit) = (Monitor::new(), Orbit::new(0.0, 10.0, 0.0).unwrap());
    let solver = Solver::new().monitor(&monitor);
    monitor.clone().cancel();
    for error in [
        solver.self_force(&orbit, &[]).err(),
        solver.fluxes(&orbit).err(),
        solver.mode(&orbit, 2, 2, 0).err(),
        solver.regularization(&orbit, 0.0, 2).err(),
        solver.fluxes_of_each(&[orbit; 3], drop).err(),
        solver.isco_shift(0.0, IscoMethod::Direct).err(),
        solver.isco_shift(0.0, IscoMethod::Curves).err(),
    ] {
        assert!(matches!(error, Some(Error::Cancelled)), "{error:?}");
    }
    assert_eq!(monitor.progress(), 0.0);
}

#[test]
fn progress_runs_from_zero_to_one_and_changes_no_result() {
    let (monitor, orbit) = (Monitor::new(), Orbit::new(0.5, 10.0, 0.3).unwrap());
    assert_eq!(monitor.progress(), 0.0);
    let force = Solver::new().monitor(&monitor).self_force(&orbit, &[0.0]).unwrap();
    assert_eq!(monitor.progress(), 1.0);
    assert_eq!(force, Solver::new().self_force(&orbit, &[0.0]).unwrap());
}

#[test]
fn after_a_flush_every_file_is_in_place() {
    let cache = tempfile::tempdir().unwrap();
    let solver = Solver::new().cache(cache.path()).unwrap();
    for p in 10..20 {
        solver.fluxes(&Orbit::new(0.5, f64::from(p), 0.1).unwrap()).unwrap();
        solver.flush();
        assert!(files(cache.path()).iter().all(|path| path.extension().unwrap() == "h5"));
        assert_eq!(count(cache.path(), "mode_sum"), p as usize - 9);
    }
}

#[test]
fn the_number_of_threads_is_checked_and_changes_no_result() {
    for threads in [0, 4097] {
        let message = Solver::new().threads(threads).unwrap_err().to_string();
        assert_eq!(message, format!("threads = {threads} is not allowed: it must be from 1 to 4096"));
    }
    let orbit = Orbit::new(0.9, 10.0, 0.2).unwrap();
    let [one, five] =
        [1, 5].map(|threads| Solver::new().threads(threads).unwrap().self_force(&orbit, &[2.0]).unwrap());
    assert_eq!(one, five);
}

/// Across so wide an orbit, a solution of this degree grows beyond the range of an `f64`.
#[test]
fn a_numerical_error_names_its_orbit_and_mode() {
    let orbit = Orbit::new(0.9, 10.0, 0.95).unwrap();
    let Err(Error::Numerical(error)) = Solver::new().precision(Precision::Double).mode(&orbit, 200, -2, 1)
    else {
        panic!("the mode was solved");
    };
    let mode = error.mode().unwrap();
    assert_eq!((error.orbit(), mode.l, mode.m, mode.n), (orbit, 200, -2, 1));
    assert!(error.to_string().ends_with("for the mode (l, m, n) = (200, -2, 1)"), "{error}");
}
