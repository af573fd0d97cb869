//! The plain arrays of one orbit in an archive, written a bundle at a time.

use hdf5::{Group, H5Type};
use num_complex::Complex64;

use crate::numerics::{Complex, Dd, Real, power_of_two};
use crate::physics::field::{AnyField, with_field};
use crate::physics::modes::FieldEquation;
use crate::physics::modes::radial::Scaled;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::source::amplitudes::Amplitudes;
use crate::physics::source::batch::{Batch, region};
use crate::physics::source::mode_list::ModeList;
use crate::quantities::{Side, Sides};
use crate::stages::Source;
use crate::stages::mode_sum::Summed;
use crate::store::{create_group, write_dataset, write_text_attribute};

/// How to read the stored numbers of any field. It follows the field's own conventions.
pub const HOW_TO_READ: &str = "\
The true R and Y are the stored ones times 2^exponent. An amplitude C or Z has C_scaled = C * 2^exponent, so that \
C R = C_scaled * (stored R) never leaves the range of a double. A dataset or attribute X_lo holds the low part of a \
double-double X, whose value is X + X_lo. \
In the group `regularization`, the row n = -1 holds A and the rows n >= 0 hold D_n, with D_0 = B. The spherical l-mode of the \
singular field is +-A (l + 1/2) + sum over n of D_n / prod over j = 1..n of (2 l + 1 - 2 j) (2 l + 1 + 2 j).";

/// The solved modes of a bundle.
#[derive(Default)]
pub struct Listed<T> {
    /// As the cache holds them.
    pub modes: ModeList<T>,
    /// Each one's λ and its R± at the anchors, in the field's own conventions.
    published: Vec<(T, Sides<Scaled<T>>)>,
}

pub struct OrbitGroup<'a, T> {
    group: Group,
    field: AnyField,
    geodesic: &'a Geodesic,
    modes: usize,
    written: usize,
    couplings: Vec<T>,
}

impl<'a, T: Real> OrbitGroup<'a, T> {
    pub fn create(
        parent: &Group,
        index: u64,
        (geodesic, field): (&'a Geodesic, AnyField),
        summed: &Summed,
    ) -> hdf5::Result<Self> {
        let group = create_group(parent, &index.to_string())?;
        let (Geodesic { orbit, kerr, constants, motion, omega_theta, .. }, anchors) =
            (geodesic, region(geodesic).anchors);
        let numbers = [
            ("a", orbit.a()),
            ("p", orbit.p()),
            ("e", orbit.e()),
            ("x", orbit.x()),
            ("E", constants.energy),
            ("L", constants.angular_momentum),
            ("Q", constants.carter),
            ("Omega_r", motion.omega_r),
            ("Omega_theta", *omega_theta),
            ("Omega_phi", motion.omega_phi),
            ("scalar_mass", field.spec().mass.value()),
            ("r_plus", kerr.horizon),
            ("x_inner", Dd::exact(anchors.inner)),
            ("x_outer", Dd::exact(anchors.outer)),
        ];
        for (name, value) in numbers {
            for (name, word) in words::<T>(name) {
                group.new_attr::<f64>().create(&name[..])?.write_scalar(&word(value))?;
            }
        }
        group.new_attr::<u32>().create("l_max")?.write_scalar(&summed.convergence.l_max)?;
        for (name, side) in [("Edot_inf_tail", Side::Outer), ("Edot_hor_tail", Side::Inner)] {
            group.new_attr::<f64>().create(name)?.write_scalar(&summed.flux_tail[side])?;
        }
        write_text_attribute(&group, "precision", &summed.settings.precision.to_string())?;
        let source = match summed.settings.source {
            Source::Eccentric(_) => "eccentric",
            Source::Circular => "circular",
            Source::Linearized => "linearized",
            Source::Spherical => "spherical",
        };
        write_text_attribute(&group, "source", source)?;
        write_text_attribute(&group, "field", field.kind().name())?;
        group.new_attr::<i32>().create("spin_weight")?.write_scalar(&field.kind().spin_weight())?;
        Ok(Self { group, field, geodesic, modes: summed.modes as usize, written: 0, couplings: Vec::new() })
    }

    pub fn list(&self, batch: &Batch<T>, listed: &mut Listed<T>) {
        let (solved, region) = (&batch.solved, region(self.geodesic));
        listed.modes.push(batch);
        listed.published.extend((0..batch.count).map(|lane| {
            with_field!(self.field, |field| (
                field.eigenvalue(&solved.parameters, lane),
                solved.radial_functions(field, &region, lane)
            ))
        }));
    }

    pub fn append(
        &mut self,
        amplitudes: &[Amplitudes<T>],
        Listed { modes: list, published }: &Listed<T>,
    ) -> hdf5::Result<()> {
        let (solved, modes) = (&list.solved, amplitudes.iter().map(|one| one.mode));
        self.column("l", modes.clone().map(|mode| mode.l))?;
        self.column("m", modes.clone().map(|mode| mode.m))?;
        self.column("k", modes.clone().map(|mode| mode.k))?;
        self.column("n", modes.clone().map(|mode| mode.n))?;
        self.column("multiplicity", modes.clone().map(|mode| mode.multiplicity() as i32))?;
        self.reals("omega", modes.clone().map(|mode| self.geodesic.frequency(mode)))?;
        self.reals("lambda", published.iter().map(|(lambda, _)| lambda.to_dd()))?;
        self.column("b_first_l", solved.iter().map(|one| one.first_l))?;
        self.column("b_count", solved.iter().map(|one| one.couplings.len() as i32))?;
        self.column("b_start", solved.iter().map(|one| (self.couplings.len() + one.couplings.start) as i64))?;
        self.couplings.extend(&list.couplings);

        for (side, name) in [(Side::Outer, "plus"), (Side::Inner, "minus")] {
            let radial = published.iter().map(|(_, radial)| radial[side]);
            let letter = self.field.kind().amplitude();
            let amplitude = amplitudes.iter().map(|one| one.sides[side]);
            let times = |value: Complex<T>, exponent: i32| {
                value
                    .scale(T::from_f64(power_of_two(exponent / 2)))
                    .scale(T::from_f64(power_of_two(exponent - exponent / 2)))
            };
            self.complexes(&format!("R_{name}"), radial.clone().map(|scaled| scaled.solution.value))?;
            self.complexes(&format!("Y_{name}"), radial.clone().map(|scaled| scaled.solution.slope))?;
            self.column(&format!("exponent_{name}"), radial.clone().map(|scaled| scaled.exponent))?;
            self.complexes(
                &format!("{letter}_{name}"),
                amplitude.clone().map(|c| times(c.value, c.exponent)),
            )?;
            self.column(
                &format!("{letter}_{name}_err"),
                amplitude.clone().map(|c| libm::scalbn(c.error, c.exponent)),
            )?;
            self.complexes(
                &format!("{letter}_{name}_scaled"),
                amplitude.zip(radial).map(|(c, r)| times(c.value, c.exponent + r.exponent)),
            )?;
        }
        self.written += solved.len();
        Ok(())
    }

    /// Writes the couplings, and returns the group for whatever else belongs to the orbit.
    pub fn finish(self) -> hdf5::Result<Group> {
        write_reals::<T>(&self.group, "b", self.couplings.iter().map(|b| b.to_dd()))?;
        Ok(self.group)
    }

    fn column<E: H5Type>(&self, name: &str, values: impl Iterator<Item = E>) -> hdf5::Result<()> {
        let values: Vec<E> = values.collect();
        let dataset = match self.written {
            0 => self.group.new_dataset::<E>().no_chunk().shape(self.modes).create(name)?,
            _ => self.group.dataset(name)?,
        };
        dataset.write_slice(&values[..], self.written..self.written + values.len())
    }

    fn reals(&self, name: &str, values: impl Iterator<Item = Dd> + Clone) -> hdf5::Result<()> {
        words::<T>(name).try_for_each(|(name, word)| self.column(&name, values.clone().map(word)))
    }

    fn complexes(&self, name: &str, values: impl Iterator<Item = Complex<T>> + Clone) -> hdf5::Result<()> {
        words::<T>(name).try_for_each(|(name, word)| {
            let part = |value: Complex<T>| Complex64::new(word(value.re.to_dd()), word(value.im.to_dd()));
            self.column(&name, values.clone().map(part))
        })
    }
}

/// Writes a whole dataset, and beside it the low words if `T` has any.
pub fn write_reals<T: Real>(
    group: &Group,
    name: &str,
    values: impl Iterator<Item = Dd> + Clone,
) -> hdf5::Result<()> {
    words::<T>(name).try_for_each(|(name, word)| {
        let values: Vec<f64> = values.clone().map(word).collect();
        write_dataset(group, &name, &[values.len()], &values)
    })
}

/// Selects the high or the low word of a number.
type Word = fn(Dd) -> f64;

/// The words that `T` has, with the names under which they are stored: `name` and `name_lo`.
fn words<T: Real>(name: &str) -> impl Iterator<Item = (String, Word)> {
    let words: [(_, Word); 2] = [("", |value| value.hi), ("_lo", |value| value.lo)];
    words.into_iter().take(T::WORDS).map(move |(suffix, word)| (format!("{name}{suffix}"), word))
}
