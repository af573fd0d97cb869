//! The fonts that PDF files embed, and that text is measured in. `scripts/subset_fonts.py` builds them.

use std::sync::LazyLock;

use ttf_parser::{Face, GlyphId};

use crate::report::markup::{self, Level};

/// The font sizes of all text, and of its subscripts and superscripts. Those have capitals of 2 mm in a PDF, as journals ask.
pub const TEXT_SIZE: f64 = 19.0;
const SCRIPT_SIZE: f64 = 16.0;

pub struct Font {
    pub name: &'static str,
    pub file: &'static [u8],
    pub face: Face<'static>,
    /// The letter of each glyph. The file has no such table, since a PDF must not embed one in a CID font.
    letters: &'static str,
}

/// The upright font and the italic one.
pub static FONTS: LazyLock<[Font; 2]> = LazyLock::new(|| {
    let files: [(_, &[u8], _); 2] = [
        ("FigureSerif-Regular", include_bytes!("fonts/regular.ttf"), include_str!("fonts/regular.txt")),
        ("FigureSerif-Italic", include_bytes!("fonts/italic.ttf"), include_str!("fonts/italic.txt")),
    ];
    files.map(|(name, file, letters)| Font {
        name,
        file,
        letters,
        face: Face::parse(file, 0).expect("it is built in"),
    })
});

impl Font {
    /// The number of the glyph of `letter`. A letter that the font lacks gets glyph 0, an empty box.
    pub fn glyph(&self, letter: char) -> u16 {
        self.letters.chars().position(|own| own == letter).unwrap_or(0) as u16
    }

    /// A length in the font's units, as a fraction of its size.
    pub fn ems(&self, length: impl Into<f64>) -> f64 {
        length.into() / f64::from(self.face.units_per_em())
    }

    pub fn advance(&self, glyph: u16) -> f64 {
        self.ems(self.face.glyph_hor_advance(GlyphId(glyph)).unwrap_or(0))
    }
}

/// Letters of one font and size.
pub struct Run<'a> {
    pub text: &'a str,
    pub is_italic: bool,
    pub size: f64,
    /// The distance from the end of the previous run, or from the start of the label.
    pub gap: f64,
    pub width: f64,
    /// How far the run's baseline lies below the label's.
    pub drop: f64,
}

/// The runs of `label`. A subscript that follows a superscript sits below it.
pub fn typeset(label: &str) -> impl Iterator<Item = Run<'_>> {
    let mut before = (Level::Base, 0.0);
    markup::runs(label).map(move |(text, level, is_italic)| {
        let (size, drop) = match level {
            Level::Base => (TEXT_SIZE, 0.0),
            Level::Sub => (SCRIPT_SIZE, 0.27 * TEXT_SIZE),
            Level::Super => (SCRIPT_SIZE, -0.42 * TEXT_SIZE),
        };
        let gap = match (before, level) {
            ((Level::Super, width), Level::Sub) => -width - 1.5,
            ((Level::Base, _), Level::Super) => 1.0,
            _ => 0.0,
        };
        let font = &FONTS[usize::from(is_italic)];
        let width = size * text.chars().map(|letter| font.advance(font.glyph(letter))).sum::<f64>();
        before = (level, width);
        Run { text, is_italic, size, gap, width, drop }
    })
}

pub fn width(label: &str) -> f64 {
    typeset(label).map(|run| run.gap + run.width).sum()
}

/// The room to leave for `label`. A viewer of SVG that has no font like Times falls back on a wider one.
pub fn room_for(label: &str) -> f64 {
    1.25 * width(label)
}

/// The lines of `label`, broken after commas so that each fits this `room` if it can.
pub fn wrapped(label: &str, room: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for part in label.split_inclusive(", ") {
        match lines.last_mut().filter(|line| room_for(&format!("{line}{part}")) <= room) {
            Some(line) => line.push_str(part),
            None => lines.push(part.to_owned()),
        }
    }
    lines
}
