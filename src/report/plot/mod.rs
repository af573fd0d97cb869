//! Figures as data, and a small SVG writer for them. It measures no fonts and knows no physics.

mod axis;
mod shading;
mod svg;

pub use axis::Scale;
pub use shading::Shading;
pub use svg::Drawing;

pub const BLACK: &str = "#000";
pub const GREY: &str = "#777";
/// Okabe and Ito's colours, which colour-blind readers can tell apart, with a purple for their yellow.
const COLOURS: [&str; 8] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", BLACK, "#5d3a9b"];
pub const SOLID: &str = "none";
pub const DASHED: &str = "7 3";
pub const DASH_DOTTED: &str = "8 2.5 1.5 2.5";
pub const DOTTED: &str = "1.5 2.5";
const DASHES: [&str; 8] = [SOLID, DASHED, DASH_DOTTED, DOTTED, "13 3", "4 3", "8 2 1.5 2 1.5 2", "12 3 4 3"];
/// A circle, a square, two triangles and a diamond, as paths from their centres.
const MARKERS: [&str; 5] = [
    "m-2.8 0a2.8 2.8 0 1 0 5.6 0a2.8 2.8 0 1 0-5.6 0",
    "m-2.5-2.5h5v5h-5z",
    "m0-3.8l3.4 5.8h-6.8z",
    "m0-3.5l3.5 3.5-3.5 3.5-3.5-3.5z",
    "m0 3.8l3.4-5.8h-6.8z",
];
const DOT: &str = "m-1.6 0a1.6 1.6 0 1 0 3.2 0a1.6 1.6 0 1 0-3.2 0";

/// One SVG file. All its text is in the markup of labels.
pub struct Figure {
    /// The file's stem.
    pub name: String,
    pub title: String,
    pub caption: String,
    /// Laid out in rows of two, below one legend.
    pub panels: Vec<Panel>,
}

pub struct Panel {
    pub x: (String, Scale),
    pub y: (String, Scale),
    pub series: Vec<Series>,
    /// Makes the panel a square map about the origin, with a black disc of this radius there.
    pub disc: Option<f64>,
    pub shading: Option<Shading>,
}

impl Panel {
    pub fn new(x: (&str, Scale), y: (&str, Scale), series: impl IntoIterator<Item = Series>) -> Self {
        Self {
            x: (x.0.to_owned(), x.1),
            y: (y.0.to_owned(), y.1),
            series: series.into_iter().collect(),
            disc: None,
            shading: None,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Style {
    pub colour: &'static str,
    /// The dashes of the line that joins the points, if one does.
    pub line: Option<&'static str>,
    pub marker: Option<&'static str>,
}

impl Style {
    /// The `index`-th of a set of curves.
    pub fn line(index: usize) -> Self {
        Self::stroke(COLOURS[index % COLOURS.len()], DASHES[index % DASHES.len()])
    }

    pub fn stroke(colour: &'static str, dashes: &'static str) -> Self {
        Self { colour, line: Some(dashes), marker: None }
    }

    /// The `index`-th of a set of scatters.
    pub fn markers(index: usize) -> Self {
        Self { line: None, marker: Some(MARKERS[index % MARKERS.len()]), ..Self::line(index) }
    }

    pub fn joined_markers(index: usize) -> Self {
        Self { line: Self::line(index).line, ..Self::markers(index) }
    }

    /// With markers small enough for hundreds of points.
    pub fn dense(self) -> Self {
        Self { marker: Some(DOT), ..self }
    }

    pub fn dashed(self, dashes: &'static str) -> Self {
        Self { line: Some(dashes), ..self }
    }

    pub fn coloured(self, colour: &'static str) -> Self {
        Self { colour, ..self }
    }
}

pub struct Series {
    /// Series with an empty label stay out of the legend, and equal labels share an entry.
    pub label: String,
    pub style: Style,
    /// x, y and the half-length of an error bar in y. Logarithmic axes show moduli and leave out zeros.
    pub points: Vec<[f64; 3]>,
}

impl Series {
    pub fn new(label: &str, style: Style, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self {
            label: label.to_owned(),
            style,
            points: points.into_iter().map(|(x, y)| [x, y, 0.0]).collect(),
        }
    }
}
