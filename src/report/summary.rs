//! The readable tables that the terminal and the HTML report share.

use super::RunRecord;
use super::digest::{Detail, Digest, evenly};
use crate::driver::results::{Fluxes, SelfForce};
use crate::job::{Job, Subjects};
use crate::numerics::Dd;
use crate::physics::force::along_orbit::ForceSample;
use crate::quantities::{Convergence, Estimate, Split, round_up};

/// A table of text.
pub struct Grid {
    /// Each heading as in the CSV files, and in the markup of plot labels.
    pub header: Vec<(&'static str, &'static str)>,
    pub rows: Vec<Vec<String>>,
    /// Says what was left out.
    pub note: Option<String>,
}

/// A parameter as it was written, or its first digits.
pub fn short(parameter: Dd) -> String {
    const WIDEST: usize = 13;
    let text = parameter.to_string();
    if text.len() <= WIDEST {
        return text;
    }
    let exponent = text.find('e').map_or("", |start| &text[start..]);
    format!("{}…{exponent}", &text[..9 - exponent.len()])
}

/// `1 orbit`, `2 orbits`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// One sentence on how the results stand against the tolerance.
pub fn verdict(job: &Job, digest: &Digest) -> String {
    let noun = match job.subjects {
        Subjects::SelfForce { .. } | Subjects::Fluxes { .. } => "orbit",
        Subjects::IscoShift { .. } => "spin",
        Subjects::Inspiral { .. } => "inspiral",
    };
    let (count, tolerance) = (digest.convergences().count(), job.accuracy.tolerance);
    let missed = digest.convergences().filter(|convergence| convergence.limited_by.is_some()).count();
    let mut verdict = match (count, missed) {
        (0, _) => "There are no results".to_owned(),
        (_, 0) => format!("{} met the tolerance of {tolerance:e}", counted(count, noun)),
        _ => format!("{missed} of {} missed the tolerance of {tolerance:e} (marked *)", counted(count, noun)),
    };
    if !digest.failures.is_empty() {
        verdict += &format!("; {} failed", digest.failures.len());
    }
    verdict + "."
}

pub fn achieved(convergence: &Convergence) -> String {
    let mark = if convergence.limited_by.is_some() { " *" } else { "" };
    format!("{:.1e}{mark}", round_up(convergence.achieved, 2))
}

pub fn abridged(shown: usize, count: usize, noun: &str, file: &str) -> Option<String> {
    (shown < count).then(|| format!("{shown} of {count} {noun} are shown; {file} has them all."))
}

/// The tables with one row for each orbit or spin, of at most `most_rows` rows.
pub fn overview(digest: &Digest, most_rows: usize) -> Vec<Grid> {
    let grids = [orbits(digest, most_rows), shifts(digest, most_rows), coefficients(digest, most_rows)];
    grids.into_iter().filter(|grid| !grid.rows.is_empty()).collect()
}

fn orbits(digest: &Digest, most_rows: usize) -> Grid {
    let parameters = if digest.has_x() { 4 } else { 3 };
    let mut header = [("a", "$a$"), ("p", "$p$"), ("e", "$e$"), ("x", "$x$")][..parameters].to_vec();
    header.extend([("Edot", "energy flux"), ("Ldot", "angular momentum flux")]);
    if digest.orbits.iter().any(|row| row.force.is_some()) {
        header.push(("balance", "balance"));
    }
    header.extend([("l_max", "$l$_{max}"), ("error", "error")]);
    let row = |index: usize| {
        let (fluxes, force) = (&digest.orbits[index].fluxes, digest.orbits[index].force);
        let mut row = [fluxes.orbit.a, fluxes.orbit.p, fluxes.orbit.e, fluxes.orbit.x].map(short)
            [..parameters]
            .to_vec();
        row.extend(
            [fluxes.energy_flux, fluxes.angular_momentum_flux].map(|flux| format!("{:.11}", flux.total())),
        );
        row.extend(
            force.map(|force| format!("{:.1e}", force.balance.map(f64::abs).into_iter().fold(0.0, f64::max))),
        );
        row.extend([fluxes.convergence.l_max.to_string(), achieved(&fluxes.convergence)]);
        row
    };
    let rows: Vec<_> = evenly(digest.orbits.len(), most_rows).map(row).collect();
    Grid { header, note: abridged(rows.len(), digest.orbits.len(), "orbits", "orbits.csv"), rows }
}

fn shifts(digest: &Digest, most_rows: usize) -> Grid {
    let header = vec![
        ("a", "$a$"),
        ("r_isco", "$r$_{isco}"),
        ("Omega_isco", "Ω_{isco}"),
        ("delta_r", "Δ$r$"),
        ("delta_Omega_over_Omega", "ΔΩ/Ω"),
        ("l_max", "$l$_{max}"),
        ("error", "error"),
    ];
    let row = |index: usize| {
        let shift = &digest.shifts[index];
        vec![
            short(shift.a),
            format!("{:.8}", shift.r_isco.hi),
            format!("{:.9}", shift.omega_isco.hi),
            format!("{:.13}", shift.delta_r),
            format!("{:.13}", shift.delta_omega_over_omega),
            shift.convergence.l_max.to_string(),
            achieved(&shift.convergence),
        ]
    };
    let rows: Vec<_> = evenly(digest.shifts.len(), most_rows).map(row).collect();
    let units = "The shifts are in units of q²/μ in radius, and q²/(μM) in relative frequency.".to_owned();
    let left_out = abridged(rows.len(), digest.shifts.len(), "spins", "isco_shift.csv");
    Grid { header, note: Some([units].into_iter().chain(left_out).collect::<Vec<_>>().join(" ")), rows }
}

fn coefficients(digest: &Digest, most_rows: usize) -> Grid {
    let header = vec![
        ("a", "$a$"),
        ("F0_r", "$F$^{0}_{$r$}"),
        ("F1_r", "$F$^{1}_{$r$}"),
        ("F1_t", "$F$^{1}_{$t$}"),
        ("F1_phi", "$F$^{1}_{$φ$}"),
    ];
    let row = |index: usize| {
        let shift = &digest.shifts[index];
        let values = [shift.f0_r, shift.f1_r, shift.f1_t, shift.f1_phi].map(|value| format!("{value:.12}"));
        [short(shift.a)].into_iter().chain(values).collect()
    };
    Grid { header, rows: evenly(digest.shifts.len(), most_rows).map(row).collect(), note: None }
}

/// The tables of one orbit, with no more than `most` of its samples.
pub fn of_orbit(digest: &Digest, detail: &Detail, most: usize) -> Vec<Grid> {
    let force = detail.force.as_ref().map(|force| forces(force, digest.has_times, most, detail.samples));
    force.into_iter().chain([fluxes(&detail.fluxes), rates(&detail.fluxes)]).collect()
}

/// Where the orbit's constants go.
fn fluxes(fluxes: &Fluxes) -> Grid {
    let header = ["flux", "infinity", "horizon", "total"].map(|name| (name, name)).to_vec();
    let mut parts = vec![("energy", fluxes.energy_flux), ("angular momentum", fluxes.angular_momentum_flux)];
    parts.extend(fluxes.orbit.is_inclined().then_some(("Carter constant", fluxes.carter_flux)));
    let rows = parts.into_iter().map(|(name, flux)| {
        let values = [flux.infinity, flux.horizon, flux.total().value];
        let values = values.map(|value| format!("{:.22}", Estimate::new(value, flux.error)));
        [name.to_owned()].into_iter().chain(values).collect()
    });
    Grid { header, rows: rows.collect(), note: None }
}

fn rates(Fluxes { rates, .. }: &Fluxes) -> Grid {
    let header = vec![("rate", "rate"), ("pdot", "d$p$/d$t$"), ("edot", "d$e$/d$t$"), ("xdot", "d$x$/d$t$")];
    let values = [rates.p, rates.e, rates.x].map(|rate| format!("{rate:.12}"));
    Grid { header, rows: vec![["per q²/(μM)".to_owned()].into_iter().chain(values).collect()], note: None }
}

/// The force at no more than `most` of its samples, which were kept of `asked`.
fn forces(force: &SelfForce, has_times: bool, most: usize, asked: usize) -> Grid {
    let (samples, orbit) = (&force.samples, force.fluxes.orbit);
    let (is_inclined, is_constant) = (orbit.is_inclined(), orbit.is_circular() && !orbit.is_inclined());
    let mut header = vec![if has_times { ("t", "$t$") } else { ("chi/pi", "$χ$/π") }];
    header.extend((is_inclined && !has_times).then_some(("chi_theta/pi", "$χ_{θ}$/π")));
    let places = header.len();
    header.extend([("part", "part"), ("Phi", "Φ^{R}"), ("F_t", "$F_{t}$"), ("F_r", "$F_{r}$")]);
    header.extend(is_inclined.then_some(("F_theta", "$F_{θ}$")).into_iter().chain([("F_phi", "$F_{φ}$")]));
    let place = |sample: &ForceSample| match (is_constant, has_times) {
        (true, _) => vec!["any".to_owned()],
        (false, true) => vec![short(sample.t)],
        (false, false) => {
            let in_pi = |angle: Dd| (((angle / Dd::PI).hi * 1e5).round() / 1e5 + 0.0).to_string();
            [sample.chi, sample.chi_theta].map(in_pi)[..places].to_vec()
        }
    };
    // Every k-th sample of a uniform grid falls on simple fractions of π.
    let shown = samples.len().min(if is_constant { 1 } else { most });
    let mut rows = Vec::new();
    for sample in (0..shown).map(|index| &samples[index * samples.len() / shown]) {
        let splits = [sample.field, sample.f_t, sample.f_r]
            .into_iter()
            .chain(is_inclined.then_some(sample.f_theta))
            .chain([sample.f_phi]);
        let row = |place: Vec<String>, name: &str, part: fn(Split) -> Estimate| {
            let values = splits.clone().map(|split| format!("{:.12}", part(split)));
            place.into_iter().chain([name.to_owned()]).chain(values).collect()
        };
        rows.push(row(place(sample), "cons", |split| split.conservative));
        rows.push(row(vec![String::new(); places], "diss", |split| split.dissipative));
    }
    Grid { header, rows, note: abridged(shown, asked, "samples", "self_force.csv").filter(|_| !is_constant) }
}

pub fn stages(run: &RunRecord) -> Grid {
    let header = ["stage", "computed", "reused", "seconds"].map(|name| (name, name)).to_vec();
    let rows = run.stages.iter().map(|(name, count)| {
        vec![
            (*name).to_owned(),
            count.computed.to_string(),
            count.reused.to_string(),
            format!("{:.3}", count.seconds),
        ]
    });
    Grid { header, rows: rows.collect(), note: None }
}
