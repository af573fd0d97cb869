//! The `initial_phases` of a job's orbits.

use super::error::Problems;
use super::fields::Field;
use super::number::{angle, angle_text, decimal_text, time};
use super::yaml::Value;
use crate::physics::orbit::Orbit;
use crate::quantities::InitialPhases;

/// The initial phases of each orbit, up to the last orbit whose phases are not zero.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PhasesByOrbit(Vec<InitialPhases>);

impl PhasesByOrbit {
    pub fn of(&self, index: usize) -> &InitialPhases {
        self.0.get(index).unwrap_or(&InitialPhases::ZERO)
    }

    /// Gives this `start` to the latest orbits, which have these `indices`.
    pub fn extend(&mut self, indices: std::ops::Range<usize>, start: InitialPhases) {
        if start != InitialPhases::ZERO && !indices.is_empty() {
            self.0.resize(indices.start, InitialPhases::ZERO);
            self.0.resize(indices.end, start);
        }
    }

    /// Mirrors the start of each of the `orbits` that has x < 0.
    pub fn mirror(&mut self, orbits: &[Orbit]) {
        self.0.iter_mut().zip(orbits).for_each(|(start, orbit)| *start = start.with_sense(orbit.sense()));
    }
}

pub fn read(field: &Field, problems: &mut Problems) -> Option<InitialPhases> {
    const EXPECTED: &str = "a list of four numbers, [t, q_r, q_theta, phi]";
    let (Value::List(_), [t, q_r, q_theta, phi]) = (&field.node.value, field.node.items()) else {
        return field.refuse(EXPECTED, problems);
    };
    let t = field.part(t).number(time, EXPECTED, problems);
    let [q_r, q_theta, phi] =
        [q_r, q_theta, phi].map(|node| field.part(node).number(angle, EXPECTED, problems));
    Some(InitialPhases { t: t?, q_r: q_r?, q_theta: q_theta?, phi: phi? })
}

/// The list that [`read`] takes back to the same bits.
pub fn text(&InitialPhases { t, q_r, q_theta, phi }: &InitialPhases) -> String {
    format!("[{}, {}]", decimal_text(t), [q_r, q_theta, phi].map(angle_text).join(", "))
}
