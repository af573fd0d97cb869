//! Every fitted constant and cost model. These are functions of plain numbers and settings, so all of the physics can use them.
//!
//! The constants were set from trial runs. Each file says what they were fitted against, which is the measurement
//! to repeat after a change. What a change then calls for differs:
//!
//! | File | Decides | After a change |
//! |---|---|---|
//! | [`partition`] | Which modes share a cache entry | Never change it: every cached mode would be orphaned |
//! | [`radial`] | Starting radii and step lengths | Nothing: only the rounding errors of the modes change |
//! | [`knots`] | The frequencies at which inclined orbits are solved | Raise its `REVISION` |
//! | [`source`] | Windows, source grids and the range of n | Raise the version of `amplitudes`; for the force alone, the revision of the windows |
//! | [`bounds`] | Safety factors of the error bars | Raise the version of the stage that applies the factor |
//! | [`settings`] | Thresholds, grids, precision and the search for `l_max` | Raise the version of `mode_sum` |
//! | [`singular`] | The quadrature and rounding of the regularization parameters | Raise the version of `mode_sum` |
//! | [`inspiral`] | The orbits of an inspiral, and the shares of its tolerance | Raise the revision in `stages/inspiral.rs` |
//! | [`waveform`] | The modes and orbits of a waveform, and its error bar | For what one orbit solves or stores, raise the version of `mode_sum` |
//! | [`resonance`] | The further modes of a resonant orbit, and the error bars of swings and jumps | For a swing, raise the version of `mode_sum` |
//! | [`cost`] | Plans, progress and shards | Nothing: no key or result depends on it |

pub mod bounds;
pub mod cost;
pub mod flux_table;
pub mod flux_walk;
pub mod gravitational;
pub mod inspiral;
pub mod knots;
pub mod massive;
pub mod partition;
pub mod radial;
pub mod resonance;
pub mod settings;
mod shape;
pub mod singular;
pub mod source;
pub mod tail;
pub mod waveform;

pub use shape::Shape;
