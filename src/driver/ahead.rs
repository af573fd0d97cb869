//! Bundles of one summation, computed ahead of it so that several processes can share a heavy orbit.
//!
//! A bundle is known by its index among [`Summation::expected_bundles`].

use super::Summation;
use crate::engine::{Engine, parallel};
use crate::numerics::{Dd, Precision, Real};
use crate::stages::bundle::Bundle;
use crate::stages::bundle_stage::PerBundleStage;
use crate::stages::geodesic;
use crate::stages::runner::Runner;
use crate::store::Store;

/// The index and the expected seconds of each bundle that the summation is expected to use, and that
/// `store` lacks. Only the sum can tell how far an automatic l_max really goes.
pub fn lacking(summation: &Summation, store: Option<&Store>) -> Vec<(usize, f64)> {
    let (settings, nodes) = (summation.first_settings(), summation.bundle_nodes());
    let is_cached = |bundle: Bundle, store: &Store| {
        let nodes = nodes.of(Some(bundle));
        store.peek(&nodes.amplitudes.address).is_some()
            && (!settings.projects() || store.peek(&nodes.projection.address).is_some())
    };
    summation
        .expected_bundles()
        .enumerate()
        .filter(|&(_, bundle)| !store.is_some_and(|store| is_cached(bundle, store)))
        .map(|(index, bundle)| (index, summation.bundle_cost(&settings, bundle).seconds))
        .collect()
}

/// Computes and caches the bundles with these indices.
///
/// A bundle that fails numerically is passed over: the sum meets the same error if it needs that bundle.
pub fn run(engine: &Engine, summation: &Summation, indices: &[usize]) {
    let expected: Vec<Bundle> = summation.expected_bundles().collect();
    let bundles: Vec<Bundle> = indices.iter().filter_map(|&index| expected.get(index).copied()).collect();
    match summation.first_settings().precision {
        Precision::Double => run_bundles::<f64>(engine, summation, &bundles),
        Precision::DoubleDouble => run_bundles::<Dd>(engine, summation, &bundles),
    }
}

fn run_bundles<T: Real>(engine: &Engine, summation: &Summation, bundles: &[Bundle]) {
    let (geodesic, settings) = (geodesic::run(engine, &summation.orbit), summation.first_settings());
    let runner = Runner::<T>::new(engine, &geodesic, summation.summand.field(), settings);
    let compute = |&bundle: &Bundle| {
        let _progress = engine.meter.begin(summation.bundle_cost(&settings, bundle).seconds);
        let Ok(output) = runner.run(bundle) else { return };
        let projected = settings.projected(bundle.multipoles().count() as u64);
        output
            .computed
            .book(engine, PerBundleStage::needed(output.spectra.amplitudes.len() as u64, projected));
    };
    let Ok(()) = parallel::for_each_in_order(bundles, compute, |_, ()| Ok::<_, std::convert::Infallible>(()));
}
