//! Figures of the ISCO shift.

use super::parts::{DEGREE, figure, inverse_square_guide};
use crate::driver::results::IscoShift;
use crate::quantities::{Coefficient, Coefficients, Estimate, Label};
use crate::report::markup::signed;
use crate::report::plot::{BLACK, Figure, Panel, Scale, Series, Style};
use crate::report::summary::short;

const COEFFICIENTS: Coefficients<&str> = Coefficients {
    f0_r: "$F$^{0}_{$r$}",
    f1_r: "$F$^{1}_{$r$}",
    f1_t: "$F$^{1}_{$t$}",
    f1_phi: "$F$^{1}_{$φ$}",
};
const SEMI_LATUS_RECTUM: (&str, Scale) = ("$p$/$M$", Scale::Linear);

pub fn figures(shifts: &[IscoShift]) -> Vec<Figure> {
    let with_modes: Vec<_> = shifts.iter().filter(|shift| !shift.l_modes.is_empty()).collect();
    let with_paths = shifts.iter().zip(1..).filter(|(shift, _)| !shift.paths.is_empty());
    let mut figures = Vec::from_iter((!shifts.is_empty()).then(|| against_spin(shifts)));
    figures.extend((!with_modes.is_empty()).then(|| l_modes(&with_modes)));
    figures.extend(with_paths.map(|(shift, number)| extrapolation(shift, number)));
    figures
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
        Panel::new(
            ("$a$/$M$", Scale::Linear),
            (label, Scale::Linear),
            [Series { label: String::new(), style, points }],
        )
    };
    figure(
        "isco-shift",
        "The shift of the ISCO in radius and in frequency against spin; $a$ < 0 is retrograde. Every point has its \
         error bar, which may be smaller than its marker.",
        [
            panel("($μ$/$q$^{2}) Δ$r$_{isco}", |shift| shift.delta_r),
            panel("($μM$/$q$^{2}) ΔΩ/Ω", |shift| shift.delta_omega_over_omega),
        ],
    )
}

fn l_modes(shifts: &[&IscoShift]) -> Figure {
    let panel = |&of: &Coefficient| {
        let series = shifts.iter().enumerate().map(|(index, shift)| {
            let modes = shift.l_modes.iter().zip(0..).map(|(modes, l)| (f64::from(l), modes[of].hi));
            Series::new(&spin(shift), Style::markers(index), modes)
        });
        let mut series: Vec<_> = series.collect();
        series.push(inverse_square_guide(&series));
        Panel::new(DEGREE, (&format!("|mode of {}\u{2009}|", COEFFICIENTS[of]), Scale::Log), series)
    };
    let caption = "The regularized $l$-modes of the coefficients of the conservative force at the ISCO.";
    figure("isco-l-modes", caption, Coefficient::ALL.iter().map(panel))
}

/// A path's equation, such as `p = r_isco + e^(1/3)`, in the markup of labels.
fn equation(label: &str) -> String {
    let label = label.replace('p', "$p$").replace('e', "$e$").replace("r_isco", "$r$_{isco}");
    match label.split_once("^(") {
        Some((base, power)) => format!("{base}^{{{}", power.replacen(')', "}", 1)),
        None => label,
    }
}

fn extrapolation(shift: &IscoShift, number: usize) -> Figure {
    let paths = || shift.paths.iter().enumerate();
    let coefficient = |&of: &Coefficient| {
        let series = paths().flat_map(|(index, path)| {
            let points = path.points.iter().map(|point| (point.p, point.coefficients[of]));
            let fit = path.extrapolation.iter().map(|(p, fit)| (*p, fit[of]));
            [
                Series::new("", Style::line(index), fit),
                Series::new(&equation(path.label), Style::markers(index), points),
            ]
        });
        let limit =
            Coefficients { f0_r: shift.f0_r, f1_r: shift.f1_r, f1_t: shift.f1_t, f1_phi: shift.f1_phi }[of];
        let limit = Series {
            label: "at the ISCO".to_owned(),
            style: Style::markers(3).coloured(BLACK),
            points: vec![[shift.r_isco.hi, limit.value.hi, limit.error]],
        };
        Panel::new(SEMI_LATUS_RECTUM, (COEFFICIENTS[of], Scale::Linear), series.chain([limit]))
    };
    let plane = paths().map(|(index, path)| {
        let mut points: Vec<_> = path.points.iter().map(|point| (point.p, point.e)).collect();
        points.sort_by(|left, right| left.0.total_cmp(&right.0));
        Series::new("", Style::joined_markers(index), points)
    });
    let isco = Series::new("", Style::markers(3).coloured(BLACK), [(shift.r_isco.hi, 0.0)]);
    let plane = Panel::new(SEMI_LATUS_RECTUM, ("$e$", Scale::Linear), plane.chain([isco]));
    let caption = "The coefficients of the conservative force from eccentric orbits, with the fits that extrapolate \
        them to the ISCO. The last panel shows the orbits' paths in the $e$–$p$ plane.";
    let panels =
        [Coefficient::F1R, Coefficient::F1T, Coefficient::F1Phi].iter().map(coefficient).chain([plane]);
    Figure { title: spin(shift), ..figure(&format!("extrapolation-{number}"), caption, panels) }
}
