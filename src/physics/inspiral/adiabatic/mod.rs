//! The adiabatic method: the orbit drifts at the sum of the mean rates of its forcings.

pub(super) mod errors;
pub(super) mod flow;
mod ledger;
pub mod path;
pub mod resonances;
mod responses;
mod sensitivity;
pub mod solution;
pub(super) mod solve;
pub(super) mod survey;
