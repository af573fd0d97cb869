//! The results of a sweep, with one point for each orbit.

use super::accuracy;
use super::family::Family;
use super::parts::{Section, significant};
use crate::report::digest::Digest;
use crate::report::names::Wording;
use crate::report::plot::{Figure, Scale};

pub fn figures(digest: &Digest) -> Section {
    let family = Family::new(digest);
    let wording = digest.wording();
    let mut leading = vec![fluxes(&family, &wording, digest.has_force(), digest.has_x())];
    leading.extend(digest.has_x().then(|| rates(&family, &wording)));
    Section { leading, further: vec![accuracy::of_sweep(&family, digest)] }
}

fn fluxes(family: &Family, Wording { charge, .. }: &Wording, has_force: bool, has_x: bool) -> Figure {
    let mut panels = vec![
        family.panel((&format!("($M$/${charge}$)^{{2}} |flux of $E$|"), Scale::Log), |row| {
            significant(row.fluxes.energy_flux.total())
        }),
        family.panel((&format!("($M$/${charge}$^{{2}}) |flux of $L$|"), Scale::Log), |row| {
            significant(row.fluxes.angular_momentum_flux.total())
        }),
        family.panel(("$Ė$_{horizon} / $Ė$_{infinity}", Scale::Linear), |row| {
            row.fluxes.energy_flux.horizon.hi / row.fluxes.energy_flux.infinity.hi
        }),
    ];
    let mut caption = "The total fluxes of energy and angular momentum, where they exceed their errors; the flux of energy \
        through the horizon over that to infinity, which is negative for superradiance"
        .to_owned();
    if has_force {
        panels.push(family.panel(("($M$/$q$)^{2} max |$F$|", Scale::Log), |row| {
            row.force.map_or(0.0, |force| force.largest)
        }));
        caption += "; the largest force on each orbit, as the root of the sum of the squares of $F_{t}$, $F_{r}$, \
            $F_{θ}$/$r$ and $F_{φ}$/($r$ sin $θ$)";
    }
    if has_x || !has_force {
        panels.push(family.panel(("Ω_{$r$} / |Ω_{$φ$}|", Scale::Linear), |row| {
            row.fluxes.omega_r.hi / row.fluxes.omega_phi.hi.abs()
        }));
        caption += "; the radial frequency over the azimuthal one";
    }
    if has_x {
        panels.push(family.panel(("Ω_{$r$} / Ω_{$θ$}", Scale::Linear), |row| {
            row.fluxes.omega_r.hi / row.fluxes.omega_theta.hi
        }));
        caption += ", and over the polar one, which is a ratio of small integers on a resonance";
    }
    family.figure("sweep", &(caption + "."), panels)
}

fn rates(family: &Family, Wording { charge, strength: [_, strength], .. }: &Wording) -> Figure {
    let panels = [
        family.panel(("(1/$ε$) |d$p$/d$t$|", Scale::Log), |row| {
            if row.fluxes.rates.diverges() { f64::NAN } else { significant(row.fluxes.rates.p) }
        }),
        family.panel(("($M$/$ε$) d$e$/d$t$", Scale::Linear), |row| significant(row.fluxes.rates.e)),
        family.panel(("($M$/$ε$) d$x$/d$t$", Scale::Linear), |row| significant(row.fluxes.rates.x)),
        family.panel((&format!("(1/${charge}$^{{2}}) flux of $Q$"), Scale::Linear), |row| {
            significant(row.fluxes.carter_flux.total())
        }),
    ];
    let caption = format!(
        "The mean rates at which the orbit changes, with $ε$ = {strength}; and the flux of Carter's constant $Q$."
    );
    family.figure("sweep-rates", &caption, panels)
}
