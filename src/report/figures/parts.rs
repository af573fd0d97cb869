//! What several figures share.

use crate::physics::orbit::Orbit;
use crate::report::markup::signed;
use crate::report::plot::{DOTTED, Figure, GREY, Panel, Scale, Series, Style};
use crate::report::summary::short;

pub const DEGREE: (&str, Scale) = ("$l$", Scale::Log);

/// As in `(a, p, e) = (0.9, 10, 0.5)`.
pub fn title(orbit: Orbit) -> String {
    format!("($a$, $p$, $e$) = {}", parameters(orbit))
}

pub fn parameters(orbit: Orbit) -> String {
    signed(format_args!("({}, {}, {})", short(orbit.a), short(orbit.p), short(orbit.e)))
}

pub fn figure(name: &str, caption: &str, panels: impl IntoIterator<Item = Panel>) -> Figure {
    let panels = panels.into_iter().collect();
    Figure { name: name.to_owned(), title: String::new(), caption: caption.to_owned(), panels }
}

/// A line ∝ l⁻² that passes a little above the last modes of `series`.
pub fn inverse_square_guide(series: &[Series]) -> Series {
    let ends = series.iter().filter_map(|series| series.points.last());
    let (last, height) = ends.fold((0.0, 0.0), |(last, height): (f64, f64), &[l, mode, _]| {
        (last.max(l), height.max(4.0 * l * l * mode.abs()))
    });
    Series::new("∝ $l$^{−2}", Style::stroke(GREY, DOTTED), [last / 6.0, last].map(|l| (l, height / (l * l))))
}
