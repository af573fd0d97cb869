//! Sizes and times as people read and type them.

use std::time::Duration;

pub use crate::quantities::units::{counted, size, time};

/// A number that is not negative, and the unit after it in lower case.
fn quantity(text: &str) -> Option<(f64, String)> {
    let number = text.trim().trim_end_matches(|letter: char| letter.is_ascii_alphabetic());
    let value = number.trim().parse().ok().filter(|value| (0.0..1e19).contains(value))?;
    Some((value, text.trim()[number.len()..].to_ascii_lowercase()))
}

pub fn parse_size(text: &str) -> Result<u64, String> {
    let bytes = quantity(text).and_then(|(value, unit)| {
        let unit = unit.strip_suffix('b').unwrap_or(&unit);
        let (prefix, base) = unit.strip_suffix('i').map_or((unit, 1000.0_f64), |prefix| (prefix, 1024.0));
        Some(value * base.powi(["", "k", "m", "g", "t"].iter().position(|&known| known == prefix)? as i32))
    });
    bytes.map(|bytes| bytes as u64).ok_or_else(|| "expected a size such as 500MB, 20GB or 1.5TiB".to_owned())
}

/// Reads an age such as `30d`. A bare number is refused, and so is `m`, which may mean minutes or months.
pub fn parse_age(text: &str) -> Result<Duration, String> {
    let age = quantity(text).and_then(|(value, unit)| {
        let seconds = match unit.as_str() {
            "s" | "sec" | "second" | "seconds" => 1.0,
            "min" | "minute" | "minutes" => 60.0,
            "h" | "hour" | "hours" => 3600.0,
            "d" | "day" | "days" => 86400.0,
            "w" | "week" | "weeks" => 7.0 * 86400.0,
            _ => return None,
        };
        Duration::try_from_secs_f64(value * seconds).ok()
    });
    age.ok_or_else(|| "expected an age with a unit: s, min, h, d or w, as in 30d".to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_and_ages_are_read_or_refused() {
        for (text, bytes) in [("0", 0), ("500MB", 500_000_000), ("1.5 g", 1_500_000_000), ("2KiB", 2048)] {
            assert_eq!(parse_size(text), Ok(bytes));
        }
        assert_eq!(parse_age("1.5d"), Ok(Duration::from_secs(129_600)));
        assert!(["", "-1GB", "1,5GB", "nan", "5 apples"].iter().all(|text| parse_size(text).is_err()));
        assert!(["30", "3m", "-1d", "1e18w"].iter().all(|text| parse_age(text).is_err()));
    }
}
