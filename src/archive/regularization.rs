//! The regularization parameters of one orbit in an archive, with the columns that they have in `results.h5`.

use hdf5::Group;

use super::orbit_group::write_reals;
use crate::numerics::{Dd, Real};
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::{Coefficient, Component, Label};
use crate::stages::columns::{COEFFICIENTS, COMPONENTS};
use crate::stages::mode_sum::Sum;
use crate::store::{create_group, write_dataset};

/// Adds the group `regularization` to the group of an `orbit`, unless its `sum` is of fluxes or of a wave.
pub fn write<T: Real>(orbit: &Group, geodesic: &Geodesic, sum: &Sum) -> hdf5::Result<()> {
    let create = |orders: Vec<i32>| {
        let group = create_group(orbit, "regularization")?;
        group.new_attr::<u32>().create("order")?.write_scalar(&(sum.order() as u32))?;
        write_dataset(&group, "n", &[orders.len()], &orders).map(|()| group)
    };
    match sum {
        Sum::FluxesAlone | Sum::Wave(_) | Sum::Resonance(_) => Ok(()),
        Sum::Force(sum) => {
            let radii = geodesic.half_orbit(sum.parameters.len() / sum.grid.grid_size.columns() - 1);
            let chi = radii.iter().map(|point| geodesic.chi(point) * Dd::TAU);
            let phases =
                chi.flat_map(|chi| sum.grid.grid_size.chi_theta().map(move |chi_theta| (chi, chi_theta)));
            let rows: Vec<_> = phases
                .zip(&sum.parameters)
                .flat_map(|(phases, point)| point.numbered().map(move |(n, values)| (n, phases, values)))
                .collect();
            let group = create(rows.iter().map(|&(n, ..)| n).collect())?;
            for &of in Component::ALL {
                write_reals::<T>(&group, COMPONENTS[of.index()], rows.iter().map(|(.., values)| values[of]))?;
            }
            write_reals::<T>(&group, "chi", rows.iter().map(|&(_, (chi, _), _)| chi))?;
            write_reals::<T>(&group, "chi_theta", rows.iter().map(|&(_, (_, chi_theta), _)| chi_theta))
        }
        Sum::Isco(sum) => {
            let group = create((0..sum.parameters.len() as i32).collect())?;
            Coefficient::ALL.iter().try_for_each(|&of| {
                let values = sum.parameters.iter().map(|order| order[of]);
                write_reals::<T>(&group, COEFFICIENTS[of.index()], values)
            })
        }
    }
}
