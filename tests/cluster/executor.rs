//! `--executor slurm` against the private Slurm.

use std::ffi::OsStr;
use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::support::*;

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
fn the_shards_share_the_orbits_of_a_flux_table() {
    let site = Site::with_slurm(
        "table",
        "region: {a: 0.9, e: [0, 0.6], p_above_separatrix: [0.2, 9]}\ntolerance: 1e-5\nkeep: results",
    );
    let record = site.run("--executor slurm --shards 4 --out out");
    site.assert_same_bits_as_local("out");
    let rounds = record["executor"]["rounds"].as_array().unwrap();
    let (shared, all) = (modes_by_shard(&rounds[0]), computed(&record, "homogeneous"));
    assert!(shared.len() == 4 && 2 * shared.iter().sum::<u64>() > all, "{shared:?} of {all}");
    assert_eq!(rounds.iter().flat_map(modes_by_shard).sum::<u64>(), all);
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
        let fenced = include_str!("../../docs/cluster.md").split("```").skip(1).step_by(2);
        fenced.filter_map(|block| block.strip_prefix(language)).collect()
    };
    let site = Site::with_slurm("manual", "");
    fs::write(site.path("sweep.yaml"), blocks("yaml sweep.yaml\n")[0]).unwrap();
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

#[test]
#[ignore = "needs scripts/with-slurm.sh"]
fn the_first_round_shares_out_most_of_an_inspirals_orbits() {
    let site =
        Site::with_slurm("inspiral", "orbits: [{a: 0.5, p: 10, e: 0.3}]\nepsilon: 0.01\nuntil: {p: 6}");
    let record = site.run("--executor slurm --shards 3 --out out");
    let needed = computed(&site.assert_same_bits_as_local("out"), "homogeneous");
    let [shared, rest] = [0, 1].map(|round| modes_by_shard(&record["executor"]["rounds"][round]));
    assert!(
        shared.len() == 3 && 3 * rest.iter().sum::<u64>() < needed,
        "{shared:?} and {rest:?} of {needed}"
    );
    assert_eq!(computed(&record, "analysis"), 1);
}
