//! Bundles of one task, computed ahead of its sum so that several processes can share a heavy orbit.
//!
//! A bundle is known by its index among [`Task::expected_bundles`].

use super::task::Task;
use crate::accuracy::Precision;
use crate::engine::{Engine, parallel};
use crate::numerics::{Dd, Real};
use crate::stages::bundle::Bundle;
use crate::stages::pass::Pass;
use crate::stages::{amplitudes, boundary, geodesic, homogeneous, projection};
use crate::store::Store;

/// The index and the expected seconds of each bundle that the task is expected to use, and that
/// `store` lacks. Only the sum can tell how far an automatic l_max really goes.
pub fn lacking(task: &Task, store: Option<&Store>) -> Vec<(usize, f64)> {
    let (setup, root) = (task.first_setup(), task.geodesic_node());
    let is_cached = |bundle: Bundle, store: &Store| {
        let nodes = setup.nodes(&root, Some(bundle));
        store.peek(&nodes.amplitudes.address).is_some()
            && (!setup.projects || store.peek(&nodes.projection.address).is_some())
    };
    task.expected_bundles()
        .enumerate()
        .filter(|&(_, bundle)| !store.is_some_and(|store| is_cached(bundle, store)))
        .map(|(index, bundle)| (index, task.bundle_cost(&setup, bundle).seconds))
        .collect()
}

/// Computes and caches the bundles with these indices.
///
/// One that fails numerically is passed over: the sum meets the same error if it needs that bundle.
pub fn run(engine: &Engine, task: &Task, indices: &[usize]) {
    let expected: Vec<Bundle> = task.expected_bundles().collect();
    let bundles: Vec<Bundle> = indices.iter().filter_map(|&index| expected.get(index).copied()).collect();
    match task.first_setup().precision {
        Precision::Double => run_bundles::<f64>(engine, task, &bundles),
        Precision::DoubleDouble => run_bundles::<Dd>(engine, task, &bundles),
    }
}

fn run_bundles<T: Real>(engine: &Engine, task: &Task, bundles: &[Bundle]) {
    let (geodesic, setup) = (geodesic::run(engine, &task.orbit), task.first_setup());
    let pass = Pass::<T>::new(engine, &geodesic, setup, task.isco.as_ref());
    let compute = |&bundle: &Bundle| {
        let _progress = engine.begin(task.bundle_cost(&setup, bundle).seconds);
        let Ok(output) = pass.run(bundle) else { return };
        let modes = output.spectra.amplitudes.len() as u64;
        let rows = if setup.projects { bundle.rows().count() as u64 } else { 0 };
        let stages = [boundary::STAGE, homogeneous::STAGE, amplitudes::STAGE, projection::STAGE];
        for ((stage, needed), computed) in
            stages.into_iter().zip([modes, modes, modes, rows]).zip(output.computed)
        {
            engine.count(stage, computed, needed.saturating_sub(computed));
        }
    };
    let Ok(()) = parallel::for_each_in_order(bundles, compute, |_, ()| Ok::<_, std::convert::Infallible>(()));
}
