//! Drawings as SVG. The elements use no ids or style sheets, so any number can share a page.

use std::fmt::{self, Write};

use super::canvas::{Anchor, Canvas, Mark, Point};
use super::fonts::{TEXT_SIZE, typeset};
use super::layout::Drawing;
use super::style::{Colour, Marker};
use crate::report::markup::escape;
use crate::report::names::{FORMAT_VERSION, PROGRAM};

const FONTS: &str = "'STIX Two Text','Times New Roman','Liberation Serif',Times,serif";

/// How the file of the figure `name` opens, which tells it from a user's file or renamed copy.
pub fn signature(name: &str) -> String {
    format!("<svg data-figure=\"{PROGRAM}/{name}\"")
}

/// The elements of one canvas.
pub struct SvgCanvas {
    size: Point,
    elements: String,
}

// Here and below, writing to a string cannot fail.
impl SvgCanvas {
    pub fn of(canvas: &Canvas) -> Self {
        let mut elements = String::new();
        canvas.marks.iter().for_each(|mark| add_mark(&mut elements, mark));
        Self { size: canvas.size, elements }
    }

    pub fn inline(&self, html: &mut String) {
        html.push_str("<svg role=\"img\"");
        open(html, self.size);
        html.extend([&self.elements, "</svg>"]);
    }
}

/// The whole figure, with the sheets of its `panels`.
pub fn file(name: &str, drawing: &Drawing, panels: &[SvgCanvas]) -> String {
    let mut file = signature(name);
    let _ = write!(file, " data-format-version=\"{FORMAT_VERSION}\" xmlns=\"http://www.w3.org/2000/svg\"");
    open(&mut file, drawing.size());
    file.push_str("<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n");
    file.push_str(&SvgCanvas::of(&drawing.head).elements);
    for (panel, [x, y]) in panels.iter().zip(drawing.corners()) {
        let _ = writeln!(file, "<g transform=\"translate({x} {y})\">\n{}</g>", panel.elements);
    }
    file + "</svg>\n"
}

fn open(out: &mut String, [width, height]: Point) {
    let _ = writeln!(
        out,
        " width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" font-family=\"{FONTS}\" \
         font-size=\"{TEXT_SIZE}\">"
    );
}

impl fmt::Display for Colour {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [red, green, blue] = self.0;
        write!(out, "#{red:02x}{green:02x}{blue:02x}")
    }
}

fn add_mark(out: &mut String, mark: &Mark) {
    match mark {
        Mark::Lines { colour, width, dashes, lines } => {
            let _ = write!(out, "<path fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\"");
            if !dashes.is_empty() {
                let lengths: Vec<_> = dashes.iter().map(f32::to_string).collect();
                let _ = write!(out, " stroke-dasharray=\"{}\"", lengths.join(" "));
            }
            out.push_str(" stroke-linejoin=\"round\" d=\"");
            push_lines(out, lines);
        }
        Mark::Region { colour, outlines } => {
            let _ = write!(out, "<path fill=\"{colour}\" fill-rule=\"evenodd\" d=\"");
            push_lines(out, outlines);
        }
        Mark::Markers { colour, marker, centres } => {
            let (shape, _) = (shape(marker), write!(out, "<path fill=\"{colour}\" d=\""));
            for centre in centres {
                push_point(out, 'M', *centre);
                out.push_str(&shape);
            }
        }
        Mark::Cells { colour, corners } => {
            let _ = write!(out, "<path fill=\"{colour}\" shape-rendering=\"crispEdges\" d=\"");
            for cell in corners {
                let [[x, y], [far_x, far_y]] = cell.map(|corner| corner.map(|place| place.round() as i32));
                let _ = write!(out, "M{x} {y}H{far_x}V{far_y}H{x}z");
            }
        }
        Mark::Text { place, anchor, label } => return add_text(out, *place, *anchor, label),
    }
    out.push_str("\"/>\n");
}

/// A marker's path from its centre.
fn shape(&Marker { polygon, radius }: &Marker) -> String {
    let Some(corners) = polygon else {
        let arc = format!("a{radius:.1} {radius:.1} 0 1 0");
        return format!("m-{radius:.1} 0{arc} {0:.1} 0{arc}-{0:.1} 0", 2.0 * radius);
    };
    let mut path = "m".to_owned();
    for (to, from) in corners.iter().zip([[0.0; 2]].iter().chain(corners)) {
        let _ = write!(path, "{:.2} {:.2} ", radius * (to[0] - from[0]), radius * (to[1] - from[1]));
    }
    path + "z"
}

fn add_text(out: &mut String, place: Point, anchor: Anchor, label: &str) {
    let whole = |length: f64| length.round() as i32;
    let [x, y] = place.map(whole);
    let _ = write!(out, "<text x=\"{x}\" y=\"{y}\"");
    let _ = match anchor {
        Anchor::Start => write!(out, ">"),
        Anchor::Middle => write!(out, " text-anchor=\"middle\">"),
        Anchor::End => write!(out, " text-anchor=\"end\">"),
        Anchor::Upward => write!(out, " text-anchor=\"middle\" transform=\"rotate(-90 {x} {y})\">"),
    };
    let mut drop = 0;
    // Shifts use `dy`, since Firefox ignores `baseline-shift`.
    for run in typeset(label) {
        out.push_str("<tspan");
        let step = whole(run.drop) - std::mem::replace(&mut drop, whole(run.drop));
        let own_size = if run.size == TEXT_SIZE { 0 } else { whole(run.size) };
        for (name, value) in [("dx", whole(run.gap)), ("dy", step), ("font-size", own_size)] {
            if value != 0 {
                let _ = write!(out, " {name}=\"{value}\"");
            }
        }
        out.push_str(if run.is_italic { " font-style=\"italic\">" } else { ">" });
        escape(out, run.text);
        out.push_str("</tspan>");
    }
    out.push_str("</text>\n");
}

fn push_lines(out: &mut String, lines: &[Vec<Point>]) {
    for (index, point) in lines.iter().flat_map(|line| line.iter().enumerate()) {
        push_point(out, if index == 0 { 'M' } else { 'L' }, *point);
    }
}

fn push_point(out: &mut String, command: char, [x, y]: Point) {
    out.push(command);
    push_coordinate(out, x);
    out.push(' ');
    push_coordinate(out, y);
}

/// Writes a coordinate to two decimals, without the cost of formatting a float. A sheet has no negative coordinates.
fn push_coordinate(out: &mut String, value: f64) {
    let hundredths = ((100.0 * value + 0.5) as u32).min(999_999);
    for place in [100_000, 10_000, 1000, 100, 10, 1] {
        if place == 10 {
            out.push('.');
        }
        if hundredths >= place || place <= 100 {
            out.push(char::from(b'0' + (hundredths / place % 10) as u8));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_returns_to_its_baseline() {
        let mut out = String::new();
        add_text(&mut out, [0.0; 2], Anchor::Start, "$F$^{1}_{$r$} = 0");
        let shifts: Vec<i32> =
            out.split("dy=\"").skip(1).map(|rest| rest.split('"').next().unwrap().parse().unwrap()).collect();
        assert_eq!((shifts.len(), shifts.iter().sum::<i32>()), (3, 0));
    }
}
