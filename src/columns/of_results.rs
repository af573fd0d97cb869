//! Each result of the library as a [`Table`].

use super::schema::Kind::{Integer, Value};
use super::schema::Schema;
use super::table::{Column, Table};
use super::{
    CrossingLayout, Rows, crossing_tables, flux_tables, force_tables, inspiral_tables, isco_tables,
    node_tables, resonance_tables, waveform_tables,
};
use crate::driver::inspiral::{Inspiral, Layout};
use crate::driver::modes::{Modes, SummedMode};
use crate::driver::resonance::Resonance;
use crate::driver::results::{Fluxes, IscoShift, ModeAmplitude, SelfForce};
use crate::numerics::Precision;
use crate::quantities::{FieldKind, Flux, IscoMethod, OrbitKind};

/// The tables of every analysis.
pub fn all_schemas() -> impl Iterator<Item = Schema> {
    let analyses = [
        flux_tables(None, 0),
        force_tables(None, 0),
        node_tables(None),
        resonance_tables(false, None, 0),
        resonance_tables(true, None, 0),
        crossing_tables(CrossingLayout { has_masses: false, has_jumps: false }, &[], 0),
        crossing_tables(CrossingLayout { has_masses: true, has_jumps: true }, &[], 0),
        isco_tables(IscoMethod::Direct, None, 0),
        isco_tables(IscoMethod::Curves, None, 0),
    ];
    let inspirals = Layout::all().map(|layout| inspiral_tables(layout, None, 0));
    let waveforms = [FieldKind::Gravitational, FieldKind::Scalar]
        .map(|field| [true, false].map(|has_masses| waveform_tables(field, has_masses)));
    analyses
        .into_iter()
        .chain(inspirals)
        .chain(waveforms.into_iter().flatten())
        .flatten()
        .map(|rows| rows.schema)
}

/// The first of a result's tables, with the others as its parts.
fn nested(tables: &[Rows], precision: Precision) -> Table {
    let parts = tables[1..].iter().map(|rows| (rows.schema.name.to_owned(), rows.rounded(precision)));
    Table { parts: parts.collect(), ..tables[0].rounded(precision) }
}

impl Fluxes {
    /// The orbit's row of `/orbits` in `results.h5`. Its parts are the spectra of the flux of energy: `spectrum_by_l` for
    /// each spheroidal l, and `spectrum_by_harmonic` for each (k, n), summed over l and over the m that have the sign of x
    /// or are 0. Each mode counts together with its complex conjugate.
    pub fn table(&self) -> Table {
        nested(&flux_tables(Some(self), 0), self.convergence.precision)
    }
}

impl SelfForce {
    /// The orbit's [`Fluxes::table`], with the further parts `self_force`, `l_modes` and `regularization` of `results.h5`.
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
        nested(&force_tables(Some(self), 0), self.fluxes.convergence.precision)
    }
}

impl Resonance {
    /// The orbit's [`Fluxes::table`], with the further parts `resonance`, `swings` and `coefficients` of `results.h5`.
    pub fn table(&self) -> Table {
        nested(&resonance_tables(self.mean_field.is_some(), Some(self), 0), self.fluxes.convergence.precision)
    }
}

impl Modes {
    /// A row for each mode: `l`, `m`, `k`, `n`, `omega`, its fluxes with the names that they have in `orbits.csv`, and
    /// `C_plus` and `C_minus`, or `Z_plus` and `Z_minus`. Each amplitude and its `_err` are to be multiplied by 2 to the
    /// power of its `_exponent`. All numbers have one word, and the errors cover that rounding.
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
            [("plus", |mode| mode.c_plus), ("minus", |mode| mode.c_minus)];
        for (side, of) in amplitudes {
            let name = format!("{}_{side}", self.fluxes.field.amplitude());
            let values = self.modes.iter().map(of).map(|amplitude| [amplitude.re.hi, amplitude.im.hi]);
            let error = |one: ModeAmplitude| one.error + one.re.lo.abs() + one.im.lo.abs();
            columns.push((name.clone(), Column::Complexes(values.collect())));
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
        nested(&isco_tables(self.method, Some(self), 0), self.convergence.precision)
    }
}

impl Inspiral {
    /// The inspiral's row of `/ends` in `results.h5`, with the parts `inspiral`, `outline` and, if self-forced, `gaps`. An inclined,
    /// eccentric one has `crossings` too, and any `jumps`.
    pub fn table(&self) -> Table {
        self.clone().with_outline().table_of_points()
    }

    /// The [`table`](Self::table), in less time: if the inspiral has an [interpolant](Self::interpolant), which gives the part
    /// `outline`, that is left out.
    pub fn table_of_points(&self) -> Table {
        let mut tables = inspiral_tables(self.scaling.layout, Some(self), 0);
        tables.retain(|rows| rows.schema.name != "outline" || rows.count > 0);
        if self.start.kind() == OrbitKind::Generic || self.evolution.jumps {
            tables.extend(crossing_tables(CrossingLayout::of(&self.evolution), &self.crossings, 0));
        }
        nested(&tables, Precision::Double)
    }
}
