//! The library against outside values and physical identities. `tests/data/README.md` gives their origin.

mod control;
mod error_bars;
mod extremes;
mod flux_sums;
mod gravitational;
mod identities;
mod inclined;
mod inspiral;
mod isco;
mod modes;
mod reference;
mod requests;
mod slight;
mod support;
mod worldline;
