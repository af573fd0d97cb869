//! The singular field and its gradient on the particle's own sphere, as series in the distance ρ from it.
//!
//! Along each ray (X, Y) = ρ (sin β, cos β), Φ^S = Γ^(−1/2) and ∂Φ^S = −½ Γ^(−3/2) ∂Γ are series in ρ. Their means
//! over β keep only the powers ρ⁻¹, ρ, ρ³, …, and for those half a turn of β is enough.

use super::form::{Form, Graded, Symmetry};
use crate::numerics::elementary::sin_cos_of_turns;
use crate::numerics::{Arithmetic, Dd, LANES, Lanes, Pack, Real, Vector, dispatch};
use crate::tuning::singular::rays_per_half_turn;

/// The coefficients of ρ⁻¹, ρ, ρ³, … in the means of Φ^S, and then of the derivative for each of `slopes` of Γ.
pub fn means<T: Real>(
    gamma: &Graded<T>,
    slopes: &[Graded<T>],
    symmetry: Symmetry,
    orders: usize,
) -> Vec<Vec<T::Pack>> {
    let elongation = gamma.get(2).map_or(1.0, |distance| elongation(distance, symmetry));
    let per_half_turn = rays_per_half_turn(elongation, orders, T::EPSILON).next_multiple_of(2);
    let count = per_half_turn / symmetry.step();
    let mut sums = vec![vec![T::Pack::default(); orders + 1]; 1 + slopes.len()];
    let direction = |ray: usize| sin_cos_of_turns(Dd::ratio(ray as f64 + 0.5, 2.0 * per_half_turn as f64));
    let directions: Vec<[T; 2]> = (0..count).map(direction).map(|(x, y)| [x, y].map(T::from_dd)).collect();
    dispatch!(average::<T>(gamma, slopes, symmetry, &directions, &mut sums));
    sums
}

/// The largest ratio, among the lanes, of the axes of the ellipses on which Γ₂ is constant.
fn elongation<T: Real>(distance: &Form<T>, symmetry: Symmetry) -> f64 {
    let of_lane = |lane: usize| {
        let entry = |x: usize| distance.series([0, x, 2 - x])[0].get(lane).to_f64();
        let (trace, mixed) = (entry(0) + entry(2), if symmetry == Symmetry::Mirror { 0.0 } else { entry(1) });
        let split = libm::hypot(entry(0) - entry(2), mixed);
        ((trace + split) / (trace - split)).sqrt()
    };
    (0..LANES).map(of_lane).fold(1.0, f64::max)
}

/// Fills in the `values` of the forms of `series` from degree `first`, at λ = δr = 0 and the unit vector (x, y).
#[inline(always)]
fn along_ray<T: Real, V: Vector>(
    isa: V::Isa,
    series: &Graded<T>,
    first: usize,
    step: usize,
    [x, y]: [T; 2],
    values: &mut [T::Lanes<V>],
) {
    let (tangent, y) = (T::Lanes::<V>::fill(isa, x / y), T::Lanes::<V>::fill(isa, y));
    let ratio = if step == 2 { tangent * tangent } else { tangent };
    let mut scale = if first == 2 { y * y } else { y };
    for (degree, value) in (first..).zip(values) {
        let mut sum = T::Lanes::<V>::constant(isa, 0.0);
        if let Some(form) = series.get(degree) {
            for index in (0..=degree / step).rev() {
                let power = index * step;
                sum = sum.mul_add(ratio, Lanes::unpack(isa, &form.series([0, power, degree - power])[0]));
            }
        }
        (*value, scale) = (sum * scale, scale * y);
    }
}

#[inline(always)]
fn average<T: Real, V: Vector>(
    isa: V::Isa,
    gamma: &Graded<T>,
    slopes: &[Graded<T>],
    symmetry: Symmetry,
    directions: &[[T; 2]],
    sums: &mut [Vec<T::Pack>],
) {
    let (zero, one) = (T::Lanes::<V>::constant(isa, 0.0), T::Lanes::<V>::constant(isa, 1.0));
    let length = 2 * sums[0].len();
    // Γ/ρ², its powers −1/2 and −3/2, and ∂Γ/ρ.
    let [mut square, mut root, mut cube, mut slope] =
        [vec![zero; length], vec![zero; length], vec![zero; length], vec![zero; length]];
    let share = T::from_f64(1.0) / directions.len() as f64;
    let (share, slope_share) = (T::Lanes::<V>::fill(isa, share), T::Lanes::<V>::fill(isa, share * -0.5));
    for &direction in directions {
        along_ray::<T, V>(isa, gamma, 2, symmetry.step(), direction, &mut square);
        let inverse = one / square[0];
        root[0] = inverse.sqrt();
        cube[0] = root[0] * inverse;
        for power in 1..length {
            // From 2 g u′ + g′u = 0 for u = g^(−1/2), and from g v = u.
            let (mut for_root, mut for_cube) = (zero, zero);
            for low in 0..power {
                let weight = V::splat(isa, (power + low) as f64);
                for_root = square[power - low].times(weight).mul_add(root[low], for_root);
                for_cube = square[power - low].mul_add(cube[low], for_cube);
            }
            root[power] = for_root * inverse / Lanes::constant(isa, -2.0 * power as f64);
            cube[power] = (root[power] - for_cube) * inverse;
        }
        for (order, sum) in sums[0].iter_mut().enumerate() {
            *sum = root[2 * order].mul_add(share, Lanes::unpack(isa, sum)).pack();
        }
        for (series, sums) in slopes.iter().zip(&mut sums[1..]) {
            along_ray::<T, V>(isa, series, 1, symmetry.step(), direction, &mut slope);
            for (order, sum) in sums.iter_mut().enumerate() {
                let mut term = zero;
                for power in 0..2 * order + 2 {
                    term = slope[power].mul_add(cube[2 * order + 1 - power], term);
                }
                *sum = term.mul_add(slope_share, Lanes::unpack(isa, sum)).pack();
            }
        }
    }
}
