//! The geodesic ISCO, and how its shifts depend on the force.

use super::equations::Circle;
use crate::numerics::Dd;
use crate::physics::kerr::Kerr;
use crate::physics::orbit::separatrix::separatrix;
use crate::quantities::{Coefficients, Shifts};

#[derive(Clone, Copy, Debug)]
pub struct Isco {
    pub a: Dd,
    pub radius: Dd,
    pub frequency: Dd,
    /// r − r₊.
    pub height: Dd,
    /// The derivatives of the shifts by each coefficient.
    pub sensitivity: Coefficients<Shifts<Dd>>,
}

impl Isco {
    /// The ISCO for the spin `a`, which must be in range.
    pub fn new(a: Dd) -> Self {
        let radius = separatrix(a, Dd::ZERO, Dd::ONE);
        let circle = Circle::new(a, radius);
        let unit = |one| Coefficients::from_fn(|other| Dd::exact(f64::from(one == other)));
        Self {
            a,
            radius,
            frequency: circle.frequency(),
            height: radius - Kerr::new(a).horizon,
            sensitivity: Coefficients::from_fn(|coefficient| circle.shifts(unit(coefficient))),
        }
    }

    /// The change of each coefficient that would move one of the shifts by 1.
    pub fn coefficient_scales(&self) -> Coefficients<f64> {
        self.sensitivity.map(|shifts| 1.0 / shifts.radius.hi.abs().max(shifts.frequency.hi.abs()))
    }
}
