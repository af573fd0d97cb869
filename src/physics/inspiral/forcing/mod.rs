//! What drives an adiabatic track. The survey, the integration and the propagation of errors see only its `interface`.

pub mod field;
pub mod function;
pub mod interface;
pub mod table;
