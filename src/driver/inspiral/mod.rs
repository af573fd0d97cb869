//! An inspiral from one start. Each orbit that it needs is an ordinary summation.

pub mod checks;
mod crossings;
mod expected;
mod point;
mod result;
mod run;
mod scaling;
mod spec;
mod tables;

pub use crossings::{Crossing, Jump};
pub use point::{Dephasing, InspiralMotion, InspiralPoint, Layout, PhysicalUnits};
pub use result::{FEW_ROWS, Inspiral};
pub use run::{InspiralError, evolved, run, run_with};
pub use scaling::{ScaledTrack, Scaling};
pub use spec::{Functions, InspiralSpec};
