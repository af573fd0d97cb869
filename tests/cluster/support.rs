//! A folder to run jobs in, and ways to look at what they and the queue do.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

pub const PIPELINE: &str = env!("CARGO_BIN_EXE_pipeline");
pub const SMALL: &str = "orbits: [{a: 0, p: [10, 11, 12, 13], e: 0.1}]\ntolerance: 1e-4";
/// The second orbit outweighs any shard.
pub const LOPSIDED: &str = "orbits: [{a: 0, p: 12, e: [0.1, 0.7]}]";
pub const GRID: &str = "orbits: [{a: 0, p: [11, 13, 15], e: {from: 0, to: 0.8, count: 9}}]\ntolerance: 1e-4";

/// A folder with the file `job.yaml`, in which commands run.
pub struct Site(pub TempDir);

impl Site {
    pub fn new(job: &str) -> Self {
        let site = Self(tempfile::tempdir().unwrap());
        fs::write(site.path("job.yaml"), job).unwrap();
        site
    }

    /// Refuses to go on with any Slurm but the private one. `name` tells this test's jobs from the others'.
    pub fn with_slurm(name: &str, job: &str) -> Self {
        let private = std::env::var_os("PRIVATE_SLURM_CONF").expect("run this under scripts/with-slurm.sh");
        assert_eq!(std::env::var_os("SLURM_CONF"), Some(private));
        Self::new(&format!("name: {name}\n{job}"))
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    /// `pipeline run job.yaml` with `arguments`, which are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(PIPELINE);
        command.current_dir(&self.0).env_remove("PIPELINE_CACHE");
        command.args(["run", "job.yaml", "--json"]).args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Value {
        json_of(self.command(arguments).output().unwrap(), 0)
    }

    /// Starts a run whose standard error goes to the file `stderr`.
    pub fn spawn(&self, mut command: Command) -> Running {
        let [stdout, stderr] = ["stdout", "stderr"].map(|name| File::create(self.path(name)).unwrap());
        Running(command.stdout(stdout).stderr(stderr).spawn().unwrap())
    }

    pub fn wait_for_message(&self, text: &str) {
        wait_until(text, || read(self.path("stderr")).contains(text));
    }

    /// Compares the folder `out` with a local run that has a cache of its own, and returns that run's record.
    pub fn assert_same_bits_as_local(&self, out: impl AsRef<Path>) -> Value {
        let local = self.run("--cache local-cache --out local");
        let mut compared = 0;
        for file in fs::read_dir(self.path("local")).unwrap().map(|entry| entry.unwrap().path()) {
            if file.extension().is_some_and(|extension| extension == "csv" || extension == "h5") {
                let other = self.path(&out).join(file.file_name().unwrap());
                assert!(fs::read(&file).unwrap() == fs::read(&other).unwrap(), "{other:?} differs");
                compared += 1;
            }
        }
        assert!(compared >= 2);
        local
    }

    /// Puts a file where the cache would make the folder of the orbit (0, 11, 0.1).
    pub fn block_one_orbit(&self) {
        self.run("--set orbits=[{a:0,p:11,e:0.1}] --cache probe --out probe-out");
        let entry =
            files_in(&self.path("probe")).into_iter().find(|file| file.extension() == Some("h5".as_ref()));
        let blocked = self
            .path("cache")
            .join(entry.unwrap().parent().unwrap().strip_prefix(self.path("probe")).unwrap());
        fs::create_dir_all(blocked.parent().unwrap()).unwrap();
        fs::write(blocked, "").unwrap();
    }
}

pub struct Running(pub Child);

impl Running {
    pub fn exit_code(&mut self) -> Option<i32> {
        wait_until("the run to end", || self.0.try_wait().unwrap().is_some());
        self.0.wait().unwrap().code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

pub fn read(path: PathBuf) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

pub fn read_json(path: PathBuf) -> Value {
    serde_json::from_str(&read(path)).unwrap_or_default()
}

pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect()
}

pub fn stderr_of(output: &Output, code: i32) -> String {
    let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
    assert_eq!(output.status.code(), Some(code), "{stderr}");
    stderr
}

pub fn json_of(output: Output, code: i32) -> Value {
    stderr_of(&output, code);
    serde_json::from_slice(&output.stdout).unwrap()
}

pub fn computed(record: &Value, stage: &str) -> u64 {
    record["stages"][stage]["computed"].as_u64().unwrap()
}

pub fn computed_in_all(record: &Value) -> u64 {
    record["stages"].as_object().unwrap().keys().map(|stage| computed(record, stage)).sum()
}

pub fn modes_by_shard(round: &Value) -> Vec<u64> {
    round["shards"].as_array().unwrap().iter().map(|shard| shard["modes"].as_u64().unwrap()).collect()
}

pub fn assert_balanced(modes: &[u64]) {
    let mean = modes.iter().sum::<u64>() as f64 / 8.0;
    assert!(
        modes.len() == 8 && mean > 0.0 && modes.iter().all(|&count| count as f64 <= 1.3 * mean),
        "{modes:?}"
    );
}

/// The limit only keeps a broken test from hanging.
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(600), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}

pub fn tool(name: &str, arguments: &[&str]) -> String {
    let output = Command::new(name).args(arguments).output().unwrap();
    stderr_of(&output, 0);
    String::from_utf8_lossy(&output.stdout).trim().to_owned()
}

/// One line for each task of the jobs called `name`.
pub fn queue(name: &str, states: &str, format: &str) -> String {
    tool("squeue", &["--noheader", "--array", "--name", name, "--states", states, "--format", format])
}

pub fn wait_for_jobs(name: &str) {
    wait_until("the jobs to end", || queue(name, "PD,R,CG", "%i").is_empty());
}
