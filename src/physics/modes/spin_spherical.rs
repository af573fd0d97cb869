//! Spherical harmonics ₛY_jm(θ, 0) of the spin weights s = −2, −1 and 0, for m ≥ 0, with Goldberg's signs.
//!
//! Multiplication by z = cos θ is the tridiagonal matrix
//!
//! ```text
//! Z_jj = −ms / j(j+1),      Z_{j−1,j} = √[(j² − m²)(j² − s²) / (4j² − 1)] / j,
//! ```
//!
//! which is also their recurrence, stable toward higher j. A *raised triple* is ₋₂Y_jm with the results of raising its spin
//! weight once and twice: −√[(j+2)(j−1)] ₋₁Y_jm and √[(j+2)(j+1)j(j−1)] ₀Y_jm.

use std::array::from_fn;
use std::sync::OnceLock;

use super::spherical::L_LIMIT;
use crate::numerics::{Dd, Real};

/// The least j of spin weight −2.
pub const LEAST_L: i32 = 2;

/// The numbers of one (j, m) that do not depend on ω.
#[derive(Clone, Copy, Default)]
pub struct Degree {
    /// Z_jj and Z_{j,j+1} of spin weight −2.
    pub z: [Dd; 2],
    /// The same row of Z², from its diagonal on.
    pub z_squared: [Dd; 3],
    /// The raised triple at θ = π/2, and its [size](size_of_triple).
    pub on_equator: [Dd; 3],
    pub size_on_equator: f64,
    /// For each of the triple's spin weights, Y_{j+1} = (α z + β) Y_j − γ Y_{j−1}.
    recurrence: [[Dd; 3]; 3],
    /// The factors of the raised triple.
    raising: [Dd; 3],
}

/// Z_jj and Z_{j,j+1} for the spin weight −`spin`. Both are zero below its least j.
fn cosine_row(j: i32, m: i32, spin: i32) -> [Dd; 2] {
    if j < m.max(spin) {
        return [Dd::ZERO; 2];
    }
    let next = f64::from(j + 1).powi(2);
    let product = (next - f64::from(m * m)) * (next - f64::from(spin * spin));
    [
        Dd::ratio(f64::from(m * spin), f64::from(j * (j + 1)).max(1.0)),
        Dd::ratio(product, next * (4.0 * next - 1.0)).sqrt(),
    ]
}

/// The table from j = m up to at least `l`. It comes in several lengths, as the long ones are rare.
pub fn degrees(m: i32, l: i32) -> &'static [Degree] {
    const LENGTHS: [i32; 3] = [56, 224, L_LIMIT];
    type Tables = [OnceLock<Vec<Degree>>; L_LIMIT as usize];
    static TABLES: [Tables; 3] = [const { [const { OnceLock::new() }; L_LIMIT as usize] }; 3];
    let tier = LENGTHS[..2].partition_point(|&length| m + length <= l);
    TABLES[tier][m as usize].get_or_init(|| tabulate(m, (m + LENGTHS[tier]).min(L_LIMIT)))
}

fn tabulate(m: i32, end: i32) -> Vec<Degree> {
    let rows: Vec<[[Dd; 2]; 3]> =
        (m - 1..=end).map(|j| [2, 1, 0].map(|spin| cosine_row(j, m, spin))).collect();
    let degree = |(j, rows): (i32, &[[[Dd; 2]; 3]])| {
        let ([_, down], z @ [own, up], [next, after]) = (rows[0][0], rows[1][0], rows[2][0]);
        let once = f64::from((j + 2) * (j - 1)).max(0.0);
        let root = |square: f64| if square > 0.0 { Dd::exact(square).sqrt() } else { Dd::ZERO };
        Degree {
            z,
            z_squared: [down.squared() + own.squared() + up.squared(), up * (own + next), up * after],
            on_equator: [Dd::ZERO; 3],
            size_on_equator: 0.0,
            recurrence: from_fn(|i| {
                let ([_, down], [own, up]) = (rows[0][i], rows[1][i]);
                let inverse = if up.hi > 0.0 { Dd::ONE / up } else { Dd::ZERO };
                [inverse, -own * inverse, down * inverse]
            }),
            raising: [Dd::ONE, -root(once), root(once * f64::from(j * (j + 1)))],
        }
    };
    let mut table: Vec<Degree> = (m..).zip(rows.windows(3)).map(degree).collect();
    let mut equator = RaisedTriples::<Dd>::new(m, &[(Dd::ONE, Dd::ZERO)]);
    equator.extend_with(&table);
    for (j, (degree, triple)) in (m..).zip(table.iter_mut().zip(equator.values.as_chunks().0)) {
        (degree.on_equator, degree.size_on_equator) = (*triple, size_of_triple(j, triple.map(Dd::to_f64)));
    }
    table
}

/// The size of a raised triple, without the factors that raising brings.
pub fn size_of_triple(j: i32, [plain, once, twice]: [f64; 3]) -> f64 {
    let per_raising = 1.0 / (f64::from(j) + 0.5);
    plain.abs().max(once.abs().max(twice.abs() * per_raising) * per_raising)
}

/// The raised triples of one m at fixed polar angles.
#[derive(Default)]
pub struct RaisedTriples<T> {
    m: i32,
    cosines: Vec<T>,
    /// The harmonics of least j, by spin weight and then by angle.
    first: Vec<T>,
    /// The harmonics of the next j to be added and of the one before, laid out as `first`.
    latest: [Vec<T>; 2],
    /// The triples by j from m, each laid out as `first`.
    values: Vec<T>,
}

impl<T: Real> RaisedTriples<T> {
    /// `angles` has the sine and cosine of each θ. With σ = −s, the harmonic of least j = max(m, σ) is
    ///
    /// ```text
    /// (−1)^j √[(2j+1)/4π · (2j)! / (m+σ)! |m−σ|!] (½ sin θ)^|m−σ| cos^2min(m,σ) (θ/2).
    /// ```
    pub fn new(m: i32, angles: &[(Dd, Dd)]) -> Self {
        // The high power of sin θ is common to all three spin weights.
        let common = (m - LEAST_L).max(0);
        let powers: Vec<Dd> = angles.iter().map(|(sin, _)| sin.powi(common as u32)).collect();
        let of_spin = |spin: i32| {
            let (j, apart) = (m.max(spin), (m - spin).abs());
            let share = |k: i32| Dd::ratio(f64::from(m + spin + k), f64::from(4 * k));
            let square = (1..=apart).map(share).fold(Dd::exact(f64::from(2 * j + 1)), |all, one| all * one);
            let norm = T::from_dd((square / Dd::PI.scaled(4.0)).sqrt() * if j % 2 == 0 { 1.0 } else { -1.0 });
            angles.iter().zip(&powers).map(move |(&(sin, cos), &power)| {
                let (sin, north) = (T::from_dd(sin), T::from_dd((cos + 1.0).scaled(0.5)));
                let with_sines = (common..apart).fold(norm * T::from_dd(power), |value, _| value * sin);
                (0..m.min(spin)).fold(with_sines, |value, _| value * north)
            })
        };
        let first: Vec<T> = [2, 1, 0].into_iter().flat_map(of_spin).collect();
        Self {
            m,
            cosines: angles.iter().map(|&(_, cos)| T::from_dd(cos)).collect(),
            latest: from_fn(|_| vec![T::default(); first.len()]),
            first,
            values: Vec::new(),
        }
    }

    /// Whether the table has been set up for this `m`.
    pub fn serves(&self, m: i32) -> bool {
        self.m == m && !self.first.is_empty()
    }

    pub fn extend_to(&mut self, l: i32) {
        self.extend_with(&degrees(self.m, l)[..=(l - self.m) as usize]);
    }

    /// Adds the rows that are still missing of a `table` from j = m.
    fn extend_with(&mut self, table: &[Degree]) {
        let count = self.cosines.len();
        for (j, degree) in (self.m..).zip(table).skip(self.values.len() / (3 * count)) {
            let [this, before] = &mut self.latest;
            for (i, spin) in [2, 1, 0].into_iter().enumerate() {
                let (this, before) = (&mut this[i * count..][..count], &mut before[i * count..][..count]);
                if j == self.m.max(spin) {
                    this.copy_from_slice(&self.first[i * count..][..count]);
                }
                let (raising, [alpha, beta, gamma]) =
                    (T::from_dd(degree.raising[i]), degree.recurrence[i].map(T::from_dd));
                self.values.extend(this.iter().map(|&value| value * raising));
                for ((before, &this), &cos) in before.iter_mut().zip(&*this).zip(&self.cosines) {
                    *before = (alpha * cos + beta) * this - gamma * *before;
                }
            }
            self.latest.swap(0, 1);
        }
    }

    /// The triples of a j that the table was extended to: each of the three at every angle.
    #[inline(always)]
    pub fn row(&self, j: i32) -> [&[T]; 3] {
        let count = self.cosines.len();
        let row = &self.values[(j - self.m) as usize * 3 * count..][..3 * count];
        [&row[..count], &row[count..][..count], &row[2 * count..]]
    }
}
