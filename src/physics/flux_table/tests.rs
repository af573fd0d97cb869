//! The fit of made-up fluxes, whose true values cost nothing.

use std::array::from_fn;
use std::convert::Infallible;

use super::fit::{Fit, Problem, Wanted};
use super::interpolant::{Interpolant, Piece};
use super::losses::{FUNCTIONS, Losses, Rates, units};
use super::pieces::Pieces;
use super::region::{Parameters, Place, Region};
use crate::numerics::sparse_grid::scattered;
use crate::numerics::sparse_series::{SparseSeries, highest};
use crate::physics::orbit::Orbit;
use crate::quantities::{FieldKind, FieldSpec};

fn region() -> Region {
    Region::new(Parameters { a: [-0.5, 0.9], x: [-1.0, 1.0], e: [0.0, 0.7], distance: [0.01, 50.0] }).unwrap()
}

fn plane() -> Region {
    Region::new(Parameters { a: [0.9; 2], x: [0.5; 2], ..region().intervals }).unwrap()
}

/// Losses whose ratio to their units is a `shape`, with this relative `error`.
fn made_up(orbit: &Orbit, shape: impl Fn(&Place) -> f64, error: f64) -> Losses {
    let place =
        Place { a: orbit.a.hi, x: orbit.x.hi, e: orbit.e.hi, distance: (orbit.p - orbit.separatrix()).hi };
    let values = from_fn(|function| shape(&place) * (1.0 + 0.1 * function as f64));
    Losses { values, errors: Rates::from_fn(|_| error) }.times(&units(FieldKind::Scalar, &place, orbit.p.hi))
}

fn fit(region: Region, tolerance: f64, losses: impl Fn(&Wanted) -> Losses) -> Fit {
    let mut supply =
        |orbits: &[Wanted]| Ok::<_, Infallible>(orbits.iter().map(|one| (losses(one), true)).collect());
    let Ok(fit) = Problem { field: FieldKind::Scalar.into(), region, tolerance }.solve(&mut supply);
    fit
}

/// The largest true error over its bar, at points that are neither nodes nor checks.
fn largest_miss(fit: &Fit, shape: impl Fn(&Place) -> f64) -> f64 {
    largest_miss_of(&joined(fit.region, std::slice::from_ref(fit)), shape)
}

fn joined(region: Region, fits: &[Fit]) -> Interpolant {
    let piece =
        |fit: &Fit| Piece { region: fit.region, series: SparseSeries::new(&fit.terms), errors: fit.errors };
    Interpolant { field: FieldKind::Scalar.into(), region, pieces: fits.iter().map(piece).collect() }
}

fn largest_miss_of(interpolant: &Interpolant, shape: impl Fn(&Place) -> f64) -> f64 {
    let of_point = |index: usize| {
        let orbit = interpolant.region.place(scattered(5000 + index, index.is_multiple_of(2))).orbit();
        let found = interpolant.losses([orbit.a, orbit.p, orbit.e, orbit.x].map(|value| value.hi)).unwrap();
        let truth = made_up(&orbit, &shape, 0.0).values;
        let miss = |function: usize| {
            (found.values[function] - truth[function]).abs() / found.errors[FUNCTIONS[function]]
        };
        (0..FUNCTIONS.len()).map(miss).fold(0.0, f64::max)
    };
    (0..1000).map(of_point).fold(0.0, f64::max)
}

fn smooth(&Place { a, x, e, distance }: &Place) -> f64 {
    (3.0 + a * x + e * e) / (2.0 + 1.0 / (1.0 + distance))
}

#[test]
fn a_place_has_the_coordinates_that_gave_it() {
    for point in (0..200).map(|index| scattered(index, true)) {
        let found = region().coordinates(&region().place(point));
        assert!((0..4).all(|axis| (found[axis] - point[axis]).abs() < 1e-11), "{point:?} {found:?}");
    }
}

#[test]
fn a_table_of_four_parameters_is_within_its_bars_and_needs_far_fewer_nodes_than_a_full_grid() {
    let found = fit(region(), 1e-3, |(orbit, _)| made_up(orbit, smooth, 0.0));
    assert!(found.achieved <= 1e-3 && (1e-3..1.0).contains(&largest_miss(&found, smooth)));
    let full: usize = highest(found.terms.keys()).iter().map(|&degree| usize::from(degree) + 1).product();
    assert!(3 * found.nodes.len() < full, "{} of {full}", found.nodes.len());
}

#[test]
fn a_tighter_table_has_every_orbit_of_a_looser_one() {
    let [loose, tight] =
        [1e-4, 1e-8].map(|tolerance| fit(plane(), tolerance, |(orbit, _)| made_up(orbit, smooth, 0.0)));
    assert!(tight.achieved <= 1e-8 && tight.nodes.len() > loose.nodes.len());
    for (old, new) in [(&loose.nodes, &tight.nodes), (&loose.checks, &tight.checks)] {
        assert!(old.iter().all(|one| new.iter().any(|other| other.orbit == one.orbit)));
    }
    assert!(tight.checks.iter().all(|check| tight.nodes.iter().all(|node| node.orbit != check.orbit)));
}

#[test]
fn a_kink_ends_the_refinement_with_a_bar_that_covers_it() {
    let kinked = |place: &Place| smooth(place) + 0.1 * (place.distance.ln() + place.e).abs();
    let found = fit(plane(), 1e-8, |(orbit, _)| made_up(orbit, kinked, 0.0));
    assert!(found.achieved > 1e-4 && largest_miss(&found, kinked) < 1.0, "{}", found.achieved);
}

#[test]
fn an_orbit_with_a_large_error_is_computed_again_or_else_counts_in_the_bar() {
    let amplified = fit(plane(), 1e-5, |(orbit, tolerance)| made_up(orbit, smooth, 1e4 * tolerance));
    assert!(amplified.achieved <= 1e-5);
    let biased = fit(plane(), 1e-5, |(orbit, _)| made_up(orbit, |place| smooth(place) + 5e-4, 1e-3));
    assert!(biased.of_orbits > 0.4 * biased.achieved && largest_miss(&biased, smooth) < 1.0);
}

#[test]
fn pieces_confine_the_error_of_a_kink_and_meet_each_other() {
    let kinked = |place: &Place| smooth(place) + (1.0 - place.distance + 0.3 * place.e).max(0.0).sqrt();
    let line = Region::new(Parameters { e: [0.2; 2], ..plane().intervals }).unwrap();
    for (region, bar_far_away) in [(line, 1e-5), (plane(), 1e-3)] {
        let problem = Problem {
            field: FieldSpec { kind: FieldKind::Scalar, mass: 0.1.into() },
            region,
            tolerance: 1e-6,
        };
        let mut supply = |orbits: &[Wanted]| {
            Ok::<_, Infallible>(orbits.iter().map(|one| (made_up(&one.0, kinked, 0.0), true)).collect())
        };
        let Ok(pieces) = Pieces::solve(&problem, &mut supply);
        let table = joined(region, &pieces.0);
        assert!(largest_miss_of(&table, kinked) < 1.0 && pieces.worst().achieved > 1e-5);
        assert!(table.piece(30.0).errors.p < bar_far_away, "{:?}", table.piece(30.0).errors);
        for Piece { region, .. } in &table.pieces[1..] {
            let place = region.place([0.0, 0.0, 0.3, -1.0]);
            let [inside, outside] = [1.0 - 1e-14, 1.0 + 1e-14]
                .map(|factor| table.drift(&Place { distance: place.distance * factor, ..place }, 10.0)[0]);
            assert!((inside / outside - 1.0).abs() < 1e-9, "{place:?}");
        }
    }
}
