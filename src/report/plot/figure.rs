//! A figure as data. All its text is in the markup of labels.

use super::axis::Scale;
use super::shading::{ColourBar, Shading};
use super::style::Style;

pub struct Figure {
    /// The stem of the figure's files.
    pub name: String,
    pub title: String,
    pub caption: String,
    /// The panels, which are laid out in rows of two below one legend.
    pub panels: Vec<Panel>,
    /// Further entries of the legend, each for what several series have in common.
    pub keys: Vec<(String, Style)>,
}

impl Figure {
    /// A figure with only the points that the axes can show.
    pub fn new(name: &str, caption: &str, panels: impl IntoIterator<Item = Panel>) -> Self {
        let mut panels: Vec<_> = panels.into_iter().collect();
        panels.iter_mut().for_each(Panel::keep_drawable);
        let (name, caption) = (name.to_owned(), caption.to_owned());
        Self { name, title: String::new(), caption, panels, keys: Vec::new() }
    }

    /// The legend's entries. Series share one only if they have both its label and its style.
    pub fn legend(&self) -> Vec<(&str, Style)> {
        let series = self.panels.iter().flat_map(|panel| &panel.series);
        let listed = series.filter(|series| series.is_listed).map(|series| (&series.label, series.style));
        let mut entries = Vec::new();
        for (label, style) in listed.chain(self.keys.iter().map(|(label, style)| (label, *style))) {
            if !entries.contains(&(label.as_str(), style)) {
                entries.push((label.as_str(), style));
            }
        }
        entries
    }
}

pub struct Panel {
    pub x: (String, Scale),
    pub y: (String, Scale),
    pub series: Vec<Series>,
    /// Makes the panel a square map about the origin, with a black disc of this radius there.
    pub disc: Option<f64>,
    pub shading: Option<Shading>,
    /// The name of what a map shows, which stands above it.
    pub heading: Option<String>,
    /// The key to the colours of the series or of the shading.
    pub colour_bar: Option<ColourBar>,
}

impl Panel {
    pub fn new(x: (&str, Scale), y: (&str, Scale), series: impl IntoIterator<Item = Series>) -> Self {
        Self {
            x: (x.0.to_owned(), x.1),
            y: (y.0.to_owned(), y.1),
            series: series.into_iter().collect(),
            disc: None,
            shading: None,
            heading: None,
            colour_bar: None,
        }
    }

    /// A map of the quantity `z`. On a linear scale, its colours show the sign.
    pub fn shaded(x: (&str, Scale), y: (&str, Scale), z: (&str, Scale), shading: Shading) -> Self {
        let colour_bar = ColourBar::of(z, shading.values.iter().copied());
        let colour_bar = if z.1 == Scale::Linear { colour_bar.map(ColourBar::diverging) } else { colour_bar };
        let (shading, heading) = (colour_bar.is_some().then_some(shading), Some(z.0.to_owned()));
        Self { shading, heading, colour_bar, ..Self::new(x, y, []) }
    }

    fn keep_drawable(&mut self) {
        for series in &mut self.series {
            for mut point in std::mem::take(&mut series.points) {
                for (value, scale) in point.iter_mut().zip([self.x.1, self.y.1]) {
                    if scale == Scale::Log {
                        *value = if value.is_normal() { value.abs() } else { f64::NAN };
                    }
                }
                match point.iter().all(|value| value.abs() < 1e300) {
                    true => series.points.push(point),
                    false => series.breaks.push(series.points.len()),
                }
            }
            // A line through one point would be invisible.
            if series.points.len() == 1 && series.style.marker.is_none() {
                series.style = Style::markers(0).coloured(series.style.colour);
            }
        }
        self.series.retain(|series| !series.points.is_empty());
    }
}

pub struct Series {
    pub label: String,
    /// Whether the legend shows the series.
    pub is_listed: bool,
    pub style: Style,
    /// x, y and the half-length of an error bar in y. Logarithmic axes show moduli and leave out zeros.
    pub points: Vec<[f64; 3]>,
    /// The indices of the points that follow one which cannot be shown. No line leads to them.
    pub(super) breaks: Vec<usize>,
}

impl Series {
    pub fn new(label: &str, style: Style, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::with_errors(label, style, points.into_iter().map(|(x, y)| [x, y, 0.0]).collect())
    }

    pub fn with_errors(label: &str, style: Style, points: Vec<[f64; 3]>) -> Self {
        Self { label: label.to_owned(), is_listed: true, style, points, breaks: Vec::new() }
    }

    pub fn listed_if(self, is_listed: bool) -> Self {
        Self { is_listed, ..self }
    }

    pub fn unlisted(self) -> Self {
        self.listed_if(false)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn figure(scale: Scale, series: impl IntoIterator<Item = Series>) -> Figure {
        Figure::new("", "", [Panel::new(("x", Scale::Linear), ("y", scale), series)])
    }

    #[test]
    fn a_logarithmic_axis_keeps_moduli_and_drops_what_it_cannot_show() {
        let points = [(0.0, 1e-35), (1.0, 0.0), (2.0, f64::NAN), (3.0, -1e-5)];
        let series =
            [Series::new("some", Style::line(0), points), Series::new("none", Style::line(1), [(0.0, 0.0)])];
        let figure = figure(Scale::Log, series);
        assert_eq!(figure.panels[0].series[0].points, [[0.0, 1e-35, 0.0], [3.0, 1e-5, 0.0]]);
        assert_eq!(figure.panels[0].series[0].breaks, [1, 1]);
        assert_eq!(figure.legend(), [("some", Style::line(0))]);
    }

    #[test]
    fn the_legend_has_the_marker_that_stands_in_for_a_line_of_one_point() {
        let figure = figure(Scale::Linear, [Series::new("one", Style::line(0), [(1.0, 2.0)])]);
        assert_eq!(figure.legend(), [("one", Style::markers(0))]);
    }
}
