//! Orbits on which Ω_r/Ω_θ is a ratio of small integers, and inspirals that cross them.
//!
//! On such an orbit the mean losses depend on q_θ0, the polar Mino phase at periastron. A loss less its mean over q_θ0 is its
//! *swing*. The modes of one multipole whose (k, n) differ by multiples of the ratio's *step* have one frequency, and form a *chain*.

pub mod chains;
pub mod conservative;
mod gaps;
pub mod jump;
pub mod series;
pub mod swing;
mod tail;
