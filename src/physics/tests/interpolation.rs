use proptest::prelude::*;

use super::{above_separatrix, geodesic, seeded, unscaled};
use crate::numerics::{Dd, LANES, Real};
use crate::physics::field::Scalar;
use crate::physics::modes::Wave;
use crate::physics::modes::radial::{Scaled, Solution};
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::scales::Scales;
use crate::physics::source::batch::{self, Batch, solve_waves};
use crate::physics::source::harmonics::batch_from;
use crate::physics::source::interpolation::InterpolatedMultipole;
use crate::quantities::{Label, Mode, Multipole, Side};

/// Interpolates one multipole, counts its knots, and multiplies one lane's R⁺ at them by `spoil`.
struct Trial<'a> {
    geodesic: &'a Geodesic,
    interpolated: InterpolatedMultipole,
    knots: usize,
    spoil: f64,
}

impl<'a> Trial<'a> {
    fn new(geodesic: &'a Geodesic, multipole: Multipole) -> Self {
        let interpolated = InterpolatedMultipole::new(Scalar::MASSLESS, batch::region(geodesic), multipole);
        Self { geodesic, interpolated, knots: 0, spoil: 1.0 }
    }

    fn batch(&mut self, modes: &[Mode]) -> Option<Batch<f64>> {
        let solved = self.interpolated.evaluate(
            Scalar::MASSLESS,
            &batch::waves(self.geodesic, modes),
            &mut |_, waves| {
                let mut radial = solve_waves::<f64>(Scalar::MASSLESS, &batch::region(self.geodesic), waves)
                    .unwrap()
                    .radial;
                radial[3].outer.solution.value = radial[3].outer.solution.value.scale(self.spoil);
                self.knots += LANES;
                Some(radial)
            },
        );
        Some(Batch::of_radial(Scalar::MASSLESS, self.geodesic, modes, solved?))
    }
}

/// The batch of a multipole at this `share` of the highest frequency that the force needs.
fn modes_at(geodesic: &Geodesic, Multipole { l, m }: Multipole, share: f64) -> [Mode; LANES] {
    let highest = 1.3 * f64::from(l + 12) * Scales::new(&geodesic.orbit).angular_velocity;
    batch_from(Mode { l, m, k: l % 2 + 2 - m, n: (share * highest / geodesic.motion.omega_r.hi) as i32 })
}

/// The largest error of a batch over its bound; and that of Y/R, which alone reaches the force, in units of ε.
fn errors(geodesic: &Geodesic, found: &Batch<f64>) -> (f64, f64) {
    let (exact, region) =
        (Batch::<Dd>::solve(Scalar::MASSLESS, geodesic, &found.modes).unwrap(), batch::region(geodesic));
    let (mut over_bound, mut of_ratio) = (0.0_f64, 0.0_f64);
    for (lane, &side) in (0..LANES).flat_map(|lane| Side::ALL.iter().map(move |side| (lane, side))) {
        let (Wave { l, m, omega }, kerr) = (found.solved.parameters.waves[lane], geodesic.kerr);
        let r = kerr.horizon + region.anchors[side];
        let wavenumber = kerr.wavenumber(m, omega, r);
        let weight = 1.0 / (kerr.delta(r) * f64::from(l * (l + 1) + 1) + wavenumber.squared()).hi.sqrt();
        let (Scaled { solution, exponent }, truth) =
            (found.solved.radial[lane][side], exact.solved.radial[lane][side]);
        let Solution { value, slope } = unscaled(solution, exponent - truth.exponent);
        let truth = truth.solution;
        let size = truth.value.size() + weight * truth.slope.size();
        let error = ((value - truth.value).size() + weight * (slope - truth.slope).size()) / size;
        over_bound = over_bound.max(error / found.solved.normalization_error(lane, &region));
        let cross = (value * truth.slope - slope * truth.value).size() * weight / (size * size);
        of_ratio = of_ratio.max(cross / <f64 as Real>::EPSILON);
    }
    (over_bound, of_ratio)
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn interpolated_and_marched_solutions_are_within_their_bounds_of_double_double(
        a in prop_oneof![-0.999..0.999, Just(0.0), Just(0.9999)],
        (log_gap, e, x) in (-3.0..7.0_f64, 0.01..0.85, 0.0..0.99),
        (l, share_of_l, share) in (0..48, 0.0..1.0, -1.0..1.0),
    ) {
        let geodesic = Geodesic::new(above_separatrix([a, e, x], log_gap.exp()));
        let multipole = Multipole { l, m: (f64::from(l + 1) * share_of_l) as i32 };
        let modes = modes_at(&geodesic, multipole, share);
        let interpolated = Trial::new(&geodesic, multipole).batch(&modes);
        for found in interpolated.into_iter().chain([Batch::solve(Scalar::MASSLESS, &geodesic, &modes).unwrap()]) {
            let (over_bound, of_ratio) = errors(&geodesic, &found);
            prop_assert!(over_bound < 1.0 && of_ratio < 300.0, "{over_bound} and {of_ratio}");
        }
    }
}

#[test]
fn nearly_all_modes_are_interpolated_from_a_few_hundred_knots() {
    for (a, p, e, x) in
        [(0.9, 10.0, 0.2, 0.5), (0.5, 12.0, 0.8, 0.5), (-0.95, 11.0, 0.4, 0.7), (0.9999, 3.0, 0.3, 0.9)]
    {
        let (geodesic, mut served) = (geodesic(a, p, e, x), Vec::new());
        for (l, m) in [(1, 1), (6, 0), (12, 7), (20, 20), (33, 2)] {
            let mut trial = Trial::new(&geodesic, Multipole { l, m });
            for modes in
                (-20..=20).map(|step| modes_at(&geodesic, Multipole { l, m }, f64::from(step) / 20.0))
            {
                served.push(trial.batch(&modes).is_some());
            }
            assert!(trial.knots < 1300, "{} knots for {l}, {m} at a = {a}", trial.knots);
        }
        assert!(10 * served.iter().filter(|&&is_served| is_served).count() > 9 * served.len(), "a = {a}");
    }
}

#[test]
fn an_interval_whose_knots_are_not_smooth_is_not_used_or_solved_again() {
    let (geodesic, multipole) = (geodesic(0.9, 10.0, 0.2, 0.5), Multipole { l: 8, m: 5 });
    let modes = modes_at(&geodesic, multipole, 0.3);
    for (spoil, is_used) in [(1.0, true), (1.0 + 1e-11, false), (0.0, false), (f64::NAN, false)] {
        let mut trial = Trial { spoil, ..Trial::new(&geodesic, multipole) };
        assert_eq!(trial.batch(&modes).is_some(), is_used, "{spoil}");
        let solved = trial.knots;
        trial.batch(&modes);
        assert_eq!(trial.knots, solved);
    }
}

#[test]
fn a_static_mode_is_not_interpolated() {
    let (geodesic, multipole) = (geodesic(0.0, 10.0, 0.2, 0.5), Multipole { l: 4, m: 2 });
    let modes = batch_from(multipole.line(-2).mode(-3));
    assert!(Trial::new(&geodesic, multipole).batch(&modes).is_none());
}
