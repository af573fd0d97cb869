//! Draws a [`Figure`]. The legend lies above the panels, so it covers no data.

use std::fmt::Write;

use super::axis::{Axis, Scale};
use super::{DOT, Figure, MARKERS, Panel, Series, Shading, Style};
use crate::report::{PROGRAM, markup};

const FONTS: &str = "'STIX Two Text','Times New Roman','Liberation Serif',Times,serif";
/// A system without those fonts falls back on one that may be this much wider.
const FALLBACK_WIDENING: f64 = 1.25;
const LABEL_SIZE: f64 = 17.0;
const TICK_SIZE: f64 = 14.0;
const LINE_HEIGHT: f64 = 21.0;
/// The room around a panel's frame.
const LEFT: f64 = 94.0;
const RIGHT: f64 = 16.0;
const ABOVE: f64 = 22.0;
const BELOW: f64 = 48.0;
/// The length of a legend's sample of a line.
const SAMPLE: f64 = 30.0;
/// A shorter error bar lies within its marker.
const MARKER_SIZE: f64 = 4.0;

fn room_for(label: &str, size: f64) -> f64 {
    FALLBACK_WIDENING * markup::width(label, size)
}

/// A figure's SVG elements. They use no ids or style sheets, so any number can share a page.
pub struct Drawing {
    width: f64,
    height: f64,
    body: String,
}

impl Drawing {
    /// Also drops from `figure` the points that its axes cannot show.
    pub fn of(figure: &mut Figure) -> Self {
        figure.panels.iter_mut().for_each(keep_drawable);
        let (frame_width, frame_height) = match &figure.panels[..] {
            [Panel { disc: Some(_), .. }] => (340.0, 340.0),
            [Panel { disc: Some(_), .. }, _] => (330.0, 330.0),
            [_] => (460.0, 280.0),
            _ => (330.0, 230.0),
        };
        let (cell_width, cell_height) = (LEFT + frame_width + RIGHT, ABOVE + frame_height + BELOW);
        let width = cell_width * figure.panels.len().min(2) as f64;
        let mut drawing = Self { width, height: 4.0, body: String::with_capacity(1 << 15) };
        if !figure.title.is_empty() {
            drawing.height += LINE_HEIGHT;
            drawing.text([drawing.middle(), drawing.height - 4.0], "middle", 16.0, &figure.title);
        }
        drawing.legend(&figure.panels);
        for (index, panel) in figure.panels.iter().enumerate() {
            let left = LEFT + cell_width * (index % 2) as f64;
            let top = drawing.height + ABOVE + cell_height * (index / 2) as f64;
            drawing.panel(panel, &Frame::new(panel, [left, top], [frame_width, frame_height]));
        }
        drawing.height += cell_height * figure.panels.len().div_ceil(2) as f64;
        drawing
    }

    /// How the file of the figure `name` opens, which tells it from a user's file or renamed copy.
    pub fn signature(name: &str) -> String {
        format!("<svg data-figure=\"{PROGRAM}/{name}\"")
    }

    pub fn file(&self, name: &str) -> String {
        let mut file = Self::signature(name) + " xmlns=\"http://www.w3.org/2000/svg\"";
        self.close(&mut file);
        file
    }

    pub fn inline(&self, html: &mut String) {
        html.push_str("<svg role=\"img\"");
        self.close(html);
    }

    // Here and below, writing to a string cannot fail.
    fn close(&self, out: &mut String) {
        let Self { width, height, body } = self;
        let _ = write!(
            out,
            " width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" font-family=\"{FONTS}\">\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{body}</svg>\n"
        );
    }

    /// The middle of the panels' frames.
    fn middle(&self) -> f64 {
        (self.width + LEFT - RIGHT) / 2.0
    }

    fn text(&mut self, [x, y]: [f64; 2], anchor: &str, size: f64, label: &str) {
        let (x, y, points) = (x.round() as i32, y.round() as i32, size as i32);
        let _ =
            write!(self.body, "<text x=\"{x}\" y=\"{y}\" font-size=\"{points}\" text-anchor=\"{anchor}\">");
        markup::svg(&mut self.body, label, size);
        self.body.push_str("</text>\n");
    }

    /// A path through `points`, with `join` before all but the first and `shape` after each.
    fn path(
        &mut self,
        paint: std::fmt::Arguments,
        join: char,
        shape: &str,
        points: impl Iterator<Item = [f64; 2]>,
    ) {
        let _ = write!(self.body, "<path {paint} d=\"");
        for (index, [x, y]) in points.enumerate() {
            self.body.push(if index == 0 { 'M' } else { join });
            push_coordinate(&mut self.body, x);
            self.body.push(' ');
            push_coordinate(&mut self.body, y);
            self.body.push_str(shape);
        }
        self.body.push_str("\"/>\n");
    }

    fn line(&mut self, Style { colour, line, .. }: Style, points: impl Iterator<Item = [f64; 2]>) {
        if let Some(dashes) = line {
            let paint = format_args!(
                "fill=\"none\" stroke=\"{colour}\" stroke-width=\"1.6\" stroke-linejoin=\"round\" stroke-dasharray=\"{dashes}\""
            );
            self.path(paint, 'L', "", points);
        }
    }

    fn markers(&mut self, Style { colour, marker, .. }: Style, points: impl Iterator<Item = [f64; 2]>) {
        if let Some(shape) = marker {
            self.path(format_args!("fill=\"{colour}\""), 'M', shape, points);
        }
    }

    fn legend(&mut self, panels: &[Panel]) {
        let entry_width = |series: &Series| SAMPLE + 18.0 + room_for(&series.label, TICK_SIZE + 1.0);
        let row_width = |row: &[&Series]| row.iter().map(|series| entry_width(series)).sum::<f64>();
        let mut rows: Vec<Vec<&Series>> = Vec::new();
        for series in panels.iter().flat_map(|panel| &panel.series).filter(|series| !series.label.is_empty())
        {
            if rows.iter().flatten().any(|listed| listed.label == series.label) {
                continue;
            }
            match rows.last_mut() {
                Some(row) if row_width(row) + entry_width(series) < self.width - LEFT + RIGHT => {
                    row.push(series)
                }
                _ => rows.push(vec![series]),
            }
        }
        for row in rows {
            self.height += LINE_HEIGHT;
            let (mut x, y) = (self.middle() - row_width(&row) / 2.0 + 9.0, self.height - 8.0);
            for series in row {
                self.line(series.style, [[x, y], [x + SAMPLE, y]].into_iter());
                let along = if series.style.line.is_some() { 0.5 } else { 0.85 };
                let marker = series.style.marker.map(|shape| if shape == DOT { MARKERS[0] } else { shape });
                self.markers(Style { marker, ..series.style }, [[x + along * SAMPLE, y]].into_iter());
                self.text([x + SAMPLE + 6.0, y + 5.0], "start", TICK_SIZE + 1.0, &series.label);
                x += entry_width(series);
            }
        }
    }

    fn panel(&mut self, panel: &Panel, frame: &Frame) {
        let Frame { corner: [left, top], size: [width, height], .. } = *frame;
        let centre = [left + width / 2.0, top + height / 2.0];
        if let Some(radius) = panel.disc {
            let ([x, y], radius) = (centre, frame.place(radius, 0.0)[0] - centre[0]);
            let _ = writeln!(self.body, "<circle cx=\"{x}\" cy=\"{y}\" r=\"{:.1}\"/>", radius.max(1.0));
        } else if let Some(shading) = &panel.shading {
            self.shading(shading, frame);
        } else if panel.series.is_empty() {
            self.text(centre, "middle", TICK_SIZE, "zero at every point");
        } else if frame.y.crosses_zero() {
            let y = top + height * (1.0 - frame.y.fraction(0.0));
            self.path(format_args!("stroke=\"#ccc\""), 'L', "", [[left, y], [left + width, y]].into_iter());
        }
        for Series { style, points, .. } in &panel.series {
            let places = points.iter().map(|&[x, y, _]| frame.place(x, y));
            self.line(*style, places.clone());
            for &[x, y, error] in points.iter().filter(|point| point[2] > 0.0) {
                let ends = [frame.place(x, y - error), frame.place(x, y + error)];
                if ends[0][1] - ends[1][1] > MARKER_SIZE {
                    let paint = format_args!("fill=\"none\" stroke=\"{}\"", style.colour);
                    self.path(paint, 'L', "m-4 0h8m-4 0", ends.into_iter());
                }
            }
            // A line through one point would be invisible.
            let marker = style.marker.or(Style::markers(0).marker.filter(|_| points.len() == 1));
            self.markers(Style { marker, ..*style }, places);
        }
        let _ = writeln!(
            self.body,
            "<rect x=\"{left}\" y=\"{top}\" width=\"{width}\" height=\"{height}\" fill=\"none\" stroke=\"#000\"/>"
        );
        if !panel.series.is_empty() || panel.shading.is_some() {
            self.ticks(frame);
        }
        self.text([centre[0], top + height + 39.0], "middle", LABEL_SIZE, &panel.x.0);
        let widest = frame.y.major.iter().map(|(_, label)| room_for(label, TICK_SIZE)).fold(20.0, f64::max);
        let x = (left - widest - 16.0).max(left - LEFT + LABEL_SIZE).round();
        let _ = write!(self.body, "<g transform=\"translate({x} {}) rotate(-90)\">", centre[1]);
        self.text([0.0, 0.0], "middle", LABEL_SIZE, &panel.y.0);
        self.body.push_str("</g>\n");
    }

    /// The cells, and above the frame their label and the key to their colours.
    fn shading(&mut self, shading: &Shading, frame: &Frame) {
        const KEY_STEP: f64 = 3.0;
        const NUMBER_WIDTH: f64 = 72.0;
        let (&Frame { corner: [left, top], size: [width, _], .. }, levels) = (frame, shading.levels());
        self.text([left, top - 6.0], "start", TICK_SIZE, &shading.label);
        let Some(range) = shading.range() else { return };
        let key_end = left + width - NUMBER_WIDTH;
        let key_start = key_end - KEY_STEP * levels.len() as f64;
        for (index, (colour, strips)) in levels.iter().enumerate() {
            let key = [
                [key_start + KEY_STEP * index as f64, top - 5.0],
                [key_start + KEY_STEP * (index + 1) as f64, top - 16.0],
            ];
            let _ = write!(self.body, "<path fill=\"{colour}\" shape-rendering=\"crispEdges\" d=\"");
            for [from, to] in strips.iter().map(|strip| strip.map(|[x, y]| frame.place(x, y))).chain([key]) {
                let [x, y, far_x, far_y] = [from[0], from[1], to[0], to[1]].map(|place| place.round() as i32);
                let _ = write!(self.body, "M{x} {y}H{far_x}V{far_y}H{x}z");
            }
            self.body.push_str("\"/>\n");
        }
        for (value, x, anchor) in [(range[0], key_start - 3.0, "end"), (range[1], key_end + 3.0, "start")] {
            let number = markup::signed(format!("{value:.1e}").replace('e', "×10^{") + "}");
            self.text([x, top - 6.0], anchor, TICK_SIZE - 2.0, &number);
        }
    }

    fn ticks(&mut self, frame: &Frame) {
        let Frame { corner: [left, top], size: [width, height], x, y } = frame;
        let (right, bottom) = (left + width, top + height);
        let on_x = |value: f64| [left + width * x.fraction(value), bottom];
        let on_y = |value: f64| [*left, bottom - height * y.fraction(value)];
        let paint = format_args!("stroke=\"#000\" stroke-width=\"0.8\"");
        // Each tick points inward, and is mirrored on the opposite side.
        let across = |length: f64| format!("v-{length}m0-{}v-{length}", height - 2.0 * length);
        let along = |length: f64| format!("h{length}m{} 0h{length}", width - 2.0 * length);
        self.path(paint, 'M', &across(6.0), x.major.iter().map(|tick| on_x(tick.0)));
        self.path(paint, 'M', &across(3.0), x.minor.iter().copied().map(on_x));
        self.path(paint, 'M', &along(6.0), y.major.iter().map(|tick| on_y(tick.0)));
        self.path(paint, 'M', &along(3.0), y.minor.iter().copied().map(on_y));
        for (value, label) in &x.major {
            self.text([on_x(*value)[0], bottom + 18.0], "middle", TICK_SIZE, label);
        }
        for (value, label) in &y.major {
            self.text([left - 6.0, on_y(*value)[1] + 5.0], "end", TICK_SIZE, label);
        }
        for (axis, place, anchor) in [(x, [right, bottom + 38.0], "end"), (y, [*left, top - 5.0], "start")] {
            if axis.exponent != 0 {
                self.text(place, anchor, TICK_SIZE, &format!("×10^{{{}}}", markup::signed(axis.exponent)));
            }
        }
    }
}

/// Leaves only points that the panel's axes can show, and series that have some.
fn keep_drawable(panel: &mut Panel) {
    for series in &mut panel.series {
        series.points.retain_mut(|point| {
            for (value, scale) in point.iter_mut().zip([panel.x.1, panel.y.1]) {
                if scale == Scale::Log {
                    *value = if value.is_normal() { value.abs() } else { f64::NAN };
                }
            }
            point.iter().all(|value| value.abs() < 1e300)
        });
    }
    panel.series.retain(|series| !series.points.is_empty());
}

/// A panel's place on the page, and its axes.
struct Frame {
    corner: [f64; 2],
    size: [f64; 2],
    x: Axis,
    y: Axis,
}

impl Frame {
    fn new(panel: &Panel, corner: [f64; 2], size: [f64; 2]) -> Self {
        let points = || panel.series.iter().flat_map(|series| &series.points);
        let mut x = range(points().map(|point| (point[0], point[0])));
        let mut y = range(points().map(|point| (point[1] - point[2], point[1] + point[2])));
        if let Some(Shading { edges, .. }) = &panel.shading {
            [x, y] = edges.each_ref().map(|edges| range(edges.iter().map(|&edge| (edge, edge))));
        }
        if let Some(radius) = panel.disc {
            let reach = [-x.0, x.1, -y.0, y.1].into_iter().fold(radius, f64::max);
            (x, y) = ((-reach, reach), (-reach, reach));
        }
        Self {
            corner,
            size,
            x: Axis::new(panel.x.1, x.0, x.1, 2e-5),
            y: Axis::new(panel.y.1, y.0, y.1, 4e-3),
        }
    }

    fn place(&self, x: f64, y: f64) -> [f64; 2] {
        let ([left, top], [width, height]) = (self.corner, self.size);
        [left + width * self.x.fraction(x), top + height * (1.0 - self.y.fraction(y))]
    }
}

fn range(intervals: impl Iterator<Item = (f64, f64)>) -> (f64, f64) {
    intervals.reduce(|all, one| (all.0.min(one.0), all.1.max(one.1))).unwrap_or((1.0, 1.0))
}

/// Two decimals, without the cost of formatting a float. The page has no negative coordinates.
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

    fn drawn(scale: Scale, points: &[(f64, f64)]) -> String {
        let series = Series::new("data", Style::stroke("#123", "none"), points.iter().copied());
        let panels = vec![Panel::new(("x", Scale::Angle), ("y", scale), [series])];
        Drawing::of(&mut Figure { name: String::new(), title: String::new(), caption: String::new(), panels })
            .body
    }

    #[test]
    fn a_logarithmic_axis_shows_moduli_and_skips_what_it_cannot_show() {
        let tau = std::f64::consts::TAU;
        let body = drawn(Scale::Log, &[(0.0, 1e-35), (1.0, 0.0), (2.0, f64::NAN), (tau, -1e-5)]);
        // The frame is 460 wide and spans 47 to 327 in height, with a margin of 15 inside.
        assert!(body.contains(&format!("d=\"M{LEFT:.2} 312.00L{:.2} 62.00\"", LEFT + 460.0)), "{body}");
        assert!(drawn(Scale::Log, &[(0.0, 0.0)]).contains("zero at every point"));
    }

    #[test]
    fn a_single_point_gets_a_marker_in_the_middle() {
        for (scale, y) in [(Scale::Linear, 0.0), (Scale::Linear, -3e-9), (Scale::Log, 2e-20)] {
            let marker = format!("<path fill=\"#123\" d=\"M{LEFT:.2} 187.00m");
            assert!(drawn(scale, &[(0.0, y)]).contains(&marker));
        }
    }
}
