//! The library's errors, and panics, as Python exceptions.

use std::panic::{AssertUnwindSafe, catch_unwind};

use kerr_self_force::Error;
use pyo3::exceptions::{PyMemoryError, PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

pyo3::import_exception!(kerr_self_force._errors, NumericalError);

pub fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::Orbit(_) | Error::OutOfRange { .. } | Error::Input(_) | Error::Cache(_) => {
            PyValueError::new_err(message)
        }
        Error::Numerical(_) => NumericalError::new_err(message),
        Error::Output(_) | Error::Threads(_) => PyOSError::new_err(message),
        Error::Memory { .. } => PyMemoryError::new_err(message),
        _ => PyRuntimeError::new_err(message),
    }
}

/// Runs `work`, and turns its error or its panic into an ordinary exception.
pub fn guarded<R>(work: impl FnOnce() -> Result<R, Error>) -> PyResult<R> {
    catch_unwind(AssertUnwindSafe(work)).map_or_else(
        |cause| {
            let text =
                cause.downcast_ref::<String>().map(String::as_str).or(cause.downcast_ref::<&str>().copied());
            let text = text.unwrap_or("no cause was given");
            Err(PyRuntimeError::new_err(format!("internal fault, please report it with the call: {text}")))
        },
        |result| result.map_err(exception),
    )
}
