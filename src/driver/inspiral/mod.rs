//! An inspiral from one start. Each orbit that it needs is an ordinary summation.

mod expected;
mod result;
mod run;
mod spec;

pub use result::Inspiral;
pub use run::{InspiralError, evolved, run, run_with};
pub use spec::InspiralSpec;
