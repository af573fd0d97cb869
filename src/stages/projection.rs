//! Stage 5: what a bundle of spheroidal modes adds to each spherical l-mode on the field grid.

use serde::Serialize;

use super::Setup;
use super::columns::{Tables, paired};
use crate::engine::{Node, Record, Stage};
use crate::numerics::Real;
use crate::physics::l_modes::{Cell, LModeSums, Reach};
use crate::physics::spheroidal::L_LIMIT;
use crate::store::Arrays;

pub const STAGE: Stage = Stage { name: "projection", version: 1 };

#[derive(Serialize)]
struct Inputs {
    field_intervals: usize,
}

pub fn node(amplitudes: &Node, setup: &Setup) -> Node {
    amplitudes.child(STAGE, &Inputs { field_intervals: setup.field_intervals() })
}

pub struct Projected<T> {
    pub sums: LModeSums<T>,
    /// For each shell of the bundle.
    pub reach: Vec<Reach>,
}

impl<T: Real> Record for Projected<T> {
    fn to_arrays(&self) -> Arrays {
        let LModeSums { first_l, points, cells } = &self.sums;
        let depth = self.reach.iter().map(|reach| reach.0.len()).fold(1, usize::max);
        let mut arrays = Arrays::default();
        arrays.put_integers("layout", [[*first_l, *points as i32, depth as i32]]);
        arrays.put("values", cells.iter().map(|cell| cell.values));
        arrays.put("terms_squared", cells.iter().map(|cell| cell.terms_squared));
        arrays.put("omitted_squared", cells.iter().map(|cell| cell.omitted_squared));
        arrays.put_list(
            "reach",
            self.reach.iter().flat_map(|reach| (0..depth as i32).map(|k| reach.at(2 * k))),
        );
        arrays
    }

    fn from_arrays(arrays: &Arrays) -> Option<Self> {
        let &[[first_l @ 0..L_LIMIT, points @ (1..), depth @ (1..)]] = arrays.integer_table("layout")? else {
            return None;
        };
        let squares = paired(arrays.table("terms_squared")?, arrays.table("omitted_squared")?)?;
        let cell =
            |(values, (terms_squared, omitted_squared))| Cell { values, terms_squared, omitted_squared };
        let cells: Vec<_> = paired(arrays.table("values")?, squares)?.map(cell).collect();
        let reach = arrays.list("reach")?.chunks(depth as usize).map(|sizes| Reach(sizes.to_vec())).collect();
        let points = points as usize;
        (cells.len() % points == 0 && cells.len() / points <= L_LIMIT as usize)
            .then_some(Self { sums: LModeSums { first_l, points, cells }, reach })
    }
}
