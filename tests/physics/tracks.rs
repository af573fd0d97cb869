//! What the tests of inspirals share.

use kerr_self_force::{Estimate, Evolution, Inspiral, InspiralMethod, Keep, Solver};

pub fn value(estimate: Estimate) -> f64 {
    estimate.value.to_f64()
}

pub fn column(inspiral: &Inspiral, name: &str) -> Vec<f64> {
    inspiral.table().part("inspiral").unwrap().reals(name).unwrap().to_vec()
}

/// The value and the error of a column in the last row.
pub fn end(inspiral: &Inspiral, name: &str) -> [f64; 2] {
    let table = inspiral.table();
    [name, &format!("{name}_err")].map(|name| table.reals(name).unwrap()[0])
}

pub fn self_forced(epsilon: f64) -> Evolution {
    Evolution::new(epsilon).method(InspiralMethod::SelfForced)
}

/// A solver whose inspirals share their orbits.
pub fn with_cache() -> (Solver, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    (Solver::new().keep(Keep::Results).cache(folder.path()).unwrap(), folder)
}

/// Each column of `trial` is within both bars of that of `truth`, in every row.
#[track_caller]
pub fn assert_agree(trial: &Inspiral, truth: &Inspiral, names: &[&str]) {
    for name in names {
        let [values, errors] =
            [name, &*format!("{name}_err")].map(|name| [trial, truth].map(|of| column(of, name)));
        for row in 0..values[0].len() {
            let (miss, bars) = ((values[0][row] - values[1][row]).abs(), errors[0][row] + errors[1][row]);
            assert!(miss <= bars, "{name} in row {row} from {}: {miss:e} against {bars:e}", trial.start);
        }
    }
}
