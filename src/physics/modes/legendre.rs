//! Spherical harmonics Y_lm(θ, 0) of one m at fixed polar angles, by the recurrence
//! cos θ Y_l = c_{l+1} Y_{l+1} + c_l Y_{l−1}, which is stable toward higher l.

use super::spherical::{ladder_squared, spherical_on_equator};
use crate::numerics::{Dd, Real};

#[derive(Default)]
pub struct Legendre<T> {
    m: i32,
    /// The sine and cosine of each θ.
    angles: Vec<(T, T)>,
    /// c_l from l = m.
    ladder: Vec<T>,
    /// Y_lm by l from m, and then by angle.
    values: Vec<T>,
}

impl<T: Real> Legendre<T> {
    pub fn new(m: i32, angles: impl Iterator<Item = (Dd, Dd)> + Clone) -> Self {
        let sectoral = spherical_on_equator(m, m);
        Self {
            m,
            values: angles.clone().map(|(sin, _)| T::from_dd(sin.powi(m as u32) * sectoral)).collect(),
            angles: angles.map(|(sin, cos)| (T::from_dd(sin), T::from_dd(cos))).collect(),
            ladder: vec![T::default()],
        }
    }

    /// Whether the table is for this `m` and this many angles.
    pub fn serves(&self, m: i32, angles: usize) -> bool {
        (self.m, self.angles.len()) == (m, angles)
    }

    pub fn extend_to(&mut self, l: i32) {
        let count = self.angles.len();
        for next in self.m + self.ladder.len() as i32..=l {
            let (down, up) =
                (self.ladder[self.ladder.len() - 1], T::from_dd(ladder_squared(next, self.m)).sqrt());
            for &(_, cos) in &self.angles {
                let [last, before] = [count, 2 * count].map(|back| {
                    self.values.len().checked_sub(back).map_or(T::default(), |index| self.values[index])
                });
                self.values.push((cos * last - down * before) / up);
            }
            self.ladder.push(up);
        }
    }

    /// Y_lm at each angle, for an `l` that it was extended to.
    #[inline(always)]
    pub fn row(&self, l: i32) -> &[T] {
        &self.values[(l - self.m) as usize * self.angles.len()..][..self.angles.len()]
    }

    /// ∂Y_lm/∂θ at one angle off the axis: [l cos θ Y_l − (2l + 1) c_l Y_{l−1}] / sin θ.
    pub fn slope(&self, l: i32, angle: usize) -> T {
        let (sin, cos) = self.angles[angle];
        let below = self.row((l - 1).max(self.m))[angle] * self.ladder[(l - self.m) as usize];
        (self.row(l)[angle] * cos * f64::from(l) - below * f64::from(2 * l + 1)) / sin
    }
}
