//! Results for the tests of this module, which need thousands. A few are computed, and handed out under other orbits.

use std::sync::LazyLock;

use super::RunRecord;
use crate::driver::results::{Fluxes, IscoShift, SelfForce};
use crate::driver::{force, isco};
use crate::engine::{Engine, StageCount};
use crate::job::{Calculations, Job, from_text};
use crate::numerics::{Dd, Precision};
use crate::physics::orbit::Orbit;
use crate::physics::orbit::trajectory::Place;
use crate::quantities::{Accuracy, InitialPhases, IscoMethod, Sampling};
use crate::stages::STAGES;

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

/// The force on a circular or an eccentric orbit, as `orbit` is one.
fn computed(orbit: Orbit, precision: Precision) -> &'static SelfForce {
    static FORCES: LazyLock<[[SelfForce; 2]; 2]> = LazyLock::new(|| {
        [Precision::Double, Precision::DoubleDouble].map(|precision| {
            let accuracy = Accuracy { precision: Some(precision), ..Accuracy::default() };
            let (engine, nowhere) = (Engine::new(STAGES, None), Sampling::Times(Vec::new()));
            let orbits = [0.2, 0.0].map(|e| Orbit::new(0.9, 10.0, e).unwrap());
            orbits.map(|orbit| {
                force::self_force(&engine, orbit, &nowhere, &InitialPhases::ZERO, &accuracy).unwrap()
            })
        })
    });
    &FORCES[usize::from(precision == Precision::DoubleDouble)][usize::from(orbit.is_circular())]
}

pub fn fluxes(orbit: Orbit, precision: Precision) -> Fluxes {
    Fluxes { orbit, ..computed(orbit, precision).fluxes.clone() }
}

pub fn self_force(orbit: Orbit, chi: &[Dd], precision: Precision) -> SelfForce {
    let force = computed(orbit, precision);
    let places: Vec<_> = chi.iter().map(|&chi| Place::Phases(chi, Dd::ZERO)).collect();
    let samples = force.interpolant().samples(&places).unwrap();
    SelfForce { fluxes: fluxes(orbit, precision), samples, ..force.clone() }
}

pub fn isco_shift(a: Dd, method: IscoMethod) -> IscoShift {
    static SHIFTS: LazyLock<[IscoShift; 2]> = LazyLock::new(|| {
        [(IscoMethod::Direct, 1e-6), (IscoMethod::Curves, 1e-2)].map(|(method, tolerance)| {
            let accuracy = Accuracy { tolerance, ..Accuracy::default() };
            isco::shift(&Engine::new(STAGES, None), Dd::ZERO, method, &accuracy).unwrap()
        })
    });
    IscoShift { a, ..SHIFTS[usize::from(method == IscoMethod::Curves)].clone() }
}
