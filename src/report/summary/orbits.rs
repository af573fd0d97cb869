//! The readable tables of orbits, their fluxes and their forces.

use super::grid::{Grid, Heading, abridged, achieved};
use crate::driver::results::{Fluxes, SelfForce};
use crate::numerics::Dd;
use crate::physics::force::along_orbit::ForceSample;
use crate::quantities::{Estimate, Flux, Split, short, significant};
use crate::report::digest::{Detail, Digest, OrbitRow, evenly};

const CONSTANTS_DEFINED: &str =
    "The constants of motion are per unit rest mass, and the frequencies are in coordinate time.";

/// A table with these `cells` for each of at most `most_rows` orbits, after the parameters that the job gave it.
fn by_orbit(digest: &Digest, most_rows: usize, cells: impl Fn(&OrbitRow) -> Vec<(Heading, String)>) -> Grid {
    let has_x = digest.has_x();
    let row = |index: usize| -> Vec<_> {
        let row @ OrbitRow { fluxes: Fluxes { orbit, .. }, .. } = &digest.orbits[index];
        let parameters = [
            (("a", "$a$"), Some(orbit.a)),
            (("p", "$p$"), Some(orbit.p)),
            (("p-p_sep", "$p$ − $p$_{sep}"), row.above_separatrix),
            (("e", "$e$"), Some(orbit.e)),
            (("x", "$x$"), has_x.then_some(orbit.x)),
        ];
        let parameters = parameters.into_iter().filter_map(|(heading, value)| Some((heading, short(value?))));
        parameters.chain(cells(row)).collect()
    };
    let mut grid = labelled(evenly(digest.orbits.len(), most_rows).map(row).collect());
    grid.notes.extend(abridged(grid.rows.len(), digest.orbits.len(), "orbits", "orbits.csv"));
    grid
}

/// From rows whose cells each come with their heading.
fn labelled(rows: Vec<Vec<(Heading, String)>>) -> Grid {
    let header = rows.first().into_iter().flatten().map(|(heading, _)| *heading).collect();
    let rows = rows.into_iter().map(|row| row.into_iter().map(|(_, cell)| cell).collect());
    Grid { header, rows: rows.collect(), notes: Vec::new() }
}

pub fn overview(digest: &Digest, most_rows: usize) -> Grid {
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
    let mut grid = by_orbit(digest, most_rows, |OrbitRow { fluxes, force, .. }| {
        let total = |flux: Flux| format!("{:.11}", flux.total());
        let mut cells = vec![
            (("Edot", "flux of $E$"), total(fluxes.energy_flux)),
            (("Ldot", "flux of $L$"), total(fluxes.angular_momentum_flux)),
        ];
        let balance = force.map(|force| force.balance.map(f64::abs).into_iter().fold(0.0, f64::max));
        cells.extend(balance.map(|balance| (("balance", "balance"), format!("{balance:.1e}"))));
        cells.push((("l_max", "$l$_{max}"), fluxes.convergence.l_max.to_string()));
        cells.push((error, achieved(&fluxes.convergence)));
        cells
    });
    grid.notes.insert(0, note.to_owned());
    grid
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
pub fn constants_of_all(digest: &Digest, most_rows: usize) -> Grid {
    let with_polar = digest.orbits.iter().any(|row| row.fluxes.orbit.is_inclined());
    let mut grid = by_orbit(digest, most_rows, |row| constants(&row.fluxes, with_polar));
    grid.notes.insert(0, CONSTANTS_DEFINED.to_owned());
    grid
}

/// The tables of one orbit, with no more than `most` of its samples.
pub fn of_orbit(digest: &Digest, detail: &Detail, most: usize) -> Vec<Grid> {
    let constants = labelled(vec![constants(&detail.fluxes, detail.fluxes.orbit.is_inclined())]);
    let constants = Grid { notes: vec![CONSTANTS_DEFINED.to_owned()], ..constants };
    let force = detail.force.as_ref().map(|force| forces(force, digest.has_times, most, detail.samples));
    [constants].into_iter().chain(force).chain([fluxes(&detail.fluxes), rates(&detail.fluxes)]).collect()
}

/// The fluxes of E and L, and off the equator of Q.
fn named_fluxes(fluxes: &Fluxes) -> impl Iterator<Item = (&'static str, Flux)> {
    let carter = fluxes.orbit.is_inclined().then_some(("Carter constant", fluxes.carter_flux));
    [("energy", fluxes.energy_flux), ("angular momentum", fluxes.angular_momentum_flux)]
        .into_iter()
        .chain(carter)
}

/// Where the orbit's constants go.
fn fluxes(fluxes: &Fluxes) -> Grid {
    let header = ["flux", "infinity", "horizon", "total"].map(|name| (name, name)).to_vec();
    let rows = named_fluxes(fluxes).map(|(name, flux)| {
        let values = [flux.infinity, flux.horizon, flux.total().value];
        let values = values.map(|value| format!("{:.22}", Estimate::new(value, flux.error)));
        [name.to_owned()].into_iter().chain(values).collect()
    });
    Grid { header, rows: rows.collect(), notes: Vec::new() }
}

/// Each flux beside the mean loss by the local force.
pub fn balance(force: &SelfForce) -> Grid {
    let header =
        ["balance", "total flux", "local loss", "relative difference"].map(|name| (name, name)).to_vec();
    let differences = [force.energy_balance, force.angular_momentum_balance, force.carter_balance];
    let rows = named_fluxes(&force.fluxes).zip(force.local_losses()).zip(differences);
    let rows = rows.map(|(((name, flux), loss), difference)| {
        let (flux, gap) = (flux.total(), (flux.total().value - loss).hi.abs());
        let [flux, loss] = [flux, Estimate::new(loss, flux.error + gap)].map(|value| format!("{value:.22}"));
        vec![name.to_owned(), flux, loss, format!("{difference:.1e}")]
    });
    let note = "The local loss is what the force at the particle takes from the orbit, on average. It must equal the flux, \
        which is found at infinity and the horizon. Its bracket is that of the flux, widened by their difference.";
    Grid { header, rows: rows.collect(), notes: vec![note.to_owned()] }
}

fn rates(Fluxes { rates, .. }: &Fluxes) -> Grid {
    let header = vec![("rate", "rate"), ("pdot", "d$p$/d$t$"), ("edot", "d$e$/d$t$"), ("xdot", "d$x$/d$t$")];
    let mut values = [rates.p, rates.e, rates.x].map(|rate| format!("{rate:.12}"));
    if rates.diverges() {
        values[0] = "diverges".to_owned();
    }
    let rows = vec![["per q²/(μM)".to_owned()].into_iter().chain(values).collect()];
    Grid { header, rows, notes: Vec::new() }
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
    let left_out = abridged(shown, asked, "samples", "self_force.csv").filter(|_| !is_constant);
    let parts =
        "The conservative part (cons) and the dissipative part (diss) add up to the whole.".to_owned();
    Grid { header, rows, notes: [parts].into_iter().chain(left_out).collect() }
}
