//! The results of a sweep, with one point for each orbit.

use super::accuracy;
use super::family::Family;
use super::parts::Section;
use crate::report::digest::Digest;
use crate::report::names::Wording;
use crate::report::plot::{Figure, Scale};

pub fn figures(digest: &Digest) -> Section {
    let family = Family::new(digest);
    let wording = digest.wording();
    let mut leading = vec![fluxes(&family, &wording, digest.has_force())];
    leading.extend(digest.has_x().then(|| rates(&family, &wording)));
    Section { leading, further: vec![accuracy::of_sweep(&family, digest)] }
}

fn fluxes(family: &Family, Wording { charge, .. }: &Wording, has_force: bool) -> Figure {
    let (last, meaning) = match has_force {
        true => (
            family.panel(("($M$/$q$)^{2} max |$F$|", Scale::Log), |row| {
                row.force.map_or(0.0, |force| force.largest)
            }),
            "the largest force on each orbit, as the root of the sum of the squares of $F_{t}$, $F_{r}$, $F_{θ}$/$r$ and \
             $F_{φ}$/($r$ sin $θ$)",
        ),
        false => (
            family.panel(("Ω_{$r$} / |Ω_{$φ$}|", Scale::Linear), |row| {
                row.fluxes.omega_r.hi / row.fluxes.omega_phi.hi.abs()
            }),
            "the ratio of the radial frequency to the azimuthal one",
        ),
    };
    let panels = [
        family.panel((&format!("($M$/${charge}$)^{{2}} |flux of $E$|"), Scale::Log), |row| {
            row.fluxes.energy_flux.total().value.hi
        }),
        family.panel((&format!("($M$/${charge}$^{{2}}) |flux of $L$|"), Scale::Log), |row| {
            row.fluxes.angular_momentum_flux.total().value.hi
        }),
        family.panel(("$Ė$_{horizon} / $Ė$_{infinity}", Scale::Linear), |row| {
            row.fluxes.energy_flux.horizon.hi / row.fluxes.energy_flux.infinity.hi
        }),
        last,
    ];
    let caption = format!(
        "The total fluxes of energy and angular momentum; the flux of energy through the horizon over that to infinity, \
         which is negative for superradiance; and {meaning}."
    );
    family.figure("sweep", &caption, panels)
}

fn rates(family: &Family, Wording { charge, strength: [_, strength], .. }: &Wording) -> Figure {
    let panels = [
        family.panel(("(1/$ε$) |d$p$/d$t$|", Scale::Log), |row| {
            if row.fluxes.rates.diverges() { f64::NAN } else { row.fluxes.rates.p.value.hi }
        }),
        family.panel(("($M$/$ε$) d$e$/d$t$", Scale::Linear), |row| row.fluxes.rates.e.value.hi),
        family.panel(("($M$/$ε$) d$x$/d$t$", Scale::Linear), |row| row.fluxes.rates.x.value.hi),
        family.panel((&format!("(1/${charge}$^{{2}}) flux of $Q$"), Scale::Linear), |row| {
            row.fluxes.carter_flux.total().value.hi
        }),
    ];
    let caption = format!(
        "The mean rates at which the orbit changes, with $ε$ = {strength}; and the flux of Carter's constant $Q$."
    );
    family.figure("sweep-rates", &caption, panels)
}
