//! `pipeline plan`.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use serde_json::{Map, Value, json};

use super::console::table;
use super::options::JobArguments;
use super::{Context, Failure, progress, units};
use crate::driver::Calculation;
use crate::driver::plan::{Plan, Planner, StagePlan};
use crate::stages::STAGES;

/// The most reasons for computing that the text lists.
const MOST_REASONS: usize = 20;
/// The most orbits or spins that are named for one reason.
const MOST_NAMED: usize = 2;

#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  pipeline plan orbit.yaml --set l_max=30\n  pipeline plan isco-shift.yaml --dot > plan.dot"
)]
pub struct Arguments {
    #[command(flatten)]
    job: JobArguments,
    /// Print the graph of stages for Graphviz
    #[arg(long, conflicts_with = "json")]
    dot: bool,
}

pub fn run(context: &Context, arguments: &Arguments) -> Result<(), Failure> {
    let (job, _) = context.load_job(&arguments.job.job, &arguments.job.overrides)?;
    let store = context.open_store()?;
    let (planner, calculations) = (Planner::with_reasons(&store, job.keep), job.calculations.each());
    let (mut total, mut reasons) = (Plan::default(), Vec::new());
    let planned = AtomicUsize::new(0);
    let fraction = || planned.load(Ordering::Relaxed) as f64 / calculations.len() as f64;
    progress::showing(context.console, fraction, || {
        for chunk in calculations.chunks(1024) {
            let plans: Vec<Plan> =
                chunk.par_iter().map(|calculation| planner.calculation(calculation, &job.accuracy)).collect();
            for (calculation, plan) in chunk.iter().zip(plans) {
                total.add(&plan);
                reasons.extend(plan.reason.map(|reason| (calculation, reason)));
            }
            planned.fetch_add(chunk.len(), Ordering::Relaxed);
        }
    });
    store.flush_and_take_notices();
    if arguments.dot {
        return context.console.print(&dot(&total));
    }
    let stages: Map<String, Value> =
        STAGES.iter().zip(&total.stages).map(|(stage, plan)| (stage.name.to_owned(), json!(plan))).collect();
    let json = json!({
        "stages": stages,
        "core_seconds": total.seconds(),
        "bytes": total.bytes(),
        "files": total.files,
        "reasons": reasons.iter().map(|(calculation, reason)| json!({"subject": calculation.to_string(), "reason": reason})).collect::<Value>(),
    });
    // The plan may be for a larger machine than this one.
    let threads = context.global.threads.map_or_else(rayon::current_num_threads, usize::from);
    let outlook = if reasons.is_empty() {
        "Everything is cached: a run would compute nothing.\n".to_owned()
    } else {
        what_would_run(&reasons, calculations.len(), job.calculations.noun()) + &rough_cost(&total, threads)
    };
    context.console.report(&json, &(stage_table(&total) + &outlook))
}

fn stage_table(total: &Plan) -> String {
    let mut lines = vec![["stage", "cached", "to compute", "time", "size"].map(str::to_owned).to_vec()];
    for (stage, plan) in STAGES.iter().zip(&total.stages) {
        let mut line = vec![stage.name.to_owned(), plan.cached.to_string(), plan.to_compute.to_string()];
        let cost = (plan.to_compute > 0).then(|| [units::time(plan.seconds), units::size(plan.bytes)]);
        line.extend(cost.unwrap_or_default());
        lines.push(line);
    }
    let graph: Vec<_> = STAGES.iter().map(|stage| stage.name).collect();
    format!("{}\n\n{}\n", graph.join(" → "), table(&lines))
}

fn rough_cost(total: &Plan, threads: usize) -> String {
    let (time, size) = (units::time(total.seconds() / threads as f64), units::size(total.bytes()));
    format!(
        "\nRoughly {time} on {}, and {size} in {}.\n",
        units::counted(threads, "thread"),
        units::counted(total.files.round(), "new file")
    )
}

/// Lists the calculations that a run would compute, with a line for each reason.
fn what_would_run(reasons: &[(&Calculation, String)], calculations: usize, noun: &str) -> String {
    let (mut places, mut groups) = (HashMap::new(), Vec::<(&String, Vec<&Calculation>)>::new());
    for (calculation, reason) in reasons {
        let place = *places.entry(reason).or_insert(groups.len());
        groups.extend((place == groups.len()).then(|| (reason, Vec::new())));
        groups[place].1.push(calculation);
    }
    let mut text = format!("{} of {calculations} would run:\n", reasons.len());
    for (reason, members) in groups.iter().take(MOST_REASONS) {
        let names = match members.len() {
            count if count == calculations && count > 1 => format!("each {noun}"),
            count if count > MOST_NAMED => format!("{:#} and {} more", members[0], count - 1),
            _ => {
                members.iter().map(|calculation| format!("{calculation:#}")).collect::<Vec<_>>().join(" and ")
            }
        };
        text += &format!("  {names}: {reason}\n");
    }
    let unlisted: usize = groups.iter().skip(MOST_REASONS).map(|(_, members)| members.len()).sum();
    if unlisted > 0 {
        text += &format!("  and {unlisted} more; --json lists all\n");
    }
    text
}

fn dot(total: &Plan) -> String {
    let mut text = "digraph pipeline {\n  rankdir=LR;\n  node [shape=box, style=filled];\n".to_owned();
    for (stage, &StagePlan { cached, to_compute, .. }) in STAGES.iter().zip(&total.stages) {
        let colour = match (cached, to_compute) {
            (0, 0) => "white",
            (_, 0) => "palegreen",
            (0, _) => "lightsalmon",
            _ => "khaki",
        };
        text += &format!(
            "  {0} [label=\"{0}\\n{cached} cached\\n{to_compute} to compute\", fillcolor={colour}];\n",
            stage.name
        );
    }
    text.extend(STAGES.windows(2).map(|pair| format!("  {} -> {};\n", pair[0].name, pair[1].name)));
    text + "  homogeneous -> projection;\n  amplitudes -> mode_sum;\n}\n"
}
