//! Recognizes an option of `sbatch` in any of its spellings.

/// The one-letter options that take no value, after which another letter may follow.
const SHORT_FLAGS: &str = "hHOQsuvVW";

/// An option's long name, and its letter if it has one.
#[derive(Clone, Copy)]
pub struct SbatchOption(pub &'static str, pub Option<char>);

impl SbatchOption {
    /// The value attached in `argument`, if it sets this option: `1-3` for `--array=1-3`, `--arr=1-3`,
    /// `-a1-3` and `-va1-3`.
    pub fn attached_in(self, argument: &str) -> Option<&str> {
        if let Some(long) = argument.strip_prefix("--") {
            let (name, value) = long.split_once('=').unwrap_or((long, ""));
            return self.0.starts_with(name).then_some(value);
        }
        let (before, after) = argument.strip_prefix('-')?.split_once(self.1?)?;
        before.chars().all(|letter| SHORT_FLAGS.contains(letter)).then_some(after)
    }

    /// The option's last value among `arguments`.
    pub fn value_in(self, arguments: &[String]) -> Option<&str> {
        let values = with_values(arguments).filter_map(|option| {
            self.attached_in(&option[0]).map(|attached| option.get(1).map_or(attached, String::as_str))
        });
        values.last()
    }
}

/// Each option, with its value if that is an argument of its own.
pub fn with_values(arguments: &[String]) -> impl Iterator<Item = &[String]> {
    arguments.chunk_by(|_, next| !next.starts_with('-'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_is_known() {
        let clusters = SbatchOption("clusters", Some('M'));
        let value = |line: &str| {
            let arguments: Vec<_> = line.split(' ').map(str::to_owned).collect();
            clusters.value_in(&arguments).map(str::to_owned)
        };
        for line in ["--clusters=west", "--cluster west", "-Mwest", "-vM west", "-M east --qos long -M west"]
        {
            assert_eq!(value(line).as_deref(), Some("west"), "{line}");
        }
        for line in ["--cluster-constraint=west", "-JMwest", "--comment M"] {
            assert_eq!(value(line), None, "{line}");
        }
    }
}
