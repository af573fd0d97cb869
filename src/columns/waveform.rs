//! The tables of a waveform. `row` is its row in `sources`, if it is one of a job.

use std::ops::Range;

use super::headings::*;
use super::rows::{Builder, Heading, Rows};
use super::schema::Kind::{Double, Error, Integer, Parameter};
use crate::driver::waveform::{ModeTable, Observed, Overview};
use crate::numerics::Dd;
use crate::physics::waveform::signal::Sample;
use crate::quantities::{Evolution, FieldKind};

/// The tables of a job with no rows: `sources`, `waveform`, and those of [`mode_tables`].
pub fn waveform_tables(field: FieldKind, has_masses: bool) -> Vec<Rows> {
    let samples = samples(field, Some(0), (has_masses, &|_| [0.0; 2]), 0..0, &[]);
    [source_row(None, 0), samples].into_iter().chain(mode_tables(None, Some(0))).collect()
}

pub fn source_row(source: Option<(&Overview, &ModeTable)>, row: usize) -> Rows {
    let mut table = Builder::new("sources", source);
    table.add(Integer, ROW, |_| row as f64);
    table.add(Parameter, SPIN, |(of, _)| of.start.a);
    table.add(Parameter, ("p", "M", "The semi-latus rectum, at the start of an inspiral"), |(of, _)| {
        of.start.p
    });
    table.add(Parameter, ECCENTRICITY, |(of, _)| of.start.e);
    table.add(Parameter, INCLINATION, |(of, _)| of.start.x);
    type Key = (Heading<'static>, fn(&Evolution) -> f64);
    let keys: [Key; 3] = [
        (("mass_ratio", "", "ν, or 0 if there is none"), |of| of.nu().unwrap_or(0.0)),
        (("scalar_charge", "", "d = 2q/μ, or 0 with no mass ratio"), |of| {
            of.nu().map_or(0.0, |_| of.charge_per_mass())
        }),
        (("epsilon", "", "ε = q²/(μM), or 0 on a geodesic"), Evolution::epsilon),
    ];
    for (heading, key) in keys {
        table.add(Parameter, heading, |(of, _)| Dd::as_written(of.evolution.as_ref().map_or(0.0, key)));
    }
    table.add(Integer, ("samples", "", "The number of samples"), |(of, _)| of.samples as f64);
    table.add(
        Integer,
        ("modes", "", "The number of spherical modes that are summed, with m ≥ 0"),
        |(_, of)| of.modes.len() as f64,
    );
    let meaning = "The number of orbits between which the amplitudes are interpolated";
    table.add(Integer, ("orbits", "", meaning), |(_, of)| of.moments.len() as f64);
    table.add(Integer, ("l_max", "", "The highest spheroidal l solved"), |(of, _)| {
        f64::from(of.convergence.l_max)
    });
    add_accuracy(&mut table, |(of, _)| of.convergence);
    table.end_csv();
    table.rows
}

/// The samples with these `indices`. `time` gives t and the seconds of each.
fn samples(
    field: FieldKind,
    row: Option<usize>,
    (has_seconds, time): (bool, &dyn Fn(usize) -> [f64; 2]),
    indices: Range<usize>,
    samples: &[Sample],
) -> Rows {
    let mut table = Builder::new("waveform", indices.map(time).zip(samples));
    row.inspect(|&row| table.add(Integer, ROW, |_| row as f64));
    table.add(Double, ("t", "M", "The retarded time"), |([t, _], _)| t);
    match field {
        FieldKind::Gravitational => {
            let heading = ("h_plus", "", "If gravitational: h₊, times D/μ unless there is a `distance`");
            table.add(Double, heading, |(_, sample)| sample.values[0]);
            table.add(Double, ("h_cross", "", "If gravitational: h×, in the same unit"), |(_, sample)| {
                sample.values[1]
            });
            let heading = ("h_err", "", "If gravitational: a bound on the modulus of the error of h₊ − ih×");
            table.add(Error, heading, |(_, sample)| sample.error);
        }
        FieldKind::Scalar => {
            let heading = ("r_Phi", "q", "If scalar: the field at infinity times r");
            table.add(Double, heading, |(_, sample)| sample.values[0]);
            table.add_error(heading, |(_, sample)| sample.error);
        }
    }
    if has_seconds {
        table.add(Double, ("seconds", "s", "With `masses`: the time t"), |([_, seconds], _)| seconds);
    }
    table.end_csv();
    table.rows
}

/// The rows of `waveform` for one part of the samples.
pub fn wave_rows(
    Observed { overview, times, .. }: &Observed,
    row: Option<usize>,
    indices: Range<usize>,
    part: &[Sample],
) -> Rows {
    let time = |index| [times.at(index), times.seconds(index).unwrap_or(0.0)];
    samples(overview.field, row, (overview.unit_seconds.is_some(), &time), indices, part)
}

/// `modes`, `amplitude_orbits`, and then the rows of `amplitudes` for each orbit in turn.
pub fn mode_tables(listed: Option<&ModeTable>, row: Option<usize>) -> impl Iterator<Item = Rows> {
    let mut modes = Builder::new("modes", listed.iter().flat_map(|of| &of.modes));
    row.inspect(|&row| modes.add(Integer, ROW, |_| row as f64));
    modes.add(Integer, SPHERICAL_L, |mode| f64::from(mode.l));
    modes.add(Integer, ("m", "", "The azimuthal index, from 0"), |mode| f64::from(mode.m));
    modes.add(Integer, ("k", "", "The polar harmonic"), |mode| f64::from(mode.k));
    modes.add(Integer, ("n", "", "The radial harmonic"), |mode| f64::from(mode.n));

    let mut orbits = Builder::new("amplitude_orbits", listed.iter().flat_map(|of| &of.moments));
    row.inspect(|&row| orbits.add(Integer, ROW, |_| row as f64));
    orbits.add(Double, TIME, |moment| moment.t);
    orbits.add(Double, SEMI_LATUS_RECTUM, |moment| moment.orbit.p);
    orbits.add(Double, ECCENTRICITY, |moment| moment.orbit.e);
    orbits.add(Double, INCLINATION, |moment| moment.orbit.x);
    for (name, meaning, index) in [
        ("Phi_r", "The radial phase", 2),
        ("Phi_theta", "The polar phase", 1),
        ("Phi_phi", "The azimuthal phase", 0),
    ] {
        orbits.add(Double, (name, "rad", meaning), |moment| moment.phases[index]);
    }
    for (heading, index) in [(OMEGA_R, 2), (OMEGA_THETA, 1), (OMEGA_PHI, 0)] {
        orbits.add(Double, heading, |moment| moment.frequencies[index]);
    }

    let of_orbit = move |orbit: usize| {
        let mut table = Builder::new("amplitudes", listed.map_or(Vec::new(), |of| of.values(orbit)));
        table.add(Double, ("A_re", "", "The real part of the amplitude"), |value| value.re);
        table.add(Double, ("A_im", "", "The imaginary part of the amplitude"), |value| value.im);
        table.rows
    };
    [modes.rows, orbits.rows].into_iter().chain((0..listed.map_or(1, |of| of.moments.len())).map(of_orbit))
}
