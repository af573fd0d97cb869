//! The range and ticks of an axis.

use std::f64::consts::PI;

use super::fonts::room_for;
use crate::report::markup::signed;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    Linear,
    /// Linear, with ticks at whole numbers.
    Count,
    /// Logarithmic, for positive data. Data within a factor of a few get a linear axis instead.
    Log,
    /// An angle from 0 to 2π, or to π for data that end there.
    Angle,
}

/// The length of a vertical axis that each of its labels needs.
const LABEL_SPACING: f64 = 26.0;
/// An axis has at most about this many labels.
const MOST_LABELS: u8 = 8;
/// The least ratio of largest to smallest value on a logarithmic axis.
const LEAST_LOG_RATIO: f64 = 6.0;
/// Spare room at either end, as a fraction of the range.
const MARGIN: f64 = 0.06;

#[derive(Clone, Debug, Default)]
pub struct Axis {
    is_log: bool,
    /// `low` and `high` are the ends of the axis; on a logarithmic axis, their logarithms.
    low: f64,
    high: f64,
    pub major: Vec<(f64, String)>,
    pub minor: Vec<f64>,
    /// The power of ten that multiplies every label.
    pub exponent: i32,
}

#[derive(Clone, Copy)]
struct Limits {
    /// The least range, as a fraction of its middle, which keeps labels short.
    narrowest: f64,
    margin: f64,
    labels: u8,
}

impl Limits {
    fn upright(margin: f64, length: f64) -> Self {
        Self { narrowest: 4e-3, margin, labels: ((length / LABEL_SPACING) as u8).clamp(5, MOST_LABELS) }
    }
}

impl Axis {
    /// A horizontal axis of this `length` that holds `low..=high`, with as many labels as fit side by side.
    pub fn horizontal(scale: Scale, low: f64, high: f64, length: f64) -> Self {
        let with =
            |labels: u8| Self::new(scale, (low, high), Limits { narrowest: 2e-5, margin: MARGIN, labels });
        let fits = |axis: &Self| {
            axis.major.windows(2).all(|pair| {
                let needed = room_for(&pair[0].1).midpoint(room_for(&pair[1].1)) + 4.0;
                length * (axis.fraction(pair[1].0) - axis.fraction(pair[0].0)) >= needed
            })
        };
        (5..=MOST_LABELS).rev().map(with).find(fits).unwrap_or_else(|| with(5).with_every_other_label())
    }

    pub fn vertical(scale: Scale, low: f64, high: f64, length: f64) -> Self {
        Self::new(scale, (low, high), Limits::upright(MARGIN, length))
    }

    /// The axis of a colour bar, whose ends are the extreme values.
    pub fn of_colours(scale: Scale, range: (f64, f64), length: f64) -> Self {
        Self::new(scale, range, Limits::upright(1e-9, length))
    }

    /// The room that the widest label needs.
    pub fn widest_label(&self) -> f64 {
        self.major.iter().map(|(_, label)| room_for(label)).fold(20.0, f64::max)
    }

    fn with_every_other_label(mut self) -> Self {
        if self.major.len() > 2 {
            self.minor.extend(self.major.iter().skip(1).step_by(2).map(|(value, _)| *value));
            self.major = self.major.into_iter().step_by(2).collect();
        }
        self
    }

    fn new(scale: Scale, (low, high): (f64, f64), limits: Limits) -> Self {
        match scale {
            Scale::Angle => Self::angle(if high == PI { 2 } else { 4 }),
            Scale::Log if high >= LEAST_LOG_RATIO * low => {
                Self::log(libm::log10(low), libm::log10(high), limits)
            }
            Scale::Log if low == high => Self::log(libm::log10(low) - 1.0, libm::log10(high) + 1.0, limits),
            _ if low == high && (low == 0.0 || scale == Scale::Count) => Self {
                low: low - 1.0,
                high: high + 1.0,
                major: vec![(low, signed(low + 0.0))],
                ..Self::default()
            },
            Scale::Count => Self::linear(low - 0.3, high + 0.3, 1.0, limits),
            _ => {
                let middle = low.midpoint(high);
                let least = if low == high { 0.1 } else { 0.5 * limits.narrowest } * middle.abs();
                Self::linear(low.min(middle - least), high.max(middle + least), 1e-300, limits)
            }
        }
    }

    /// Where `value` lies, from 0 at the low end to 1 at the high.
    pub fn fraction(&self, value: f64) -> f64 {
        (if self.is_log { libm::log10(value) } else { value } - self.low) / (self.high - self.low)
    }

    pub fn crosses_zero(&self) -> bool {
        !self.is_log && self.low < 0.0 && 0.0 < self.high
    }

    fn angle(quarters: u8) -> Self {
        let labels = ["0", "π/2", "π", "3π/2", "2π"].into_iter().zip(0..=quarters);
        let major = labels.map(|(label, index)| (f64::from(index) * PI / 2.0, label.to_owned())).collect();
        let minor = (0..quarters).map(|index| (f64::from(index) + 0.5) * PI / 2.0).collect();
        Self { high: f64::from(quarters) * PI / 2.0, major, minor, ..Self::default() }
    }

    fn linear(low: f64, high: f64, least_step: f64, limits: Limits) -> Self {
        let margin = (limits.margin * (high - low)).max(1e-300);
        let (low, high) = (low - margin, high + margin);
        let size = decade(low.abs().max(high.abs()));
        let exponent = if (-2..5).contains(&size) { 0 } else { size };
        let rough = ((high - low) / f64::from(limits.labels)).max(least_step);
        let mut place = decade(rough);
        let leading = [1.0, 2.0, 5.0].into_iter().find(|leading| leading * power(place) >= rough);
        place += i32::from(leading.is_none());
        let step = leading.unwrap_or(1.0) * power(place);
        let decimals = (exponent - place).max(0) as usize;
        let label = |value: f64| match value {
            0.0 => "0".to_owned(),
            _ => signed(format_args!("{:.decimals$}", value / power(exponent))),
        };
        let multiples = |step: f64| {
            ((low / step).ceil() as i64..=(high / step).floor() as i64).map(move |n| n as f64 * step)
        };
        let minor_step = step / if leading == Some(5.0) { 5.0 } else { 2.0 };
        Self {
            is_log: false,
            low,
            high,
            major: multiples(step).map(|value| (value, label(value))).collect(),
            minor: multiples(if minor_step < least_step { step } else { minor_step }).collect(),
            exponent,
        }
    }

    fn log(low: f64, high: f64, limits: Limits) -> Self {
        let margin = limits.margin * (high - low);
        let (low, high) = (low - margin, high + margin);
        let mut axis = Self { is_log: true, low, high, ..Self::default() };
        let span = high - low;
        let stride = [1, 2, 3, 5, 10, 20, 50]
            .into_iter()
            .find(|n| span / f64::from(*n) <= f64::from(limits.labels))
            .unwrap_or(100);
        let plain = span < 3.0 && low > -3.0 && high < 4.0;
        let labelled: &[i32] = match span {
            ..2.3 => &[1, 2, 5],
            _ => &[1],
        };
        for place in low.floor() as i32..=high.floor() as i32 {
            for leading in 1..=if stride == 1 { 9 } else { 1 } {
                let value = f64::from(leading) * power(place);
                if !(0.0..=1.0).contains(&axis.fraction(value)) {
                    continue;
                }
                if place % stride != 0 || !labelled.contains(&leading) {
                    axis.minor.extend((stride <= 5).then_some(value));
                } else if plain {
                    axis.major.push((value, format!("{value:.*}", (-place).max(0) as usize)));
                } else {
                    let factor = if leading == 1 { String::new() } else { format!("{leading}×") };
                    axis.major.push((value, format!("{factor}10^{{{}}}", signed(place))));
                }
            }
        }
        axis
    }
}

/// The least interval that holds all the `intervals`, if there are any.
pub fn hull(intervals: impl Iterator<Item = (f64, f64)>) -> Option<(f64, f64)> {
    intervals.reduce(|all, one| (all.0.min(one.0), all.1.max(one.1)))
}

fn decade(size: f64) -> i32 {
    libm::log10(size).floor() as i32
}

fn power(exponent: i32) -> f64 {
    libm::exp10(exponent.into())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn labels(axis: &Axis) -> Vec<&str> {
        axis.major.iter().map(|(_, label)| &label[..]).collect()
    }

    #[test]
    fn ticks_are_round_numbers() {
        let small = Axis::horizontal(Scale::Linear, -1.2e-4, 2.9e-4, 330.0);
        assert_eq!((labels(&small), small.exponent), (vec!["−1", "0", "1", "2", "3"], -4));
        assert_eq!(labels(&Axis::vertical(Scale::Log, 1e-35, 1e-4, 240.0))[..2], ["10^{−35}", "10^{−30}"]);
        let joined = |scale, low, high, length| labels(&Axis::horizontal(scale, low, high, length)).join(" ");
        assert_eq!(joined(Scale::Log, 1.0, 60.0, 330.0), "1 2 5 10 20 50");
        assert_eq!(joined(Scale::Linear, 0.0, 6.3e4, 300.0), "0 20000 40000 60000");
        assert_eq!(joined(Scale::Count, 30.0, 30.0, 330.0), "30");
        assert_eq!(joined(Scale::Linear, 0.0, 0.0, 330.0), "0");
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn any_range_fits_and_each_label_states_its_value(size in -250.0..20.0f64, width in -18.0..30.0f64, log: bool) {
            let low = 10f64.powf(size);
            let high = low * (1.0 + 10f64.powf(width));
            let axis = Axis::horizontal(if log { Scale::Log } else { Scale::Linear }, low, high, 330.0);
            prop_assert!(0.0 < axis.fraction(low) && axis.fraction(high) < 1.0);
            prop_assert!((2..=9).contains(&axis.major.len()), "{axis:?}");
            for (value, label) in &axis.major {
                let text = label.replace('−', "-").replace("×10^{", "e").replace("10^{", "1e").replace('}', "");
                let stated = text.parse::<f64>().unwrap() * power(axis.exponent);
                prop_assert!((stated - value).abs() <= 1e-12 * value.abs(), "{axis:?}");
            }
        }
    }
}
