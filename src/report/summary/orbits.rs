//! The readable tables of orbits, their fluxes and their forces.

use super::text_table::{Heading, SCALAR_MASS, TextTable, achieved, cell};
use crate::driver::results::{Fluxes, SelfForce};
use crate::numerics::Dd;
use crate::physics::force::along_orbit::ForceSample;
use crate::quantities::{Estimate, Flux, Split, short, significant};
use crate::report::digest::{Detail, Digest, OrbitRow, evenly};
use crate::report::names::Wording;

const CONSTANTS_DEFINED: &str =
    "The constants of motion are per unit rest mass, and the frequencies are in coordinate time.";

/// A table with these `cells` for each of at most `most_rows` orbits, after the parameters that the job gave it.
fn by_orbit(
    digest: &Digest,
    most_rows: usize,
    note: &str,
    cells: impl Fn(&OrbitRow) -> Vec<(Heading, String)>,
) -> TextTable {
    let (has_x, has_mass) = (digest.has_x(), digest.job.calculations.mass_setting().is_some());
    let row = |index: usize| -> Vec<_> {
        let row @ OrbitRow { fluxes: Fluxes { orbit, .. }, .. } = &digest.orbits[index];
        let parameters = [
            (("a", "$a$"), Some(orbit.a)),
            (("p", "$p$"), Some(orbit.p)),
            (("p-p_sep", "$p$ − $p$_{sep}"), row.above_separatrix),
            (("e", "$e$"), Some(orbit.e)),
            (("x", "$x$"), has_x.then_some(orbit.x)),
            (SCALAR_MASS, has_mass.then_some(row.fluxes.scalar_mass.value())),
        ];
        let parameters = parameters.into_iter().filter_map(|(heading, value)| Some((heading, short(value?))));
        parameters.chain(cells(row)).collect()
    };
    let shown = evenly(digest.orbits.len(), most_rows);
    let table = TextTable::new(shown.map(row)).with_note(note);
    table.abridged(digest.orbits.len().min(most_rows), digest.orbits.len(), "orbits", "orbits.csv")
}

pub fn overview(digest: &Digest, most_rows: usize) -> TextTable {
    let (error, note) = match digest.has_force() {
        true => (
            ("rel. error of F", "relative error of the force"),
            "The balance is |1 − local loss / flux|. The last column is the largest error bound of the force, the field \
             or the fluxes, relative to their size on the orbit.",
        ),
        false => (
            ("rel. error", "relative error of the fluxes"),
            "The last column is the largest error bound of the fluxes, relative to their size.",
        ),
    };
    by_orbit(digest, most_rows, note, |OrbitRow { fluxes, force, .. }| {
        let total = |flux: Flux| format!("{:.11}", flux.total());
        let mut cells = vec![
            (("Edot", "flux of $E$"), total(fluxes.energy_flux)),
            (("Ldot", "flux of $L$"), total(fluxes.angular_momentum_flux)),
        ];
        let balance = force.map(|force| force.balance.map(f64::abs).into_iter().fold(0.0, f64::max));
        cells.extend(balance.map(|balance| cell("balance", format!("{balance:.1e}"))));
        cells.push((("l_max", "$l$_{max}"), fluxes.convergence.l_max.to_string()));
        cells.push((error, achieved(&fluxes.convergence)));
        cells
    })
}

fn constants(fluxes: &Fluxes, with_polar: bool) -> Vec<(Heading, String)> {
    let cells = [
        (("E", "$E$"), Some(fluxes.energy)),
        (("L", "$L$"), Some(fluxes.angular_momentum)),
        (("Q", "$Q$"), with_polar.then_some(fluxes.carter)),
        (("Omega_r", "Ω_{$r$}"), Some(fluxes.omega_r)),
        (("Omega_theta", "Ω_{$θ$}"), with_polar.then_some(fluxes.omega_theta)),
        (("Omega_phi", "Ω_{$φ$}"), Some(fluxes.omega_phi)),
    ];
    cells.into_iter().filter_map(|(heading, value)| Some((heading, significant(value?.hi, 10)))).collect()
}

/// The constants of motion and the frequencies of at most `most_rows` orbits.
pub fn constants_of_all(digest: &Digest, most_rows: usize) -> TextTable {
    let with_polar = digest.orbits.iter().any(|row| row.fluxes.orbit.is_inclined());
    by_orbit(digest, most_rows, CONSTANTS_DEFINED, |row| constants(&row.fluxes, with_polar))
}

/// The tables of one orbit, with no more than `most` of its samples.
pub fn of_orbit(digest: &Digest, detail: &Detail, most: usize) -> Vec<TextTable> {
    let constants = constants(&detail.fluxes, detail.fluxes.orbit.is_inclined());
    let constants = TextTable::new([constants]).with_note(CONSTANTS_DEFINED);
    let force = detail.force.as_ref().map(|force| forces(force, !digest.is_on_torus(), most, detail.samples));
    [constants].into_iter().chain(force).chain([fluxes(&detail.fluxes), rates(&detail.fluxes)]).collect()
}

/// The fluxes of E and L, and off the equator of Q.
fn named_fluxes(fluxes: &Fluxes) -> impl Iterator<Item = (&'static str, Flux)> {
    let carter = fluxes.orbit.is_inclined().then_some(("Carter constant", fluxes.carter_flux));
    [("energy", fluxes.energy_flux), ("angular momentum", fluxes.angular_momentum_flux)]
        .into_iter()
        .chain(carter)
}

fn fluxes(fluxes: &Fluxes) -> TextTable {
    TextTable::new(named_fluxes(fluxes).map(|(name, flux)| {
        let part = |heading, value| cell(heading, format!("{:.22}", Estimate::new(value, flux.error)));
        let total = part("total", flux.total().value);
        vec![cell("flux", name), part("infinity", flux.infinity), part("horizon", flux.horizon), total]
    }))
}

/// Each flux beside the mean loss by the local force.
pub fn balance(force: &SelfForce) -> TextTable {
    let differences = [force.energy_balance, force.angular_momentum_balance, force.carter_balance];
    let rows = named_fluxes(&force.fluxes).zip(force.local_losses()).zip(differences);
    let rows = rows.map(|(((name, flux), loss), difference)| {
        let (flux, gap) = (flux.total(), (flux.total().value - loss).hi.abs());
        vec![
            cell("balance", name),
            cell("total flux", format!("{flux:.22}")),
            cell("local loss", format!("{:.22}", Estimate::new(loss, flux.error + gap))),
            cell("relative difference", format!("{difference:.1e}")),
        ]
    });
    let note = "The local loss is what the force at the particle takes from the orbit, on average. It must equal the flux, \
        which is found at infinity and the horizon. Its bracket is that of the flux, widened by their difference.";
    TextTable::new(rows).with_note(note)
}

fn rates(Fluxes { rates, field, .. }: &Fluxes) -> TextTable {
    let pdot = if rates.diverges() { "diverges".to_owned() } else { format!("{:.12}", rates.p) };
    TextTable::new([vec![
        cell("rate", format!("per {}", Wording::of(*field).strength[0])),
        (("pdot", "d$p$/d$t$"), pdot),
        (("edot", "d$e$/d$t$"), format!("{:.12}", rates.e)),
        (("xdot", "d$x$/d$t$"), format!("{:.12}", rates.x)),
    ]])
}

/// The force at no more than `most` of its samples, which were kept of `asked`.
fn forces(force: &SelfForce, has_times: bool, most: usize, asked: usize) -> TextTable {
    let (samples, orbit) = (&force.samples, force.fluxes.orbit);
    let (is_inclined, is_constant) = (orbit.is_inclined(), orbit.is_circular() && !orbit.is_inclined());
    let in_pi = |angle: Dd| (((angle / Dd::PI).hi * 1e5).round() / 1e5 + 0.0).to_string();
    // A `label` replaces the sample's time or phases.
    let row = |at: &ForceSample, label: Option<&str>, name: &str, part: fn(Split) -> Estimate| {
        let place = |text: String| label.map_or(text, str::to_owned);
        let value = |split: Split| format!("{:.12}", part(split));
        let cells = [
            has_times.then(|| (("t", "$t$"), place(short(at.t)))),
            (!has_times).then(|| (("chi/pi", "$χ$/π"), place(in_pi(at.chi)))),
            (!has_times && is_inclined).then(|| (("chi_theta/pi", "$χ_{θ}$/π"), place(in_pi(at.chi_theta)))),
            Some(cell("part", name)),
            Some((("Phi", "Φ^{R}"), value(at.field))),
            Some((("F_t", "$F_{t}$"), value(at.f_t))),
            Some((("F_r", "$F_{r}$"), value(at.f_r))),
            is_inclined.then(|| (("F_theta", "$F_{θ}$"), value(at.f_theta))),
            Some((("F_phi", "$F_{φ}$"), value(at.f_phi))),
        ];
        cells.into_iter().flatten().collect()
    };
    // Every k-th sample of a uniform grid falls on simple fractions of π.
    let shown = samples.len().min(if is_constant { 1 } else { most });
    let rows = (0..shown).map(|index| &samples[index * samples.len() / shown]).flat_map(|at| {
        let conservative = row(at, is_constant.then_some("any"), "cons", |split| split.conservative);
        [conservative, row(at, Some(""), "diss", |split| split.dissipative)]
    });
    let note = "The conservative part (cons) and the dissipative part (diss) add up to the whole.";
    let table = TextTable::new(rows).with_note(note);
    if is_constant { table } else { table.abridged(shown, asked, "samples", "self_force.csv") }
}
