//! Draws one [`Panel`]: its data, frame, ticks and labels.

use super::axis::Axis;
use super::canvas::{Anchor, Canvas, Mark, Point};
use super::contours::Grid;
use super::figure::{Panel, Series};
use super::fonts::room_for;
use super::frame::{BAR_GAP, BAR_WIDTH, BELOW, Frame, LABEL_GAP, TICK_GAP, TOP, WIDTH};
use super::shading::{ColourBar, LEVELS, Shading};
use super::style::{BLACK, Colour, Style};
use crate::report::markup::signed;

/// The lengths of major and of minor ticks.
const TICKS: [f64; 2] = [6.0, 3.0];
const ZERO_LINE: Colour = Colour::hex(0xcccccc);
/// The least length of an error bar that is drawn. A shorter one lies within its marker.
const LEAST_ERROR_BAR: f64 = 4.0;
/// How far a line of text has its baseline below its middle.
const HALF_HEIGHT: f64 = 6.0;
/// The baselines of the numbers and of the label below a frame, and that of the line above it.
const NUMBERS_BELOW: f64 = 22.0;
const LABEL_BELOW: f64 = 45.0;
const HEADLINE: f64 = TOP - 10.0;

pub fn drawn(panel: &Panel, frame: &Frame) -> Canvas {
    let Frame { left, right, bottom, .. } = *frame;
    let mut canvas = Canvas::new([WIDTH, bottom + BELOW]);
    let centre = [left.midpoint(right), TOP.midpoint(bottom)];
    let has_data = !panel.series.is_empty() || panel.shading.is_some();
    if let Some(radius) = panel.disc {
        let radius = (frame.place(radius, 0.0)[0] - centre[0]).max(1.0);
        canvas.markers(Style::markers(0).sized(radius).coloured(BLACK), vec![centre]);
    } else if let (Some(shading), Some(bar)) = (&panel.shading, &panel.colour_bar) {
        canvas.marks.extend(map(shading, bar, frame));
    } else if !has_data {
        canvas.text(centre, Anchor::Middle, "zero within the errors");
    } else if frame.y.crosses_zero() {
        let y = frame.height_of(&frame.y, 0.0);
        canvas.rules(ZERO_LINE, 1.0, [vec![[left, y], [right, y]]]);
    }
    panel.series.iter().for_each(|series| add_series(&mut canvas, series, frame));
    canvas.rules(BLACK, 1.0, [outline([left, TOP], [right, bottom])]);
    if has_data {
        add_ticks(&mut canvas, frame);
    }
    canvas.text([centre[0], bottom + LABEL_BELOW], Anchor::Middle, &panel.x.0);
    canvas.text(
        [left - TICK_GAP - frame.y.widest_label() - LABEL_GAP, centre[1]],
        Anchor::Upward,
        &panel.y.0,
    );
    if let Some(bar) = &panel.colour_bar {
        add_colour_bar(&mut canvas, bar, frame);
    }
    match (&panel.heading, &panel.colour_bar) {
        (Some(heading), _) => canvas.text([right - BAR_GAP, HEADLINE], Anchor::End, heading),
        (None, Some(bar)) => canvas.text([WIDTH - LABEL_GAP - 2.0, centre[1]], Anchor::Upward, &bar.label),
        (None, None) => {}
    }
    canvas
}

fn outline([left, top]: Point, [right, bottom]: Point) -> Vec<Point> {
    // The last step closes the corner.
    vec![[left, top], [right, top], [right, bottom], [left, bottom], [left, top], [left + 1.0, top]]
}

/// The marks of a map: filled contours, each painted over the one below, or else a cell for each value.
fn map(shading: &Shading, bar: &ColourBar, frame: &Frame) -> Vec<Mark> {
    let heights: Option<Vec<_>> = shading.values.iter().map(|&value| bar.height(value)).collect();
    let Some(values) = heights.filter(|_| shading.is_smooth) else {
        let strips = shading.strips(bar).into_iter().enumerate().filter(|(_, strips)| !strips.is_empty());
        let cells = strips.map(|(level, strips)| Mark::Cells {
            colour: bar.colour(level),
            corners: strips.iter().map(|strip| strip.map(|[x, y]| frame.place(x, y))).collect(),
        });
        return cells.collect();
    };
    let on_sheet = |axis: usize, value: f64| frame.place(value, value)[axis];
    let places = [0, 1].map(|axis| shading.places[axis].iter().map(|&value| on_sheet(axis, value)).collect());
    let ends = [0, 1].map(|axis| <[f64; 2]>::from(shading.ranges[axis]).map(|end| on_sheet(axis, end)));
    let grid = Grid { places, values }.refined(ends);
    let region = |level: usize| {
        let outlines = grid.outlines(if level == 0 { f64::NEG_INFINITY } else { level as f64 });
        (!outlines.is_empty()).then(|| Mark::Region { colour: bar.colour(level), outlines })
    };
    (0..LEVELS).filter_map(region).collect()
}

fn add_series(canvas: &mut Canvas, Series { style, points, breaks, .. }: &Series, frame: &Frame) {
    let places: Vec<_> = points.iter().map(|&[x, y, _]| frame.place(x, y)).collect();
    let ends: Vec<_> = [0].into_iter().chain(breaks.iter().copied()).chain([places.len()]).collect();
    for piece in ends.array_windows().map(|&[from, to]| &places[from..to]).filter(|piece| piece.len() > 1) {
        canvas.curve(*style, piece);
    }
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
        canvas.text(place, anchor, &format!("×10^{{{}}}", signed(axis.exponent)));
    }
}

/// Adds the ticks and their labels. Each tick points inward, and is mirrored on the opposite side.
fn add_ticks(canvas: &mut Canvas, frame: &Frame) {
    let Frame { left, right, bottom, .. } = *frame;
    let upright = ticks(&frame.x).flat_map(|(value, length)| {
        let x = frame.offset_of(value);
        [vec![[x, bottom], [x, bottom - length]], vec![[x, TOP], [x, TOP + length]]]
    });
    let level = ticks(&frame.y).flat_map(|(value, length)| {
        let y = frame.height_of(&frame.y, value);
        [vec![[left, y], [left + length, y]], vec![[right, y], [right - length, y]]]
    });
    canvas.rules(BLACK, 0.8, upright.chain(level));
    for (value, label) in &frame.x.major {
        let x = frame.offset_of(*value);
        if x + room_for(label) / 2.0 <= WIDTH {
            canvas.text([x, bottom + NUMBERS_BELOW], Anchor::Middle, label);
        }
    }
    for (value, label) in &frame.y.major {
        canvas.text([left - TICK_GAP, frame.height_of(&frame.y, *value) + HALF_HEIGHT], Anchor::End, label);
    }
    add_exponent(canvas, &frame.x, [right, bottom + LABEL_BELOW], Anchor::End);
    add_exponent(canvas, &frame.y, [left, HEADLINE], Anchor::Start);
}

fn add_colour_bar(canvas: &mut Canvas, bar: &ColourBar, frame: &Frame) {
    let (left, bottom, axis) = (frame.right + BAR_GAP, frame.bottom, bar.axis(frame.bottom - TOP));
    let (right, edge) =
        (left + BAR_WIDTH, |level: usize| bottom + (TOP - bottom) * level as f64 / LEVELS as f64);
    canvas.marks.extend((0..LEVELS).map(|level| Mark::Cells {
        colour: bar.colour(level),
        corners: vec![[[left, edge(level)], [right, edge(level + 1)]]],
    }));
    let heights = || axis.major.iter().map(|(value, label)| (frame.height_of(&axis, *value), label));
    let ticks = heights().map(|(y, _)| vec![[right, y], [right + TICKS[1], y]]);
    canvas.rules(BLACK, 0.8, ticks.chain([outline([left, TOP], [right, bottom])]));
    // A number at the very top of the bar would touch the exponent.
    let least = if axis.exponent == 0 { 0.0 } else { TOP + 2.0 * HALF_HEIGHT };
    for (y, label) in heights() {
        canvas.text([right + TICK_GAP, (y + HALF_HEIGHT).max(least)], Anchor::Start, label);
    }
    add_exponent(canvas, &axis, [left, HEADLINE], Anchor::Start);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::plot::Scale;

    fn marks(panel: Panel) -> (Vec<Mark>, Frame) {
        let frame = Frame::of_each(std::slice::from_ref(&panel), f64::INFINITY).remove(0);
        (drawn(&panel, &frame).marks, frame)
    }

    #[test]
    fn a_single_point_lies_in_the_middle() {
        for (scale, y) in [(Scale::Linear, 0.0), (Scale::Linear, -3e-9), (Scale::Log, 2e-20)] {
            let series = Series::new("", Style::markers(0), [(0.0, y)]);
            let (marks, frame) = marks(Panel::new(("x", Scale::Angle), ("y", scale), [series]));
            let centre = marks.iter().find_map(|mark| match mark {
                Mark::Markers { centres, .. } => Some(centres[0].map(f64::round)),
                _ => None,
            });
            assert_eq!(centre, Some([frame.left, TOP.midpoint(frame.bottom)]));
        }
    }

    #[test]
    fn a_panel_with_no_data_says_so() {
        let (marks, _) = marks(Panel::new(("x", Scale::Angle), ("y", Scale::Log), []));
        assert!(matches!(&marks[0], Mark::Text { label, .. } if label == "zero within the errors"));
    }
}
