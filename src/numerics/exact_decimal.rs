//! Correctly rounded decimals of any length, for formats with a precision.

use super::Dd;

/// The digits before the point: room for any `f64` and a carry.
const WHOLE: usize = 310;

/// Every decimal digit of the magnitude of a double-double.
pub struct ExactDecimal {
    digits: Vec<u8>,
}

impl ExactDecimal {
    pub fn of(value: Dd) -> Self {
        // No `f64` has more than 1074 decimals.
        let digits_of =
            |word: f64| format!("{:0width$.1074}", word.abs(), width = WHOLE + 1075).replace('.', "");
        let (high, low) = (digits_of(value.hi), digits_of(value.lo));
        let sign = if (value.hi < 0.0) == (value.lo < 0.0) { 1 } else { -1 };
        let (mut digits, mut carry) = (vec![0; high.len()], 0);
        for (digit, (high, low)) in digits.iter_mut().zip(high.bytes().zip(low.bytes())).rev() {
            let sum = i32::from(high - b'0') + sign * i32::from(low - b'0') + carry;
            (*digit, carry) = (sum.rem_euclid(10) as u8, sum.div_euclid(10));
        }
        Self { digits }
    }

    /// Keeps this many digits, and rounds a tie to even.
    fn round(&mut self, count: usize) {
        self.digits.resize(self.digits.len().max(count + 1), 0);
        let dropped = self.digits.split_off(count);
        let tips = dropped[1..].iter().any(|&digit| digit > 0) || self.digits[count - 1] % 2 == 1;
        if dropped[0] > 5 || dropped[0] == 5 && tips {
            let last = self.digits.iter().rposition(|&digit| digit < 9).unwrap_or(0);
            self.digits[last] += 1;
            self.digits[last + 1..].fill(0);
        }
    }

    /// The index of the first digit that is not zero, or else of the units.
    fn first(&self) -> usize {
        self.digits.iter().position(|&digit| digit > 0).unwrap_or(WHOLE - 1)
    }

    fn text(&self, range: std::ops::Range<usize>) -> String {
        self.digits[range].iter().map(|&digit| char::from(b'0' + digit)).collect()
    }

    pub fn fixed(mut self, places: usize) -> String {
        self.round(WHOLE + places);
        let whole = self.text(self.first().min(WHOLE - 1)..WHOLE);
        if places == 0 { whole } else { format!("{whole}.{}", self.text(WHOLE..WHOLE + places)) }
    }

    pub fn scientific(mut self, places: usize) -> String {
        self.round(self.first() + places + 1);
        let first = self.first();
        scientific(&self.text(first..first + places + 1), WHOLE as i32 - 1 - first as i32)
    }
}

pub(super) fn scientific(digits: &str, exponent: i32) -> String {
    let (first, rest) = digits.split_at(1);
    let point = if rest.is_empty() { "" } else { "." };
    format!("{first}{point}{rest}e{exponent}")
}
