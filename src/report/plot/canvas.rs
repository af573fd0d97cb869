//! Marks on a sheet, which SVG and PDF can both draw. Lengths are in CSS pixels, from the top left.

use super::style::{Colour, Dashes, Marker, Style};

pub type Point = [f64; 2];

const CURVE_WIDTH: f32 = 1.6;

/// The point of a text's baseline that its place refers to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Anchor {
    Start,
    Middle,
    End,
    /// The middle of a text that runs upward.
    Upward,
}

#[derive(Debug, PartialEq)]
pub enum Mark {
    Lines {
        colour: Colour,
        width: f32,
        dashes: Dashes,
        lines: Vec<Vec<Point>>,
    },
    Markers {
        colour: Colour,
        marker: Marker,
        centres: Vec<Point>,
    },
    /// Rectangles, each by two opposite corners.
    Cells {
        colour: Colour,
        corners: Vec<[Point; 2]>,
    },
    /// Polygons, filled by the even-odd rule.
    Region {
        colour: Colour,
        outlines: Vec<Vec<Point>>,
    },
    Text {
        place: Point,
        anchor: Anchor,
        label: String,
    },
}

pub struct Canvas {
    pub size: Point,
    pub marks: Vec<Mark>,
}

impl Canvas {
    pub fn new(size: Point) -> Self {
        Self { size, marks: Vec::new() }
    }

    pub fn text(&mut self, place: Point, anchor: Anchor, label: &str) {
        self.marks.push(Mark::Text { place, anchor, label: label.to_owned() });
    }

    /// Adds solid lines.
    pub fn rules(&mut self, colour: Colour, width: f32, lines: impl IntoIterator<Item = Vec<Point>>) {
        let lines: Vec<_> = lines.into_iter().collect();
        self.marks.extend((!lines.is_empty()).then_some(Mark::Lines { colour, width, dashes: &[], lines }));
    }

    pub fn curve(&mut self, Style { colour, line, .. }: Style, points: &[Point]) {
        let mark = |dashes| Mark::Lines { colour, width: CURVE_WIDTH, dashes, lines: vec![points.to_vec()] };
        self.marks.extend(line.map(mark));
    }

    pub fn markers(&mut self, Style { colour, marker, .. }: Style, centres: Vec<Point>) {
        self.marks.extend(marker.map(|marker| Mark::Markers { colour, marker, centres }));
    }
}
