//! The arguments of a call, read as a job file's numbers are.

use std::ops::Range;

use kerr_self_force::{DoubleDouble, Error, Orbit, Place, text};
use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::call::Call;
use crate::memory::ensure;

/// The count of numbers or orbits that are read in a few milliseconds.
const READ_AT_ONCE: usize = 64;

/// The size of a number of 30 digits as a `String`, with room to spare for the growth of their list.
const BYTES_PER_TEXT: usize = 128;

type Reader = fn(&str, &str) -> Result<DoubleDouble, Error>;

/// A flat array of floats, or a list of texts. A float stands for the decimal that it prints as.
pub enum Numbers {
    Floats(Vec<f64>),
    Texts(Vec<String>),
}

impl FromPyObject<'_, '_> for Numbers {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        match object.extract::<PyReadonlyArray1<f64>>() {
            Ok(array) => {
                ensure(array.as_array().len() * size_of::<f64>(), "a copy of the arguments")?;
                Ok(Self::Floats(array.as_array().to_vec()))
            }
            Err(_) => {
                ensure(object.len()? * BYTES_PER_TEXT, "a copy of the arguments")?;
                object.extract().map(Self::Texts)
            }
        }
    }
}

impl Numbers {
    pub fn len(&self) -> usize {
        match self {
            Self::Floats(values) => values.len(),
            Self::Texts(texts) => texts.len(),
        }
    }

    pub fn read(&self, index: usize, name: &str, reader: Reader) -> Result<DoubleDouble, Error> {
        match self {
            Self::Floats(values) => reader(name, &format!("{:?}", values[index])),
            Self::Texts(texts) => reader(name, &texts[index]),
        }
    }

    /// Initial phases come in fours: a time and three angles.
    pub fn initial_phase(&self, index: usize) -> Result<DoubleDouble, Error> {
        self.read(index, "initial_phases", if index.is_multiple_of(4) { text::time } else { text::angle })
    }

    pub fn decimal(&self, index: usize, name: &str) -> Result<DoubleDouble, Error> {
        self.read(index, name, text::decimal)
    }
}

/// `of_index` for each index below `count`.
pub fn each<R: Send + 'static>(
    call: &Call,
    count: usize,
    of_index: impl Fn(usize) -> Result<R, Error> + Send + Sync + 'static,
) -> PyResult<Vec<R>> {
    call.in_chunks((count, READ_AT_ONCE), move |range| range.map(&of_index).collect())
}

/// Arrays of a, p, e and x, all of one length.
pub struct Orbits(Numbers, Numbers, Numbers, Numbers);

// A derived conversion would turn a `MemoryError` into a `TypeError`, here and for `Places`.
impl FromPyObject<'_, '_> for Orbits {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        object.extract().map(|(a, p, e, x)| Self(a, p, e, x))
    }
}

impl Orbits {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn orbit(&self, index: usize) -> Result<Orbit, Error> {
        let Self(a, p, e, x) = self;
        let [a, p, e, x] =
            [(a, "a"), (p, "p"), (e, "e"), (x, "x")].map(|(values, name)| values.decimal(index, name));
        Ok(Orbit::precise_inclined(a?, p?, e?, x?)?)
    }

    pub fn all(self, call: &Call) -> PyResult<Vec<Orbit>> {
        each(call, self.len(), move |index| self.orbit(index))
    }
}

/// The four initial phases of a worldline, which are zero unless `given`.
pub fn initial_phases(given: Option<&Numbers>) -> Result<[DoubleDouble; 4], Error> {
    let Some(given) = given else { return Ok(Default::default()) };
    let [t, radial, polar, phi] = [0, 1, 2, 3].map(|index| given.initial_phase(index));
    Ok([t?, radial?, polar?, phi?])
}

/// Points of an orbit, from a dictionary with the keys of one variant.
pub enum Places {
    Phases { chi: Numbers, chi_theta: Numbers },
    Times { times: Numbers },
    MinoTimes { mino_times: Numbers },
}

impl FromPyObject<'_, '_> for Places {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let item = |key: &str| object.get_item(key)?.extract();
        Ok(if object.contains("chi")? {
            Self::Phases { chi: item("chi")?, chi_theta: item("chi_theta")? }
        } else if object.contains("times")? {
            Self::Times { times: item("times")? }
        } else {
            Self::MinoTimes { mino_times: item("mino_times")? }
        })
    }
}

impl Places {
    pub fn len(&self) -> usize {
        let (Self::Phases { chi: first, .. }
        | Self::Times { times: first }
        | Self::MinoTimes { mino_times: first }) = self;
        first.len()
    }

    pub fn read(&self, range: Range<usize>) -> Result<Vec<Place>, Error> {
        let place = |index| match self {
            Self::Phases { chi, chi_theta } => Ok(Place::Phases(
                chi.read(index, "chi", text::angle)?,
                chi_theta.read(index, "chi_theta", text::angle)?,
            )),
            Self::Times { times } => times.read(index, "times", text::time).map(Place::Time),
            Self::MinoTimes { mino_times } => mino_times.decimal(index, "mino_times").map(Place::MinoTime),
        };
        range.map(place).collect()
    }
}

/// Reads a whole number. The solver checks its range; `allowed` words that range for a value that `T` cannot hold.
pub fn whole<T: TryFrom<i64>>(name: &str, value: &Bound<'_, PyAny>, allowed: &str) -> PyResult<T> {
    let refusal = || {
        PyValueError::new_err(format!("{name} = {value} is not allowed: it must be a whole number {allowed}"))
    };
    value.extract::<i64>().ok().and_then(|value| T::try_from(value).ok()).ok_or_else(refusal)
}
