//! Where a panel's frame lies on its sheet, and where each value lies in that frame.

use super::axis::{Axis, hull};
use super::canvas::Point;
use super::figure::Panel;
use super::fonts::room_for;

/// The width of every panel, with the room around its frame.
pub const WIDTH: f64 = 440.0;
pub const TOP: f64 = 32.0;
pub const BELOW: f64 = 56.0;
const RIGHT: f64 = 16.0;
/// The height of a frame, unless its figure would then be too tall.
const HEIGHT: f64 = 240.0;
/// The gap between an axis and its numbers, and that between those and the baseline of its label.
pub const TICK_GAP: f64 = 6.0;
pub const LABEL_GAP: f64 = 9.0;
/// The height of a label above its baseline, with a superscript.
const LABEL_HEIGHT: f64 = 22.0;
/// The gap before a colour bar, and its width.
pub const BAR_GAP: f64 = 8.0;
pub const BAR_WIDTH: f64 = 10.0;
/// A range that every scale can take.
const NO_DATA: (f64, f64) = (1.0, 1.0);

/// A panel's axes, and its frame, which starts at [`TOP`].
pub struct Frame {
    pub left: f64,
    pub right: f64,
    pub bottom: f64,
    pub x: Axis,
    pub y: Axis,
}

/// The ranges of x and y that a panel shows.
fn ranges(panel: &Panel) -> [(f64, f64); 2] {
    let points = || panel.series.iter().flat_map(|series| &series.points);
    let x = hull(points().map(|point| (point[0], point[0]))).unwrap_or(NO_DATA);
    let y = hull(points().map(|point| (point[1] - point[2], point[1] + point[2]))).unwrap_or(NO_DATA);
    match (&panel.shading, panel.disc) {
        (Some(shading), _) => shading.ranges,
        (None, Some(radius)) => {
            let reach = [-x.0, x.1, -y.0, y.1].into_iter().fold(radius, f64::max);
            [(-reach, reach); 2]
        }
        (None, None) => [x, y],
    }
}

/// The room that a panel's colour bar and its labels need beside a frame of this `height`.
fn room_for_bar(panel: &Panel, height: f64) -> Option<f64> {
    let axis = panel.colour_bar.as_ref()?.axis(height);
    let label = if panel.heading.is_some() { 2.0 } else { LABEL_HEIGHT + LABEL_GAP };
    let exponent = if axis.exponent == 0 { 0.0 } else { room_for("×10^{−10}") };
    Some(BAR_GAP + exponent.max(BAR_WIDTH + TICK_GAP + axis.widest_label() + label))
}

impl Frame {
    /// The frames of a figure's `panels`, which line up. A row of them is no taller than `row_height`.
    pub fn of_each(panels: &[Panel], row_height: f64) -> Vec<Self> {
        let height = HEIGHT.min((row_height - TOP - BELOW).floor());
        let vertical = |panel: &Panel| {
            let [_, (low, high)] = ranges(panel);
            Axis::vertical(panel.y.1, low, high, height)
        };
        let axes: Vec<_> = panels.iter().map(vertical).collect();
        let widest = axes.iter().map(Axis::widest_label).fold(0.0, f64::max);
        let left = (LABEL_HEIGHT + LABEL_GAP + widest + TICK_GAP).ceil();
        let beside_bar = panels.iter().filter_map(|panel| room_for_bar(panel, height)).fold(RIGHT, f64::max);
        let frame = |(panel, y): (&Panel, Axis)| {
            let right = WIDTH - if panel.colour_bar.is_some() { beside_bar.ceil() } else { RIGHT };
            let [(low, high), _] = ranges(panel);
            let bottom = TOP + if panel.disc.is_some() { right - left } else { height };
            Self { left, right, bottom, x: Axis::horizontal(panel.x.1, low, high, right - left), y }
        };
        panels.iter().zip(axes).map(frame).collect()
    }

    pub fn offset_of(&self, x: f64) -> f64 {
        self.left + (self.right - self.left) * self.x.fraction(x)
    }

    pub fn height_of(&self, axis: &Axis, value: f64) -> f64 {
        self.bottom + (TOP - self.bottom) * axis.fraction(value)
    }

    pub fn place(&self, x: f64, y: f64) -> Point {
        [self.offset_of(x), self.height_of(&self.y, y)]
    }
}
