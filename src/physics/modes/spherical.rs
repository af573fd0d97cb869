//! Constants of the spherical harmonics Y_lm, which have the Condon–Shortley phase. With c_l² = (l² − m²)/(4l² − 1),
//! cos θ Y_l = c_{l+1} Y_{l+1} + c_l Y_{l−1}.

use std::sync::OnceLock;

use crate::numerics::Dd;

/// One more than the highest spherical l that a harmonic may reach.
pub const L_LIMIT: i32 = 1024;

/// The numbers of one (l, m) that do not depend on ω.
#[derive(Clone, Copy)]
pub struct Spherical {
    /// c_l² + c_{l+1}², and c_{l+1} c_{l+2}.
    pub diagonal: Dd,
    pub to_next: Dd,
    /// Y_lm(π/2, 0), or for odd l − m its derivative by cos θ.
    pub on_equator: Dd,
}

/// c_l².
pub fn ladder_squared(l: i32, m: i32) -> Dd {
    Dd::ratio(f64::from(l * l - m * m), f64::from(4 * l * l - 1))
}

/// The table for steps of two from m or m + 1, up to at least `l`. It comes in two lengths, as the long one is rare.
pub fn spherical(m: i32, l: i32) -> &'static [Spherical] {
    const SHORT: i32 = 112;
    type Tables = [OnceLock<Vec<Spherical>>; L_LIMIT as usize];
    static TABLES: [[Tables; 2]; 2] =
        [const { [const { [const { OnceLock::new() }; L_LIMIT as usize] }; 2] }; 2];
    let (tables, limit) = if l < SHORT { (&TABLES[0], SHORT) } else { (&TABLES[1], L_LIMIT) };
    let odd = (l - m) % 2;
    tables[odd as usize][m as usize].get_or_init(|| {
        let c2 = |l: i32| ladder_squared(l, m);
        let sectoral = (1..=m).fold(Dd::ONE, |product, k| product * f64::from(2 * k + 1) / f64::from(2 * k));
        // Y_lm(π/2, 0) for whichever of l and l − 1 has the parity of m.
        let mut even = (sectoral / (Dd::PI * 4.0)).sqrt() * if m % 2 == 0 { 1.0 } else { -1.0 };
        (m + odd..limit)
            .step_by(2)
            .map(|l| {
                let (next, after) = (c2(l + 1), c2(l + 2));
                let on_equator = if odd == 0 { even } else { even * c2(l).sqrt() * f64::from(2 * l + 1) };
                let entry = Spherical { diagonal: c2(l) + next, to_next: (next * after).sqrt(), on_equator };
                even = if odd == 0 { -even * entry.to_next / after } else { -even * (c2(l) / next).sqrt() };
                entry
            })
            .collect()
    })
}

/// Y_lm(π/2, 0), or for odd l − m its derivative by cos θ.
pub fn spherical_on_equator(l: i32, m: i32) -> Dd {
    spherical(m, l)[((l - m) / 2) as usize].on_equator
}
