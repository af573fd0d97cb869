//! Each result of the library as a [`Table`].

use super::cells::{self, REGULARIZATION};
use super::inspiral::{inspiral_cells, inspiral_schemas};
use super::schema::Kind::{Integer, Parameter, Value};
use super::schema::{Schema, hdf5_only};
use super::table::{Column, Table};
use crate::driver::inspiral::Inspiral;
use crate::driver::modes::{Modes, SummedMode};
use crate::driver::results::{Fluxes, IscoShift, ModeAmplitude, RegularizationParameters, SelfForce};
use crate::numerics::{Dd, Precision};
use crate::physics::force::along_orbit::ForceSample;
use crate::physics::kerr::Kerr;
use crate::physics::orbit::Orbit;
use crate::physics::orbit::trajectory::{OrbitalConstants, State};
use crate::quantities::{Estimate, Flux, InspiralMethod, IscoMethod};

/// The tables of every analysis.
pub fn all_schemas() -> impl Iterator<Item = Schema> {
    let of_isco = [IscoMethod::Direct, IscoMethod::Curves].map(cells::isco_schemas);
    let of_inspirals = [InspiralMethod::Adiabatic, InspiralMethod::SelfForced].map(inspiral_schemas);
    [cells::flux_schemas(), cells::force_schemas()].into_iter().chain(of_isco).chain(of_inspirals).flatten()
}

/// The first of a result's tables, with the others as its parts.
fn nested(schemas: &[Schema], cells: &[Vec<Dd>], precision: Precision) -> Table {
    let tables = schemas.iter().zip(cells);
    let mut parts: Vec<_> = tables
        .map(|(schema, cells)| (schema.name.to_owned(), Table::new(schema, cells, precision)))
        .collect();
    let (_, first) = parts.remove(0);
    Table { parts, ..first }
}

impl Fluxes {
    /// The orbit's row of `/orbits` in `results.h5`. Its parts are the spectra of the flux of energy: `spectrum_by_l` for
    /// each spheroidal l, and `spectrum_by_harmonic` for each (k, n), summed over l and over the m that have the sign of x
    /// or are 0. Each mode counts together with its complex conjugate.
    pub fn table(&self) -> Table {
        nested(&cells::flux_schemas(), &cells::flux_cells(self, 0), self.convergence.precision)
    }
}

impl SelfForce {
    /// As [`Fluxes::table`], with the further parts `self_force`, `l_modes` and `regularization` of `results.h5`.
    ///
    /// ```
    /// use kerr_self_force::{Orbit, Solver};
    ///
    /// let force = Solver::new().self_force(&Orbit::new(0.9, 10.0, 0.2)?, &[0.0, 1.0])?;
    /// let table = force.table();
    /// let radial = table.part("self_force").and_then(|samples| samples.reals("F_r_cons")).unwrap();
    /// assert_eq!(radial[1], force.samples[1].f_r.conservative.value.to_f64());
    /// # Ok::<(), kerr_self_force::Error>(())
    /// ```
    pub fn table(&self) -> Table {
        nested(&cells::force_schemas(), &cells::force_cells(self, 0), self.fluxes.convergence.precision)
    }
}

impl Modes {
    /// A row for each mode: `l`, `m`, `k`, `n`, `omega`, its fluxes with the names that they have in `orbits.csv`, and `C_plus` and
    /// `C_minus`. Each amplitude and its `_err` are to be multiplied by 2 to the power of its `_exponent`. All numbers have one
    /// word, and the errors cover that rounding.
    pub fn table(&self) -> Table {
        let column = |name: String, kind, of: &dyn Fn(&SummedMode) -> f64| {
            (name, Column::of_kind(kind, self.modes.iter().map(of)))
        };
        let mut columns = vec![
            column("l".into(), Integer, &|mode| mode.label.l.into()),
            column("m".into(), Integer, &|mode| mode.label.m.into()),
            column("k".into(), Integer, &|mode| mode.label.k.into()),
            column("n".into(), Integer, &|mode| mode.label.n.into()),
            column("omega".into(), Value, &|mode| mode.omega.hi),
        ];
        type Part<P> = (&'static str, fn(&SummedMode) -> P);
        let amplitudes: [Part<ModeAmplitude>; 2] =
            [("C_plus", |mode| mode.c_plus), ("C_minus", |mode| mode.c_minus)];
        for (name, of) in amplitudes {
            let values = self.modes.iter().map(of).map(|amplitude| [amplitude.re.hi, amplitude.im.hi]);
            let error = |one: ModeAmplitude| one.error + one.re.lo.abs() + one.im.lo.abs();
            columns.push((name.into(), Column::Complexes(values.collect())));
            columns.push(column(format!("{name}_err"), Value, &|mode| error(of(mode))));
            columns.push(column(format!("{name}_exponent"), Integer, &|mode| of(mode).exponent.into()));
        }
        let fluxes: [Part<Flux>; 3] = [
            ("Edot", |mode| mode.energy_flux),
            ("Ldot", |mode| mode.angular_momentum_flux),
            ("Qdot", |mode| mode.carter_flux),
        ];
        for (name, of) in fluxes {
            let error = |one: Flux| one.error + one.infinity.lo.abs() + one.horizon.lo.abs();
            columns.push(column(format!("{name}_inf"), Value, &|mode| of(mode).infinity.hi));
            columns.push(column(format!("{name}_hor"), Value, &|mode| of(mode).horizon.hi));
            columns.push(column(format!("{name}_err"), Value, &|mode| error(of(mode))));
        }
        Table { columns, ..Table::default() }
    }
}

impl IscoShift {
    /// The spin's row of `/isco_shift` in `results.h5`, with the parts `l_modes` and `regularization`, or `paths`.
    pub fn table(&self) -> Table {
        nested(&cells::isco_schemas(self.method), &cells::isco_cells(self, 0), self.convergence.precision)
    }
}

impl Inspiral {
    /// Its row of `/ends` in `results.h5`, with the parts `inspiral` and `outline`, and `gaps` if it is self-forced.
    pub fn table(&self) -> Table {
        nested(&inspiral_schemas(self.evolution.method), &inspiral_cells(self, 0), Precision::Double)
    }
}

impl Table {
    pub(crate) fn of_samples(orbit: &Orbit, samples: &[ForceSample], precision: Precision) -> Self {
        Self::new(&cells::self_force(), &cells::sample_cells(orbit, samples), precision)
    }

    /// A row for each orbit, with low words. The columns are named as in `orbits.csv`, and there are also
    /// `Upsilon_r`, `Upsilon_theta`, `Upsilon_phi`, `Gamma`, the turning points `r_min` and `r_max`, and the horizon `r_plus`.
    pub fn of_constants(rows: &[OrbitalConstants]) -> Self {
        let values = "E L Q Omega_r Omega_theta Omega_phi Upsilon_r Upsilon_theta Upsilon_phi Gamma p_separatrix r_min r_max r_plus Y";
        let of_row = |row: &OrbitalConstants| {
            let Orbit { a, p, e, x } = row.orbit;
            let constants = [a, p, e, x, row.energy, row.angular_momentum, row.carter];
            let frequencies = [row.omega_r, row.omega_theta, row.omega_phi];
            let of_mino_time = [row.upsilon_r, row.upsilon_theta, row.upsilon_phi, row.gamma];
            let radii =
                [row.orbit.separatrix(), row.orbit.periastron(), row.orbit.apastron(), Kerr::new(a).horizon];
            constants.into_iter().chain(frequencies).chain(of_mino_time).chain(radii).chain([row.orbit.y()])
        };
        let schema = hdf5_only("constants", &[(Parameter, "a p e x"), (Value, values)]);
        Self::new(&schema, &rows.iter().flat_map(of_row).collect::<Vec<_>>(), Precision::DoubleDouble)
    }

    /// A row for each state: `mino_time`, `chi`, `chi_theta`, `t`, `r`, `theta`, `phi`, `ut`, `ur`, `utheta`, `uphi`.
    pub fn of_states(rows: &[State]) -> Self {
        let schema =
            hdf5_only("states", &[(Value, "mino_time chi chi_theta t r theta phi ut ur utheta uphi")]);
        let of_row = |row: &State| {
            [row.mino_time, row.chi, row.chi_theta, row.t, row.r, row.theta, row.phi]
                .into_iter()
                .chain(row.velocity)
        };
        Self::new(&schema, &rows.iter().flat_map(of_row).collect::<Vec<_>>(), Precision::Double)
    }

    /// A row for each point and n, as in `/regularization` of `results.h5`, with an `_err` after each component.
    pub fn of_parameters(points: &[RegularizationParameters]) -> Self {
        let values = "chi chi_theta Phi Phi_err F_t F_t_err F_r F_r_err F_phi F_phi_err F_theta F_theta_err";
        let mut cells = Vec::new();
        for point in points {
            let series = [&point.field, &point.f_t, &point.f_r, &point.f_phi, &point.f_theta];
            // A is a short closed form, and as exact as B.
            let jumps = series.map(|of| Estimate::new(of.a, of.d[0].error));
            let orders = (0..point.field.d.len()).map(|n| series.map(|of| of.d[n]));
            for (n, row) in (-1..).zip(std::iter::once(jumps).chain(orders)) {
                cells.extend([Dd::exact(f64::from(n)), point.chi, point.chi_theta]);
                cells.extend(row.iter().flat_map(|one| [one.value, Dd::exact(one.error)]));
            }
        }
        Self::new(
            &hdf5_only(REGULARIZATION, &[(Integer, "n"), (Value, values)]),
            &cells,
            Precision::DoubleDouble,
        )
    }
}
