//! Draws one [`Panel`]: its data, frame, ticks and labels.

use super::axis::{Axis, TICK_SIZE, hull};
use super::canvas::{Anchor, Canvas, Mark, Point};
use super::figure::{Panel, Series};
use super::fonts::room_for;
use super::shading::{ColourBar, LEVELS};
use super::style::{BLACK, Colour, Style};
use crate::report::markup::signed;

/// The width of every panel, with the room around its frame.
pub const WIDTH: f64 = 440.0;
pub const LEFT: f64 = 94.0;
pub const RIGHT: f64 = 16.0;
const TOP: f64 = 22.0;
const BELOW: f64 = 48.0;
const FRAME_HEIGHT: f64 = 240.0;
/// The width that a colour bar and its labels take from the frame.
const BAR_ROOM: f64 = 84.0;
const BAR_WIDTH: f64 = 10.0;
const LABEL_SIZE: f64 = 17.0;
/// The lengths of major and of minor ticks.
const TICKS: [f64; 2] = [6.0, 3.0];
const ZERO_LINE: Colour = Colour::hex(0xcccccc);
/// The least length of an error bar that is drawn. A shorter one lies within its marker.
const LEAST_ERROR_BAR: f64 = 4.0;
/// A range that every scale can take.
const NO_DATA: (f64, f64) = (1.0, 1.0);

pub fn drawn(panel: &Panel) -> Canvas {
    let frame @ Frame { right, bottom, .. } = Frame::new(panel);
    let mut canvas = Canvas::new([WIDTH, bottom + BELOW]);
    let centre = [LEFT.midpoint(right), TOP.midpoint(bottom)];
    let has_data = !panel.series.is_empty() || panel.shading.is_some();
    if let Some(radius) = panel.disc {
        let radius = (frame.place(radius, 0.0)[0] - centre[0]).max(1.0);
        canvas.markers(Style::markers(0).sized(radius).coloured(BLACK), vec![centre]);
    } else if let (Some(shading), Some(bar)) = (&panel.shading, &panel.colour_bar) {
        for (level, strips) in shading.strips(bar).iter().enumerate().filter(|(_, strips)| !strips.is_empty())
        {
            let corners = strips.iter().map(|strip| strip.map(|[x, y]| frame.place(x, y))).collect();
            canvas.marks.push(Mark::Cells { colour: ColourBar::colour(level), corners });
        }
    } else if !has_data {
        canvas.text(centre, Anchor::Middle, TICK_SIZE, "zero at every point");
    } else if frame.y.crosses_zero() {
        let y = frame.height_of(&frame.y, 0.0);
        canvas.rules(ZERO_LINE, 1.0, [vec![[LEFT, y], [right, y]]]);
    }
    panel.series.iter().for_each(|series| add_series(&mut canvas, series, &frame));
    canvas.rules(BLACK, 1.0, [outline([LEFT, TOP], [right, bottom])]);
    if has_data {
        add_ticks(&mut canvas, &frame);
    }
    canvas.text([centre[0], bottom + 39.0], Anchor::Middle, LABEL_SIZE, &panel.x.0);
    let x = (LEFT - widest_label(&frame.y) - 20.0).max(LABEL_SIZE);
    canvas.text([x, centre[1]], Anchor::Upward, LABEL_SIZE, &panel.y.0);
    panel.colour_bar.iter().for_each(|bar| add_colour_bar(&mut canvas, bar, &frame));
    canvas
}

fn outline([left, top]: Point, [right, bottom]: Point) -> Vec<Point> {
    // The last step closes the corner.
    vec![[left, top], [right, top], [right, bottom], [left, bottom], [left, top], [left + 1.0, top]]
}

fn widest_label(axis: &Axis) -> f64 {
    axis.major.iter().map(|(_, label)| room_for(label, TICK_SIZE)).fold(20.0, f64::max)
}

fn add_series(canvas: &mut Canvas, Series { style, points, .. }: &Series, frame: &Frame) {
    let places: Vec<_> = points.iter().map(|&[x, y, _]| frame.place(x, y)).collect();
    canvas.curve(*style, &places);
    let bars = points.iter().filter(|point| point[2] > 0.0);
    let bars = bars.map(|&[x, y, error]| [frame.place(x, y - error), frame.place(x, y + error)]);
    let capped = |[low, high]: [Point; 2]| {
        let cap = |[x, y]: Point| vec![[x - 4.0, y], [x + 4.0, y]];
        [vec![low, high], cap(low), cap(high)]
    };
    canvas.rules(
        style.colour,
        1.0,
        bars.filter(|[low, high]| low[1] - high[1] > LEAST_ERROR_BAR).flat_map(capped),
    );
    canvas.markers(*style, places);
}

/// Each value that has a tick, with the tick's length.
fn ticks(axis: &Axis) -> impl Iterator<Item = (f64, f64)> {
    let major = axis.major.iter().map(|(value, _)| (*value, TICKS[0]));
    major.chain(axis.minor.iter().map(|value| (*value, TICKS[1])))
}

fn add_exponent(canvas: &mut Canvas, axis: &Axis, place: Point, anchor: Anchor) {
    if axis.exponent != 0 {
        canvas.text(place, anchor, TICK_SIZE, &format!("×10^{{{}}}", signed(axis.exponent)));
    }
}

/// Adds the ticks and their labels. Each tick points inward, and is mirrored on the opposite side.
fn add_ticks(canvas: &mut Canvas, frame: &Frame) {
    let Frame { right, bottom, .. } = *frame;
    let upright = ticks(&frame.x).flat_map(|(value, length)| {
        let x = frame.offset_of(value);
        [vec![[x, bottom], [x, bottom - length]], vec![[x, TOP], [x, TOP + length]]]
    });
    let level = ticks(&frame.y).flat_map(|(value, length)| {
        let y = frame.height_of(&frame.y, value);
        [vec![[LEFT, y], [LEFT + length, y]], vec![[right, y], [right - length, y]]]
    });
    canvas.rules(BLACK, 0.8, upright.chain(level));
    for (value, label) in &frame.x.major {
        canvas.text([frame.offset_of(*value), bottom + 18.0], Anchor::Middle, TICK_SIZE, label);
    }
    for (value, label) in &frame.y.major {
        canvas.text([LEFT - 6.0, frame.height_of(&frame.y, *value) + 5.0], Anchor::End, TICK_SIZE, label);
    }
    add_exponent(canvas, &frame.x, [right, bottom + 38.0], Anchor::End);
    add_exponent(canvas, &frame.y, [LEFT, TOP - 5.0], Anchor::Start);
}

fn add_colour_bar(canvas: &mut Canvas, ColourBar { label, axis, .. }: &ColourBar, frame: &Frame) {
    let (left, top, bottom) = (frame.right + 8.0, TOP, frame.bottom);
    let (right, edge) =
        (left + BAR_WIDTH, |level: usize| bottom + (top - bottom) * level as f64 / LEVELS as f64);
    canvas.marks.extend((0..LEVELS).map(|level| Mark::Cells {
        colour: ColourBar::colour(level),
        corners: vec![[[left, edge(level)], [right, edge(level + 1)]]],
    }));
    let heights = || axis.major.iter().map(|(value, label)| (frame.height_of(axis, *value), label));
    let ticks = heights().map(|(y, _)| vec![[right, y], [right + TICKS[1], y]]);
    canvas.rules(BLACK, 0.8, ticks.chain([outline([left, top], [right, bottom])]));
    heights().for_each(|(y, label)| canvas.text([right + 5.0, y + 5.0], Anchor::Start, TICK_SIZE, label));
    add_exponent(canvas, axis, [left, top - 7.0], Anchor::Start);
    let x = (right + widest_label(axis) + 26.0).min(WIDTH - 7.0);
    canvas.text([x, top.midpoint(bottom)], Anchor::Upward, LABEL_SIZE - 1.0, label);
}

/// A panel's axes, and its frame, which starts at [`LEFT`] and [`TOP`].
struct Frame {
    right: f64,
    bottom: f64,
    x: Axis,
    y: Axis,
}

impl Frame {
    fn new(panel: &Panel) -> Self {
        let points = || panel.series.iter().flat_map(|series| &series.points);
        let mut x = hull(points().map(|point| (point[0], point[0]))).unwrap_or(NO_DATA);
        let mut y = hull(points().map(|point| (point[1] - point[2], point[1] + point[2]))).unwrap_or(NO_DATA);
        let width = WIDTH - LEFT - RIGHT - if panel.colour_bar.is_some() { BAR_ROOM } else { 0.0 };
        let mut height = FRAME_HEIGHT;
        if let Some(shading) = &panel.shading {
            [x, y] = shading.ranges;
        }
        if let Some(radius) = panel.disc {
            let reach = [-x.0, x.1, -y.0, y.1].into_iter().fold(radius, f64::max);
            (x, y, height) = ((-reach, reach), (-reach, reach), width);
        }
        Self {
            right: LEFT + width,
            bottom: TOP + height,
            x: Axis::horizontal(panel.x.1, x.0, x.1, width),
            y: Axis::vertical(panel.y.1, y.0, y.1),
        }
    }

    fn offset_of(&self, x: f64) -> f64 {
        LEFT + (self.right - LEFT) * self.x.fraction(x)
    }

    fn height_of(&self, axis: &Axis, value: f64) -> f64 {
        self.bottom + (TOP - self.bottom) * axis.fraction(value)
    }

    fn place(&self, x: f64, y: f64) -> Point {
        [self.offset_of(x), self.height_of(&self.y, y)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::plot::Scale;

    #[test]
    fn a_single_point_lies_in_the_middle() {
        for (scale, y) in [(Scale::Linear, 0.0), (Scale::Linear, -3e-9), (Scale::Log, 2e-20)] {
            let series = Series::new("", Style::markers(0), [(0.0, y)]);
            let marks = drawn(&Panel::new(("x", Scale::Angle), ("y", scale), [series])).marks;
            let centre = marks.iter().find_map(|mark| match mark {
                Mark::Markers { centres, .. } => Some(centres[0].map(f64::round)),
                _ => None,
            });
            assert_eq!(centre, Some([LEFT, TOP + FRAME_HEIGHT / 2.0]));
        }
    }

    #[test]
    fn a_panel_with_no_data_says_so() {
        let marks = drawn(&Panel::new(("x", Scale::Angle), ("y", Scale::Log), [])).marks;
        assert!(matches!(&marks[0], Mark::Text { label, .. } if label == "zero at every point"));
    }
}
