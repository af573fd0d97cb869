use std::f64::consts::PI;
use std::sync::Arc;

use super::amplitudes::{OrbitWave, Value, modulus, of_partner};
use super::interpolation::{Node, Piece, along};
use super::motion::{Motion, Steady};
use super::signal::Signal;
use super::terms::Direction;
use crate::numerics::chebyshev::{Grid, polynomials};
use crate::numerics::{Complex, Dd};
use crate::physics::field::AnyField;
use crate::physics::orbit::Orbit;
use crate::quantities::{FieldKind, InitialPhases, Mode, Multipole};
use crate::tuning::waveform::largest_harmonic;

const FIELDS: [FieldKind; 2] = [FieldKind::Scalar, FieldKind::Gravitational];

fn orbit() -> Orbit {
    Orbit::inclined(0.7, 9.0, 0.3, 0.5).unwrap()
}

fn node(field: AnyField, modes: Vec<(Mode, Value)>) -> Node {
    Node::new(field, &orbit(), OrbitWave { modes, error: 0.0 }, 0.0)
}

#[test]
fn the_tuned_sum_is_the_sum_of_the_modes_and_their_partners() {
    // Rows of one term, of even and odd length, with a gap, and on both sides of n = 0.
    let labels = [
        [2, 0, 0, 3],
        [2, 2, -1, -7],
        [2, 2, -1, -2],
        [2, 2, 0, 40],
        [3, 0, 2, -1],
        [3, 2, 0, 44],
        [5, 3, 4, 0],
    ];
    let value = |index: i32| Complex::phase(f64::from(index)).scale(1.0 + 0.1 * f64::from(index));
    let modes: Vec<_> =
        (0..).zip(labels).map(|(index, [l, m, k, n])| (Mode { l, m, k, n }, value(index))).collect();
    let start = InitialPhases::from([5.0, 0.3, 1.0, 2.0].map(Dd::exact));
    let (motion, angles) = (Motion::Geodesic(Steady::new(orbit(), &start)), [0.8, 2.1].map(Dd::exact));
    let (moment, times) = (motion.moment(0.0), Vec::from_iter((0..70).map(|j| 13.7 * f64::from(j))));
    for kind in FIELDS {
        let (field, mut direction) = (kind.into(), Direction::new(kind.into(), angles));
        let piece = Piece::new(vec![0.0], &[Arc::new(node(field, modes.clone()))], 1e-9);
        let samples = Signal::new(field, &motion, &[piece], angles).samples(&times, &|| false).unwrap();
        for (t, sample) in times.iter().zip(samples) {
            let mut wave = Value::default();
            for &(mode, value) in &modes {
                let harmonics = direction.harmonics(mode.multipole());
                for ((Mode { m, k, n, .. }, value), harmonic) in
                    [(mode, value), of_partner(field, mode, value)].into_iter().zip(harmonics)
                {
                    let of_phase = |(i, index): (usize, i32)| {
                        f64::from(index) * (moment.phases[i] + moment.frequencies[i] * (t - 5.0))
                    };
                    wave = wave
                        + value
                            * harmonic
                            * Complex::phase(-[m, k, n].into_iter().enumerate().map(of_phase).sum::<f64>());
                }
            }
            assert!(
                modulus(wave - Complex::new(sample.values[0], -sample.values[1])) < 1e-11,
                "{kind:?} at {t}"
            );
        }
    }
}

#[test]
fn no_harmonic_exceeds_its_stated_largest_value() {
    for (kind, step) in FIELDS.into_iter().flat_map(|kind| (0..=60).map(move |step| (kind, step))) {
        let mut direction = Direction::new(kind.into(), [PI * f64::from(step) / 60.0, 0.0].map(Dd::exact));
        for (l, m) in [2, 3, 4, 7, 20].into_iter().flat_map(|l| (0..=l).map(move |m| (l, m))) {
            let [own, opposite] = direction.harmonics(Multipole { l, m }).map(modulus);
            assert!(own.max(opposite) <= largest_harmonic(l, m) * (1.0 + 1e-12), "{kind:?} {l} {m}");
        }
    }
}

#[test]
fn the_pieces_meet_the_tolerance_between_their_nodes_and_solve_no_depth_twice() {
    let (mode, exact) =
        (Mode { l: 2, m: 2, k: 0, n: 0 }, |depth: f64| Complex::phase(6.0 * depth).scale(depth.exp()));
    for (depths, tolerance) in [([-1.0, 2.0], 1e-3), ([2.0, -1.0], 1e-9)] {
        let mut solved = Vec::new();
        let solve = |depths: &[f64]| {
            solved.extend_from_slice(depths);
            Ok::<_, ()>(
                depths.iter().map(|&depth| node(AnyField::SCALAR, vec![(mode, exact(depth))])).collect(),
            )
        };
        let pieces = along(depths, tolerance, solve).unwrap();
        assert_eq!(solved.len(), 1 + pieces.iter().map(|piece| piece.depths.len() - 1).sum::<usize>());
        for piece in &pieces {
            let (values, count) = (piece.each().next().unwrap().1, piece.depths.len());
            for point in [-0.93, -0.31, 0.11, 0.77] {
                let terms = polynomials(point).zip(Grid::new(count).to_series);
                let found = terms.flat_map(|(t, row)| {
                    row.into_iter().zip(values).map(move |(weight, value)| value.scale(t * weight))
                });
                let depth =
                    piece.depths[0] + 0.5 * (point + 1.0) * (piece.depths[count - 1] - piece.depths[0]);
                let error = modulus(found.fold(Value::default(), |sum, term| sum + term) - exact(depth));
                assert!(
                    error <= piece.doubts[&mode.multipole()] && error < tolerance * modulus(exact(depth))
                );
            }
            assert!(piece.errors.total() <= tolerance);
        }
    }
}
