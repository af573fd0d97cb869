//! One mode by itself. It takes less time to solve than to read, so it bypasses the cache.

use crate::numerics::{Complex, Dd, Real, binary_exponent, power_of_two};
use crate::physics::ModeError;
use crate::physics::amplitudes::{Amplitude, Amplitudes};
use crate::physics::crossing::Crossing;
use crate::physics::geodesic::Geodesic;
use crate::physics::homogeneous::{self, Homogeneous, Mode};
use crate::physics::point_source::PointSource;
use crate::physics::quadrature::Quadrature;
use crate::physics::row::{ModeSource, OVERSAMPLINGS, RowContext, RowSolver};
use crate::physics::spectrum::block_start;
use crate::results::{ModeAmplitude, SingleMode};

/// Solves each batch afresh.
pub struct Direct<'a, T> {
    geodesic: &'a Geodesic,
    latest: Vec<Homogeneous<T>>,
}

impl<'a, T> Direct<'a, T> {
    pub fn new(geodesic: &'a Geodesic) -> Self {
        Self { geodesic, latest: Vec::new() }
    }
}

impl<T: Real> ModeSource<T> for Direct<'_, T> {
    fn batch(&mut self, modes: &[Mode]) -> Result<&[Homogeneous<T>], ModeError> {
        self.latest = homogeneous::solve(self.geodesic, &homogeneous::boundaries(self.geodesic, modes)?)?;
        Ok(&self.latest)
    }
}

/// The mode (l̂, m, n) for any sign of m, with l̂ − m even. For a circular orbit n must be 0.
pub fn solve<T: Real>(geodesic: &Geodesic, asked: Mode) -> Result<SingleMode, ModeError> {
    // The mode (−m, −n) is the complex conjugate, with the Condon–Shortley sign.
    let conjugated = (asked.m, asked.n) < (0, 0);
    let mode = if conjugated { Mode { m: -asked.m, n: -asked.n, ..asked } } else { asked };
    let mut source = Direct::<T>::new(geodesic);
    let (amplitudes, lane) = if geodesic.orbit.is_circular() {
        (PointSource::new(geodesic, false).solve(source.batch(&[mode])?, &mut Crossing::default())?[0].0, 0)
    } else {
        let first = Mode { n: block_start(mode.m, mode.n), ..mode };
        let lane = (mode.n - first.n) as usize;
        (eccentric_block(geodesic, first, &mut source)?[lane], lane)
    };
    let solved = &source.latest[lane];
    let parity = if conjugated && mode.m % 2 == 1 { -1.0 } else { 1.0 };
    let signs = Complex::new(parity, if conjugated { -parity } else { parity });
    let [c_plus, c_minus] = amplitudes.sides.map(|side| reported(side, signs));
    Ok(SingleMode {
        omega: geodesic.frequency(asked.m, asked.n),
        lambda: solved.eigenvalue().to_dd(),
        couplings: (solved.harmonic.first_l as u32..)
            .step_by(2)
            .zip(solved.harmonic.couplings.iter().map(|b| b.to_dd()))
            .collect(),
        c_plus,
        c_minus,
    })
}

fn eccentric_block<T: Real>(
    geodesic: &Geodesic,
    first: Mode,
    source: &mut Direct<T>,
) -> Result<Vec<Amplitudes<T>>, ModeError> {
    let context = RowContext::new(Quadrature::new(geodesic, 0.0), None);
    let mut attempts = OVERSAMPLINGS
        .into_iter()
        .map(|factor| RowSolver::new(&context, factor, Default::default()).block(first, source));
    attempts.find(|attempt| attempt != &Err(ModeError::Quadrature)).unwrap_or(Err(ModeError::Quadrature))
}

fn reported<T: Real>(amplitude: Amplitude<T>, signs: Complex<f64>) -> ModeAmplitude {
    const PLAIN_EXPONENTS: std::ops::RangeInclusive<i32> = -400..=400;
    let own = binary_exponent(amplitude.value.size() + amplitude.error);
    let total = amplitude.exponent + own;
    let exponent = if PLAIN_EXPONENTS.contains(&total) { 0 } else { total };
    let scale = power_of_two(amplitude.exponent - exponent);
    let part = |part: T, sign: f64| -> Dd { part.to_dd() * (scale * sign) };
    ModeAmplitude {
        re: part(amplitude.value.re, signs.re),
        im: part(amplitude.value.im, signs.im),
        error: amplitude.error * scale,
        exponent,
    }
}
