use std::collections::HashMap;

use kerr_self_force::{DoubleDouble, Estimate, ForceSample, Orbit, SelfForce, Solver, Split};

/// One line of a table in `tests/data`.
pub struct Row(HashMap<String, String>);

impl Row {
    pub fn text(&self, column: &str) -> &str {
        &self.0[column]
    }

    pub fn exact(&self, column: &str) -> DoubleDouble {
        self.text(column).parse().unwrap()
    }

    pub fn number(&self, column: &str) -> f64 {
        self.exact(column).to_f64()
    }

    pub fn orbit(&self) -> Orbit {
        let x = if self.0.contains_key("x") { self.exact("x") } else { 1.0.into() };
        Orbit::precise_inclined(self.exact("a"), self.exact("p"), self.exact("e"), x).unwrap()
    }

    /// Half a unit in the last digit that the column prints.
    pub fn rounding(&self, column: &str) -> f64 {
        let (digits, exponent) = self.text(column).split_once('e').unwrap_or((self.text(column), "0"));
        let places = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i32);
        if self.number(column) == 0.0 {
            0.0
        } else {
            0.5 * 10f64.powi(exponent.parse::<i32>().unwrap() - places)
        }
    }
}

pub fn table(name: &str) -> Vec<Row> {
    let path = format!("{}/tests/data/{name}.csv", env!("CARGO_MANIFEST_DIR"));
    csv::Reader::from_path(path).unwrap().deserialize().map(|row| Row(row.unwrap())).collect()
}

pub fn orbit(a: f64, p: f64, e: f64) -> Orbit {
    Orbit::new(a, p, e).unwrap()
}

pub fn distance(a: DoubleDouble, b: DoubleDouble) -> f64 {
    (a - b).to_f64().abs()
}

pub fn quantities(sample: &ForceSample) -> [(&'static str, Split); 5] {
    [
        ("Phi", sample.field),
        ("F_t", sample.f_t),
        ("F_r", sample.f_r),
        ("F_phi", sample.f_phi),
        ("F_theta", sample.f_theta),
    ]
}

pub fn parts(split: Split) -> [(&'static str, Estimate); 2] {
    [("cons", split.conservative), ("diss", split.dissipative)]
}

/// The force at χ = 0, π/2 and π, which must have met the solver's tolerance.
pub fn force_at_quarters(solver: &Solver, orbit: &Orbit) -> SelfForce {
    let pi: DoubleDouble = "3.141592653589793238462643383279503".parse().unwrap();
    let force = solver.self_force_precise(orbit, &[0.0, 0.5, 1.0].map(|fraction| pi * fraction)).unwrap();
    assert_eq!(force.fluxes.convergence.limited_by, None, "{orbit}: {:?}", force.fluxes.convergence);
    force
}

/// Both have the same points, at which every part of every quantity agrees within the two error bounds, plus `slack` times its
/// size. The size of the change of mass is that of Φ.
#[track_caller]
pub fn assert_same_force(one: &SelfForce, other: &SelfForce, slack: f64) {
    let phases =
        |force: &SelfForce| force.samples.iter().map(|at| (at.chi, at.chi_theta)).collect::<Vec<_>>();
    assert!(phases(one) == phases(other) && !one.samples.is_empty(), "the forces are at other points");
    let with_mass =
        |sample: &ForceSample| quantities(sample).into_iter().chain([("delta_mu", sample.mass_change)]);
    for (one_sample, other_sample) in one.samples.iter().zip(&other.samples) {
        for ((name, a), (_, b)) in with_mass(one_sample).zip(with_mass(other_sample)) {
            let size = if name == "delta_mu" { one_sample.field } else { a }.total().value.to_f64().abs();
            for ((part, a), (_, b)) in parts(a).into_iter().zip(parts(b)) {
                let context =
                    format!("{name} {part} of {} at {}: {a} and {b}", one.fluxes.orbit, one_sample.chi);
                assert!(distance(a.value, b.value) <= a.error + b.error + slack * size, "{context}");
            }
        }
    }
}
