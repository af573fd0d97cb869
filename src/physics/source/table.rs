//! The radial solutions of one multipole, interpolated in ω.
//!
//! On an eccentric, inclined orbit a multipole has hundreds or thousands of modes, and their radial equations differ
//! only in ω. They are solved at the [knots](crate::physics::modes::knots) of the cells that the modes fall in.

use std::array::from_fn;

use super::batch::{Batch, region, waves};
use crate::numerics::{Complex, LANES, Real, Words};
use crate::physics::modes::homogeneous::{Anchored, Homogeneous};
use crate::physics::modes::interpolant::{Interpolant, knots};
use crate::physics::modes::knots::{Cell, Cells};
use crate::physics::modes::radial::{Equations, Scaled, Solution};
use crate::physics::modes::spheroidal::{Harmonics, eigenvalue_shifts};
use crate::physics::modes::{Region, Wave};
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::{Mode, Multipole, Sides};
use crate::tuning::knots::{KNOTS, allowed_tail};

/// A knot is labelled as a mode with ± this k, which no mode has. The sign is that of ω, and n counts outward from 0.
pub const KNOT_LINE: i32 = 1 << 20;

/// Where the solutions at knots come from.
pub trait KnotSupply<T: Real> {
    /// `None` if they cannot be solved.
    fn knots(&mut self, labels: &[Mode; LANES], waves: &[Wave; LANES]) -> Option<Anchored<T>>;
}

enum State {
    Unsolved,
    /// The interpolant failed its check.
    Unfit,
    Ready(Box<Interpolant>),
}

/// The cells of one sign of ω.
struct Half {
    cells: Cells,
    states: Vec<State>,
}

pub struct Table {
    pub multipole: Multipole,
    region: Region,
    /// For ω > 0 and for ω < 0.
    halves: [Half; 2],
}

impl Table {
    pub fn new(geodesic: &Geodesic, multipole: Multipole) -> Self {
        let region = region(geodesic);
        let half = |sign: f64| Half { cells: Cells::new(&region, multipole, sign), states: Vec::new() };
        Self { multipole, region, halves: [half(1.0), half(-1.0)] }
    }

    /// The batch of `modes`. `None` if a mode lies in no usable cell.
    pub fn batch<T: Real>(
        &mut self,
        geodesic: &Geodesic,
        modes: &[Mode],
        supply: &mut impl KnotSupply<T>,
    ) -> Option<Batch<T>> {
        let (waves, mut places) = (waves(geodesic, modes), [(0, 0); LANES]);
        for (place, wave) in places.iter_mut().zip(&waves) {
            let half = usize::from(wave.omega.hi < 0.0);
            *place = (half, self.halves[half].cells.find(wave.omega.hi.abs())?);
        }
        places.iter().try_for_each(|&(half, index)| self.prepare(half, index, supply))?;

        let cells = places.map(|(half, index)| match &self.halves[half].states[index] {
            State::Ready(interpolant) => &**interpolant,
            State::Unsolved | State::Unfit => unreachable!("every cell has been prepared"),
        });
        let x = Words(from_fn(|lane| {
            self.halves[places[lane].0].cells.get(places[lane].1).coordinate(waves[lane].omega)
        }));
        let (kerr, shifts) = (&self.region.kerr, eigenvalue_shifts(self.region.kerr.a, &waves));
        let solved = Homogeneous {
            waves,
            eigenvalue_shifts: shifts,
            harmonics: Harmonics::new(kerr.a, &waves, shifts),
            equations: Equations::new(kerr, &waves, shifts),
            radial: Interpolant::evaluate(cells, &x),
            interpolation_error: cells.iter().map(|interpolant| interpolant.error()).fold(0.0, f64::max),
        };
        Some(Batch::new(modes, solved))
    }

    /// Solves a cell if that has not been done, and gives `None` if it is unfit.
    fn prepare<T: Real>(&mut self, half: usize, index: usize, supply: &mut impl KnotSupply<T>) -> Option<()> {
        let Half { cells, states } = &mut self.halves[half];
        if states.len() <= index {
            states.resize_with(index + 1, || State::Unsolved);
        }
        if matches!(states[index], State::Unsolved) {
            let solved = solve_cell(&self.region, self.multipole, (index, cells.get(index)), supply);
            states[index] = solved.unwrap_or(State::Unfit);
        }
        matches!(states[index], State::Ready(_)).then_some(())
    }
}

fn solve_cell<T: Real>(
    Region { kerr, anchors, .. }: &Region,
    Multipole { l, m }: Multipole,
    (index, cell): (usize, Cell),
    supply: &mut impl KnotSupply<T>,
) -> Option<State> {
    let (mut at_knots, middle) = ([Sides::default(); KNOTS], cell.frequency(0.0));
    let narrowed = |z: Complex<T>| Complex::new(z.re.to_f64(), z.im.to_f64());
    for (first, found) in (0..).step_by(LANES).zip(at_knots.as_chunks_mut::<LANES>().0) {
        let line = Multipole { l, m }.line(middle.hi.signum() as i32 * KNOT_LINE);
        let labels = from_fn(|lane| line.mode((index * KNOTS + first + lane) as i32));
        let waves = from_fn(|lane| Wave { l, m, omega: cell.frequency(knots()[first + lane]) });
        *found = supply.knots(&labels, &waves)?.map(|sides| {
            sides.map(|Scaled { solution: Solution { value, slope }, exponent }| Scaled {
                solution: Solution { value: narrowed(value), slope: narrowed(slope) },
                exponent,
            })
        });
    }
    let slope_weights = anchors.map(|height| {
        let r = kerr.horizon + height;
        let wavenumber = ((r.squared() + kerr.a.squared()) * middle - kerr.a * f64::from(m)).hi;
        1.0 / (f64::from(l * (l + 1) + 1) * kerr.delta(r).hi + wavenumber * wavenumber).sqrt()
    });
    let interpolant = Box::new(Interpolant::fit(&at_knots, slope_weights));
    (interpolant.tail <= allowed_tail(l)).then_some(State::Ready(interpolant))
}
