//! The points at which modes are projected, with what the projection needs at each.

use super::l_modes::Cell;
use super::terms::Squares;
use super::torus::GridSize;
use crate::numerics::{Dd, Real};
use crate::physics::modes::spherical::spherical_on_equator;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::scales::Scales;
use crate::physics::source::nodes::Nodes;
use crate::physics::source::polar::PolarNodes;
use crate::physics::source::windows::{BLOCKS, Windows, growth_coordinate};
use crate::quantities::{Components, Multipole};

/// What stands for Y_lm in the sums of an inclined orbit, until they are finished at each θ. It is about the largest Y_lm.
pub const NOMINAL_HARMONIC: f64 = 0.5;

pub struct FieldGrid<T: Real> {
    pub grid_size: GridSize,
    pub nodes: Nodes<T>,
    pub radii: Vec<Radius<T>>,
    /// The first half of the columns, which gives the second by symmetry; `None` on the equator.
    pub polar: Option<PolarNodes>,
    /// Only every `stride`-th radius judges the size of terms, so that refining the grid leaves the
    /// range of n alone.
    pub stride: usize,
    pub scales: Scales,
}

pub struct Radius<T> {
    pub r: f64,
    pub inverse_delta: T,
    /// (r² + a²)/Δ, the radial wavenumber per unit ω.
    tortoise_rate: f64,
    /// The window of each block.
    pub windows: [usize; BLOCKS],
}

impl<T: Real> FieldGrid<T> {
    pub fn new(geodesic: &Geodesic, windows: &[Windows; BLOCKS], grid_size: GridSize, stride: usize) -> Self {
        let (kerr, points) = (&geodesic.kerr, geodesic.half_orbit(grid_size.intervals));
        let describe = |r: Dd| {
            let (y, inverse_delta) = (growth_coordinate(kerr, r), Dd::ONE / kerr.delta(r));
            Radius {
                r: r.hi,
                inverse_delta: T::from_dd(inverse_delta),
                tortoise_rate: ((r.squared() + kerr.a.squared()) * inverse_delta).hi,
                windows: windows.map(|windows| windows.nearest(y)),
            }
        };
        Self {
            grid_size,
            nodes: Nodes::new(geodesic, &points, |_| Dd::ONE),
            radii: points.iter().map(|point| describe(point.r)).collect(),
            polar: grid_size.kind().is_inclined().then(|| PolarNodes::new(geodesic, grid_size.polar_points)),
            stride,
            scales: Scales::new(&geodesic.orbit),
        }
    }

    /// What stands for Y_lm in the sums: its value on the equator, or else a nominal one.
    pub fn harmonic(&self, l: i32, m: i32) -> T {
        if self.polar.is_some() {
            T::from_f64(NOMINAL_HARMONIC)
        } else {
            T::from_dd(spherical_on_equator(l, m))
        }
    }

    /// The squares of the terms of each component at one radius, given those of G.
    pub fn squares(
        &self,
        at: &Radius<T>,
        Multipole { l, m }: Multipole,
        of: Squares<f64>,
    ) -> Components<f64> {
        let (Squares { plain, by_omega }, degree) = (of, f64::from((l + 1) * (l + 1)));
        let radial =
            degree * at.inverse_delta.to_f64() * plain + at.tortoise_rate * at.tortoise_rate * by_omega;
        let (phi, theta) = if self.polar.is_some() { (degree, degree) } else { (f64::from(m * m), 0.0) };
        Components { field: plain, t: by_omega, r: radial, phi: phi * plain, theta: theta * plain }
    }

    /// The largest of the cells, each relative to its scale.
    pub fn relative_size(&self, cells: &[Components<Cell<T>>]) -> f64 {
        let mut largest = 0.0_f64;
        for (at, row) in self.radii.iter().zip(cells.chunks(self.grid_size.columns())).step_by(self.stride) {
            let scales = self.scales.of_components(at.r);
            for &of in self.grid_size.components() {
                largest = row.iter().map(|cells| cells[of].size() / scales[of]).fold(largest, f64::max);
            }
        }
        largest
    }
}
