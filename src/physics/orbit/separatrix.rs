//! The boundary between stable and plunging orbits.

use super::constants::Constants;
use crate::numerics::{ByPrecision, Dd, Real};

/// The p of the separatrix, for any sign of x; for e = 0, the radius of the innermost stable orbit.
///
/// Off the equator it lies between the prograde and the retrograde one, and the secant method finds it within them.
pub fn separatrix(a: Dd, e: Dd, x: Dd) -> Dd {
    let (a, x) = if x.hi < 0.0 { (-a, -x) } else { (a, x) };
    if x == Dd::ONE || a.hi == 0.0 {
        return equatorial(a, e);
    }
    let (low, high) = (equatorial(a.abs(), e), equatorial(-a.abs(), e));
    inclined([a, e, x], [low, high], high)
}

/// The [`separatrix`] to its rounding, but not to its bits, and sooner. Any `guess` must be within 1e-6 of it.
pub fn separatrix_near(a: Dd, e: Dd, x: Dd, guess: Option<Dd>) -> Dd {
    match guess {
        _ if x == Dd::ONE || a.hi == 0.0 => {
            let root =
                guess.map_or_else(|| equatorial_root(a.hi, e.hi, None), |p| (p.hi / (1.0 + e.hi)).sqrt());
            equatorial_from(a, e, Dd::exact(root))
        }
        Some(p) => inclined([a * x.hi.signum(), e, x.abs()], [p - 1e-6, p + 1e-6], p),
        None => separatrix(a, e, x),
    }
}

/// The separatrix for x ≥ 0, which lies from `low` to `high`, from a `first` guess.
pub(super) fn inclined<T: Real>([a, e, x]: [T; 3], [mut low, mut high]: [T; 2], first: T) -> T {
    /// The step of the secant method, and the width of the bracket, that end the search.
    const LAST: ByPrecision<[f64; 2]> = ByPrecision { double: [1e-11, 4e-15], double_double: [1e-26, 1e-28] };
    let (mut p, mut earlier, [last_step, last_width]) = (first, None, LAST.at(T::PRECISION));
    for _ in 0..200 {
        let gap = stability(a, p, e, x);
        *(if gap.is_some_and(|gap| gap.to_f64() >= 0.0) { &mut high } else { &mut low }) = p;
        let secant = gap.map(|gap| match earlier.replace((p, gap)) {
            Some((other, its_gap)) => p - gap * (p - other) / (gap - its_gap),
            None => p - gap * 0.5,
        });
        match secant {
            Some(next) if (next - p).to_f64().abs() < last_step => return next,
            Some(next) if low.to_dd() < next.to_dd() && next.to_dd() < high.to_dd() => p = next,
            _ if (high - low).to_f64() < last_width => break,
            _ => p = (low + high) * 0.5,
        }
    }
    high
}

/// r_min − r₃, which is positive on a stable orbit; `None` if no bound geodesic has these turning points.
pub(super) fn stability<T: Real>(a: T, p: T, e: T, x: T) -> Option<T> {
    let (one, constants, periastron) = (T::from_f64(1.0), Constants::new(a, p, e, x), p / (e + 1.0));
    let gap = periastron - constants.inner_roots(a, periastron, p / (one - e)).0;
    let is_bound =
        [constants.binding, constants.energy, constants.total_momentum].iter().all(|one| one.to_f64() > 0.0);
    let horizon = (one - a.squared()).root() + 1.0;
    (is_bound && gap.to_dd().is_finite() && periastron.to_dd() > horizon.to_dd()).then_some(gap)
}

/// The p of the separatrix for x = 1. For e = 0 this is Eq. (72).
///
/// On the separatrix the orbit shares E and L with the unstable circular orbit at its periastron r.
/// That gives e = −(r² − 6r + 8a√r − 3a²)/Δ(r), a quartic in y = √r, convex beyond its last root.
pub fn equatorial(a: Dd, e: Dd) -> Dd {
    equatorial_from(a, e, Dd::exact(BEYOND_ROOTS))
}

/// A y beyond the last root of the quartic of [`equatorial`], for any spin.
const BEYOND_ROOTS: f64 = 3.5;

/// The y of [`equatorial`] in `f64`, by Newton's method from any `guess`.
pub fn equatorial_root(a: f64, e: f64, guess: Option<f64>) -> f64 {
    let (quartic, quadratic, mut root) = (e + 1.0, 2.0 * e + 6.0, guess.unwrap_or(BEYOND_ROOTS));
    for _ in 0..40 {
        let (y, r) = (root, root * root);
        let value = (quartic * r - quadratic) * r + 8.0 * a * y + (e - 3.0) * a * a;
        let slope = (4.0 * quartic * r - 2.0 * quadratic) * y + 8.0 * a;
        root = if slope > 0.0 { y - value / slope } else { BEYOND_ROOTS };
        if (root - y).abs() < 1e-9 {
            break;
        }
    }
    root
}

fn equatorial_from(a: Dd, e: Dd, mut y: Dd) -> Dd {
    let (quartic, quadratic) = (e + 1.0, e * 2.0 + 6.0);
    for _ in 0..100 {
        let r = y.squared();
        let value = (quartic * r - quadratic) * r + a * y * 8.0 + (e - 3.0) * a.squared();
        let step = value / ((quartic * r * 4.0 - quadratic * 2.0) * y + a * 8.0);
        y -= step;
        if step.hi.abs() < 1e-20 {
            break;
        }
    }
    y.squared() * quartic
}
