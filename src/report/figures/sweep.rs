//! Figures with one point for each orbit.

use super::parts::figure;
use crate::numerics::Dd;
use crate::report::digest::{Digest, OrbitRow};
use crate::report::markup::signed;
use crate::report::plot::{Figure, Panel, Scale, Series, Style};
use crate::report::summary::short;

const PARAMETERS: [&str; 4] = ["$a$", "$p$", "$e$", "$x$"];
const MOST_POINTS: usize = 2000;
const MOST_CURVES: usize = 8;
/// More curves are told apart by colour for one parameter, and by dashes for this many values of the other.
const MOST_FAMILIES: usize = 3;
/// Viridis, for ranges of a parameter in rising order.
const RAMP: [&str; 5] = ["#440154", "#3b528b", "#21918c", "#5ec962", "#d9b800"];

pub fn figures(digest: &Digest) -> Vec<Figure> {
    let rows = thinned(&digest.orbits);
    let has_force = rows.iter().any(|(_, row)| row.force.is_some());
    let mut figures = Vec::new();
    if digest.is_sweep() && !rows.is_empty() {
        let sweep = Sweep::new(rows.iter().map(|(_, row)| *row).collect());
        let mut sizes = vec![
            sweep.panel(("|energy flux|", Scale::Log), |row| row.fluxes.energy_flux.total().value.hi),
            sweep.panel(("|angular momentum flux|", Scale::Log), |row| {
                row.fluxes.angular_momentum_flux.total().value.hi
            }),
            sweep.panel(("$Ė$_{hor} / $Ė$_{inf}", Scale::Linear), |row| {
                row.fluxes.energy_flux.horizon.hi / row.fluxes.energy_flux.infinity.hi
            }),
        ];
        let mut caption =
            "The total fluxes of energy and angular momentum, and the horizon's share".to_owned();
        if has_force {
            sizes.push(
                sweep.panel(("max |$F$|", Scale::Log), |row| row.force.map_or(0.0, |force| force.largest)),
            );
            caption += "; the largest force on each orbit";
        } else {
            sizes.push(sweep.panel(("Ω_{$r$} / Ω_{$φ$}", Scale::Linear), |row| {
                row.fluxes.omega_r.hi / row.fluxes.omega_phi.hi
            }));
            caption += "; the ratio of the orbital frequencies";
        }
        figures.push(figure("sweep", &(caption + "."), sizes));
        if digest.has_x() {
            let rates = [
                sweep.panel(("|d$p$/d$t$|", Scale::Log), |row| row.fluxes.rates.p.value.hi),
                sweep.panel(("d$e$/d$t$", Scale::Linear), |row| row.fluxes.rates.e.value.hi),
                sweep.panel(("d$x$/d$t$", Scale::Linear), |row| row.fluxes.rates.x.value.hi),
                sweep.panel(("flux of $Q$", Scale::Linear), |row| row.fluxes.carter_flux.total().value.hi),
            ];
            figures.push(figure("sweep-rates", "The rates of the orbit's parameters per unit $q$^{2}/($μM$), and the flux of Carter's constant.", rates));
        }
        figures.push(figure(
            "sweep-accuracy",
            "The error bound, in the measure of the tolerance, and the highest $l$ that was summed.",
            [
                sweep.panel(("error", Scale::Log), |row| row.fluxes.convergence.achieved),
                sweep.panel(("$l$_{max}", Scale::Count), |row| row.fluxes.convergence.l_max.into()),
            ],
        ));
    }
    figures.extend(has_force.then(|| balance(&rows)));
    for figure in figures.iter_mut().filter(|_| rows.len() < digest.orbits.len()) {
        figure.caption += &format!(" {} of the {} orbits are drawn.", rows.len(), digest.orbits.len());
    }
    figures
}

/// About [`MOST_POINTS`] of the rows at most, with their numbers. The golden ratio keeps step with no grid.
fn thinned(rows: &[OrbitRow]) -> Vec<(usize, &OrbitRow)> {
    let share = MOST_POINTS as f64 / rows.len() as f64;
    (1..).zip(rows).filter(|(number, _)| (*number as f64 * 0.618_033_988_749_895).fract() < share).collect()
}

fn balance(rows: &[(usize, &OrbitRow)]) -> Figure {
    let series = ["energy", "angular momentum", "error bound of the force", "Carter constant"]
        .into_iter()
        .enumerate()
        .map(|(index, label)| {
            let points = rows.iter().filter_map(|(number, row)| {
                let [energy, momentum, carter] = row.force?.balance;
                Some((*number as f64, [energy, momentum, row.fluxes.convergence.achieved, carter][index]))
            });
            let style = if rows.len() > 100 { Style::markers(index).dense() } else { Style::markers(index) };
            Series::new(label, style, points)
        });
    figure(
        "flux-balance",
        "The mean loss by the local force against the flux to infinity and the horizon, for each row of \
         orbits.csv, beside the relative error bound that the tolerance applies to. An exact balance is \
         not drawn.",
        [Panel::new(("orbit", Scale::Count), ("|1 − local loss / flux|", Scale::Log), series)],
    )
}

fn parameter(row: &OrbitRow, index: usize) -> Dd {
    let orbit = row.fluxes.orbit;
    [orbit.a, orbit.p, orbit.e, orbit.x][index]
}

/// The orbits against the parameter that takes the most values, in groups by the others.
struct Sweep<'a> {
    along: usize,
    groups: Vec<(String, Style, Vec<&'a OrbitRow>)>,
}

impl<'a> Sweep<'a> {
    fn new(mut rows: Vec<&'a OrbitRow>) -> Self {
        let values = [0, 1, 2, 3].map(|index| {
            let mut values: Vec<_> = rows.iter().map(|row| parameter(row, index)).collect();
            values.sort_by(|left, right| left.hi.total_cmp(&right.hi));
            values.dedup_by_key(|value| value.hi);
            values
        });
        let mut order = [1, 2, 0, 3];
        order.sort_by_key(|&index| std::cmp::Reverse(values[index].len()));
        let [along, second, third, fourth] = order;
        let key = |row: &OrbitRow| [second, third, fourth, along].map(|index| parameter(row, index).hi);
        rows.sort_by(|left, right| key(left).partial_cmp(&key(right)).unwrap_or(std::cmp::Ordering::Equal));
        let sized = |style: Style| if rows.len() > 100 { style.dense() } else { style };
        let equation = |index: usize, value: Dd| format!("{} = {}", PARAMETERS[index], signed(short(value)));

        let curves = rows.chunk_by(|left, right| key(left)[..3] == key(right)[..3]);
        let has_few_curves = curves.clone().count() <= MOST_CURVES;
        if has_few_curves
            || values[second].len() <= RAMP.len()
                && values[third].len() <= MOST_FAMILIES
                && values[fourth].len() == 1
        {
            let group = |(index, curve): (usize, &[&'a OrbitRow])| {
                let fixed = (0..if values[3] == [Dd::ONE] { 3 } else { 4 }).filter(|&fixed| fixed != along);
                let label = fixed
                    .map(|fixed| equation(fixed, parameter(curve[0], fixed)))
                    .collect::<Vec<_>>()
                    .join(", ");
                let rank = |fixed: usize| {
                    values[fixed].partition_point(|value| value.hi < parameter(curve[0], fixed).hi)
                };
                let style = match has_few_curves {
                    true => Style::joined_markers(index),
                    false => Style::joined_markers(rank(third)).coloured(RAMP[rank(second)]),
                };
                (label, sized(style), curve.to_vec())
            };
            return Self { along, groups: curves.enumerate().map(group).collect() };
        }
        let ranges = values[second].chunks(values[second].len().div_ceil(RAMP.len()));
        let group = |(index, range): (usize, &[Dd])| {
            let (low, high) = (range[0], range[range.len() - 1]);
            let upper = if range.len() > 1 { format!(" to {}", signed(short(high))) } else { String::new() };
            let members = rows.iter().filter(|row| (low.hi..=high.hi).contains(&parameter(row, second).hi));
            let style = sized(Style::markers(index).coloured(RAMP[index]));
            (equation(second, low) + &upper, style, members.copied().collect())
        };
        Self { along, groups: ranges.enumerate().map(group).collect() }
    }

    fn panel(&self, y: (&str, Scale), value: impl Fn(&OrbitRow) -> f64) -> Panel {
        let x = [
            ("$a$/$M$", Scale::Linear),
            ("$p$/$M$", Scale::Log),
            ("$e$", Scale::Linear),
            ("$x$", Scale::Linear),
        ][self.along];
        let series = self.groups.iter().map(|(label, style, rows)| {
            Series::new(label, *style, rows.iter().map(|row| (parameter(row, self.along).hi, value(row))))
        });
        Panel::new(x, y, series)
    }
}
