//! A single mode, and all the modes of a sum.

use std::sync::Arc;

use kerr_self_force::{AllModesRequest, MAX_L, ModeAmplitude, ModeRequest, SingleMode, ensure_memory, text};
use numpy::{Complex64, IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use crate::call::Call;
use crate::columns::computed;
use crate::memory::ensure;
use crate::numbers::{self, Numbers, Orbits, each, whole};
use crate::solving::{Settings, Summary, field, outcomes, solver};

/// A chunk is small, since each radius takes its own integration from the boundary.
const RADII_AT_ONCE: usize = 2;

type Vector<'py, T> = Bound<'py, PyArray1<T>>;
/// Complex numbers, bounds on their errors, and the power of two that multiplies both.
type Scaled<'py> = (Vector<'py, Complex64>, Vector<'py, f64>, Vector<'py, i32>);

/// The `values` as arrays, with errors that also cover the rounding to `f64`.
fn scaled<'py>(py: Python<'py>, values: &[ModeAmplitude]) -> Scaled<'py> {
    let error = |one: &ModeAmplitude| one.error + one.re.parts().1.abs() + one.im.parts().1.abs();
    (
        PyArray1::from_iter(py, values.iter().map(|one| Complex64::new(one.re.to_f64(), one.im.to_f64()))),
        PyArray1::from_iter(py, values.iter().map(error)),
        PyArray1::from_iter(py, values.iter().map(|one| one.exponent)),
    )
}

#[pyclass(frozen, module = "kerr_self_force._core")]
pub struct Mode(Arc<SingleMode>);

#[pymethods]
impl Mode {
    /// The mode with the `indices` l, m, k and n of the first of the `orbits`.
    #[new]
    fn new<'py>(
        settings: Settings,
        orbits: Orbits,
        initial_phases: Option<Numbers>,
        indices: [Bound<'py, PyAny>; 4],
        mut call: Call<'py>,
    ) -> PyResult<Self> {
        let [l, m, k, n] = &indices;
        let (l, m) = (whole("l", l, &format!("from 0 to {MAX_L}"))?, whole("m", m, "from -l to l")?);
        let within = |most: i32| format!("from -{most} to {most}");
        let (k, n) = (whole("k", k, &within(SingleMode::MAX_K))?, whole("n", n, &within(SingleMode::MAX_N))?);
        call.threads = Some(1);
        let (field, mass) = field(&settings)?;
        let solved = call.solving(solver(&settings)?, move |solver, _| {
            let request = ModeRequest::new(&orbits.orbit(0)?, l, m, k, n).field(field).scalar_mass(mass);
            solver.solve(request.starting_at(numbers::initial_phases(initial_phases.as_ref())?))
        });
        Ok(Self(Arc::new(solved?)))
    }

    fn spin_weight(&self) -> i32 {
        self.0.field().spin_weight()
    }

    /// ω and λ.
    fn eigenvalues(&self) -> (f64, f64) {
        (self.0.omega.to_f64(), self.0.lambda.to_f64())
    }

    /// C⁺ and C⁻, or Z⁺ and Z⁻.
    fn amplitudes<'py>(&self, py: Python<'py>) -> Scaled<'py> {
        scaled(py, &[self.0.c_plus, self.0.c_minus])
    }

    fn couplings(&self) -> Vec<(u32, f64)> {
        self.0.couplings.iter().map(|&(l, coupling)| (l, coupling.to_f64())).collect()
    }

    fn radial<'py>(
        &self,
        is_outer: bool,
        r: Numbers,
        derivative: bool,
        call: Call<'py>,
    ) -> PyResult<Scaled<'py>> {
        let (mode, count) = (Arc::clone(&self.0), r.len());
        let at = move |index| {
            let r = r.decimal(index, "r")?.to_f64();
            let found = if is_outer { mode.r_plus(r) } else { mode.r_minus(r) }?;
            Ok(if derivative { found.derivative } else { found.value })
        };
        let values = call
            .in_chunks((count, RADII_AT_ONCE), move |range| range.map(&at).collect::<Result<Vec<_>, _>>())?;
        ensure(count * size_of::<(Complex64, f64, i32)>(), "the radial solution")?;
        Ok(scaled(call.py(), &values))
    }

    fn angular<'py>(&self, theta: Numbers, call: Call<'py>) -> PyResult<Vector<'py, f64>> {
        let (mode, count) = (Arc::clone(&self.0), theta.len());
        let at = move |index| Ok(mode.s(theta.read(index, "theta", text::angle)?.to_f64())?.to_f64());
        Ok(each(&call, count, at)?.into_pyarray(call.py()))
    }
}

/// The modes of the first of the `orbits`, and a list of one outcome with its fluxes.
#[pyfunction]
pub fn modes<'py>(
    settings: Settings,
    orbits: Orbits,
    initial_phases: Option<Numbers>,
    call: Call<'py>,
) -> PyResult<(Bound<'py, PyDict>, Bound<'py, PyList>)> {
    let (field, mass) = field(&settings)?;
    let (table, fluxes) = call.solving(solver(&settings)?, move |solver, _| {
        let request = AllModesRequest::new(&orbits.orbit(0)?).field(field).scalar_mass(mass);
        let all = solver.solve(request.starting_at(numbers::initial_phases(initial_phases.as_ref())?))?;
        ensure_memory(size_of_val(&all.modes[..]), "the table of modes")?;
        Ok((all.table(), Summary::of_fluxes(solver, &all.fluxes)))
    })?;
    Ok((computed(call.py(), table)?, outcomes(call.py(), vec![Ok(fluxes)])?))
}
