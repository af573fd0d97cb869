//! What a run would find in the cache, what it would compute, and why. Reads only headers, except to follow an inspiral or a table.

use rayon::prelude::*;
use serde_json::{Map, Value};

use super::inspiral::InspiralSpec;
use super::{Calculation, Summation};
use crate::engine::{Node, Stage};
use crate::numerics::Dd;
use crate::quantities::{Accuracy, FieldKind, Keep, Label, short};
use crate::stages::bundle::Bundle;
use crate::stages::bundle_stage::{BUNDLE_STAGES, BundleStage, PerBundleStage};
use crate::stages::{STAGES, Summand, analysis, geodesic, mode_sum, unsaved};
use crate::store::{Address, Header, Store};
use crate::tuning::cost::{self, Cost, Share};

/// The inputs that users set, by which entries of a stage are compared.
const ORBIT_INPUTS: &[&str] = &["a", "p", "e", "x"];
const SUM_INPUTS: &[&str] = &["target", "field", "scalar_mass", "tolerance", "l_max", "fixed_precision"];
const ANALYSIS_INPUTS: &[&str] = &["chi_samples", "chi_theta_samples", "method"];

/// Of the orbits that an inspiral or a table lacks, at most so many are planned one by one, and stand for the rest.
const MOST_PLANNED: usize = 2000;

const SHARES: PerBundleStage<Share> = PerBundleStage {
    boundary: cost::BOUNDARY_SHARE,
    homogeneous: cost::HOMOGENEOUS_SHARE,
    amplitudes: cost::AMPLITUDES_SHARE,
    projection: cost::PROJECTION_SHARE,
};

/// The plan for one stage. Counts are in the units of `run.json`, and those to compute are estimates.
#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
pub struct StagePlan {
    pub cached: u64,
    pub to_compute: u64,
    pub seconds: f64,
    pub bytes: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// A plan for each stage, in the order of [`STAGES`].
    pub stages: [StagePlan; STAGES.len()],
    pub files: f64,
    /// Why something must run; `None` if all is cached.
    pub reason: Option<String>,
}

impl Plan {
    fn stage(&mut self, stage: Stage) -> &mut StagePlan {
        &mut self.stages[STAGES.iter().position(|&known| known == stage).expect("every stage is listed")]
    }

    pub fn seconds(&self) -> f64 {
        self.stages.iter().map(|stage| stage.seconds).sum()
    }

    pub fn bytes(&self) -> f64 {
        self.stages.iter().map(|stage| stage.bytes).sum()
    }

    pub fn add(&mut self, other: &Self) {
        for (sum, part) in self.stages.iter_mut().zip(&other.stages) {
            sum.cached += part.cached;
            sum.to_compute += part.to_compute;
            sum.seconds += part.seconds;
            sum.bytes += part.bytes;
        }
        self.files += other.files;
        self.reason = self.reason.take().or_else(|| other.reason.clone());
    }

    /// Books as cached the modes that a cached entry rests on.
    fn book_bundles_beneath(&mut self, header: &Header) {
        let cached = PerBundleStage::needed(count(header, "modes"), count(header, "projected"));
        BundleStage::ALL.iter().for_each(|&stage| self.stage(BUNDLE_STAGES[stage]).cached = cached[stage]);
    }

    /// Books one of the stages outside the bundles, and returns its entry if that is cached.
    fn single(&mut self, store: &Store, node: &Node, cost: Cost) -> Option<Header> {
        let header = store.peek(&node.address);
        self.files += f64::from(header.is_none());
        let stage = self.stage(node.stage);
        match header {
            Some(_) => stage.cached += 1,
            None => {
                stage.to_compute += 1;
                stage.seconds += cost.seconds;
                stage.bytes += cost.bytes;
            }
        }
        header
    }
}

pub struct Planner<'a> {
    store: &'a Store,
    keep: Keep,
    /// The inputs of every cached geodesic; read only if reasons are wanted.
    orbits: Vec<Value>,
}

impl<'a> Planner<'a> {
    /// A planner that does not look for the nearest other orbit.
    pub fn new(store: &'a Store, keep: Keep) -> Self {
        Self { store, keep, orbits: Vec::new() }
    }

    pub fn with_reasons(store: &'a Store, keep: Keep) -> Self {
        let root = |scope| {
            store.peek(&Address { scope, stage: geodesic::STAGE.name.to_owned(), family: scope, key: scope })
        };
        Self {
            store,
            keep,
            orbits: store
                .scopes()
                .unwrap_or_default()
                .into_iter()
                .filter_map(root)
                .map(|header| header.inputs)
                .collect(),
        }
    }

    pub fn calculation(&self, calculation: &Calculation, accuracy: &Accuracy) -> Plan {
        if let Some(spec) = calculation.spec() {
            let mut plan = self.inspiral(spec);
            spec.summations_of_jumps_given(self.store)
                .iter()
                .for_each(|summation| plan.add(&self.summation(summation)));
            return plan;
        }
        if let Calculation::FluxTable(_) = calculation {
            return self.of_many(&calculation.summations_given(accuracy, self.store), Plan::default());
        }
        if let Calculation::Waveform(waveform) = calculation
            && let Some(spec) = waveform.inspiral()
        {
            let mut plan = self.inspiral(spec);
            plan.add(&self.of_many(&waveform.summations_along(spec, self.store).0, Plan::default()));
            return plan;
        }
        let (summations, mut plan) = (calculation.summations(accuracy), Plan::default());
        summations.iter().for_each(|summation| plan.add(&self.summation(summation)));
        if let Some(node) = calculation.analysis_node(&summations)
            && plan.single(self.store, &node, calculation.analysis_cost(&summations)).is_none()
            && plan.reason.is_none()
        {
            let headers = self.store.headers(&node.address.scope);
            let of_this_sum = |inputs: &&Value| differences(inputs, &node.inputs(), SUM_INPUTS).is_empty();
            let others: Vec<_> = inputs_of(&headers, analysis::STAGE).filter(of_this_sum).collect();
            plan.reason = Some(match nearest(others.into_iter(), &node.inputs(), ANALYSIS_INPUTS) {
                Some(change) if change.is_empty() => "other samples: only the analysis runs".to_owned(),
                Some(change) => format!("{}: only the analysis runs", change.join(", ")),
                None => "the analysis is not cached".to_owned(),
            });
        }
        plan
    }

    fn inspiral(&self, spec: &InspiralSpec) -> Plan {
        let (mut plan, cost) =
            (Plan::default(), cost::of_track(spec.evolution.samples, spec.integration_seconds()));
        let Some(node) = spec.node() else { return plan };
        if let Some(header) = plan.single(self.store, &node, cost) {
            [geodesic::STAGE, mode_sum::STAGE]
                .into_iter()
                .for_each(|stage| plan.stage(stage).cached = count(&header, "orbits"));
            plan.book_bundles_beneath(&header);
            return plan;
        }
        let mut plan = self.of_many(&spec.summations_of_track_given(self.store), plan);
        plan.reason.get_or_insert_with(|| "few or no orbits are new: the track is integrated".to_owned());
        plan
    }

    /// Adds to a `plan` the orbits of an inspiral or a table.
    fn of_many(&self, summations: &[Summation], mut plan: Plan) -> Plan {
        // The nearest other orbit would say nothing of them all.
        let (planner, count) = (Self::new(self.store, self.keep), summations.len());
        let (cached, lacking): (Vec<_>, Vec<_>) =
            summations.par_iter().partition(|one| self.store.peek(&one.node().address).is_some());
        let alike: Vec<_> =
            cached.chunks(1).chain(lacking.chunks(lacking.len().div_ceil(MOST_PLANNED).max(1))).collect();
        let of_alike =
            |(index, alike): (usize, &&[&Summation])| planner.summation(alike[index % alike.len()]);
        let each: Vec<Plan> = alike.par_iter().enumerate().map(of_alike).collect();
        each.iter().zip(alike).for_each(|(one, alike)| alike.iter().for_each(|_| plan.add(one)));
        plan.reason = match (plan.stage(geodesic::STAGE).to_compute, plan.stage(mode_sum::STAGE).to_compute) {
            (_, 0) => None,
            (new, sums) if new >= sums => Some(format!("about {new} of its {count} orbits are new")),
            (new, sums) => {
                Some(format!("about {new} of its {count} orbits are new, and {} need more modes", sums - new))
            }
        };
        plan
    }

    pub fn summation(&self, summation: &Summation) -> Plan {
        let (mut plan, settings, root, node) =
            (Plan::default(), summation.first_settings(), summation.geodesic_node(), summation.node());
        let has_geodesic = plan.single(self.store, &root, cost::GEODESIC).is_some();
        if let Some(header) = plan.single(self.store, &node, summation.sum_cost()) {
            plan.book_bundles_beneath(&header);
            plan.reason = (!has_geodesic).then(|| "the geodesic is not cached".to_owned());
            return plan;
        }

        let headers = self.store.headers(&root.address.scope);
        let (mut new_shells, bundle_nodes) = (0, summation.bundle_nodes());
        for bundle in self.bundles(summation, &headers) {
            let (nodes, cost) = (bundle_nodes.of(Some(bundle)), summation.bundle_cost(&settings, bundle));
            let members = |node: &Node| {
                headers
                    .iter()
                    .filter(|header| header.address.family == node.address.family)
                    .collect::<Vec<_>>()
            };
            let modes_of =
                |node: &Node| members(node).into_iter().map(|header| modes_in(header, bundle)).sum::<u64>();
            let (solved, integrated) = (modes_of(&nodes.homogeneous), modes_of(&nodes.amplitudes));
            let projected = !settings.projects() || !members(&nodes.projection).is_empty();
            let needed = if integrated > 0 { integrated } else { cost.modes as u64 };
            let available = if integrated > 0 && projected { needed } else { solved.min(needed) };
            let multipoles = settings.projected(bundle.multipoles().count() as u64);
            let needed = PerBundleStage::needed(needed, multipoles);
            let cached = PerBundleStage {
                boundary: available,
                homogeneous: available,
                amplitudes: integrated,
                projection: if projected { multipoles } else { 0 },
            };
            for &stage in BundleStage::ALL {
                let (share, cached, needed) = (SHARES[stage], cached[stage], needed[stage]);
                let lacking = (needed - cached) as f64 / needed.max(1) as f64;
                let saved = if unsaved(self.keep).contains(&BUNDLE_STAGES[stage]) { 0.0 } else { lacking };
                plan.files += saved.ceil();
                let stage = plan.stage(BUNDLE_STAGES[stage]);
                stage.cached += cached;
                stage.to_compute += needed - cached;
                stage.seconds += lacking * share.time * cost.seconds;
                stage.bytes += saved * share.bytes * cost.bytes;
            }
            if available == 0 && bundle.completes_shell() {
                new_shells += bundle.shells();
            }
        }
        plan.reason = Some(match headers.is_empty() {
            true => self.novelty(summation),
            false => format!("{}: {}", change_of_settings(summation, &headers), new_degrees(new_shells)),
        });
        plan
    }

    /// Why a summation has nothing in the cache. A cached orbit is named only if one parameter sets it apart, as a typing
    /// error would. The orbits that lead to an ISCO are the program's own choice, and say nothing to a user.
    fn novelty(&self, summation: &Summation) -> String {
        if let Summand::IscoCoefficients(_) = summation.summand {
            return "not in the cache".to_owned();
        }
        match nearest(self.orbits.iter(), &summation.geodesic_node().inputs(), ORBIT_INPUTS).as_deref() {
            Some([change]) => format!("new orbit ({change})"),
            _ => "new orbit".to_owned(),
        }
    }

    /// The bundles that the summation is expected to need. A cached sum of the same orbit shows how many
    /// shells beyond l_max that takes.
    fn bundles(&self, summation: &Summation, headers: &[Header]) -> Vec<Bundle> {
        let inputs = summation.node().inputs();
        let alike = |header: &&Header| {
            header.address.stage == mode_sum::STAGE.name
                && differences(&header.inputs, &inputs, &["target", "field", "scalar_mass", "tolerance"])
                    .is_empty()
        };
        let l_max = u64::from(summation.expected_l_max());
        let higher = headers.iter().filter(alike).filter(|header| count(header, "l_max") >= l_max);
        let at_most = higher.map(|header| count(header, "shells")).min().unwrap_or(u64::MAX);
        summation.expected_bundles().take_while(|bundle| (bundle.first_l as u64) < at_most).collect()
    }
}

/// How a summation differs from the nearest cached one of its orbit.
fn change_of_settings(summation: &Summation, headers: &[Header]) -> String {
    let changes = nearest(inputs_of(headers, mode_sum::STAGE), &summation.node().inputs(), SUM_INPUTS);
    let mut changes = changes.unwrap_or_default();
    // The sums behind an ISCO shift have tolerances of their own, which the job does not show.
    if let Summand::IscoCoefficients(_) = summation.summand
        && let Some(change) = changes.iter_mut().find(|change| change.starts_with("tolerance"))
    {
        *change = "another tolerance".to_owned();
    }
    if changes.is_empty() { "partly cached".to_owned() } else { changes.join(", ") }
}

fn new_degrees(count: usize) -> String {
    match count {
        0 => "no new spheroidal l".to_owned(),
        1 => "1 new value of the spheroidal l".to_owned(),
        _ => format!("{count} new values of the spheroidal l"),
    }
}

fn count(header: &Header, field: &str) -> u64 {
    header.summary[field].as_u64().unwrap_or(0)
}

/// The modes of an entry that lie in the shells of `bundle`, if each of its shells has as many.
fn modes_in(header: &Header, bundle: Bundle) -> u64 {
    let [first, last] = [0, 1].map(|end| header.summary["l"][end].as_i64().unwrap_or(0));
    let shared = last.min(bundle.last_l.into()) + 1 - first.max(bundle.first_l.into());
    count(header, "modes").saturating_mul(shared.max(0) as u64) / (last + 1 - first).max(1) as u64
}

fn inputs_of(headers: &[Header], stage: Stage) -> impl Iterator<Item = &Value> {
    headers.iter().filter(move |header| header.address.stage == stage.name).map(|header| &header.inputs)
}

/// Each differing input as a user would write it, with a measure of the distance.
fn differences(cached: &Value, wanted: &Map<String, Value>, names: &[&str]) -> Vec<(String, f64)> {
    let text = |value: &Value| match value {
        Value::Null => "auto".to_owned(),
        Value::String(text) => text.clone(),
        Value::Number(number) if number.is_f64() => format!("{:e}", number.as_f64().unwrap_or_default()),
        Value::Bool(_) | Value::Number(_) | Value::Array(_) | Value::Object(_) => value.to_string(),
    };
    let difference = |&name: &&str| {
        let inputs = [&cached[name], wanted.get(name).unwrap_or(&Value::Null)];
        let [old, new] = inputs.map(|value| match name {
            "x" if value.is_null() => "1".to_owned(),
            "field" if value.is_null() => FieldKind::Scalar.name().to_owned(),
            "scalar_mass" if value.is_null() => "0".to_owned(),
            "chi_theta_samples" if value.is_null() => "none".to_owned(),
            _ => text(value),
        });
        let distance = old
            .parse()
            .ok()
            .zip(new.parse().ok())
            .map_or(1.0, |(old, new): (f64, f64)| (old - new).abs() / (old.abs() + new.abs()));
        let label = match name {
            "target" => "analysis",
            "fixed_precision" => "precision",
            other => other,
        };
        let shown = |text: &str| match text.parse::<Dd>() {
            Ok(parameter) if ORBIT_INPUTS.contains(&name) => short(parameter),
            _ => text.to_owned(),
        };
        (old != new).then(|| (format!("{label} {} → {}", shown(&old), shown(&new)), 1.0 + distance))
    };
    names.iter().filter_map(difference).collect()
}

/// How `wanted` differs from the nearest of the cached inputs, if there are any.
fn nearest<'v>(
    cached: impl Iterator<Item = &'v Value>,
    wanted: &Map<String, Value>,
    names: &[&str],
) -> Option<Vec<String>> {
    let distance = |changes: &Vec<(String, f64)>| changes.iter().map(|(_, distance)| distance).sum::<f64>();
    let changes = cached
        .map(|inputs| differences(inputs, wanted, names))
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
    Some(changes.into_iter().map(|(text, _)| text).collect())
}
