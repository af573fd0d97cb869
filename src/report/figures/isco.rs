//! Figures of the ISCO shift.

use super::parts::{DEGREE, Section, inverse_square_guide};
use crate::driver::results::IscoShift;
use crate::physics::isco::paths::{IscoPath, PathPoint};
use crate::quantities::{Coefficient, Coefficients, Estimate, Label, short};
use crate::report::markup::signed;
use crate::report::plot::{BLACK, Colour, Figure, Panel, Scale, Series, Style};
use crate::report::summary::COEFFICIENTS_DEFINED;

/// The coefficients' labels, each with the factor that makes it a pure number.
const COEFFICIENTS: Coefficients<&str> = Coefficients {
    f0_r: "($M$/$q$)^{2} $F$^{0}_{$r$}",
    f1_r: "($M$/$q$)^{2} $F$^{1}_{$r$}",
    f1_t: "($M$/$q$^{2}) $F$^{1}_{$t$}",
    f1_phi: "(1/$q$^{2}) $F$^{1}_{$φ$}",
};
const DISTANCE: (&str, Scale) = ("($p$ − $r$_{isco})/$M$", Scale::Linear);
/// The radii of each path's markers. The points nearly coincide, so each marker lies within that of the path before.
const RADII: [f64; 3] = [4.6, 3.2, 2.2];

pub fn figures(shifts: &[IscoShift]) -> Section {
    let with_modes: Vec<_> = shifts.iter().filter(|shift| !shift.l_modes.is_empty()).collect();
    let with_paths = shifts.iter().zip(1..).filter(|(shift, _)| !shift.paths.is_empty());
    let mut further = Vec::from_iter((!with_modes.is_empty()).then(|| l_modes(with_modes)));
    further.extend(with_paths.map(|(shift, number)| extrapolation(shift, number)));
    Section { leading: vec![against_spin(shifts)], further }
}

fn spin(shift: &IscoShift) -> String {
    format!("$a$ = {}", signed(short(shift.a)))
}

fn against_spin(shifts: &[IscoShift]) -> Figure {
    let panel = |label: &str, pick: fn(&IscoShift) -> Estimate| {
        let mut points: Vec<_> =
            shifts.iter().map(|shift| [shift.a.hi, pick(shift).value.hi, pick(shift).error]).collect();
        points.sort_by(|left, right| left[0].total_cmp(&right[0]));
        // A line through a few spins would suggest values that were not computed.
        let style = if points.len() > 4 { Style::joined_markers(0) } else { Style::markers(0) };
        let series = Series::with_errors("", style.dense_if(points.len() > 50), points).unlisted();
        Panel::new(("$a$/$M$", Scale::Linear), (label, Scale::Linear), [series])
    };
    Figure::new(
        "isco-shift",
        "How the conservative self-force shifts the radius and the frequency of the innermost stable circular orbit \
         (ISCO); $a$ < 0 is retrograde. Every point has its error bar, which may be smaller than its marker.",
        [
            panel("($μ$/$q$^{2}) Δ$r$_{isco}", |shift| shift.delta_r),
            panel("($μM$/$q$^{2}) ΔΩ/Ω", |shift| shift.delta_omega_over_omega),
        ],
    )
}

fn l_modes(mut shifts: Vec<&IscoShift>) -> Figure {
    shifts.sort_by(|left, right| left.a.hi.total_cmp(&right.a.hi));
    let panel = |&of: &Coefficient| {
        let series = shifts.iter().enumerate().map(|(rank, shift)| {
            let modes = shift.l_modes.iter().zip(0..).map(|(modes, l)| (f64::from(l), modes[of].hi));
            Series::new(
                &spin(shift),
                Style::markers(rank).coloured(Colour::of_rank(rank, shifts.len())),
                modes,
            )
        });
        let mut series: Vec<_> = series.collect();
        series.push(inverse_square_guide(&series));
        Panel::new(DEGREE, (&format!("|$l$-mode| of {}", COEFFICIENTS[of]), Scale::Log), series)
    };
    let caption = format!(
        "The terms of the sums over spherical $l$ at the ISCO, with the regularization parameter $B$ subtracted. \
         {COEFFICIENTS_DEFINED}"
    );
    Figure::new("isco-l-modes", &caption, Coefficient::ALL.iter().map(panel))
}

/// A path's equation, such as `p = r_isco + √e`, in the markup of labels.
fn equation(path: &IscoPath) -> String {
    path.label.replace('p', "$p$").replace('e', "$e$").replace("r_isco", "$r$_{isco}")
}

fn extrapolation(shift: &IscoShift, number: usize) -> Figure {
    let style = |index: usize| Style::joined_markers(index).sized(RADII[index % RADII.len()]);
    let panel = |label: &str, value: &dyn Fn(&PathPoint) -> Option<f64>, limit: Option<Estimate>| {
        let of_paths =
            |name: &str, points: fn(&IscoPath) -> &[PathPoint], part: fn(Style) -> Style| -> Vec<_> {
                let of_path = |(index, path): (usize, &IscoPath)| {
                    let points =
                        points(path).iter().filter_map(|point| Some((point.distance, value(point)?)));
                    Series::new(&format!("{name} {}", equation(path)), part(style(index)), points).unlisted()
                };
                shift.paths.iter().enumerate().map(of_path).collect()
            };
        let curves = of_paths("curve of", |path| &path.curve, Style::without_markers);
        let orbits = of_paths("orbits on", |path| &path.points, Style::without_line);
        let limit = limit.map(|limit| {
            let point = vec![[0.0, limit.value.hi, limit.error]];
            Series::with_errors("at the ISCO", Style::markers(3).coloured(BLACK), point)
        });
        Panel::new(DISTANCE, (label, Scale::Linear), curves.into_iter().chain(orbits).chain(limit))
    };
    let limits = Coefficients { f0_r: shift.f0_r, f1_r: shift.f1_r, f1_t: shift.f1_t, f1_phi: shift.f1_phi };
    let pair = |&of: &Coefficient| {
        [
            panel(COEFFICIENTS[of], &|point| Some(point.coefficients[of]), Some(limits[of])),
            panel(&format!("residual of {}", COEFFICIENTS[of]), &|point| Some(point.residuals?[of]), None),
        ]
    };
    let plane = panel("$e$", &|point| Some(point.e), Some(Estimate::default()));
    let panels =
        [Coefficient::F1R, Coefficient::F1T, Coefficient::F1Phi].iter().flat_map(pair).chain([plane]);
    let caption = format!(
        "Markers are eccentric orbits on three paths to the ISCO, which the last panel shows. Curves are the fits that \
         extrapolate them. A residual is the difference from the mean of the three fits, as far as all three reach. The \
         value at the ISCO has its error bar. {COEFFICIENTS_DEFINED}"
    );
    let keys = shift.paths.iter().enumerate().map(|(index, path)| (equation(path), style(index))).collect();
    Figure { title: spin(shift), keys, ..Figure::new(&format!("extrapolation-{number}"), &caption, panels) }
}
