//! Drawings as PDF, with their fonts embedded and no transparency, as journals ask.

use std::collections::BTreeMap;

use pdf_writer::types::{CidFontType, FontFlags, LineCapStyle, LineJoinStyle, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Finish, Name, Pdf, Rect, Ref, Str, TextStr};

use super::canvas::{Anchor, Canvas, Mark, Point};
use super::fonts::{self, FONTS, Font};
use super::layout::{Drawing, POINTS_PER_PIXEL};
use super::style::{Colour, Marker};
use crate::report::names::{FORMAT_VERSION, PROGRAM};

/// Cells overlap by this much, or a viewer would show seams between them.
const OVERLAP: f64 = 0.3;
const FONT_NAMES: [Name; 2] = [Name(b"R"), Name(b"I")];
const BY_GLYPH: SystemInfo =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

/// How the file of the figure `name` opens, which tells it from a user's file or renamed copy.
pub fn signature(name: &str) -> Vec<u8> {
    opening(name).as_bytes().to_vec()
}

fn opening(name: &str) -> Pdf {
    let mut pdf = Pdf::new();
    // pdfTeX warns of a figure in a version newer than its own, and nothing newer is needed.
    pdf.set_version(1, 4);
    pdf.document_info(Ref::new(1))
        .title(TextStr(name))
        .creator(TextStr(PROGRAM))
        .pair(Name(b"FormatVersion"), TextStr(&FORMAT_VERSION.to_string()));
    pdf
}

pub fn file(name: &str, drawing: &Drawing) -> Vec<u8> {
    let [width, height] = drawing.size().map(|length| (POINTS_PER_PIXEL * length) as f32);
    let (mut page, scale) =
        (Page { content: Content::new(), letters: Default::default() }, POINTS_PER_PIXEL as f32);
    page.content.transform([scale, 0.0, 0.0, -scale, 0.0, height]).set_line_join(LineJoinStyle::RoundJoin);
    page.add(&drawing.head, [0.0; 2]);
    drawing.panels.iter().zip(drawing.corners()).for_each(|(panel, corner)| page.add(panel, corner));

    let (mut pdf, mut next) = (opening(name), Ref::new(2));
    let [catalog, tree, leaf, content] = [(); 4].map(|()| next.bump());
    pdf.catalog(catalog).pages(tree);
    pdf.pages(tree).kids([leaf]).count(1);
    pdf.stream(content, &page.content.finish());
    let used =
        FONTS.iter().zip(&page.letters).zip(FONT_NAMES).filter(|((_, letters), _)| !letters.is_empty());
    let fonts: Vec<_> =
        used.map(|((font, letters), name)| (name, embed(&mut pdf, &mut next, font, letters))).collect();
    let mut page = pdf.page(leaf);
    page.parent(tree).media_box(Rect::new(0.0, 0.0, width, height)).contents(content);
    page.resources().fonts().pairs(fonts);
    page.finish();
    pdf.finish()
}

struct Page {
    content: Content,
    /// For each font, the glyphs that were drawn and their letters.
    letters: [BTreeMap<u16, char>; 2],
}

/// Rounds a length to two decimals, which keeps the file short.
fn rounded(length: f64) -> f32 {
    ((100.0 * length).round() / 100.0) as f32
}

fn shares(colour: Colour) -> [f32; 3] {
    colour.0.map(|part| (f32::from(part) / 0.255).round() / 1e3)
}

impl Page {
    fn add(&mut self, canvas: &Canvas, [x, y]: Point) {
        self.content.save_state().transform([1.0, 0.0, 0.0, 1.0, rounded(x), rounded(y)]);
        for mark in &canvas.marks {
            self.content.save_state();
            self.add_mark(mark);
            self.content.restore_state();
        }
        self.content.restore_state();
    }

    fn path(&mut self, points: impl IntoIterator<Item = Point>) {
        for (index, [x, y]) in points.into_iter().map(|point| point.map(rounded)).enumerate() {
            match index {
                0 => self.content.move_to(x, y),
                _ => self.content.line_to(x, y),
            };
        }
    }

    fn stroke_in(&mut self, colour: Colour, width: f32) -> &mut Content {
        let [red, green, blue] = shares(colour);
        self.content.set_stroke_rgb(red, green, blue).set_line_width(width)
    }

    fn fill_with(&mut self, colour: Colour) {
        let [red, green, blue] = shares(colour);
        self.content.set_fill_rgb(red, green, blue);
    }

    fn add_mark(&mut self, mark: &Mark) {
        match *mark {
            Mark::Lines { colour, width, dashes, ref lines } => {
                self.stroke_in(colour, width).set_dash_pattern(dashes.iter().copied(), 0.0);
                lines.iter().for_each(|line| self.path(line.iter().copied()));
                self.content.stroke();
            }
            // A line of no length with round caps is a disc.
            Mark::Markers { colour, marker: Marker { polygon: None, radius }, ref centres } => {
                self.stroke_in(colour, rounded(2.0 * radius)).set_line_cap(LineCapStyle::RoundCap);
                centres.iter().for_each(|&centre| self.path([centre; 2]));
                self.content.stroke();
            }
            Mark::Markers { colour, marker: Marker { polygon: Some(corners), radius }, ref centres } => {
                self.fill_with(colour);
                for [x, y] in centres {
                    self.path(corners.iter().map(|corner| [x + radius * corner[0], y + radius * corner[1]]));
                }
                self.content.fill_nonzero();
            }
            Mark::Cells { colour, ref corners } => {
                self.fill_with(colour);
                for [from, to] in corners {
                    let [x, y] = [0, 1].map(|axis| rounded(from[axis].min(to[axis]) - OVERLAP));
                    let [width, height] =
                        [0, 1].map(|axis| rounded((to[axis] - from[axis]).abs() + 2.0 * OVERLAP));
                    self.content.rect(x, y, width, height);
                }
                self.content.fill_nonzero();
            }
            Mark::Region { colour, ref outlines } => {
                self.fill_with(colour);
                outlines.iter().for_each(|outline| self.path(outline.iter().copied()));
                self.content.fill_even_odd();
            }
            Mark::Text { place, anchor, ref label } => self.add_text(place, anchor, label),
        }
    }

    fn add_text(&mut self, place: Point, anchor: Anchor, label: &str) {
        let (share_before, [cos, sin]) = match anchor {
            Anchor::Start => (0.0, [1.0, 0.0]),
            Anchor::Middle => (0.5, [1.0, 0.0]),
            Anchor::End => (1.0, [1.0, 0.0]),
            Anchor::Upward => (0.5, [0.0, -1.0]),
        };
        self.content.transform([cos, sin, -sin, cos, rounded(place[0]), rounded(place[1])]).begin_text();
        let mut x = -share_before * fonts::width(label);
        for run in fonts::typeset(label) {
            let (index, mut glyphs) = (usize::from(run.is_italic), Vec::new());
            for letter in run.text.chars() {
                let glyph = FONTS[index].glyph(letter);
                self.letters[index].insert(glyph, letter);
                glyphs.extend(glyph.to_be_bytes());
            }
            // The page's y runs downward, and that of a glyph upward.
            self.content.set_text_matrix([1.0, 0.0, 0.0, -1.0, rounded(x + run.gap), rounded(run.drop)]);
            self.content.set_font(FONT_NAMES[index], rounded(run.size)).show(Str(&glyphs));
            x += run.gap + run.width;
        }
        self.content.end_text();
    }
}

/// Adds a font whose codes are its glyphs' numbers, and maps those back to `letters` so that text can be searched.
fn embed(pdf: &mut Pdf, next: &mut Ref, font: &Font, letters: &BTreeMap<u16, char>) -> Ref {
    let [root, glyphs, descriptor, file, unicode] = [(); 5].map(|()| next.bump());
    let (name, face) = (Name(font.name.as_bytes()), &font.face);
    let thousandths = |length: i16| (1e3 * font.ems(length)).round() as f32;
    pdf.type0_font(root)
        .base_font(name)
        .encoding_predefined(Name(b"Identity-H"))
        .descendant_font(glyphs)
        .to_unicode(unicode);

    let mut descendant = pdf.cid_font(glyphs);
    descendant.subtype(CidFontType::Type2).base_font(name).system_info(BY_GLYPH).font_descriptor(descriptor);
    descendant.cid_to_gid_map_predefined(Name(b"Identity"));
    let widths = (0..face.number_of_glyphs()).map(|glyph| (1e3 * font.advance(glyph)).round() as f32);
    descendant.widths().consecutive(0, widths);
    descendant.finish();

    let bounds = face.global_bounding_box();
    let [left, bottom, right, top] =
        [bounds.x_min, bounds.y_min, bounds.x_max, bounds.y_max].map(thousandths);
    let slant = if face.is_italic() { FontFlags::ITALIC } else { FontFlags::empty() };
    pdf.font_descriptor(descriptor)
        .name(name)
        .flags(FontFlags::SYMBOLIC | FontFlags::SERIF | slant)
        .bbox(Rect::new(left, bottom, right, top))
        .italic_angle(face.italic_angle())
        .ascent(top)
        .descent(bottom)
        .cap_height(face.capital_height().map_or(top, thousandths))
        // The format demands the thickness of stems, though only a viewer that lacked the font would use it.
        .stem_v(80.0)
        .font_file2(file);
    pdf.stream(file, font.file).pair(Name(b"Length1"), font.file.len() as i32);

    let mut map = UnicodeCmap::new(Name(b"Letters"), BY_GLYPH);
    letters.iter().for_each(|(&glyph, &letter)| map.pair(glyph, letter));
    pdf.cmap(unicode, &map.finish());
    root
}
