//! A job's keys, with each `--set KEY=VALUE` laid over those of the file.

use super::decode;
use super::error::{Problems, Source};
use super::fields::{Field, Fields, known_key};
use super::slurm::SLURM_KEYS;
use super::yaml::{self, Node};

pub const JOB_KEYS: &[&str] = &[
    "name",
    "analysis",
    "field",
    "scalar_mass",
    "orbits",
    "orbits_csv",
    "invalid_orbits",
    "spins",
    "region",
    "method",
    "tolerance",
    "l_max",
    "chi_samples",
    "chi",
    "chi_theta_samples",
    "chi_theta",
    "times",
    "mino_times",
    "epsilon",
    "mass_ratio",
    "masses",
    "mass_convention",
    "scalar_charge",
    "until",
    "direction",
    "start_phases",
    "samples",
    "conservative",
    "dissipative",
    "jumps",
    "tables",
    "q_theta0",
    "view",
    "dt",
    "amplitude_tolerance",
    "distance",
    "signs",
    "precision",
    "keep",
    "slurm",
];

/// The key of a job that `text` spells, whatever its letter case and dashes.
pub fn key_named(text: &str) -> Option<&'static str> {
    known_key(text.trim_start_matches('-'), "a job", JOB_KEYS).ok()
}

/// Setting one key of a group drops the others from the file.
const ALTERNATIVES: &[&[&str]] = &[
    &["orbits", "orbits_csv"],
    &["mass_ratio", "masses"],
    &["epsilon", "scalar_charge"],
    &["chi", "chi_samples", "times", "mino_times"],
    &["chi_theta", "chi_theta_samples", "times", "mino_times"],
    &["times", "samples", "dt"],
];

pub struct Keys {
    pub job: Fields,
    pub slurm: Fields,
}

impl Keys {
    pub fn read(root: &Node, overrides: &[String], problems: &mut Problems) -> Option<Self> {
        let job = read_block(root, "a job", JOB_KEYS, problems)?;
        let slurm =
            job.get("slurm").map_or(Fields::empty(&root.place), |it| slurm_fields(&it.node, problems));
        let mut keys = Self { job, slurm };
        for text in overrides {
            keys.job.has_bad_key |= keys.apply(text, problems).is_none();
        }
        Some(keys)
    }

    fn apply(&mut self, text: &str, problems: &mut Problems) -> Option<()> {
        let source = Source::option("--set", decode::normalize(text));
        let Some((path, _)) = source.text.split_once('=') else {
            return problems.refuse(&source.place(0..text.len()), "write KEY=VALUE, as in tolerance=1e-8");
        };
        let key = source.place(0..path.len());
        let (outer, inner) = path.split_once('.').map_or((path, None), |(outer, inner)| (outer, Some(inner)));
        let name = problems.check(&key, known_key(outer, "a job", JOB_KEYS))?;
        let node = yaml::parse(&source, path.len() + 1, problems)?;
        match (name, inner) {
            ("slurm", Some(inner)) => {
                let name = problems.check(&key, known_key(inner, "`slurm`", SLURM_KEYS))?;
                self.slurm.set(Field { name, key, node });
            }
            ("slurm", None) => self.slurm = slurm_fields(&node, problems),
            (_, Some(_)) => {
                return problems
                    .refuse(&key, format_args!("only `slurm` has dotted keys; set all of `{name}`"));
            }
            (_, None) => {
                for other in ALTERNATIVES.iter().copied().filter(|group| group.contains(&name)).flatten() {
                    if self.job.get(other).is_some_and(|field| !field.key.source.is_override) {
                        self.job.remove(other);
                    }
                }
                self.job.set(Field { name, key, node });
            }
        }
        Some(())
    }
}

/// Reads a mapping that may be empty, as it is when all its keys are commented out.
fn read_block(node: &Node, owner: &str, keys: &[&'static str], problems: &mut Problems) -> Option<Fields> {
    if node.is_empty() { Some(Fields::empty(&node.place)) } else { Fields::read(node, owner, keys, problems) }
}

fn slurm_fields(node: &Node, problems: &mut Problems) -> Fields {
    read_block(node, "`slurm`", SLURM_KEYS, problems).unwrap_or(Fields::empty(&node.place))
}
