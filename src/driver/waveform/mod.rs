//! The waveform of a geodesic or of an inspiral. The wave of each orbit that it needs is an ordinary summation.

mod amplitudes;
mod checks;
mod expected;
mod observed;
mod spec;
mod times;

pub use amplitudes::{ModeTable, WaveAmplitudes};
pub use checks::MAX_SAMPLES;
pub use observed::{Glimpse, Observed, Overview, WaveformError, run};
pub use spec::{Observation, WaveSource, WaveformSpec};
