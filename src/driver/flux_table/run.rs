//! Computes the orbits that a flux table asks for.

use super::file::FluxTable;
use super::spec::{TableSpec, measured};
use crate::driver::{NumericalError, RunError, run_summation};
use crate::engine::{Engine, parallel};
use crate::physics::flux_table::fit::{Sample, Wanted};
use crate::physics::flux_table::pieces::Pieces;
use crate::quantities::{Convergence, Limit};
use crate::tuning::inspiral::work_to_come;

/// A table, with the orbits that it was made from.
pub struct Tabulated {
    pub table: FluxTable,
    pub nodes: Vec<Sample>,
    pub checks: Vec<Sample>,
    /// Every sum over modes that was used. An orbit may have a second, tighter one.
    pub sums: Vec<Wanted>,
}

pub fn run(engine: &Engine, spec: &TableSpec) -> Result<Tabulated, RunError> {
    let (progress, mut spent, mut sums) = (engine.meter.begin(spec.cost().seconds), 0.0, Vec::new());
    let mut of_orbits = Convergence::OF_NOTHING;
    let pieces = Pieces::solve(&spec.problem, &mut |orbits: &[Wanted]| {
        let (seconds, mut found) = (spec.cost_of(orbits).seconds, Vec::with_capacity(orbits.len()));
        spent += seconds;
        progress.expect(seconds + work_to_come(spent, None));
        progress.hand_over(seconds);
        sums.extend(orbits);
        let compute = |&wanted: &Wanted| {
            let summation = spec.summation(wanted);
            run_summation(engine, &summation)
                .map(|result| (result.1.convergence, measured(&summation, result)))
        };
        parallel::for_each_in_order(orbits, compute, |_, result| {
            let (convergence, losses) = result?;
            of_orbits.include(&convergence);
            found.push(losses);
            Ok::<_, RunError>(())
        })?;
        Ok::<_, RunError>(found)
    })?;
    let fit = pieces.worst();
    let limit = if fit.of_orbits < 0.5 * fit.achieved {
        if spec.problem.field.is_massive() { Limit::Thresholds } else { Limit::BetweenNodes }
    } else {
        of_orbits.limited_by.unwrap_or(Limit::Truncation)
    };
    let limited_by = (fit.achieved > spec.problem.tolerance).then_some(limit);
    let table =
        FluxTable::new(spec, &pieces, Convergence { achieved: fit.achieved, limited_by, ..of_orbits });
    let (nodes, checks): (Vec<_>, Vec<_>) = pieces.0.into_iter().map(|fit| (fit.nodes, fit.checks)).unzip();
    let (nodes, checks) = (nodes.concat(), checks.concat());
    let not_finite =
        || NumericalError::of_track(nodes[0].orbit, format!("{spec} has numbers that are not finite"));
    Ok(Tabulated { table: table.ok_or_else(not_finite)?, nodes, checks, sums })
}
