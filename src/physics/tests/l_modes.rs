use super::geodesic;
use crate::analysis::single_mode::Direct;
use crate::numerics::Dd;
use crate::numerics::elementary::sin_cos_of_turns;
use crate::numerics::trigonometric_series::{HalfPeriodGrid, sum_series};
use crate::physics::geodesic::Geodesic;
use crate::physics::homogeneous::Mode;
use crate::physics::l_modes::{CHANNELS, LModeSums, QUANTITIES};
use crate::physics::mode_sum::{FieldPoint, PARITIES, RawModes, by_l};
use crate::physics::projection::FieldGrid;
use crate::physics::quadrature::Quadrature;
use crate::physics::regularization::Regularization;
use crate::physics::row::{RowContext, RowSolver};
use crate::physics::scales::Scales;
use crate::physics::windows::Windows;

const INTERVALS: usize = 24;

/// The regularized l-modes by l, point and channel, under windows that `reshape` may change.
fn l_modes(
    geodesic: &Geodesic,
    l_max: i32,
    reshape: impl Fn(Windows) -> Windows,
) -> Vec<Vec<[Dd; CHANNELS]>> {
    let mut quadrature = Quadrature::<f64>::new(geodesic, 1e-13);
    quadrature.windows = quadrature.windows.map(reshape);
    let field = FieldGrid::new(geodesic, &quadrature.windows, INTERVALS, 1);
    let context = RowContext::new(quadrature, Some(field));
    let (mut solver, mut sums) =
        (RowSolver::new(&context, 1.0, Default::default()), LModeSums::<Dd>::new(INTERVALS + 1));
    for l in 0..=l_max + 10 {
        for m in (l % 2..=l).step_by(2) {
            let row = solver.solve(Mode { l, m, n: 0 }, None, &mut Direct::new(geodesic)).unwrap();
            row.l_modes.iter().for_each(|(l, cells, _)| sums.add_at(*l, cells));
        }
    }
    let raw = RawModes {
        sums: &sums,
        missing: vec![0.0; l_max as usize + 1],
        windows: &context.quadrature.windows,
        radiative_decay: 1.0,
    };
    by_l(&raw.regularized::<f64>(&FieldPoint::grid(geodesic, INTERVALS), &Scales::new(&geodesic.orbit)))
}

#[test]
fn the_two_one_sided_limits_agree_with_each_other_and_with_the_windows() {
    let geodesic = geodesic(0.9, 10.0, 0.2);
    let windowed = l_modes(&geodesic, 8, |windows| windows);
    for side in [1.0, -1.0] {
        let one_sided = l_modes(&geodesic, 8, |windows| windows.one_sided(side));
        for (a, b) in windowed.iter().flatten().flatten().zip(one_sided.iter().flatten().flatten()) {
            assert!((*a - *b).hi.abs() < 2e-13, "{a} and {b}");
        }
    }
}

#[test]
fn regularized_modes_match_the_prototype_and_fall_as_the_inverse_square() {
    let geodesic = geodesic(0.9, 10.0, 0.2);
    let theta = geodesic.theta(Dd::exact(0.25));
    let grid = HalfPeriodGrid::new(INTERVALS);
    let at_quarter = |points: &Vec<[Dd; CHANNELS]>| -> [Dd; QUANTITIES] {
        let part = |channel: usize| {
            let samples: Vec<Dd> = points.iter().map(|point| point[channel]).collect();
            sum_series(
                PARITIES[channel],
                &grid.coefficients(PARITIES[channel], &samples),
                sin_cos_of_turns(theta),
            )
        };
        std::array::from_fn(|quantity| part(quantity) + part(QUANTITIES + quantity))
    };
    let point = geodesic.point(theta);
    let Regularization { a, b } = Regularization::new(&geodesic, point.r, geodesic.velocity(&point).r);
    let modes: Vec<_> = l_modes(&geodesic, 20, |windows| windows).iter().map(at_quarter).collect();

    let lines: Vec<&str> = include_str!("../../../tests/data/l_modes.csv").lines().skip(1).collect();
    assert_eq!(lines.len(), modes.len() + 2);
    for (line, ours) in lines.into_iter().zip([&a, &b].into_iter().chain(&modes)) {
        for (text, value) in line.split(',').skip(1).zip(ours) {
            assert!((value.hi - text.parse::<f64>().unwrap()).abs() < 1e-13, "{line}: {value}");
        }
    }
    for (last, earlier) in modes[20].iter().zip(modes[16]) {
        let slope = (last.hi / earlier.hi).ln() / (20.5_f64 / 16.5).ln();
        // The next term, in l⁻⁴, still moves the slope by a few hundredths here.
        assert!((slope + 2.0).abs() < 0.1, "{slope}");
    }
}
