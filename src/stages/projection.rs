//! Stage 5: what a bundle of spheroidal modes adds to each spherical l-mode on the field grid.

use super::tables::{Table, paired};
use super::{Settings, columns, keys, migrations};
use crate::engine::{Node, Record, Stage};
use crate::numerics::{Dd, Real};
use crate::physics::force::l_modes::{Cell, LModeSums, QuantitySet, Reach};
use crate::physics::force::torus::GridSize;
use crate::physics::modes::spherical::L_LIMIT;
use crate::quantities::{Channel, Coefficient, Component, Part, Parts};
use crate::store::Arrays;

pub const STAGE: Stage = Stage {
    name: "projection",
    version: 1,
    migrations: &[migrations::name_columns],
    is_well_formed: |arrays| {
        Projected::<f64>::from_arrays(arrays).is_some() || Projected::<Dd>::from_arrays(arrays).is_some()
    },
};

const LAYOUT: Table<3> = Table("layout", ["first_l", "points", "reach_rows"]);
const REACH: Table<1> = Table("reach", ["size"]);
const IN_PLANE: Columns<4, 8> = Columns::new(
    ["Phi", "F_t", "F_r", "F_phi"],
    ["Phi_cons", "F_t_cons", "F_r_cons", "F_phi_cons", "Phi_diss", "F_t_diss", "F_r_diss", "F_phi_diss"],
);
const COMPONENTS: Columns<{ Component::COUNT }, { Channel::COUNT }> =
    Columns::new(columns::COMPONENTS, columns::CHANNELS);
#[rustfmt::skip]
const COEFFICIENTS: Columns<{ Coefficient::COUNT }, { Part::COUNT * Coefficient::COUNT }> = Columns::new(
    columns::COEFFICIENTS,
    ["F0_r_cons", "F1_r_cons", "F1_t_cons", "F1_phi_cons", "F0_r_diss", "F1_r_diss", "F1_t_diss", "F1_phi_diss"],
);

pub fn node(amplitudes: &Node, settings: &Settings) -> Node {
    let size @ GridSize { intervals, polar_points } = settings.grid_size();
    let polar_points = size.kind().is_inclined().then_some(polar_points as u64);
    amplitudes.child(STAGE, &keys::Projection { field_intervals: intervals as u64, polar_points })
}

pub struct Projected<T> {
    pub sums: LModeSums<T>,
    /// What each shell of the bundle gives to the l below it.
    pub reach: Vec<Reach>,
}

/// The tables of `N` quantities, with a row for each l and point. Their `PARTS` columns are the conservative
/// parts, then the dissipative ones.
struct Columns<const N: usize, const PARTS: usize> {
    values: Table<PARTS>,
    terms_squared: Table<N>,
    omitted_squared: Table<PARTS>,
}

impl<const N: usize, const PARTS: usize> Columns<N, PARTS> {
    const fn new(quantities: [&'static str; N], parts: [&'static str; PARTS]) -> Self {
        Self {
            values: Table("values", parts),
            terms_squared: Table("terms_squared", quantities),
            omitted_squared: Table("omitted_squared", parts),
        }
    }

    fn put<T: Real>(&self, arrays: &mut Arrays, cells: &[Cell<T>]) {
        fn by_part<V: Copy, const N: usize, const PARTS: usize>(parts: [Parts<V>; N]) -> [V; PARTS] {
            std::array::from_fn(|i| if i < N { parts[i].conservative } else { parts[i - N].dissipative })
        }
        let rows = cells.as_chunks::<N>().0.iter();
        self.values.put(arrays, rows.clone().map(|row| by_part(row.map(|cell| cell.values))));
        self.terms_squared.put(arrays, rows.clone().map(|row| row.map(|cell| cell.terms_squared)));
        self.omitted_squared.put(arrays, rows.map(|row| by_part(row.map(|cell| cell.omitted_squared))));
    }

    fn get<T: Real>(&self, arrays: &Arrays) -> Option<Vec<Cell<T>>> {
        let squares =
            paired(self.terms_squared.get::<f64>(arrays)?, self.omitted_squared.get::<f64>(arrays)?)?;
        let cells = paired(self.values.get::<T>(arrays)?, squares)?.flat_map(|(values, (terms, omitted))| {
            std::array::from_fn::<_, N, _>(|i| Cell {
                values: Parts { conservative: values[i], dissipative: values[N + i] },
                terms_squared: terms[i],
                omitted_squared: Parts { conservative: omitted[i], dissipative: omitted[N + i] },
            })
        });
        Some(cells.collect())
    }
}

impl<T: Real> Record for Projected<T> {
    fn to_arrays(&self) -> Arrays {
        let LModeSums { set, first_l, points, cells } = &self.sums;
        let depth = self.reach.iter().map(|reach| reach.0.len()).fold(1, usize::max) as i32;
        let mut arrays = Arrays::default();
        LAYOUT.put_integers(&mut arrays, [[*first_l, *points as i32, depth]]);
        match set {
            QuantitySet::InPlane => IN_PLANE.put(&mut arrays, cells),
            QuantitySet::Components => COMPONENTS.put(&mut arrays, cells),
            QuantitySet::Coefficients => COEFFICIENTS.put(&mut arrays, cells),
        }
        REACH.put_list(&mut arrays, self.reach.iter().flat_map(|reach| (0..depth).map(|k| reach.at(2 * k))));
        arrays
    }

    fn from_arrays(arrays: &Arrays) -> Option<Self> {
        let &[[first_l @ 0..L_LIMIT, points @ (1..), depth @ (1..)]] = LAYOUT.integers(arrays)? else {
            return None;
        };
        let (set, cells) = (IN_PLANE.get(arrays).map(|cells| (QuantitySet::InPlane, cells)))
            .or_else(|| Some((QuantitySet::Components, COMPONENTS.get(arrays)?)))
            .or_else(|| Some((QuantitySet::Coefficients, COEFFICIENTS.get(arrays)?)))?;
        let reach = REACH.list(arrays)?.chunks(depth as usize).map(|sizes| Reach(sizes.to_vec())).collect();
        let (points, width) = (points as usize, points as usize * set.count());
        (cells.len() % width == 0 && cells.len() / width <= L_LIMIT as usize)
            .then_some(Self { sums: LModeSums { set, first_l, points, cells }, reach })
    }
}
