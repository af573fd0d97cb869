//! `kerr_self_force._core`: flat arrays in, columns out. The Python modules beside it give them shapes and names.

mod call;
mod columns;
mod errors;
mod files;
mod flux_table;
mod geodesic;
mod inspiral;
mod memory;
mod mode;
mod numbers;
mod resonance;
mod solving;
mod waveform;

// PyO3 would otherwise declare the module safe for free-threaded Python, on which it is not tested.
#[pyo3::pymodule(gil_used = true)]
mod _core {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::columns::bracketed;
    #[pymodule_export]
    use crate::files::{read, run};
    #[pymodule_export]
    use crate::flux_table::{FluxTable, flux_table};
    #[pymodule_export]
    use crate::geodesic::{constants, may_give_inclination, parameters, separatrix, states, x_of_y};
    #[pymodule_export]
    use crate::inspiral::{Track, inspiral};
    #[pymodule_export]
    use crate::mode::{Mode, modes};
    #[pymodule_export]
    use crate::resonance::{ratios, resonance, resonant};
    #[pymodule_export]
    use crate::solving::{Interpolant, check_settings, fluxes, isco_shift, regularization, self_force};
    #[pymodule_export]
    use crate::waveform::{Amplitudes, waveform};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `pipeline` command, which takes over the process.
    #[pyfunction]
    fn main(py: Python<'_>, arguments: Vec<OsString>, launcher: Vec<OsString>) -> u8 {
        py.detach(|| kerr_self_force::cli::main_in_host(arguments, launcher))
    }
}
