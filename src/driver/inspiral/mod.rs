//! An inspiral from one start. Each orbit that it needs is an ordinary summation.

mod course;
mod expected;
mod result;
mod run;

pub use course::Course;
pub use result::Inspiral;
pub use run::{Trouble, evolved, run, run_with};
