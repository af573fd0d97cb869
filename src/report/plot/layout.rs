//! Lays a [`Figure`] out. The legend lies above the panels, so it covers no data.

use super::canvas::{Anchor, Canvas, Point};
use super::figure::Figure;
use super::fonts::{room_for, wrapped};
use super::frame::{Frame, WIDTH};
use super::panel;
use super::style::Style;

/// The scale that fits one panel into a column of the Physical Review. That has 246 points of TeX, or 245.08 of PDF.
pub const POINTS_PER_PIXEL: f64 = 245.0 / WIDTH;
/// The greatest height of a figure. The journal's page has 672 points, and a caption needs some of them.
const MOST_HEIGHT: f64 = 620.0 / POINTS_PER_PIXEL;
/// About how far the middle of a frame lies to the right of that of its panel.
const FRAME_SHIFT: f64 = 32.0;
const LINE_HEIGHT: f64 = 26.0;
/// The length of a legend's sample of a line, and the room of a marker alone.
const SAMPLE: [f64; 2] = [38.0, 12.0];
const AFTER_SAMPLE: f64 = 5.0;
const BETWEEN_ENTRIES: f64 = 14.0;

/// The parts of a figure. A file stacks them, and a web page lets them flow.
pub struct Drawing {
    /// The title and the legend.
    pub head: Canvas,
    pub panels: Vec<Canvas>,
}

impl Drawing {
    pub fn of(figure: &Figure) -> Self {
        let panels = &figure.panels;
        let mut head = Canvas::new([WIDTH * panels.len().min(2) as f64, 4.0]);
        for line in wrapped(&figure.title, head.size[0]).iter() {
            head.size[1] += LINE_HEIGHT;
            let middle = centred(room_for(line), &head) + room_for(line) / 2.0;
            head.text([middle, head.size[1] - 6.0], Anchor::Middle, line);
        }
        add_legend(&mut head, &figure.legend());
        let frames = Frame::of_each(panels, (MOST_HEIGHT - head.size[1]) / panels.len().div_ceil(2) as f64);
        Self {
            head,
            panels: panels.iter().zip(&frames).map(|(own, frame)| panel::drawn(own, frame)).collect(),
        }
    }

    /// The top left corner of each panel in a file. One that has a row to itself is centred.
    pub fn corners(&self) -> impl Iterator<Item = Point> {
        let height = self.panels.iter().map(|panel| panel.size[1]).fold(0.0, f64::max);
        self.panels.chunks(2).zip(0..).flat_map(move |(row, index)| {
            let left = (self.head.size[0] - WIDTH * row.len() as f64) / 2.0;
            let top = self.head.size[1] + height * f64::from(index);
            (0..row.len()).map(move |column| [left + WIDTH * column as f64, top])
        })
    }

    /// The width and height of the figure as a file.
    pub fn size(&self) -> Point {
        let bottoms = self.panels.iter().zip(self.corners()).map(|(panel, [_, top])| top + panel.size[1]);
        [self.head.size[0], bottoms.fold(0.0, f64::max)]
    }
}

/// Where something of this `width` starts: above the middle of the panels' frames, as far as the sheet allows.
fn centred(width: f64, head: &Canvas) -> f64 {
    ((head.size[0] - width) / 2.0 + FRAME_SHIFT).min(head.size[0] - width).max(0.0)
}

fn sample_width(style: Style) -> f64 {
    SAMPLE[usize::from(style.line.is_none())]
}

fn add_sample(canvas: &mut Canvas, style: Style, [x, y]: Point) {
    canvas.curve(style, &[[x, y], [x + sample_width(style), y]]);
    canvas.markers(style, vec![[x + sample_width(style) / 2.0, y]]);
}

/// The sample of a `style` that a legend shows.
pub fn legend_sample(style: Style) -> Canvas {
    let mut canvas = Canvas::new([sample_width(style), SAMPLE[1]]);
    add_sample(&mut canvas, style, [0.0, SAMPLE[1] / 2.0]);
    canvas
}

fn add_legend(head: &mut Canvas, entries: &[(&str, Style)]) {
    let entry_width = |&(label, style): &(&str, Style)| {
        sample_width(style) + AFTER_SAMPLE + room_for(label) + BETWEEN_ENTRIES
    };
    let row_width = |row: &[(&str, Style)]| row.iter().map(entry_width).sum::<f64>();
    let fits = |count: &usize| entries.chunks(*count).all(|row| row_width(row) <= head.size[0]);
    // As few rows as possible, and those evenly filled.
    let Some(most) = (1..=entries.len()).rfind(|count| *count == 1 || fits(count)) else { return };
    let even = entries.len().div_ceil(entries.chunks(most).len());
    for row in entries.chunks(Some(even).filter(fits).unwrap_or(most)) {
        head.size[1] += LINE_HEIGHT;
        let (mut x, y) = (centred(row_width(row), head) + BETWEEN_ENTRIES / 2.0, head.size[1] - 12.0);
        for entry @ &(label, style) in row {
            add_sample(head, style, [x, y]);
            let start = x + sample_width(style) + AFTER_SAMPLE;
            // Only an entry that has a row to itself can need a second line.
            for (index, line) in wrapped(label, head.size[0] - start).iter().enumerate() {
                head.size[1] += if index > 0 { LINE_HEIGHT } else { 0.0 };
                head.text([start, head.size[1] - 6.0], Anchor::Start, line);
            }
            x += entry_width(entry);
        }
    }
}
