//! Sizes and times in a unit that fits them, and counts with their noun.

const SIZE_UNITS: [(&str, f64); 5] = [("B", 1.0), ("kB", 1e3), ("MB", 1e6), ("GB", 1e9), ("TB", 1e12)];
const TIME_UNITS: [(&str, f64); 6] = [
    ("ms", 1e-3),
    ("s", 1.0),
    ("min", 60.0),
    ("h", 3600.0),
    ("d", 86400.0),
    ("years", super::binary::YEAR_SECONDS),
];

fn in_largest_unit(value: f64, units: &[(&str, f64)]) -> String {
    let (name, size) = units.iter().rfind(|(_, size)| value >= 1.5 * size).unwrap_or(&units[0]);
    let number = value / size;
    format!("{number:.*} {name}", usize::from(number < 10.0 && *name != units[0].0))
}

pub fn size(bytes: f64) -> String {
    in_largest_unit(bytes, &SIZE_UNITS)
}

pub fn time(seconds: f64) -> String {
    in_largest_unit(seconds, &TIME_UNITS)
}

/// As in `1 orbit` and `2 orbits`.
pub fn counted(number: impl std::fmt::Display, noun: &str) -> String {
    let number = number.to_string();
    format!("{number} {noun}{}", if number == "1" { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_get_a_fitting_unit() {
        assert_eq!([size(2.34e6), size(999.0)], ["2.3 MB", "999 B"]);
        assert_eq!([time(0.25), time(7200.0)], ["250 ms", "2.0 h"]);
        assert_eq!([0, 1, 2].map(|number| counted(number, "file")), ["0 files", "1 file", "2 files"]);
    }
}
