//! The habits of other sites and users. Where the private Slurm lacks one, a wrapper around its commands adds it.

use std::ffi::OsString;
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;

use crate::support::*;

const TIME_OUT: &str =
    "echo 'sbatch: error: Batch job submission failed: Socket timed out on send/recv operation' >&2; exit 1";

impl Site {
    /// Writes a stand-in for a command. In `script`, `real` is the command itself and `$call` counts from 1.
    fn wrap(&self, name: &str, script: &str) {
        let (path, real) = (self.path("bin").join(name), tool("sh", &["-c", &format!("command -v {name}")]));
        let start = format!(
            "#!/bin/bash\nreal() {{ {real} \"$@\"; }}\necho \"$*\" >>\"$0.calls\"\ncall=$(wc -l <\"$0.calls\")"
        );
        fs::create_dir_all(self.path("bin")).unwrap();
        // Through a shell, since a file that this process had open for writing could not be run yet.
        tool(
            "sh",
            &["-c", "printf %s \"$1\" >\"$0\"", path.to_str().unwrap(), &format!("{start}\n{script}\n")],
        );
        fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
    }

    fn calls(&self, name: &str) -> Vec<String> {
        read(self.path(format!("bin/{name}.calls"))).lines().map(str::to_owned).collect()
    }

    fn submit(&self, arguments: &str) -> Command {
        self.submit_with(PIPELINE.as_ref(), &format!("--json {arguments}"))
    }

    /// A run through Slurm into `out`, with the stand-ins first on the path.
    fn submit_with(&self, program: &Path, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.0).env_remove("PIPELINE_CACHE");
        command.args(format!("run job.yaml --executor slurm --out out {arguments}").split_whitespace());
        let path = [self.path("bin").into_os_string(), std::env::var_os("PATH").unwrap()];
        command.env("PATH", path.join(&OsString::from(":")));
        command
    }

    fn outputs(&self) -> serde_json::Value {
        wait_until("the outputs", || self.path("out/run.json").exists());
        read_json(self.path("out/run.json"))
    }
}

fn jobs(name: &str) -> usize {
    queue(name, "all", "%F").lines().collect::<std::collections::BTreeSet<_>>().len()
}

#[test]
#[ignore = "needs scripts/with-slurm.sh"]
fn a_submission_that_times_out_runs_exactly_once() {
    for (name, first_call) in [("accepted", "real \"$@\" >/dev/null"), ("lost", "true")] {
        let site = Site::with_slurm(name, SMALL);
        site.wrap("sbatch", &format!("if [ $call = 1 ]; then {first_call}; {TIME_OUT}; fi; real \"$@\""));
        assert_eq!(json_of(site.submit("--shards 2").output().unwrap(), 0)["results"], 4);
        assert_eq!(jobs(name), 1);
    }
}

#[test]
#[ignore = "needs scripts/with-slurm.sh"]
fn a_job_that_may_have_been_accepted_keeps_its_folder() {
    let site = Site::with_slurm("unconfirmed", SMALL);
    site.wrap("sbatch", &format!("real \"$@\" >/dev/null; {TIME_OUT}"));
    site.wrap("squeue", TIME_OUT);
    assert!(stderr_of(&site.submit("--shards 1").output().unwrap(), 1).contains("left in place"));
    wait_for_jobs("unconfirmed");
    assert_eq!((site.calls("sbatch").len(), computed_in_all(&site.run(""))), (1, 0));
}

#[test]
#[ignore = "needs scripts/with-slurm.sh"]
fn a_detached_run_writes_what_it_has_when_its_next_job_is_refused() {
    for (name, refused) in [("no-array", 3), ("no-successor", 4)] {
        let site = Site::with_slurm(name, SMALL);
        site.block_one_orbit();
        site.wrap(
            "sbatch",
            &format!("[ $call != {refused} ] || {{ echo Access denied >&2; exit 1; }}; real \"$@\""),
        );
        stderr_of(&site.submit("--shards 1 --detach").output().unwrap(), 0);
        let record = site.outputs();
        assert!(
            record["results"] == 3 && record["warnings"].to_string().contains("Access denied"),
            "{record}"
        );
    }
}

#[test]
#[ignore = "needs scripts/with-slurm.sh"]
fn a_cancelled_array_stays_cancelled_and_costs_no_earlier_result() {
    for (name, flags) in [("stopped", ""), ("stopped-detached", "--detach")] {
        let site = Site::with_slurm(name, SMALL);
        site.run("--out out --cache other");
        let before = read(site.path("out/run.json")) + &read(site.path("out/orbits.csv"));
        let mut run = site.spawn(site.submit(&format!("--shards 3 --sbatch-option=--hold {flags}")));
        let state = || read_json(site.path("out/slurm/1/submission.json"));
        wait_until("the array", || !state().is_null());
        tool("scancel", &[&state()["content"]["rounds"][0]["job"]["number"].to_string()]);
        assert_eq!(run.exit_code(), Some(i32::from(flags.is_empty())));
        wait_for_jobs(name);
        let messages = read(site.path("stderr")) + &read(site.path("out/slurm/1/assemble.log"));
        assert!(
            messages.contains("nothing more is submitted") && messages.contains("left as they were"),
            "{messages}"
        );
        assert!(!site.path("out/slurm/1/round-2").exists());
        assert_eq!(read(site.path("out/run.json")) + &read(site.path("out/orbits.csv")), before);
    }
}

#[test]
#[ignore = "needs scripts/with-slurm.sh"]
fn later_rounds_outlive_the_binary_and_wait_for_nothing_that_the_first_did() {
    let site = Site::with_slurm("replaced", LOPSIDED);
    let program = site.path("pipeline");
    let install = || {
        tool(
            "sh",
            &["-c", "cp \"$0\" \"$1.new\" && mv \"$1.new\" \"$1\"", PIPELINE, program.to_str().unwrap()],
        )
    };
    install();
    site.wrap("sbatch", "real \"$@\"");
    let earlier = tool("sbatch", &["--parsable", "--hold", "--output=/dev/null", "--wrap=true"]);
    let command =
        site.submit_with(&program, &format!("--shards 2 --sbatch-option=--dependency=afterok:{earlier}"));
    let mut run = site.spawn(command);
    site.wait_for_message("submitted job");
    install();
    tool("scontrol", &["release", &earlier]);
    assert_eq!(run.exit_code(), Some(0), "{}", read(site.path("stderr")));
    let waits: Vec<_> = site.calls("sbatch").iter().map(|call| call.contains("--dependency")).collect();
    assert_eq!(waits, [true, false]);
}

#[test]
#[ignore = "needs scripts/with-slurm.sh"]
fn jobs_get_the_library_path_though_they_inherit_nothing() {
    let site = Site::with_slurm("modules", SMALL);
    let mut command = site.submit("--shards 1 --detach");
    command.env("SBATCH_EXPORT", "NONE").env("LD_LIBRARY_PATH", "/modules/it's hdf5");
    stderr_of(&command.output().unwrap(), 0);
    assert_eq!(site.outputs()["results"], 4);
    for script in ["round-1/worker.sh", "assemble.sh"] {
        let text = read(site.path("out/slurm/1").join(script));
        let settings: String = text.split_inclusive('\n').filter(|line| !line.starts_with("exec ")).collect();
        assert_eq!(
            tool("env", &["-i", "/bin/sh", "-c", &(settings + "printenv LD_LIBRARY_PATH")]),
            "/modules/it's hdf5"
        );
    }
}

#[test]
#[ignore = "needs scripts/with-slurm.sh"]
fn every_command_follows_the_array_to_its_cluster() {
    let site = Site::with_slurm("western", SMALL);
    let without_cluster = "for it; do shift; [[ $it = --clusters=* ]] || set -- \"$@\" \"$it\"; done";
    site.wrap("sbatch", &format!("{without_cluster}; echo \"$(real \"$@\");west\""));
    ["squeue", "scontrol"]
        .iter()
        .for_each(|name| site.wrap(name, &format!("{without_cluster}; real \"$@\"")));
    let mut command =
        site.submit_with(PIPELINE.as_ref(), "--shards 1 --detach --sbatch-option=--clusters=east,west");
    assert!(
        String::from_utf8(command.output().unwrap().stdout).unwrap().contains("scancel --clusters=west ")
    );
    assert_eq!(site.outputs()["results"], 4);
    assert_eq!(
        site.calls("sbatch")[1].split(' ').rfind(|it| it.starts_with("--clusters")),
        Some("--clusters=west")
    );
}

#[test]
#[ignore = "needs scripts/with-slurm.sh"]
fn the_array_shrinks_to_the_limit_on_submitted_jobs() {
    const LIMIT: &str = r#"
        tasks=$(printf '%s\n' "$@" | sed -n 's/^--array=1-//p')
        queued=$(squeue --noheader --array --name "${1#--job-name=}" | wc -l)
        [ $((queued + ${tasks:-1})) -le 4 ] || { echo 'sbatch: error: AssocMaxSubmitJobLimit' >&2; exit 1; }
        real "$@""#;
    for (name, flags) in [("limited", ""), ("limited-detached", "--detach --sbatch-option=--begin=now+3")] {
        let site = Site::with_slurm(name, "orbits: [{a: 0, p: {from: 10, to: 25, count: 16}, e: 0}]");
        site.wrap("sbatch", LIMIT);
        let messages = stderr_of(&site.submit(&format!("--shards 16 {flags}")).output().unwrap(), 0);
        assert!(messages.contains("(MaxSubmitJobs); using 4"), "{messages}");
        let record = site.outputs();
        assert_eq!(record["results"], 16);
        assert_eq!(record["executor"]["shards"], if flags.is_empty() { 4 } else { 3 });
    }
}
