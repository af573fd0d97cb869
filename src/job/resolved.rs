//! A job written out in full, for workers that must all see the same one.

use super::analysis::{ANALYSES, Analysis};
use super::fields::word_for;
use super::number::{angle_text, decimal_text, uniform_angles};
use super::reader::{KEEPS, METHODS, PRECISIONS};
use super::sampling::DEFAULT_CHI_THETA_SAMPLES;
use super::{Calculations, Job, starts};
use crate::driver::inspiral::InspiralSpec;
use crate::driver::waveform::{Observation, WaveSource, WaveformSpec};
use crate::numerics::Dd;
use crate::physics::orbit::Orbit;
use crate::quantities::{FieldKind, InitialPhases, Keep, Sampling};

/// The first line of a resolved job, which may be as large as the CSV file that it replaces.
pub const RESOLVED_MARK: &str = "# Resolved job, format version 1";

impl Job {
    /// A job text that needs no overrides and no other file but flux tables, and that reads back to the same
    /// name, calculations, accuracy and `keep`, bit for bit. It has no `slurm:` block.
    pub fn resolved_text(&self) -> String {
        let (analysis, calculations) = match &self.calculations {
            Calculations::SelfForce { orbits, sampling, starts } => {
                let entries = orbits.iter().enumerate().map(|(index, orbit)| (orbit, starts.of(index), None));
                (Analysis::SelfForce, sampling_text(sampling) + &orbits_text(entries))
            }
            Calculations::Fluxes { orbits, radiation } => {
                let field = if radiation.kind == FieldKind::default() {
                    self.mass_text()
                } else {
                    format!("field: {}\n", radiation.kind.name())
                };
                (
                    Analysis::Fluxes,
                    field + &orbits_text(orbits.iter().map(|orbit| (orbit, &InitialPhases::ZERO, None))),
                )
            }
            Calculations::IscoShift { spins, method } => {
                let spins = list("spins", spins.iter().copied().map(decimal_text));
                (Analysis::IscoShift, format!("method: {}\n{spins}", word_for(METHODS, method)))
            }
            Calculations::Inspiral { specs, evolutions } => (
                Analysis::Inspiral,
                self.settings_text() + &starts_text(specs.iter().step_by(evolutions.count())),
            ),
            Calculations::Waveform { specs, evolutions } => {
                let Observation { view, times, .. } = &specs[0].observation;
                let times = times.as_ref().map(|times| list("times", times.iter().map(|t| format!("{t:e}"))));
                let geodesics = specs.iter().filter_map(|spec| match &spec.source {
                    WaveSource::Geodesic(orbit, start) => Some((orbit, start, None)),
                    _ => None,
                });
                let orbits = match evolutions {
                    Some(evolutions) => starts_text(
                        specs.iter().filter_map(WaveformSpec::inspiral).step_by(evolutions.count()),
                    ),
                    None => orbits_text(geodesics),
                };
                let view = list("view", view.iter().copied().map(angle_text));
                (Analysis::Waveform, [self.settings_text(), view, times.unwrap_or_default(), orbits].concat())
            }
            Calculations::Resonance { orbits, specs } => {
                let spec = &specs[0];
                let conservative = spec.conservative.map(|is_on| format!("conservative: {is_on}\n"));
                let phases = spec
                    .q_theta0
                    .as_ref()
                    .map(|phases| list("q_theta0", phases.iter().copied().map(angle_text)));
                let orbits = orbits_text(orbits.iter().map(|orbit| (orbit, &InitialPhases::ZERO, None)));
                let keys = [
                    format!("field: {}\n", spec.field.kind.name()),
                    self.mass_text(),
                    conservative.unwrap_or_default(),
                    phases.unwrap_or_default(),
                    orbits,
                ];
                (Analysis::Resonance, keys.concat())
            }
            Calculations::FluxTable(spec) => (Analysis::FluxTable, spec.keys()),
        };
        // A submission is identified by this text, so the default `keep` and `field` must not appear in it.
        let keep = if self.keep == Keep::default() {
            String::new()
        } else {
            format!("keep: {}\n", word_for(KEEPS, &self.keep))
        };
        format!(
            "{RESOLVED_MARK}\n{}analysis: {}\ntolerance: {:e}\nl_max: {}\nprecision: {}\n{keep}{calculations}",
            name_text(&self.name),
            word_for(ANALYSES, &analysis),
            self.accuracy.tolerance,
            self.accuracy.l_max.map_or("auto".to_owned(), |l_max| l_max.to_string()),
            word_for(PRECISIONS, &self.accuracy.precision),
        )
    }

    fn mass_text(&self) -> String {
        self.calculations.mass_setting().map(|(key, value)| format!("{key}: {value}\n")).unwrap_or_default()
    }

    fn settings_text(&self) -> String {
        self.calculations.settings().into_iter().map(|(key, value)| format!("{key}: {value}\n")).collect()
    }
}

fn starts_text<'a>(starts: impl Iterator<Item = &'a InspiralSpec> + Clone) -> String {
    orbits_text(starts.map(|it| (&it.start, &it.evolution.initial_phases, it.evolution.years_before_end)))
}

fn name_text(name: &str) -> String {
    let escaped = |c| match c {
        '"' | '\\' => format!("\\{c}"),
        ' '..='~' => c.to_string(),
        // U+FFFD comes from a file name that is not UTF-8, and `name:` refuses it.
        char::REPLACEMENT_CHARACTER => "_".to_owned(),
        _ => format!("\\U{:08x}", u32::from(c)),
    };
    if name.trim().is_empty() {
        return String::new();
    }
    format!("name: \"{}\"\n", name.chars().map(escaped).collect::<String>())
}

fn list(key: &str, items: impl Iterator<Item = String>) -> String {
    items.fold(format!("{key}:\n"), |text, item| text + "  - " + &item + "\n")
}

fn sampling_text(sampling: &Sampling) -> String {
    match sampling {
        Sampling::Torus { chi, chi_theta } if *chi_theta == uniform_angles(DEFAULT_CHI_THETA_SAMPLES) => {
            angles_text("chi", chi)
        }
        Sampling::Torus { chi, chi_theta } => angles_text("chi", chi) + &angles_text("chi_theta", chi_theta),
        Sampling::Times(times) => list("times", times.iter().copied().map(decimal_text)),
        Sampling::MinoTimes(times) => list("mino_times", times.iter().copied().map(decimal_text)),
    }
}

fn angles_text(key: &str, angles: &[Dd]) -> String {
    if angles == uniform_angles(angles.len() as u32) {
        return format!("{key}_samples: {}\n", angles.len());
    }
    list(key, angles.iter().copied().map(angle_text))
}

/// Each orbit has its initial phases, and any years before the end of its inspiral.
fn orbits_text<'a>(
    orbits: impl Iterator<Item = (&'a Orbit, &'a InitialPhases, Option<f64>)> + Clone,
) -> String {
    let entry = |(orbit, start, years): (&Orbit, &InitialPhases, Option<f64>)| {
        let [a, p, e] = [orbit.a, orbit.p, orbit.e].map(decimal_text);
        let x = if orbit.x == Dd::ONE { String::new() } else { format!(", x: {}", decimal_text(orbit.x)) };
        let start =
            (*start != InitialPhases::ZERO).then(|| format!(", initial_phases: {}", starts::text(start)));
        let size = years.map_or(format!("p: {p}"), |years| format!("years_before_end: {years:e}"));
        format!("{{a: {a}, {size}, e: {e}{x}{}}}", start.unwrap_or_default())
    };
    let signs = if orbits.clone().any(|(orbit, ..)| orbit.sense() < 0.0) { "signs: as-given\n" } else { "" };
    signs.to_owned() + &list("orbits", orbits.map(entry))
}
