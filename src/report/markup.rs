//! Labels for plots and tables: `$…$` is italic, `_{…}` a subscript and `^{…}` a superscript.
//!
//! Users' text never passes through the markup; it gets [`escape`] alone.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Level {
    Base,
    Sub,
    Super,
}

/// Splits `label` into runs of one level and slant.
pub fn runs(mut label: &str) -> impl Iterator<Item = (&str, Level, bool)> {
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

/// The `label` as plain text, such as `F^1_r`.
pub fn plain(label: &str) -> String {
    let (mut text, mut before) = (String::new(), Level::Base);
    for (run, level, _) in runs(label) {
        match level {
            Level::Sub if before != level => text.push('_'),
            Level::Super if before != level => text.push('^'),
            _ => {}
        }
        text.push_str(run);
        before = level;
    }
    text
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
    fn plain_text_marks_each_script_once() {
        assert_eq!(plain("$F$^{1}_{$r$} ∝ $l$^{−2$N$} in a_b.csv"), "F^1_r ∝ l^−2N in a_b.csv");
    }
}
