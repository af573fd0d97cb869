//! Which figures a job gets, and what they show.

mod fluxes;
mod force;
mod inspiral;
mod isco;
mod orbit;
mod parts;
mod sweep;

pub use self::parts::title;
use super::digest::{Detail, Digest};
use super::plot::Figure;

/// The figures of the whole job.
pub fn overview(digest: &Digest) -> Vec<Figure> {
    let mut figures = force::comparisons(&digest.details, digest.is_sweep());
    figures.extend(sweep::figures(digest));
    figures.extend(isco::figures(&digest.shifts));
    figures.extend(inspiral::figures(&digest.inspirals));
    figures
}

/// The figures of one orbit.
pub fn of_orbit(detail: &Detail) -> Vec<Figure> {
    let mut figures = detail.force.as_ref().map_or(Vec::new(), force::figures);
    figures.push(fluxes::spectrum(detail));
    for figure in &mut figures {
        figure.name = format!("{}-{}", figure.name, detail.number);
        figure.title.insert_str(0, &title(detail.fluxes.orbit));
    }
    figures
}
