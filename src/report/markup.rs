//! Labels for plots and tables: `$…$` is italic, `_{…}` a subscript and `^{…}` a superscript.
//!
//! Users' text never passes through the markup; it gets [`escape`] alone.

use std::fmt::Write;

const SCRIPT_SCALE: f64 = 0.72;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Level {
    Base,
    Sub,
    Super,
}

/// Splits `label` into runs of one level and slant.
fn runs(mut label: &str) -> impl Iterator<Item = (&str, Level, bool)> {
    let (mut level, mut italic) = (Level::Base, false);
    std::iter::from_fn(move || {
        loop {
            match label.as_bytes() {
                [] => return None,
                [b'$', ..] => (label, italic) = (&label[1..], !italic),
                [b'}', ..] => (label, level) = (&label[1..], Level::Base),
                [b'_', b'{', ..] => (label, level) = (&label[2..], Level::Sub),
                [b'^', b'{', ..] => (label, level) = (&label[2..], Level::Super),
                bytes => {
                    let end = bytes[1..].iter().position(|byte| b"$}_^".contains(byte));
                    let (run, rest) = label.split_at(end.map_or(label.len(), |end| end + 1));
                    label = rest;
                    return Some((run, level, italic));
                }
            }
        }
    })
}

/// Appends `text` so that it stays text in HTML and SVG, in elements and in quoted attributes.
pub fn escape(out: &mut String, text: &str) {
    for letter in text.chars() {
        match letter {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            '\n' | '\r' | '\t' => out.push(letter),
            _ => out.push(if letter.is_control() { '\u{fffd}' } else { letter }),
        }
    }
}

pub fn html(out: &mut String, label: &str) {
    for (run, level, italic) in runs(label) {
        let (open, close) = match level {
            Level::Base => ("", ""),
            Level::Sub => ("<sub>", "</sub>"),
            Level::Super => ("<sup>", "</sup>"),
        };
        out.extend([open, if italic { "<i>" } else { "" }]);
        escape(out, run);
        out.extend([if italic { "</i>" } else { "" }, close]);
    }
}

/// The content of an SVG `<text>` of font size `size`. A subscript that follows a superscript sits below it.
pub fn svg(out: &mut String, label: &str, size: f64) {
    let drop = |level| match level {
        Level::Base => 0,
        Level::Sub => (0.25 * size).round() as i32,
        Level::Super => (-0.42 * size).round() as i32,
    };
    let script_size = (SCRIPT_SCALE * size).round() as i32;
    let mut previous = ("", Level::Base);
    // Writing to a string cannot fail. Shifts use `dy`, since Firefox ignores `baseline-shift`.
    for (run, level, italic) in runs(label) {
        out.push_str("<tspan");
        if level != previous.1 {
            let _ = write!(out, " dy=\"{}\"", drop(level) - drop(previous.1));
        }
        match (previous.1, level) {
            (Level::Super, Level::Sub) => {
                let back = width(previous.0, script_size.into()) as i32 + 1;
                let _ = write!(out, " dx=\"-{back}\"");
            }
            (Level::Base, Level::Super) => out.push_str(" dx=\"1\""),
            _ => {}
        }
        if level != Level::Base {
            let _ = write!(out, " font-size=\"{script_size}\"");
        }
        out.push_str(if italic { " font-style=\"italic\">" } else { ">" });
        escape(out, run);
        out.push_str("</tspan>");
        previous = (run, level);
    }
}

/// About how wide `label` is in a Times-like font.
pub fn width(label: &str, size: f64) -> f64 {
    let ems = |letter: char| match letter {
        ' ' | '.' | ',' | 'i' | 'l' | 't' | '/' | '|' => 0.28,
        '(' | ')' | 'r' | 'f' | 's' => 0.36,
        '−' | '=' | '+' | '×' => 0.57,
        _ if letter.is_uppercase() || letter == 'm' => 0.72,
        _ => 0.5,
    };
    let run_width = |(run, level, _): (&str, Level, bool)| {
        run.chars().map(ems).sum::<f64>() * if level == Level::Base { size } else { SCRIPT_SCALE * size }
    };
    runs(label).map(run_width).sum()
}

/// A number's text with a true minus sign.
pub fn signed(number: impl ToString) -> String {
    number.to_string().replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_becomes_elements_and_the_rest_stays_text() {
        let mut out = String::new();
        html(&mut out, "Δ$F_{φ}$^{−2} < a_b");
        assert_eq!(out, "Δ<i>F</i><sub><i>φ</i></sub><sup>−2</sup> &lt; a_b");
    }

    #[test]
    fn svg_text_returns_to_its_baseline() {
        let mut out = String::new();
        svg(&mut out, "$F$^{1}_{$r$} = 0", 16.0);
        let shifts: Vec<i32> =
            out.split("dy=\"").skip(1).map(|rest| rest.split('"').next().unwrap().parse().unwrap()).collect();
        assert_eq!((shifts.len(), shifts.iter().sum::<i32>()), (3, 0));
    }
}
