//! The small commands, the common options, and behaviour in pipes and terminals.

use std::fs;

use crate::support::{Outcome, SMALL, Scratch, file_name, files, repository};

const CIRCULAR: &str = "orbits: [{a: 0, p: 10, e: 0}]\ntolerance: 1e-4\n";

#[test]
fn new_lists_and_writes_every_example_and_overwrites_nothing() {
    let scratch = Scratch::empty();
    let (listing, examples) =
        (scratch.pipeline("new").exits(0).stdout, files(&repository().join("pipelines")));
    assert_eq!(scratch.json("new").as_array().unwrap().len(), examples.len());
    for example in examples {
        let name = file_name(&example).trim_end_matches(".yaml");
        assert!(listing.contains(&format!("  {name} ")), "{name}");
        scratch.pipeline(&format!("new {name}")).exits(0).prints(name);
        assert_eq!(fs::read(scratch.path(file_name(&example))).unwrap(), fs::read(&example).unwrap());
        scratch.pipeline(&format!("plan {name}.yaml")).exits(0).prints("would run");
    }
    scratch.write("mine.yaml", "edited");
    scratch.pipeline("new orbit -o mine.yaml").exits(2).says("already exists");
    assert_eq!(fs::read_to_string(scratch.path("mine.yaml")).unwrap(), "edited");
}

#[test]
fn a_job_is_sought_here_then_in_pipelines_then_among_the_examples() {
    let scratch = Scratch::empty();
    let run = |origin: &str, results: u64| {
        let run = scratch.finished(scratch.pipeline("run fluxes.yaml --json --set l_max=8").exits(0));
        assert_eq!(run.record["origin"], origin);
        assert_eq!(run.record["results"], results);
        assert_eq!(run.stderr.contains(&format!("is taken from {origin}")), origin != "fluxes.yaml");
    };
    run("the built-in examples", 18);
    scratch.write("pipelines/fluxes.yaml", "orbits: [{a: 0, p: [10, 11], e: 0}]");
    run("pipelines/fluxes.yaml", 2);
    scratch.write("fluxes.yaml", CIRCULAR);
    run("fluxes.yaml", 1);
    scratch.pipeline("run elsewhere/fluxes.yaml").exits(2);
}

#[test]
fn orbit_and_set_give_what_the_job_file_gives() {
    let scratch = Scratch::with_job(&SMALL.replace("0.5", "-0.5"));
    let from_file = scratch.run("");
    let arguments =
        "orbit -a -0.5 -p 10 -e 0.2 --json --set l_max=9 --set tolerance=1e-2 --set chi_samples=4";
    let typed = scratch.finished(scratch.pipeline(&format!("{arguments} --set l_max=10")).exits(0));
    typed.assert_all_reused();
    assert_eq!(typed.tables, from_file.tables);
    assert_eq!(typed.record["output"], "results/one-orbit");
    assert_eq!(typed.record["overrides"][1], "tolerance=1e-2");
}

#[test]
fn json_is_run_json_and_quiet_is_silent() {
    let scratch = Scratch::with_job(CIRCULAR);
    let printed = scratch.pipeline("run job.yaml --json --quiet").exits(0).stdout;
    assert_eq!(printed, fs::read_to_string(scratch.path("results/job/run.json")).unwrap());
    for command in
        ["run job.yaml", "plan orbit", "export job.yaml -o modes.h5", "import modes.h5", "cache gc"]
    {
        let outcome = scratch.pipeline(&format!("{command} --quiet")).exits(0);
        assert_eq!(outcome.stdout + &outcome.stderr, "", "{command}");
    }
}

#[test]
fn the_terminal_shows_values_with_their_uncertainty() {
    let scratch = Scratch::with_job(CIRCULAR);
    let force = scratch.run("").column("self_force.csv", "F_r")[0];
    let text = scratch.pipeline("run job.yaml").exits(0).prints("reused").prints("results/job").stdout;
    let bracket_holds_force = |word: &str| {
        let (digits, rest) = word.split_once('(')?;
        let (error, exponent) = rest.split_once(")e")?;
        let scale = 10f64.powi(exponent.parse().ok()?);
        let unit = 0.1f64.powi(digits.split_once('.')?.1.len() as i32);
        Some((digits.parse::<f64>().ok()? - force / scale).abs() <= error.parse::<f64>().ok()? * unit)
    };
    assert!(text.split_whitespace().any(|word| bracket_holds_force(word) == Some(true)), "{force:e}\n{text}");
}

#[test]
fn the_cache_option_beats_the_variable_which_beats_the_default() {
    let scratch = Scratch::with_job(CIRCULAR);
    let filled = || ["option", "variable", "cache"].map(|folder| !scratch.entries(folder).is_empty());
    let run = |arguments, variable| {
        Outcome::of(scratch.command(arguments).env("PIPELINE_CACHE", variable)).exits(0)
    };
    run("run job.yaml --cache option", "variable");
    assert_eq!(filled(), [true, false, false]);
    run("run job.yaml", "variable");
    assert_eq!(filled(), [true, true, false]);
    run("run job.yaml", "");
    assert_eq!(filled(), [true, true, true]);
}

/// The names in a section of a command's help.
fn section(help: &str, title: &str) -> Vec<String> {
    let lines = help.lines().skip_while(|line| *line != title).skip(1).take_while(|line| !line.is_empty());
    let names = lines.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    names.filter(|name| !["", "help"].contains(name)).map(str::to_owned).collect()
}

#[test]
fn every_command_has_help_with_examples_and_is_in_the_manual() {
    let scratch = Scratch::empty();
    let page = |name: &str| fs::read_to_string(repository().join("docs").join(name)).unwrap_or_default();
    let manual = page("commands.md") + &page("cluster.md");
    let mut commands = vec![String::new()];
    while let Some(command) = commands.pop() {
        let help = scratch.pipeline(&format!("{command} --help")).exits(0).prints("Example").stdout;
        assert!(manual.contains(&format!("pipeline{command}")), "{command}");
        for option in help.split([' ', '\n', ',', ';', ']']).filter(|word| word.starts_with("--")) {
            let option = option.split_once('=').map_or(option, |(name, _)| name);
            assert!(manual.contains(option), "the manual lacks {option} of{command}");
        }
        let below = section(&help, "Commands:");
        assert_eq!(below.is_empty(), !["", " cache"].contains(&command.as_str()));
        commands.extend(below.iter().map(|name| format!("{command} {name}")));
    }
    scratch.pipeline("--version").exits(0).prints(env!("CARGO_PKG_VERSION"));
    scratch.pipeline("").exits(2).says("Usage");
    scratch.pipeline("exprot").exits(2).says("'export'");
}

#[test]
fn the_schema_is_the_published_one() {
    let schema = Scratch::empty().pipeline("schema").exits(0);
    assert!(schema.json()["properties"]["orbits"].is_object());
    assert_eq!(schema.stdout, fs::read_to_string(repository().join("docs/job.schema.json")).unwrap());
}

#[test]
fn completions_complete() {
    let scratch = Scratch::empty();
    for shell in ["zsh", "fish", "bash"] {
        let script = scratch.pipeline(&format!("completions {shell}")).exits(0).prints("dry-run").stdout;
        scratch.write("completions", script);
    }
    let typing = "source ./completions; COMP_WORDS=(pipeline exp); COMP_CWORD=1
        _pipeline pipeline exp pipeline; echo \"${COMPREPLY[@]}\"";
    assert_eq!(Outcome::of(scratch.tool("bash").args(["-c", typing])).exits(0).stdout, "export\n");
}

#[test]
fn a_closed_pipe_is_no_fault() {
    let scratch = Scratch::with_job(SMALL);
    for arguments in
        ["run job.yaml", "run job.yaml --json", "plan orbit", "cache list", "completions zsh", "--help"]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status = scratch.command(arguments).stdout(writer.try_clone().unwrap()).stderr(writer).status();
        assert_eq!(status.unwrap().code(), Some(0), "{arguments}");
    }
    assert!(scratch.path("results/job/run.json").exists());
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs `script` from util-linux, for a terminal"]
fn colour_needs_a_terminal_and_yields_to_no_color() {
    let scratch = Scratch::empty();
    for arguments in ["run missing.yaml", "run --no-such-option"] {
        let in_terminal = |no_color: &str| {
            let mut script = scratch.tool("script");
            script.args(["-qec", &format!("\"$PROGRAM\" {arguments}"), "/dev/null"]);
            script.envs([("PROGRAM", crate::support::PROGRAM), ("TERM", "xterm"), ("NO_COLOR", no_color)]);
            Outcome::of(&mut script).exits(2).prints("error:").stdout
        };
        assert!(in_terminal("").contains('\x1b'));
        assert!(!in_terminal("1").contains('\x1b'));
        assert!(!scratch.pipeline(arguments).says("error:").stderr.contains('\x1b'));
    }
}
