//! `--shard` on its own, and `--executor slurm` against the private Slurm of `scripts/with-slurm.sh`.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

const PIPELINE: &str = env!("CARGO_BIN_EXE_pipeline");
const SMALL: &str = "orbits: [{a: 0, p: [10, 11, 12, 13], e: 0.1}]\ntolerance: 1e-4";
/// The second orbit outweighs any shard.
const LOPSIDED: &str = "orbits: [{a: 0, p: 12, e: [0.1, 0.7]}]";
const GRID: &str = "orbits: [{a: 0, p: [11, 13, 15], e: {from: 0, to: 0.8, count: 9}}]\ntolerance: 1e-4";

/// A folder with the file `job.yaml`, in which commands run.
struct Site(TempDir);

impl Site {
    fn new(job: &str) -> Self {
        let site = Self(tempfile::tempdir().unwrap());
        fs::write(site.path("job.yaml"), job).unwrap();
        site
    }

    /// Refuses to go on with any Slurm but the private one. `name` tells this test's jobs from the others'.
    fn with_slurm(name: &str, job: &str) -> Self {
        let private = std::env::var_os("PRIVATE_SLURM_CONF").expect("run this under scripts/with-slurm.sh");
        assert_eq!(std::env::var_os("SLURM_CONF"), Some(private));
        Self::new(&format!("name: {name}\n{job}"))
    }

    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    /// `pipeline run job.yaml` with `arguments`, which are split at spaces.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(PIPELINE);
        command.current_dir(&self.0).env_remove("PIPELINE_CACHE");
        command.args(["run", "job.yaml", "--json"]).args(arguments.split_whitespace());
        command
    }

    fn run(&self, arguments: &str) -> Value {
        json_of(self.command(arguments).output().unwrap(), 0)
    }

    /// Starts a run whose standard error goes to the file `stderr`.
    fn spawn(&self, mut command: Command) -> Running {
        let [stdout, stderr] = ["stdout", "stderr"].map(|name| File::create(self.path(name)).unwrap());
        Running(command.stdout(stdout).stderr(stderr).spawn().unwrap())
    }

    fn wait_for_message(&self, text: &str) {
        wait_until(text, || read(self.path("stderr")).contains(text));
    }

    /// Compares the folder `out` with a local run that has a cache of its own, and returns that run's record.
    fn assert_same_bits_as_local(&self, out: impl AsRef<Path>) -> Value {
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
    fn block_one_orbit(&self) {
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

struct Running(Child);

impl Running {
    fn exit_code(&mut self) -> Option<i32> {
        wait_until("the run to end", || self.0.try_wait().unwrap().is_some());
        self.0.wait().unwrap().code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

fn read(path: PathBuf) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

fn read_json(path: PathBuf) -> Value {
    serde_json::from_str(&read(path)).unwrap_or_default()
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect()
}

fn stderr_of(output: &Output, code: i32) -> String {
    let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
    assert_eq!(output.status.code(), Some(code), "{stderr}");
    stderr
}

fn json_of(output: Output, code: i32) -> Value {
    stderr_of(&output, code);
    serde_json::from_slice(&output.stdout).unwrap()
}

fn computed(record: &Value, stage: &str) -> u64 {
    record["stages"][stage]["computed"].as_u64().unwrap()
}

fn computed_in_all(record: &Value) -> u64 {
    record["stages"].as_object().unwrap().keys().map(|stage| computed(record, stage)).sum()
}

fn modes_by_shard(round: &Value) -> Vec<u64> {
    round["shards"].as_array().unwrap().iter().map(|shard| shard["modes"].as_u64().unwrap()).collect()
}

fn assert_balanced(modes: &[u64]) {
    let mean = modes.iter().sum::<u64>() as f64 / 8.0;
    assert!(
        modes.len() == 8 && mean > 0.0 && modes.iter().all(|&count| count as f64 <= 1.3 * mean),
        "{modes:?}"
    );
}

/// The limit only keeps a broken test from hanging.
fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(600), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}

fn tool(name: &str, arguments: &[&str]) -> String {
    let output = Command::new(name).args(arguments).output().unwrap();
    stderr_of(&output, 0);
    String::from_utf8_lossy(&output.stdout).trim().to_owned()
}

/// One line for each task of the jobs called `name`.
fn queue(name: &str, states: &str, format: &str) -> String {
    tool("squeue", &["--noheader", "--array", "--name", name, "--states", states, "--format", format])
}

fn wait_for_jobs(name: &str) {
    wait_until("the jobs to end", || queue(name, "PD,R,CG", "%i").is_empty());
}

#[test]
fn shards_are_balanced_and_leave_nothing_to_compute() {
    let site = Site::new(GRID);
    let modes: Vec<u64> =
        (1..=8).map(|i| computed(&site.run(&format!("--shard {i}/8")), "homogeneous")).collect();
    assert_balanced(&modes);
    let completed = (1..=8).map(|i| computed(&site.run(&format!("--shard {i}/8 --complete")), "homogeneous"));
    let total = modes.iter().sum::<u64>() + completed.sum::<u64>();
    assert!(!site.path("results").exists());
    assert_eq!(computed_in_all(&site.run("--out out")), 0);
    let needed = computed(&site.assert_same_bits_as_local("out"), "homogeneous");
    assert!((needed..needed + needed / 4).contains(&total), "{total} modes were solved for {needed}");
}

#[test]
fn a_shard_does_not_depend_on_what_the_others_have_done() {
    let site = Site::new(LOPSIDED);
    let in_turn: Vec<Value> = (1..=3).map(|i| site.run(&format!("--shard {i}/3"))).collect();
    let alone = site.run("--shard 3/3 --cache empty");
    assert!(computed(&alone, "homogeneous") > 0);
    assert_eq!(computed(&alone, "homogeneous"), computed(&in_turn[2], "homogeneous"));
    assert_eq!(computed_in_all(&site.run("--shard 2/3")), 0);
    site.run("--out out");
    site.assert_same_bits_as_local("out");
}

#[test]
fn every_analysis_can_be_sharded() {
    let jobs = [
        "analysis: fluxes\norbits: [{a: 0.5, p: 10, e: [0, 0.3]}]",
        "analysis: isco-shift\nspins: [0, 0.5]\ntolerance: 1e-4",
        "analysis: isco-shift\nmethod: curves\nspins: [0]\ntolerance: 1e-2",
    ];
    for job in jobs {
        let site = Site::new(job);
        for pass in ["", "--complete"] {
            (1..=3).for_each(|i| drop(site.run(&format!("--shard {i}/3 {pass}"))));
        }
        assert_eq!(computed_in_all(&site.run("--out out")), 0, "{job}");
        site.assert_same_bits_as_local("out");
    }
}

#[test]
fn a_shard_that_cannot_write_to_the_cache_fails() {
    let site = Site::new(SMALL);
    site.block_one_orbit();
    assert!(stderr_of(&site.command("--shard 1/1").output().unwrap(), 1).contains("written to the cache"));
}

#[test]
fn bad_flags_and_a_missing_slurm_are_refused_before_any_work() {
    let site = Site::new(SMALL);
    let cases = [
        ("--executor slurm", "`sbatch`, which is not on PATH"),
        ("--shard 0/4", "from 1 to N"),
        ("--shard 5/4", "from 1 to N"),
        ("--shard 3", "from 1 to N"),
        ("--shard 1/2 --executor slurm", "--shards N"),
        ("--detach", "--detach needs --executor slurm"),
        ("--partition short", "--partition needs --executor slurm"),
        ("--executor slurm --time soon", "`time` takes minutes"),
        ("--executor slurm --mem 4X", "`memory` takes"),
        ("--executor slurm --shards 0", "from 1 to 100000"),
        ("--executor slurm --retries -1", "from 0 to 100"),
        ("--executor slurm --sbatch-option script.sh", "start with `-`"),
        ("--executor slurm --sbatch-option --array=1-2", "the executor's own"),
    ];
    for (arguments, message) in cases {
        let stderr = stderr_of(&site.command(arguments).env("PATH", site.path("none")).output().unwrap(), 2);
        assert!(stderr.contains(message), "{arguments}: {stderr}");
    }
    assert_eq!(fs::read_dir(&site.0).unwrap().count(), 1);
    let local = json_of(site.command("--executor local").env("PATH", site.path("none")).output().unwrap(), 0);
    assert_eq!((&local["results"], &local["executor"]), (&4.into(), &Value::Null));
}

#[test]
#[ignore = "needs scripts/with-slurm.sh"]
fn a_sweep_gives_the_same_bits_and_is_submitted_once() {
    let orbits = "[{a: [0, 0.9], p: {from: 10, to: 16, count: 4}, e: {from: 0.1, to: 0.5, count: 5}}]";
    let site = Site::with_slurm(
        "forty",
        &format!("orbits: {orbits}\ntolerance: 1e-4\nslurm: {{shards: 2, time: 20}}"),
    );
    let first =
        site.run("--executor slurm --out out --shards 4 --cpus-per-task 2 --mem 1gb --partition main");
    let (local, executor) = (site.assert_same_bits_as_local("out"), &first["executor"]);
    assert_eq!(
        (&first["results"], &executor["shards"], &executor["retries"]),
        (&40.into(), &4.into(), &0.into())
    );
    assert_eq!(executor["rounds"][0]["shards"][3]["threads"], 2);
    assert_eq!(computed(&first, "mode_sum"), 40);
    assert!(computed(&first, "homogeneous") >= computed(&local, "homogeneous"));
    let submitted = queue("forty", "all", "%l %m %P");
    assert!(
        submitted.lines().count() >= 4 && submitted.lines().all(|line| line == "20:00 1G main"),
        "{submitted}"
    );

    // With this configuration, every command of Slurm would fail.
    fs::write(site.path("broken.conf"), "NoSuchKey=1\n").unwrap();
    let second =
        site.command("--executor slurm --out out").env("SLURM_CONF", site.path("broken.conf")).output();
    let second = json_of(second.unwrap(), 0);
    assert_eq!((computed_in_all(&second), &second["executor"]["jobs"]), (0, &Value::Array(Vec::new())));
    assert!(site.path("out/slurm/1/round-1/1.log").exists() && !site.path("out/slurm/2").exists());
}

#[test]
#[ignore = "needs scripts/with-slurm.sh"]
fn the_array_is_balanced_and_the_cluster_completes_split_orbits() {
    let record = Site::with_slurm("grid", GRID).run("--executor slurm --shards 8");
    let rounds = record["executor"]["rounds"].as_array().unwrap();
    assert_balanced(&modes_by_shard(&rounds[0]));
    assert_eq!(rounds[1]["purpose"], "complete");
    assert_eq!(rounds.iter().flat_map(modes_by_shard).sum::<u64>(), computed(&record, "homogeneous"));
}

#[test]
#[ignore = "needs scripts/with-slurm.sh"]
fn a_task_cancelled_midway_is_made_up_for() {
    // Should the task end before it can be cancelled, a longer job follows.
    let cancelled_in_time = |count: &u32| {
        let job = format!("orbits: [{{a: 0, p: {{from: 10, to: 14, count: {count}}}, e: 0.5}}]");
        let site = Site::with_slurm("cancelled", &job);
        let mut run = site.spawn(site.command("--executor slurm --shards 2 --out out"));
        let status = || read_json(site.path("out/slurm/1/round-1/2.json"));
        wait_until("progress", || status()["content"]["fraction"].as_f64().is_some_and(|done| done > 0.0));
        let array =
            &read_json(site.path("out/slurm/1/submission.json"))["content"]["rounds"][0]["job"]["number"];
        Command::new("scancel").arg(format!("{array}_2")).output().unwrap();
        assert_eq!(run.exit_code(), Some(0), "{}", read(site.path("stderr")));
        site.assert_same_bits_as_local("out");
        let executor = &read_json(site.path("out/run.json"))["executor"];
        executor["retries"] == 1 && executor["rounds"][0]["shards"][1]["state"] == "CANCELLED"
    };
    assert!([24, 96, 384].iter().any(cancelled_in_time));
}

#[test]
#[ignore = "needs scripts/with-slurm.sh"]
fn a_detached_run_ends_with_the_same_bits_in_folders_of_any_name() {
    let site = Site::with_slurm("it's \"$(detached)\" 100%j", LOPSIDED);
    for odd in ["a b'c\"d $HOME `e` %j %%\r\n#SBATCH --hold\n", "back\\slash %a"] {
        let (out, cache) = (Path::new(odd).join("out"), Path::new(odd).join("cache"));
        let mut command = site.command("--executor slurm --detach --shards 3 --sbatch-option=--export=NONE");
        let submitted =
            json_of(command.arg("--out").arg(&out).arg("--cache").arg(&cache).output().unwrap(), 0);
        let record = || read_json(site.path(&out).join("run.json"));
        wait_until("the outputs", || !record().is_null());
        site.assert_same_bits_as_local(&out);
        let executor = &record()["executor"];
        let jobs = executor["jobs"].as_array().unwrap();
        assert!(jobs.contains(&submitted["array_job"]) && jobs.contains(&submitted["assembly_job"]));
        assert!(modes_by_shard(&executor["rounds"][0]).iter().all(|&modes| modes > 0));
        assert_eq!(
            (&executor["rounds"][1]["purpose"], &executor["retries"]),
            (&"complete".into(), &0.into())
        );
        assert!(read(site.path(&out).join("slurm/1/round-1/3.log")).contains("Shard 3 of 3"));
    }
    // The job, two odd folders, and the local run's two.
    assert_eq!(fs::read_dir(&site.0).unwrap().count(), 5);
}

#[test]
#[ignore = "needs scripts/with-slurm.sh"]
fn a_failing_shard_is_retried_a_bounded_number_of_times_and_costs_no_other_result() {
    for detach in [false, true] {
        let site = Site::with_slurm("failing", SMALL);
        site.block_one_orbit();
        let flags = format!(
            "--executor slurm --shards 1 --retries 1 --out out {}",
            if detach { "--detach" } else { "" }
        );
        let mut messages = stderr_of(&site.command(&flags).output().unwrap(), i32::from(!detach));
        wait_for_jobs("failing");
        messages += &read(site.path("out/slurm/1/assemble.log"));
        assert!(
            messages.contains("round-2/1.log ends:") && messages.contains("written to the cache"),
            "{messages}"
        );
        let record = read_json(site.path("out/run.json"));
        assert_eq!((&record["results"], &record["executor"]["retries"]), (&3.into(), &1.into()));
        assert!(record["failures"][0]["reason"].as_str().unwrap().contains("(FAILED) on try 2"), "{record}");
    }
}

#[test]
#[ignore = "needs scripts/with-slurm.sh"]
fn a_waiting_run_says_why_outlasts_a_broken_squeue_and_cancels_on_a_signal() {
    for signal in ["INT", "TERM"] {
        let name = format!("held-{signal}");
        let site = Site::with_slurm(&name, "orbits: [{a: 0, p: {from: 10, to: 29, count: 20}, e: 0}]");
        let configure = |text: &str| {
            fs::write(site.path("next.conf"), text).unwrap();
            fs::rename(site.path("next.conf"), site.path("slurm.conf")).unwrap();
        };
        let private = read(std::env::var_os("SLURM_CONF").unwrap().into());
        configure(&private);
        let mut command = site.command("--executor slurm --shards 100 --sbatch-option=--hold");
        command
            .env("SLURM_CONF", site.path("slurm.conf"))
            .env("SQUEUE_PARTITION", "other")
            .env("SCANCEL_STATE", "RUNNING");
        let mut run = site.spawn(command);
        site.wait_for_message("JobHeldUser");
        site.wait_for_message("(MaxArraySize); using 16");
        assert_eq!(queue(&name, "PD", "%i").lines().count(), 16);
        configure("NoSuchKey=1\n");
        site.wait_for_message("still waiting");
        configure(&private);
        tool("sh", &["-c", &format!("kill -{signal} {}", run.0.id())]);
        assert_eq!(run.exit_code(), Some(1));
        assert_eq!(queue(&name, "PD,R", "%i"), "");
    }
}

#[test]
#[ignore = "needs scripts/with-slurm.sh"]
fn a_refused_submission_gives_the_reason_and_leaves_nothing() {
    let site = Site::with_slurm("refused", SMALL);
    let stderr = stderr_of(&site.command("--executor slurm --partition nowhere").output().unwrap(), 1);
    assert!(stderr.contains("sbatch failed") && stderr.contains("nowhere"), "{stderr}");
    assert_eq!(fs::read_dir(&site.0).unwrap().count(), 1);
}

#[test]
#[ignore = "needs scripts/with-slurm.sh"]
fn the_commands_of_the_manual_work() {
    let blocks = |language: &str| -> Vec<&str> {
        let fenced = include_str!("../docs/cluster.md").split("```").skip(1).step_by(2);
        fenced.filter_map(|block| block.strip_prefix(language)).collect()
    };
    let site = Site::with_slurm("manual", "");
    fs::write(site.path("sweep.yaml"), blocks("yaml\n")[0]).unwrap();
    let path = [Path::new(PIPELINE).parent().unwrap().as_os_str(), &std::env::var_os("PATH").unwrap()]
        .join(OsStr::new(":"));
    for commands in blocks("sh\n") {
        let mut shell = Command::new("sh");
        shell.args(["-ec", commands]).current_dir(&site.0).env("PATH", &path).env_remove("PIPELINE_CACHE");
        stderr_of(&shell.output().unwrap(), 0);
    }
    wait_for_jobs("sweep");
    let record = |name: &str| read_json(site.path("results").join(name).join("run.json"));
    assert_eq!(
        ["sweep", "finer", "pair"].map(|name| record(name)["results"].as_u64()),
        [40, 40, 2].map(Some)
    );
    assert_eq!(computed_in_all(&record("table-1-fluxes")), 0);
}
