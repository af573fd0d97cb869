//! The boundary between stable and plunging orbits.

use crate::numerics::Dd;

/// The p of the separatrix; for e = 0, the radius of the ISCO, which is Eq. (72).
///
/// On the separatrix the orbit shares E and L with the unstable circular orbit at its periastron r.
/// That gives e = −(r² − 6r + 8a√r − 3a²)/Δ(r), a quartic in y = √r, convex beyond its last root.
pub fn separatrix(a: Dd, e: Dd) -> Dd {
    let (quartic, quadratic) = (e + 1.0, e * 2.0 + 6.0);
    let mut y = Dd::exact(3.5);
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
