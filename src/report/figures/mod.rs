//! Which figures a job gets, and what they show.

mod accuracy;
mod dephasing;
mod family;
mod flux_table;
mod fluxes;
mod force;
mod inspiral;
mod isco;
mod l_modes;
mod orbit;
mod parts;
mod resonance;
mod scalar_mass;
mod sweep;
mod waveform;

use self::parts::Section;
pub use self::parts::title;
use super::digest::{Detail, Digest};
use super::plot::Figure;

pub struct Figures {
    pub of_job: Section,
    /// A section for each of the digest's `details`.
    pub of_orbits: Vec<Section>,
}

impl Figures {
    pub fn of(digest: &Digest) -> Self {
        let mut of_job = match digest {
            Digest { table: Some(table), .. } => flux_table::figures(table),
            _ if !digest.shifts.is_empty() => isco::figures(&digest.shifts),
            _ if !digest.inspirals.is_empty() => inspiral::figures(&digest.inspirals),
            _ if !digest.waveforms.is_empty() => waveform::figures(&digest.waveforms),
            _ if digest.orbits.is_empty() => Section::default(),
            _ if let Some(figure) = scalar_mass::of_fluxes(&digest.orbits) => {
                Section { leading: vec![figure], further: Vec::new() }
            }
            _ if digest.is_sweep() => sweep::figures(digest),
            _ if digest.has_force() => force::comparisons(&digest.details),
            _ => fluxes::comparison(&digest.details),
        };
        of_job.further.extend(accuracy::balance(digest));
        let mut of_orbits: Vec<_> = digest.details.iter().map(of_orbit).collect();
        for ((section, of), number) in of_orbits.iter_mut().zip(&digest.resonances).zip(1..) {
            section.leading.insert(0, resonance::figure(of, number));
        }
        Self { of_job, of_orbits }
    }

    pub fn all(&self) -> impl Iterator<Item = &Figure> {
        let sections = [&self.of_job].into_iter().chain(&self.of_orbits);
        sections.flat_map(|section| section.leading.iter().chain(&section.further))
    }
}

fn of_orbit(detail: &Detail) -> Section {
    let spectrum = fluxes::spectrum(&detail.fluxes);
    let mut section = match &detail.force {
        None => Section { leading: vec![spectrum], further: Vec::new() },
        Some(force) => {
            let (along, orbit) = (force::along_orbit(force), orbit::of_one(force));
            let further = force::over_torus(force).into_iter().chain([l_modes::figure(force), spectrum]);
            // A constant force makes no picture to lead with.
            match force.fluxes.orbit.is_circular() && !force.fluxes.orbit.is_inclined() {
                true => Section { leading: vec![orbit], further: further.chain([along]).collect() },
                false => Section { leading: vec![along, orbit], further: further.collect() },
            }
        }
    };
    for figure in section.leading.iter_mut().chain(&mut section.further) {
        figure.name = format!("{}-{}", figure.name, detail.number);
        figure.title.insert_str(0, &parts::with_mass(title(detail.fluxes.orbit), detail.fluxes.scalar_mass));
    }
    section
}
