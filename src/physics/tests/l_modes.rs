use super::geodesic;
use crate::numerics::Dd;
use crate::numerics::elementary::sin_cos_of_turns;
use crate::numerics::trigonometric_series::{HalfPeriodGrid, sum_series};
use crate::physics::error::{Cause, ModeError};
use crate::physics::field::Scalar;
use crate::physics::force::field_grid::FieldGrid;
use crate::physics::force::l_modes::{LModeSums, QuantitySet};
use crate::physics::force::mode_sum::{RawModes, by_l};
use crate::physics::force::projection::Contribution;
use crate::physics::force::regularization::{ParameterNeeds, RegularizedGrid};
use crate::physics::force::tail::fall_off;
use crate::physics::force::torus::{GridSize, parity};
use crate::physics::force::walk::{Buffers, ForceWalk};
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::source::GridMargins;
use crate::physics::source::batch::{Batch, ModeProvider};
use crate::physics::source::integrator::{Grids, Integrator};
use crate::physics::source::quadrature::Quadrature;
use crate::physics::source::windows::Windows;
use crate::quantities::{Channel, Channels, Component, Components, Label, Mode, Multipole, Part, Side};
use crate::{Orbit, Solver};

const INTERVALS: usize = 24;
const GRID_SIZE: GridSize = GridSize { intervals: INTERVALS, polar_points: 0 };

struct Uncached<'a>(&'a Geodesic);

impl ModeProvider<f64> for Uncached<'_> {
    type Error = ModeError;

    fn batch(&mut self, modes: &[Mode]) -> Result<Batch<f64>, ModeError> {
        Batch::solve(Scalar::MASSLESS, self.0, modes)
    }
}

/// The regularized l-modes by l, point and channel, under windows that `reshape` may change.
fn l_modes(geodesic: &Geodesic, l_max: i32, reshape: impl Fn(Windows) -> Windows) -> Vec<Vec<Channels<Dd>>> {
    let mut quadrature = Quadrature::<f64>::new(geodesic, 1e-13, GridMargins::NONE);
    quadrature.windows = quadrature.windows.map(reshape);
    let grid = &FieldGrid::new(geodesic, &quadrature.windows, GRID_SIZE, 1);
    let walker = ForceWalk { grids: Grids { quadrature: &quadrature, oversampling: 1.0 }, grid };
    let (mut buffers, mut sums) =
        (Buffers::default(), LModeSums::<Dd>::new(QuantitySet::InPlane, INTERVALS + 1));
    for l in 0..=l_max + 10 {
        for m in (l % 2..=l).step_by(2) {
            let walked = walker.walk(&mut buffers, Multipole { l, m }, |_| None, &mut Uncached(geodesic));
            for Contribution { l, cells, .. } in walked.unwrap().1 {
                sums.add_at(l, |point, component: Component| cells[point][component]);
            }
        }
    }
    let raw = RawModes {
        sums: &sums,
        missing: vec![0.0; l_max as usize + 1],
        windows: &quadrature.windows,
        radiative_decay: 1.0,
    };
    let needs = ParameterNeeds { order: 0, l_max: l_max as u32, tolerance: 1e-13, intervals: INTERVALS };
    let regularized = RegularizedGrid::new(geodesic, GRID_SIZE, needs, &|| false).unwrap();
    by_l(&raw.regularized::<f64>(geodesic, &regularized))
}

#[test]
fn the_two_one_sided_limits_agree_with_each_other_and_with_the_windows() {
    let geodesic = geodesic(0.9, 10.0, 0.2, 1.0);
    let values = |modes: Vec<Vec<Channels<Dd>>>| modes.into_iter().flatten().flat_map(|point| point.0);
    let windowed = values(l_modes(&geodesic, 8, |windows| windows));
    for &side in Side::ALL {
        let one_sided = values(l_modes(&geodesic, 8, |windows| windows.one_sided(side)));
        for (a, b) in windowed.clone().zip(one_sided) {
            assert!((a - b).hi.abs() < 2e-13, "{a} and {b}");
        }
    }
}

#[test]
fn regularized_modes_match_the_prototype_and_fall_as_the_inverse_square() {
    let geodesic = geodesic(0.9, 10.0, 0.2, 1.0);
    let anomaly = geodesic.elliptic_anomaly(Dd::exact(0.25));
    let grid = HalfPeriodGrid::new(INTERVALS);
    let at_quarter = |points: &Vec<Channels<Dd>>| -> Components<Dd> {
        let part = |channel: Channel| {
            let samples: Vec<Dd> = points.iter().map(|point| point[channel]).collect();
            let series = grid.coefficients(parity(channel), &samples);
            sum_series(parity(channel), &series, sin_cos_of_turns(anomaly))
        };
        Components::from_fn(|of| part(Channel(Part::Conservative, of)) + part(Channel(Part::Dissipative, of)))
    };
    let found = Solver::new().regularization(&geodesic.orbit, std::f64::consts::FRAC_PI_2, 0).unwrap();
    let found =
        Components { field: found.field, t: found.f_t, r: found.f_r, phi: found.f_phi, theta: found.f_theta };
    let (a, b) = (found.each_ref().map(|series| series.a), found.each_ref().map(|series| series.d[0].value));
    let modes: Vec<_> = l_modes(&geodesic, 20, |windows| windows).iter().map(at_quarter).collect();

    let lines: Vec<&str> = include_str!("../../../tests/data/l_modes.csv").lines().skip(1).collect();
    assert_eq!(lines.len(), modes.len() + 2);
    for (line, ours) in lines.into_iter().zip([&a, &b].into_iter().chain(&modes)) {
        for (text, value) in line.split(',').skip(1).zip(ours.iter()) {
            assert!((value.hi - text.parse::<f64>().unwrap()).abs() < 1e-13, "{line}: {value}");
        }
    }
    for (last, earlier) in Component::IN_PLANE.map(|of| (modes[20][of], modes[16][of])) {
        let slope = (last.hi / earlier.hi).ln() / (20.5_f64 / 16.5).ln();
        // The next term, in l⁻⁴, still moves the slope by a few hundredths here.
        assert!((slope + 2.0).abs() < 0.1, "{slope}");
    }
}

#[test]
fn with_n_orders_subtracted_the_modes_fall_two_powers_faster_for_each() {
    for (e, x, components) in [(0.1, 1.0, &Component::IN_PLANE[..]), (0.0, 0.5, Component::ALL)] {
        let solver = Solver::new().tolerance(1e-14).l_max(31);
        let modes = solver.self_force(&Orbit::inclined(0.9, 12.0, e, x).unwrap(), &[]).unwrap().l_modes;
        let (point, parameters) = modes.with_parameters().nth(modes.parameters.len() / 3).unwrap();
        for (order, &of) in (1..=4).flat_map(|order| components.iter().map(move |of| (order, of))) {
            let residual = |l: usize| {
                let singular: Dd = (1..=order).map(|n| parameters.orders[n][of] * fall_off(l, n)).sum();
                (modes.values[l][point][Channel(Part::Conservative, of)] - singular).hi
            };
            let slope = (residual(31) / residual(27)).ln() / (31.5_f64 / 27.5).ln();
            // The next order still moves the slope by a few tenths here.
            assert!((slope + 2.0 * order as f64 + 2.0).abs() < 0.35, "{x} {order} {of:?}: {slope}");
        }
    }
}

#[test]
fn a_failure_in_a_batch_names_the_mode_of_its_lane() {
    let (geodesic, modes) =
        (geodesic(0.9, 10.0, 0.95, 1.0), [2, 200, 4].map(|l| Multipole { l, m: 2 }.line(0).mode(0)));
    let solved: Batch<f64> = Batch::solve(Scalar::MASSLESS, &geodesic, &modes).unwrap();
    let error = Integrator::new(Scalar::MASSLESS)
        .prepare(&Quadrature::new(&geodesic, 0.0, GridMargins::NONE), &solved)
        .err();
    assert_eq!(error, Some(Cause::Wronskian.at(modes[1])));
}
