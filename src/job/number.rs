//! Numbers and angles from their text, never by way of an `f64`.

use super::error::quoted;
use crate::numerics::{DIGITS, Dd};
use crate::quantities::{MAX_PHASE, MAX_TIME};

/// Reads a number from the name of its field and its text.
pub trait ReadNumber: Fn(&str, &str) -> Result<Dd, String> + Copy {}

impl<F: Fn(&str, &str) -> Result<Dd, String> + Copy> ReadNumber for F {}

/// Whether `text` is one or more decimal digits.
pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Undoes what typesetting and spreadsheets do to a number.
pub fn plain(text: &str) -> String {
    let ascii = |c| match c {
        '−' | '\u{2010}'..='\u{2014}' | '﹣' => '-',
        '！'..='～' => char::from_u32(c as u32 - '！' as u32 + '!' as u32).unwrap_or(c),
        _ => c,
    };
    text.trim().chars().map(ascii).collect::<String>().to_lowercase()
}

/// Whether `left,right` might be one number, with a decimal comma or a thousands separator.
pub fn could_be_one_number(left: &str, right: &str) -> bool {
    let digits = right.bytes().take_while(u8::is_ascii_digit).count();
    is_digits(plain(left).trim_start_matches(['-', '+']))
        && digits > 0
        && (digits == 3 || !right[digits..].starts_with('.'))
}

/// Whether `mark` in `text` might separate thousands, as in `1,000` or `12.500`.
pub fn could_be_thousands(text: &str, mark: char) -> bool {
    text.split_once(mark).is_some_and(|(left, right)| {
        is_digits(left) && left.len() <= 3 && !left.starts_with('0') && is_digits(right) && right.len() == 3
    })
}

/// A decimal, or a fraction of two whole numbers, from text that [`plain`] has cleaned.
pub fn parse(plain: &str) -> Option<Dd> {
    let Some((above, below)) = plain.split_once('/') else { return parse_decimal(plain) };
    let quotient = parse_decimal(above)? / parse_decimal(below)?;
    let is_valid =
        is_digits(above.trim_start_matches(['-', '+'])) && is_digits(below) && quotient.is_finite();
    is_valid.then(|| quotient.to_digits(DIGITS))
}

fn parse_decimal(plain: &str) -> Option<Dd> {
    // Fortran writes 1d-6, and Mathematica 1.*^-6 with its precision before that, as in 1.`16.*^-6.
    let powers = ["*^", "*10^", "×10^", "d"];
    let (digits, exponent) = powers.iter().find_map(|mark| plain.split_once(mark)).unzip();
    let digits = digits.unwrap_or(plain);
    let (digits, precision) = digits.split_once('`').unwrap_or((digits, ""));
    let precision = precision.strip_prefix('`').unwrap_or(precision);
    if !precision.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.') {
        return None;
    }
    let value: Dd =
        exponent.map_or_else(|| digits.parse(), |exponent| format!("{digits}e{exponent}").parse()).ok()?;
    Some(if plain.len() > DIGITS { value.to_digits(DIGITS) } else { value })
}

/// Reads the value of the field `name` as a decimal.
pub fn decimal(name: &str, text: &str) -> Result<Dd, String> {
    parse(&plain(text)).ok_or_else(|| refusal(name, text, "a decimal number such as 0.5 or 1e-6"))
}

fn refusal(name: &str, text: &str, expected: &str) -> String {
    let (plain, shown) = (plain(text), quoted(text));
    if matches!(plain.trim_start_matches(['-', '+', '.']), "nan" | "inf" | "infinity" | "∞") {
        format!("{name} = {shown} is not a finite number")
    } else if let Some((left, right)) = plain.split_once(',')
        && could_be_one_number(left, right)
    {
        let point = if right.contains('.') { "" } else { "." };
        let (one, two) = (quoted(&format!("{left}{point}{right}")), quoted(&format!("[{left}, {right}]")));
        format!(
            "{name} = {shown} is ambiguous: the comma may be a decimal comma or a separator. \
             Write {one} with a decimal point and no thousands separator, \
             or a list with a space after each comma, {two}"
        )
    } else if plain.contains(',') {
        format!(
            "{name} = {shown} is not one number: use a decimal point, and put a list in brackets, [0.5, 0.9]"
        )
    } else if plain.contains(char::REPLACEMENT_CHARACTER) {
        format!("{name} = {shown} has a character in an unknown encoding; save the file as UTF-8")
    } else if plain.parse::<f64>().is_ok() {
        format!("{name} = {shown} is out of range: a number must be 0 or have a magnitude of 1e-250 to 1e250")
    } else {
        format!("{name} = {shown} is not {expected}")
    }
}

/// Reads an angle: a decimal, a multiple of π such as `3pi/4`, or what [`angle_text`] wrote.
pub fn angle(name: &str, text: &str) -> Result<Dd, String> {
    let plain = plain(text).replace('π', "pi");
    let value = (parse(&plain).or_else(|| multiple_of_pi(&plain)).or_else(|| two_words(&plain)))
        .ok_or_else(|| refusal(name, text, "an angle in radians such as 1.5, pi/2 or 3pi/4"))?;
    bounded(value, MAX_PHASE, name, name, text)
}

/// Reads Ω_r/Ω_θ: a fraction, which may be written with a colon, or a decimal.
pub fn ratio(name: &str, text: &str) -> Result<Dd, String> {
    let parts: Vec<_> = plain(text).split([':', '/']).map(|part| part.trim().to_owned()).collect();
    parse(&parts.join("/")).ok_or_else(|| refusal(name, text, "a ratio Ω_r/Ω_θ such as 2/3"))
}

pub fn time(name: &str, text: &str) -> Result<Dd, String> {
    bounded(decimal(name, text)?, MAX_TIME, "t", name, text)
}

pub fn mino_time(name: &str, text: &str) -> Result<Dd, String> {
    bounded(decimal(name, text)?, MAX_PHASE, "λ", name, text)
}

fn bounded(value: Dd, most: f64, symbol: &str, name: &str, text: &str) -> Result<Dd, String> {
    let beyond = || format!("{name} = {} is outside the allowed range |{symbol}| ≤ {most:e}", quoted(text));
    if value.is_finite() && value.hi.abs() <= most { Ok(value) } else { Err(beyond()) }
}

fn multiple_of_pi(text: &str) -> Option<Dd> {
    let (before, after) = text.split_once("pi")?;
    let factor = match before.trim_end() {
        "" | "+" => Dd::ONE,
        "-" => -Dd::ONE,
        factor => parse_decimal(factor.strip_suffix(['*', '×', '·']).unwrap_or(factor).trim_end())?,
    };
    let divisor = match after.trim_start() {
        "" => Dd::ONE,
        divisor => parse_decimal(divisor.strip_prefix('/')?.trim_start())?,
    };
    Some(pi_times(factor, divisor))
}

fn pi_times(factor: Dd, divisor: Dd) -> Dd {
    // Adding zero turns −0 into 0.
    Dd::PI * factor / divisor + 0.0
}

fn two_words(text: &str) -> Option<Dd> {
    let (hi, lo) = text.strip_prefix("dd(")?.strip_suffix(')')?.split_once(' ')?;
    let (hi, lo): (f64, f64) = (hi.parse().ok()?, lo.parse().ok()?);
    (hi + lo == hi).then_some(Dd { hi, lo })
}

/// The angles χ = 2πj/N, in lowest terms so that each has the bits of the same angle written with `pi`.
pub fn uniform_angles(count: u32) -> Vec<Dd> {
    let angle = |j: u32| {
        let (mut common, mut rest) = (count, 2 * j);
        while rest > 0 {
            (common, rest) = (rest, common % rest);
        }
        pi_times(Dd::exact((2 * j / common).into()), Dd::exact((count / common).into()))
    };
    (0..count).map(angle).collect()
}

/// The shortest text of a decimal of at most [`DIGITS`] digits.
pub fn decimal_text(value: Dd) -> String {
    let short = value.to_string();
    if parse(&short) == Some(value) { short } else { value.to_scientific(DIGITS) }
}

/// Text that [`angle`] reads back to the same bits: a decimal if there is one, or else both words.
pub fn angle_text(value: Dd) -> String {
    let bits = |value: Dd| (value.hi.to_bits(), value.lo.to_bits());
    let text = decimal_text(value);
    if parse(&text).map(bits) == Some(bits(value)) {
        text
    } else {
        format!("dd({:e} {:e})", value.hi, value.lo)
    }
}
