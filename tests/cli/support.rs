//! A scratch folder to run the program in, and ways to look at what it leaves there.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_pipeline");
pub const STAGES: [&str; 7] =
    ["geodesic", "boundary", "homogeneous", "amplitudes", "projection", "mode_sum", "analysis"];

/// One cheap orbit that uses every stage.
pub const SMALL: &str = "orbits: [{a: 0.5, p: 10, e: 0.2}]\ntolerance: 1e-2\nl_max: 10\nchi_samples: 4\n";
/// A spherical and an eccentric orbit off the equator.
pub const INCLINED: &str = "orbits: [{a: 0.5, p: 14, e: [0, 0.05], x: -0.8}]\ntolerance: 1e-2\nl_max: 8\nchi: [0, 2]\nchi_theta_samples: 3\n";
/// Several orbits, each of several bundles of modes.
pub const MEDIUM: &str = "\
orbits: [{a: 0.5, p: 10, e: 0.3}, {a: -0.3, p: 12, e: 0.1}, {a: 0.9, p: 8, e: 0}]
tolerance: 1e-3
l_max: 14
chi_samples: 4
";

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub struct Scratch(TempDir);

impl Scratch {
    pub fn empty() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A folder that holds `job.yaml`.
    pub fn with_job(text: &str) -> Self {
        let scratch = Self::empty();
        scratch.write("job.yaml", text);
        scratch
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn remove(&self, folder: &str) {
        fs::remove_dir_all(self.path(folder)).unwrap();
    }

    /// Runs in this folder, free of the settings of whoever runs the tests.
    pub fn tool(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command.current_dir(self.0.path()).stdin(Stdio::null());
        for name in ["PIPELINE_CACHE", "PIPELINE_SIMD", "NO_COLOR", "CLICOLOR", "CLICOLOR_FORCE"] {
            command.env_remove(name);
        }
        command
    }

    /// The program, with these arguments split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.tool(PROGRAM);
        command.args(arguments.split_whitespace());
        command
    }

    pub fn pipeline(&self, arguments: &str) -> Outcome {
        Outcome::of(&mut self.command(arguments))
    }

    /// Opens this folder to all, runs `setup` in a shell, and then the program as a user whom permissions bind.
    /// They do not bind root, who runs a copy as another user.
    pub fn as_colleague(&self, setup: &str, arguments: &str) -> Outcome {
        const NOBODY: u32 = 65534;
        let script = format!("cp \"$0\" program; chmod -R a+rX .; chmod a+w .; {setup}");
        Outcome::of(self.tool("sh").args(["-ec", &script, PROGRAM])).exits(0);
        let mut command = self.tool(self.path("program"));
        if is_root() {
            command.uid(NOBODY).gid(NOBODY);
        }
        let outcome = Outcome::of(command.args(arguments.split_whitespace()));
        Outcome::of(self.tool("chmod").args(["-R", "u+rwX", "."])).exits(0);
        outcome
    }

    /// What a command that must succeed prints under `--json`.
    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        self.pipeline(&format!("{arguments} --json")).exits(0).json()
    }

    /// Runs `job.yaml` with these further options. It must succeed.
    #[track_caller]
    pub fn run(&self, options: &str) -> Run {
        self.finished(self.pipeline(&format!("run job.yaml --json {options}")).exits(0))
    }

    /// The run that printed this under `--json`.
    pub fn finished(&self, outcome: Outcome) -> Run {
        let record = outcome.json();
        let tables = tables(&self.path(record["output"].as_str().unwrap()));
        assert!(!tables.is_empty());
        Run { record, tables, stderr: outcome.stderr }
    }

    /// The entries of a cache.
    pub fn entries(&self, cache: &str) -> Vec<PathBuf> {
        files(&self.path(cache)).into_iter().filter(|path| has_extension(path, "h5")).collect()
    }

    /// The (l̂, m, k, n) of every homogeneous mode in a cache of one orbit, sorted, with any repeats.
    pub fn stored_modes(&self, cache: &str) -> Vec<[i32; 4]> {
        let mut modes = Vec::new();
        for path in self.entries(cache).iter().filter(|path| stage_of(path) == "homogeneous") {
            let file = hdf5::File::open(path).unwrap();
            let table = file.dataset("modes").unwrap().read_2d::<i32>().unwrap();
            let k = file.dataset("polar_harmonics").map_or(vec![0; table.nrows()], |k| k.read_raw().unwrap());
            assert_eq!(k.len(), table.nrows());
            modes.extend(table.rows().into_iter().zip(k).map(|(row, k)| [row[0], row[1], k, row[2]]));
        }
        modes.sort_unstable();
        modes
    }
}

#[derive(Debug)]
pub struct Outcome {
    /// `None` after a signal.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        command.output().unwrap_or_else(|error| panic!("cannot start {command:?}: {error}")).into()
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(self.stdout.contains(text), "no `{text}` in the output:\n{}", self.stdout);
        self
    }

    /// Checks standard error.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "no `{text}` among the messages:\n{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }
}

impl From<std::process::Output> for Outcome {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

/// The text of each CSV file. Since it holds every digit, equal text means equal bits.
pub type Tables = BTreeMap<String, String>;

pub struct Run {
    /// `run.json`.
    pub record: Value,
    pub tables: Tables,
    pub stderr: String,
}

impl Run {
    pub fn computed(&self, stage: &str) -> u64 {
        self.record["stages"][stage]["computed"].as_u64().unwrap()
    }

    pub fn reused(&self, stage: &str) -> u64 {
        self.record["stages"][stage]["reused"].as_u64().unwrap()
    }

    pub fn stages_that_ran(&self) -> Vec<&'static str> {
        STAGES.into_iter().filter(|stage| self.computed(stage) > 0).collect()
    }

    #[track_caller]
    pub fn assert_all_reused(&self) {
        assert!(self.stages_that_ran().is_empty(), "{:#}", self.record["stages"]);
    }

    pub fn column(&self, table: &str, name: &str) -> Vec<f64> {
        let mut rows = self.tables[table].lines().map(|line| line.split(','));
        let index = rows.next().unwrap().position(|known| known == name).unwrap();
        rows.map(|mut row| row.nth(index).unwrap().parse().unwrap()).collect()
    }
}

pub fn tables(folder: &Path) -> Tables {
    let text = |path: PathBuf| (file_name(&path).to_owned(), fs::read_to_string(path).unwrap());
    let paths = fs::read_dir(folder).unwrap().map(|item| item.unwrap().path());
    paths.filter(|path| has_extension(path, "csv")).map(text).collect()
}

/// Every file below a folder that may be missing or changing, in order.
pub fn files(folder: &Path) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for item in fs::read_dir(folder).into_iter().flatten().flatten() {
        if item.path().is_dir() { found.extend(files(&item.path())) } else { found.push(item.path()) }
    }
    found.sort();
    found
}

/// The hash of every file below a folder, by its relative path.
pub fn snapshot(folder: &Path) -> BTreeMap<PathBuf, String> {
    let hashed = |path: PathBuf| {
        (path.strip_prefix(folder).unwrap().to_owned(), blake3::hash(&fs::read(&path).unwrap()).to_string())
    };
    files(folder).into_iter().map(hashed).collect()
}

pub fn copy_folder(from: &Path, to: &Path) {
    for path in files(from) {
        let target = to.join(path.strip_prefix(from).unwrap());
        fs::create_dir_all(target.parent().unwrap()).unwrap();
        fs::write(target, fs::read(path).unwrap()).unwrap();
    }
}

pub fn file_name(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found == extension)
}

pub fn stage_of(entry: &Path) -> &str {
    file_name(entry).split('.').next().unwrap()
}

/// A number below `limit` that depends only on `seed`.
pub fn seeded(seed: impl std::fmt::Debug, limit: usize) -> usize {
    let hash = blake3::hash(format!("{seed:?}").as_bytes());
    u32::from_le_bytes(*hash.as_bytes().first_chunk().unwrap()) as usize % limit
}

pub fn is_root() -> bool {
    // SAFETY: the call has no arguments and cannot fail.
    unsafe { libc::geteuid() == 0 }
}
