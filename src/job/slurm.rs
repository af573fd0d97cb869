//! The `slurm:` block.

use super::error::Problems;
use super::fields::{Field, Fields};
use super::limits::MAX_SHARDS;
use super::number::is_digits;
use super::{SbatchOption, SlurmOptions};

pub const SLURM_KEYS: &[&str] =
    &["partition", "account", "time", "memory", "cpus_per_task", "shards", "retries", "sbatch_options"];
const MAX_CPUS_PER_TASK: u32 = 4096;
const MAX_RETRIES: u32 = 100;
/// Options of `sbatch` that the executor sets itself, or with which no task would run as it expects.
const RESERVED_OPTIONS: [SbatchOption; 9] = [
    SbatchOption("array", Some('a')),
    SbatchOption("output", Some('o')),
    SbatchOption("wait", Some('W')),
    SbatchOption("wrap", None),
    SbatchOption("test-only", None),
    SbatchOption("quiet", Some('Q')),
    SbatchOption("help", Some('h')),
    SbatchOption("usage", Some('u')),
    SbatchOption("version", Some('V')),
];

pub fn read(fields: &Fields, problems: &mut Problems) -> SlurmOptions {
    let mut text = |name, is_valid: fn(&str) -> bool, expected| {
        let field = fields.get(name)?;
        let text = line(field, problems)?;
        if is_valid(&text) { Some(text) } else { field.refuse(expected, problems) }
    };
    let partition = text("partition", |_| true, "");
    let account = text("account", |_| true, "");
    let time =
        text("time", is_time, "minutes, HOURS:MINUTES:SECONDS or DAYS-HOURS, such as 90, 1:30:00 or 2-12");
    let memory = text("memory", is_memory, "a whole number with the unit K, M, G or T, such as 4G");
    let mut count = |name, range| fields.get(name)?.integer(range, problems);
    SlurmOptions {
        partition,
        account,
        time,
        memory,
        cpus_per_task: count("cpus_per_task", 1..=MAX_CPUS_PER_TASK),
        shards: count("shards", 1..=MAX_SHARDS as u32),
        retries: count("retries", 0..=MAX_RETRIES),
        sbatch_options: fields.get("sbatch_options").map_or(Vec::new(), |field| arguments(field, problems)),
    }
}

fn line(field: &Field, problems: &mut Problems) -> Option<String> {
    let text = field.text(problems)?.trim();
    if text.contains(char::is_control) {
        return field.refuse("one line of text", problems);
    }
    Some(text.to_owned())
}

/// Reads `sbatch_options`. An argument that belongs to no option is refused, since `sbatch` would run it as the script.
fn arguments(field: &Field, problems: &mut Problems) -> Vec<String> {
    let mut may_take_value = false;
    let read = |node| {
        let field = field.part(node);
        let argument = line(&field, problems)?;
        let is_option = argument.starts_with('-');
        let belongs = is_option || may_take_value;
        may_take_value = is_option && !argument.contains('=');
        if RESERVED_OPTIONS.iter().any(|option| option.attached_in(&argument).is_some()) {
            let names = RESERVED_OPTIONS.map(|option| format!("--{}", option.0)).join(", ");
            let expected = format!("options other than the executor's own, in any spelling ({names})");
            return field.refuse(&expected, problems);
        }
        let expected = "options that start with `-`, in quotes if they hold a comma";
        if belongs { Some(argument) } else { field.refuse(expected, problems) }
    };
    field.node.items().iter().filter_map(read).collect()
}

/// Whether `text` is a time limit of Slurm: M, M:S, H:M:S, D-H, D-H:M or D-H:M:S.
fn is_time(text: &str) -> bool {
    let (days, clock) = text.split_once('-').unwrap_or(("0", text));
    ["unlimited", "infinite"].iter().any(|word| text.eq_ignore_ascii_case(word))
        || (is_digits(days) && clock.split(':').count() <= 3 && clock.split(':').all(is_digits))
}

fn is_memory(text: &str) -> bool {
    let unit = text.trim_start_matches(|c: char| c.is_ascii_digit());
    unit.len() < text.len()
        && matches!(&*unit.to_ascii_uppercase(), "" | "K" | "M" | "G" | "T" | "KB" | "MB" | "GB" | "TB")
}
