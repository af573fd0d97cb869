//! Numbers that have no error bar, cut to the digits that a reader can take in.

use crate::numerics::Dd;

/// A parameter as it was written, or its first digits.
pub fn short(parameter: Dd) -> String {
    const WIDEST: usize = 13;
    let text = parameter.to_string();
    if text.len() <= WIDEST {
        return text;
    }
    let exponent = text.find('e').map_or("", |start| &text[start..]);
    format!("{}…{exponent}", &text[..9 - exponent.len()])
}

/// `value` rounded to this many `digits`, with an exponent only if it is very large or small.
pub fn significant(value: f64, digits: usize) -> String {
    let decimals = digits as f64 - 1.0 - libm::log10(value.abs()).floor();
    match value.abs() {
        0.0 => "0".to_owned(),
        1e-3..1e6 => format!("{value:.*}", decimals as usize),
        _ => format!("{value:.*e}", digits - 1),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_count_from_the_first_that_is_not_zero() {
        let texts = [0.0, 0.0201236, -3.24159, 1234.56, 2.00006e-7].map(|value| significant(value, 5));
        assert_eq!(texts, ["0", "0.020124", "-3.2416", "1234.6", "2.0001e-7"]);
    }
}
