//! Every command in a `sh` block of the README and the docs is run, here or elsewhere.
//!
//! The `pipeline` commands of a page run in order, in a scratch folder of their own. Each must exit
//! with 0, or with N if it ends in the comment `# exits N`. Any other command must be a script among
//! [`RUNNERS`], or a script, `cargo` subcommand or `pip install` that they call, directly or through other scripts.
//! `python/tests/test_docs.py` runs the `python` blocks.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{Outcome, PROGRAM, Scratch, file_name, files, has_extension, repository};

/// The starts of the paths of what CI and the benchmark run.
const RUNNERS: &[&str] = &[".ci/run", "scripts/benchmark", "tests/cli/archive.rs"];
/// Pages whose commands another test runs.
const TESTED_ELSEWHERE: &[&str] = &["cluster.md"];

fn pages() -> Vec<PathBuf> {
    let mut pages = files(&repository().join("docs"));
    pages.push(repository().join("README.md"));
    pages.retain(|page| {
        page.exists() && has_extension(page, "md") && !TESTED_ELSEWHERE.contains(&file_name(page))
    });
    pages
}

fn commands(page: &Path) -> Vec<String> {
    let (mut commands, mut in_block) = (Vec::new(), false);
    for line in fs::read_to_string(page).unwrap().replace("\\\n", " ").lines().map(str::trim) {
        if let Some(language) = line.strip_prefix("```") {
            assert!(
                !["bash", "shell", "console", "zsh"].contains(&language),
                "{page:?}: mark commands as `sh`"
            );
            in_block = language == "sh";
        } else if in_block && !line.is_empty() && !line.starts_with('#') {
            commands.push(line.to_owned());
        }
    }
    commands
}

/// What a command runs, without variables or an interpreter: `pipeline`, `scripts/test.sh`, `cargo install`.
fn program(command: &str) -> String {
    let is_prefix = |word: &&str| word.contains('=') || word.ends_with("python") || word.ends_with("python3");
    let mut words = command.split_whitespace().skip_while(is_prefix);
    match words.next().unwrap_or_default() {
        tool @ ("cargo" | "pip") => format!("{tool} {}", words.next().unwrap_or_default()),
        other => other.trim_start_matches("./").to_owned(),
    }
}

/// The runners, and the scripts and `cargo` subcommands that they reach.
fn run_elsewhere() -> Vec<String> {
    let paths = [".ci", "scripts", "tests/cli"].iter().flat_map(|folder| files(&repository().join(folder)));
    let names = paths.map(|path| path.strip_prefix(repository()).unwrap().to_str().unwrap().to_owned());
    let (mut reached, mut others): (Vec<_>, Vec<_>) =
        names.partition(|name| RUNNERS.iter().any(|runner| name.starts_with(runner)));
    others.extend(["build", "test", "install", "bench", "doc"].map(|name| format!("cargo {name}")));
    others.push("pip install".to_owned());
    let mut next = 0;
    while let Some(name) = reached.get(next) {
        let text = fs::read_to_string(repository().join(name)).unwrap_or_default();
        // Comments and messages run nothing.
        let is_code =
            |line: &&str| !["#", "//", "echo ", "fail ", "\""].iter().any(|start| line.starts_with(start));
        let code = text.lines().map(str::trim).filter(is_code).collect::<Vec<_>>().join("\n");
        let code = code.replace("\", \"", " ");
        reached.extend(others.extract_if(.., |name| code.contains(name.as_str())));
        next += 1;
    }
    reached
}

#[test]
fn the_pipeline_commands_of_each_page_work() {
    let folder = Path::new(PROGRAM).parent().unwrap();
    let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
    let mut count = 0;
    for page in pages() {
        let scratch = Scratch::empty();
        for command in commands(&page).iter().filter(|command| program(command) == "pipeline") {
            let status = command.rsplit_once("# exits ").map_or(0, |(_, status)| status.parse().unwrap());
            let outcome =
                Outcome::of(scratch.tool("bash").args(["-eo", "pipefail", "-c", command]).env("PATH", &path));
            assert_eq!(outcome.status, Some(status), "{page:?}: {command}\n{}", outcome.stderr);
            count += 1;
        }
    }
    assert!(count > 0);
}

#[test]
fn every_other_command_is_run_by_ci_or_the_benchmark() {
    let known = run_elsewhere();
    let is_known = |command: &str| known.contains(&program(command));
    assert!(["cargo install --path .", "A=1 python3 scripts/read_archive.py x.h5"].into_iter().all(is_known));
    assert!(!["cargo publish", "make", "scripts/write-fixtures.sh 2"].into_iter().any(is_known));
    for page in pages() {
        for command in commands(&page).iter().filter(|command| program(command) != "pipeline") {
            assert!(command.split("&&").all(is_known), "{page:?}: nothing runs `{command}`");
        }
    }
}

#[test]
fn each_function_in_the_table_of_equations_cites_its_numbers() {
    let page = fs::read_to_string(repository().join("docs/method.md")).unwrap();
    let rows: Vec<_> = page.lines().filter(|line| line.starts_with("| (")).collect();
    assert!(rows.len() > 30);
    for row in rows {
        let cells: Vec<_> = row.split('|').map(|cell| cell.trim().replace('`', "")).collect();
        let source = fs::read_to_string(repository().join("src/physics").join(&cells[3])).unwrap();
        let lines: Vec<&str> = source.lines().map(str::trim).collect();
        let mut comments = String::new();
        for function in cells[4].split(", ") {
            let is_head = |at: &usize| {
                ["(", "<"].iter().any(|next| lines[*at].contains(&format!("fn {function}{next}")))
            };
            let heads: Vec<usize> = (0..lines.len()).filter(is_head).collect();
            assert!(!heads.is_empty(), "{row}: there is no `{function}`");
            for head in heads {
                comments.extend(
                    lines[..head].iter().rev().take_while(|line| line.starts_with(['/', '#'])).copied(),
                );
            }
        }
        for number in cells[1].split([',', ' ']).filter(|word| word.starts_with('(')) {
            assert!(comments.contains(number), "{row}: nothing cites {number}");
        }
    }
}
