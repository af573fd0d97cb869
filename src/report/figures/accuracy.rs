//! Figures of errors, each with the tolerance.

use super::family::{Family, share_drawn, thinned};
use crate::quantities::round_up;
use crate::report::digest::{Digest, OrbitRow};
use crate::report::markup::signed;
use crate::report::plot::{BLACK, Colour, DASHED, Figure, Panel, Scale, Series, Style, hull};

const LIMIT: Colour = Colour::hex(0xc00000);
/// A balance below this share of the orbit's error holds by symmetry, and is rounding noise.
const EXACT_BALANCE: f64 = 1e-15;

/// Adds the job's tolerance as a horizontal line across the panel's data.
fn with_tolerance(mut panel: Panel, digest: &Digest) -> Panel {
    let tolerance = digest.job.accuracy.tolerance;
    let places = panel.series.iter().flat_map(|series| &series.points).map(|point| (point[0], point[0]));
    let ends = hull(places).into_iter().flat_map(|(left, right)| [(left, tolerance), (right, tolerance)]);
    panel.series.push(Series::new("tolerance", Style::stroke(LIMIT, DASHED), ends));
    panel
}

pub fn of_sweep(family: &Family, digest: &Digest) -> Figure {
    let quantity = if digest.has_force() { "force" } else { "fluxes" };
    let errors = family.panel((&format!("relative error of the {quantity}"), Scale::Log), |row| {
        row.fluxes.convergence.achieved
    });
    let degrees = family.panel(("$l$_{max}", Scale::Count), |row| row.fluxes.convergence.l_max.into());
    let worst = digest.convergences().map(|convergence| convergence.achieved).fold(0.0, f64::max);
    let caption = format!(
        "The error bound that the tolerance applies to, and the highest $l$ that was summed. The largest bound of all is {}.",
        signed(format_args!("{:.1e}", round_up(worst, 2)))
    );
    family.figure("sweep-accuracy", &caption, [with_tolerance(errors, digest), degrees])
}

/// The flux balances of several orbits. One orbit gets no figure, since its table gives the numbers.
pub fn balance(digest: &Digest) -> Option<Figure> {
    if !digest.has_force() || digest.orbits.len() < 2 {
        return None;
    }
    let rows: Vec<_> = thinned(digest.orbits.iter().enumerate()).collect();
    let series = |label: &str, style: Style, value: &dyn Fn(&OrbitRow) -> f64| {
        let points = rows.iter().map(|(index, row)| (*index as f64 + 1.0, value(row)));
        Series::new(label, style.dense_if(rows.len() > 100), points)
    };
    let balances =
        ["energy", "angular momentum", "Carter constant"].into_iter().enumerate().map(|(index, label)| {
            series(label, Style::markers(index), &|row| {
                let balance = row.force.map_or(0.0, |force| force.balance[index]);
                if balance.abs() > EXACT_BALANCE * row.fluxes.convergence.achieved { balance } else { 0.0 }
            })
        });
    let bounds = series("relative error of the force", Style::markers(3).coloured(BLACK), &|row| {
        row.fluxes.convergence.achieved
    });
    let panel = Panel::new(
        ("number of the orbit", Scale::Count),
        ("|1 − local loss / flux|", Scale::Log),
        balances.chain([bounds]),
    );
    let caption = "A check of the force: what it takes from the orbit on average must equal the flux to infinity and the \
        horizon. Orbits are numbered as the rows of orbits.csv, from 1. An exact balance is not drawn.";
    let caption = caption.to_owned() + &share_drawn(rows.len(), digest.orbits.len());
    Some(Figure::new("flux-balance", &caption, [with_tolerance(panel, digest)]))
}
