//! The physics, as pure functions with no I/O. Units are M = q = 1.

pub mod orbit;
