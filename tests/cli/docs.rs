//! Every command in a `sh` block of the README and the docs is run, here or elsewhere, and every link leads somewhere.
//!
//! The `pipeline` commands of a page run in order, in a scratch folder of their own. Each must exit
//! with 0, or with N if it ends in the comment `# exits N`. Any other command must be a script among
//! [`RUNNERS`], or a script, `cargo` subcommand or `pip install` that they call, directly or through other scripts.
//! `python/tests/test_docs.py` runs the `python` blocks.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{Outcome, PROGRAM, Scratch, file_name, files, has_extension, repository};

/// The starts of the paths of what CI, the release checks and the benchmark run.
const RUNNERS: &[&str] =
    &[".ci/run", "scripts/check-release.sh", "scripts/benchmark", "tests/cli/archive.rs"];
/// The script among the commands of `formats.md` that only `python/tests/test_docs.py` runs.
const RUN_FROM_PYTHON: &str = "scripts/read_table.py";
/// Pages whose commands another test runs.
const TESTED_ELSEWHERE: &[&str] = &["cluster.md"];

fn manual() -> Vec<PathBuf> {
    let mut pages = files(&repository().join("docs"));
    pages.push(repository().join("README.md"));
    pages.retain(|page| has_extension(page, "md"));
    pages
}

fn pages() -> Vec<PathBuf> {
    manual().into_iter().filter(|page| !TESTED_ELSEWHERE.contains(&file_name(page))).collect()
}

/// What a page asks its reader to do, or shows.
enum Step {
    /// A block `yaml NAME`.
    Save {
        name: String,
        text: String,
    },
    Run(String),
    /// A block `text output`: lines that the last command printed, with `…` for any in between.
    Output(String),
    /// A link to `figures/JOB/PLOT`, which is a copy of `results/JOB/plots/PLOT`.
    Picture(String),
}

fn steps(page: &Path) -> Vec<Step> {
    let (whole, mut steps) = (fs::read_to_string(page).unwrap(), Vec::new());
    for (index, part) in whole.split("```").enumerate() {
        if index % 2 == 0 {
            let pictures =
                links(part).filter_map(|link| link.trim_start_matches("docs/").strip_prefix("figures/"));
            steps.extend(pictures.map(|picture| Step::Picture(picture.to_owned())));
            continue;
        }
        let (info, text) = part.split_once('\n').unwrap();
        match info.split_whitespace().collect::<Vec<_>>()[..] {
            ["sh"] => {
                let text = text.replace("\\\n", " ");
                let commands =
                    text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
                steps.extend(commands.map(|command| Step::Run(command.to_owned())));
            }
            ["yaml", name] => {
                assert!(whole.contains(&format!("pipeline run {name}")), "{page:?}: nothing runs {name}");
                steps.push(Step::Save { name: name.to_owned(), text: text.to_owned() });
            }
            ["text", "output"] => steps.push(Step::Output(text.to_owned())),
            // The tests of the job reader check that page's example.
            ["yaml"] if file_name(page) == "jobs.md" => {}
            ["python" | "text"] => {}
            _ => panic!("{page:?}: no test runs a block marked `{info}`"),
        }
    }
    steps
}

/// The targets of the links in `text`.
fn links(text: &str) -> impl Iterator<Item = &str> {
    text.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0))
}

/// Whether `printed` has the runs of lines that are `shown`, in order. Seconds, which have three decimals, may differ.
fn shows(shown: &str, printed: &str) -> bool {
    fn timeless(line: &str) -> Vec<&str> {
        let is_time = |word: &str| {
            word.split_once('.').is_some_and(|(_, end)| end.len() == 3) && word.parse::<f64>().is_ok()
        };
        line.split(' ').map(|word| if is_time(word) { "" } else { word }).collect()
    }
    let [shown, printed] = [shown, printed].map(|text| text.lines().map(timeless).collect::<Vec<_>>());
    let mut rest = &printed[..];
    shown.split(|line| line == &["…"]).all(|run| {
        let start = rest.windows(run.len()).position(|window| window == run);
        start.map(|start| rest = &rest[start + run.len()..]).is_some()
    })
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
fn the_pipeline_commands_of_each_page_work_and_give_what_it_shows() {
    assert!(
        shows("a 0.001\n…\nc 0.9", "a 2.345\nb\nc 0.9") && !shows("a\nc", "a\nb\nc") && !shows("0.9", "0.8")
    );
    let folder = Path::new(PROGRAM).parent().unwrap();
    let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
    let (mut commands, mut outputs, mut pictures) = (0, 0, 0);
    for page in pages() {
        let (scratch, mut printed) = (Scratch::empty(), String::new());
        for step in steps(&page) {
            match step {
                Step::Save { name, text } => scratch.write(&name, text),
                Step::Run(command) if program(&command) == "pipeline" => {
                    let status =
                        command.rsplit_once("# exits ").map_or(0, |(_, status)| status.parse().unwrap());
                    let mut shell = scratch.tool("bash");
                    shell
                        .args(["-eo", "pipefail", "-c", &command])
                        .env("PATH", &path)
                        .env("RAYON_NUM_THREADS", "2");
                    let outcome = Outcome::of(&mut shell);
                    assert_eq!(outcome.status, Some(status), "{page:?}: {command}\n{}", outcome.stderr);
                    (printed, commands) = (outcome.stdout, commands + 1);
                }
                Step::Run(_) => {}
                Step::Output(shown) => {
                    assert!(
                        shows(&shown, &printed),
                        "{page:?} shows\n{shown}\nbut the command prints\n{printed}"
                    );
                    outputs += 1;
                }
                Step::Picture(name) => {
                    let drawn = fs::read(scratch.path("results").join(name.replace('/', "/plots/"))).unwrap();
                    let copy = repository().join("docs/figures").join(&name);
                    if std::env::var_os("REDRAW_DOCS").is_some() {
                        fs::create_dir_all(copy.parent().unwrap())
                            .and_then(|()| fs::write(&copy, &drawn))
                            .unwrap();
                    }
                    assert!(
                        fs::read(&copy).is_ok_and(|kept| kept == drawn),
                        "{name} is stale: set REDRAW_DOCS=1"
                    );
                    pictures += 1;
                }
            }
        }
    }
    assert!(commands > 0 && outputs > 0 && pictures > 0);
}

#[test]
fn every_link_within_the_manual_leads_to_a_file_and_a_heading() {
    // The anchor of a heading, as GitHub makes it.
    let anchor = |heading: &str| -> String {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|&letter| letter.is_alphanumeric() || "-_\u{302}".contains(letter)).collect()
    };
    let beside_code = ["src", "tests/data"].iter().flat_map(|folder| files(&repository().join(folder)));
    for page in manual().into_iter().chain(beside_code.filter(|file| has_extension(file, "md"))) {
        let text = fs::read_to_string(&page).unwrap();
        // Brackets in code are no links.
        let prose: String =
            text.split("```").step_by(2).flat_map(|part| part.split('`').step_by(2)).collect();
        for link in links(&prose).filter(|link| !link.starts_with("https://")) {
            let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading = || {
                let text = fs::read_to_string(&target).unwrap();
                text.lines().any(|line| line.starts_with('#') && anchor(line) == wanted)
            };
            assert!(target.exists() && (wanted.is_empty() || has_heading()), "{page:?}: {link}");
        }
    }
}

#[test]
fn the_manual_can_be_read_in_an_evening() {
    let words = |page: &PathBuf| fs::read_to_string(page).unwrap().split_whitespace().count();
    let (readme, all) = (words(&repository().join("README.md")), manual().iter().map(words).sum::<usize>());
    assert!(readme < 900 && all <= 36_000, "the README has {readme} words, and the manual {all}");
}

#[test]
fn every_other_command_is_run_by_ci_or_the_benchmark() {
    let known = run_elsewhere();
    let is_known = |command: &str| known.contains(&program(command)) || program(command) == RUN_FROM_PYTHON;
    assert!(["cargo install --path .", "A=1 python3 scripts/read_archive.py x.h5"].into_iter().all(is_known));
    assert!(!["cargo publish", "make", "scripts/write-fixtures.sh 2"].into_iter().any(is_known));
    for page in pages() {
        for step in steps(&page) {
            if let Step::Run(command) = step
                && program(&command) != "pipeline"
            {
                assert!(command.split("&&").all(is_known), "{page:?}: nothing runs `{command}`");
            }
        }
    }
}

#[test]
fn each_function_in_the_table_of_equations_cites_its_numbers() {
    let page = fs::read_to_string(repository().join("src/physics/README.md")).unwrap();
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
