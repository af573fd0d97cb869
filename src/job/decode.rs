//! From the bytes of a file, however it was saved, to plain text.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// Reads a text file. `limit` gives the largest size allowed for a file that opens with the given bytes.
pub fn read_file(path: &Path, limit: impl Fn(&[u8]) -> u64) -> io::Result<String> {
    let (file, mut bytes) = (File::open(path)?, Vec::new());
    (&file).take(1024).read_to_end(&mut bytes)?;
    let limit = limit(&bytes);
    let too_large = || io::Error::other(format!("it is larger than the limit of {} MB", limit >> 20));
    if file.metadata()?.len() > limit {
        return Err(too_large());
    }
    // A pipe has no length to check beforehand.
    file.take(limit).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit {
        return Err(too_large());
    }
    decode(&bytes)
}

/// Decodes UTF-8, UTF-16 or UTF-32.
///
/// A legacy code page is never guessed. Its letters become U+FFFD, which does no harm in a comment
/// or an unused column, and is refused in a value.
pub fn decode(bytes: &[u8]) -> io::Result<String> {
    const WORKBOOK: &str =
        "it is a spreadsheet workbook or an archive, not text; save it as CSV or plain text";
    let text = match bytes {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => return Err(io::Error::other(WORKBOOK)),
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, _, ..] => utf16(bytes, u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    if text.contains('\0') {
        return Err(io::Error::other("it holds binary data, not text"));
    }
    Ok(text.trim_start_matches('\u{feff}').to_owned())
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let (units, rest) = bytes.as_chunks();
    let characters = char::decode_utf16(units.iter().copied().map(unit)).map(Result::ok);
    with_replacements(characters, rest)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let (units, rest) = bytes.as_chunks();
    with_replacements(units.iter().copied().map(unit).map(char::from_u32), rest)
}

/// Collects the `characters`, with U+FFFD for each invalid one and for any `rest` of bytes.
fn with_replacements(characters: impl Iterator<Item = Option<char>>, rest: &[u8]) -> String {
    let cut_off = (!rest.is_empty()).then_some(None);
    characters.chain(cut_off).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// The text as it looks on a screen: one kind of line end, one kind of space, nothing invisible.
pub fn normalize(text: &str) -> String {
    let visible = |c| match c {
        '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => Some('\n'),
        '\u{a0}' | '\u{2000}'..='\u{200a}' | '\u{202f}' | '\u{205f}' | '\u{3000}' => Some(' '),
        '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' | '\u{feff}' => None,
        _ => Some(c),
    };
    // DOS programs end a file with Ctrl-Z.
    text.trim_end_matches('\u{1a}').replace("\r\n", "\n").chars().filter_map(visible).collect()
}
