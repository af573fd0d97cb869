//! The library against outside values and physical identities. `tests/data/README.md` gives their origin.

mod binaries;
mod control;
mod error_bars;
mod extremes;
mod flux_sums;
mod flux_tables;
mod functions;
mod gravitational;
mod identities;
mod inclined;
mod inspiral;
mod isco;
mod massive;
mod modes;
mod reference;
mod requests;
mod resonances;
mod slight;
mod support;
mod tracks;
mod waveforms;
mod worldline;
