//! The regularization parameters of one orbit in an archive, with the columns that they have in `results.h5`.

use hdf5::Group;

use super::orbit_group::write_reals;
use crate::numerics::{Dd, Real};
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::{Coefficient, Component, Label};
use crate::stages::columns::{COEFFICIENTS, COMPONENTS};
use crate::stages::mode_sum::Sum;
use crate::store::create_group;

/// Fluxes have none.
pub fn write<T: Real>(orbit: &Group, geodesic: &Geodesic, sum: &Sum) -> hdf5::Result<()> {
    let (orders, columns): (Vec<i32>, Vec<(&str, Vec<Dd>)>) = match sum {
        Sum::FluxesAlone => return Ok(()),
        Sum::Force(sum) => {
            let radii = geodesic.half_orbit(sum.parameters.len() / sum.torus.columns() - 1);
            let chi = radii.iter().map(|point| geodesic.chi(point) * Dd::TAU);
            let phases = chi.flat_map(|chi| sum.torus.chi_theta().map(move |chi_theta| [chi, chi_theta]));
            let rows: Vec<_> = phases
                .zip(&sum.parameters)
                .flat_map(|(phases, parameters)| {
                    parameters.numbered().map(move |(n, values)| (n, phases, values))
                })
                .collect();
            let column = |&of: &Component| {
                (COMPONENTS[of.index()], rows.iter().map(|(.., values)| values[of]).collect())
            };
            let phase =
                |(index, name): (usize, _)| (name, rows.iter().map(|(_, phases, _)| phases[index]).collect());
            let phases = ["chi", "chi_theta"].into_iter().enumerate().map(phase);
            (
                rows.iter().map(|&(n, ..)| n).collect(),
                Component::ALL.iter().map(column).chain(phases).collect(),
            )
        }
        Sum::Isco(sum) => {
            let column = |&of: &Coefficient| {
                (COEFFICIENTS[of.index()], sum.parameters.iter().map(|order| order[of]).collect())
            };
            ((0..sum.parameters.len() as i32).collect(), Coefficient::ALL.iter().map(column).collect())
        }
    };
    let group = create_group(orbit, "regularization")?;
    group.new_attr::<u32>().create("order")?.write_scalar(&(sum.order() as u32))?;
    group.new_dataset::<i32>().no_chunk().shape(orders.len()).create("n")?.write_raw(&orders[..])?;
    columns.iter().try_for_each(|(name, values)| write_reals::<T>(&group, name, values.iter().copied()))
}
