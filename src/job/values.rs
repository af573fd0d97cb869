//! A number, a range or a list of them, whose length is known before it is written out.

use super::error::{Place, Problems};
use super::fields::{Field, Fields};
use super::limits::MAX_ORBITS;
use super::number::ReadNumber;
use super::yaml::Value;
use crate::numerics::{DIGITS, Dd};

pub const RANGE_KEYS: &[&str] = &["from", "to", "count", "spacing"];
/// The words of `spacing`, with whether the range is logarithmic.
pub const SPACINGS: &[(&str, bool)] = &[("linear", false), ("log", true)];
/// The digits kept of a point in a logarithmic range, whose powers lose up to seven.
const LOG_DIGITS: usize = 22;

/// `count` points from `from` to `to`. A single number is a range of one.
struct Range {
    from: Dd,
    to: Dd,
    count: u32,
    is_log: bool,
    place: Place,
}

/// A field's entries, without those that could not be read and left a problem.
pub struct Values(Vec<Range>);

impl Values {
    pub fn read(field: &Field, number: impl ReadNumber, problems: &mut Problems) -> Self {
        let items = field.node.items();
        if items.is_empty() {
            problems.add(&field.node.place, format_args!("the list of `{}` is empty", field.name));
        }
        Self(items.iter().filter_map(|item| Range::read(&field.part(item), number, problems)).collect())
    }

    pub fn at_most(
        limit: u32,
        field: &Field,
        number: impl ReadNumber,
        problems: &mut Problems,
    ) -> Option<Self> {
        let values = Self::read(field, number, problems);
        if values.count() > u64::from(limit) {
            let cause = format!("`{}` has {} values; the limit is {limit}", field.name, values.count());
            return problems.refuse(&field.key, cause);
        }
        Some(values)
    }

    pub fn single(value: Dd, place: &Place) -> Self {
        Self(vec![Range::single(value, place)])
    }

    pub fn count(&self) -> u64 {
        self.0.iter().map(|range| u64::from(range.count)).sum()
    }

    /// The [`Values::points`] that pass the `check`; each of the others leaves a problem.
    pub fn checked<E: std::fmt::Display>(
        &self,
        check: impl Fn(Dd) -> Result<(), E>,
        problems: &mut Problems,
    ) -> Vec<(Dd, &Place)> {
        self.points().filter(|&(value, place)| problems.check(place, check(value)).is_some()).collect()
    }

    /// Every value, with the place that gave it.
    pub fn points(&self) -> impl Iterator<Item = (Dd, &Place)> {
        self.0.iter().flat_map(|range| range.points().map(|value| (value, &range.place)))
    }
}

impl Range {
    fn single(value: Dd, place: &Place) -> Self {
        Self { from: value, to: value, count: 1, is_log: false, place: place.clone() }
    }

    fn read(field: &Field, number: impl ReadNumber, problems: &mut Problems) -> Option<Self> {
        let place = &field.node.place;
        if !matches!(field.node.value, Value::Map(_)) {
            let expected = "a number, a range {from, to, count} or a list of them";
            return Some(Self::single(field.number(number, expected, problems)?, place));
        }
        let fields = Fields::read(&field.node, "a range", RANGE_KEYS, problems)?;
        let [from, to, count] = ["from", "to", "count"]
            .map(|name| fields.require(name, "a range needs from, to and count", problems));
        // A bad number is reported under the name of the whole field.
        let [from, to] = [from, to].map(|end| {
            let text = end?.scalar("a number", problems)?;
            problems.check(&end?.node.place, number(field.name, text))
        });
        let count = count.and_then(|count| count.integer(1..=MAX_ORBITS, problems));
        let is_log = fields.choice("spacing", SPACINGS, problems);
        let (from, to, count, is_log) = (from?, to?, count?, is_log?);
        if count == 1 && from != to {
            return problems
                .refuse(place, format_args!("count = 1 cannot hold both {from} and {to}; use 2 or more"));
        }
        if is_log && (from.hi < 1e-250 || to.hi < 1e-250) {
            return problems
                .refuse(place, format_args!("a log range needs ends above 0, not {from} and {to}"));
        }
        Some(Self { from, to, count, is_log, place: place.clone() })
    }

    fn points(&self) -> impl Iterator<Item = Dd> {
        let steps = self.count - 1;
        let roots = (self.is_log && steps > 1).then(|| (root(self.from, steps), root(self.to, steps)));
        (0..=steps).map(move |i| match roots {
            _ if i == 0 => self.from,
            _ if i == steps => self.to,
            Some((from, to)) => (from.powi(steps - i) * to.powi(i)).to_digits(LOG_DIGITS),
            None => {
                let share = |end: Dd, weight: u32| end * f64::from(weight) / f64::from(steps);
                rounded_sum(share(self.from, steps - i), share(self.to, i))
            }
        })
    }
}

/// The sum as a decimal, without the digits that cancellation has spoiled.
fn rounded_sum(left: Dd, right: Dd) -> Dd {
    let sum = left + right;
    let lost = libm::log10((left.hi.abs() + right.hi.abs()) / sum.hi.abs());
    if lost < DIGITS as f64 { sum.to_digits(DIGITS - lost as usize) } else { Dd::ZERO }
}

/// The positive root of xⁿ = `value`, by Newton's method from the root in `f64`.
fn root(value: Dd, n: u32) -> Dd {
    let start = Dd::exact(libm::pow(value.hi, 1.0 / f64::from(n)));
    (0..3).fold(start, |x, _| x + x * (value / x.powi(n) - 1.0) / f64::from(n))
}
