//! `report.html`: one file with every table and figure, no scripts and no requests.
//!
//! It holds no timings, so that a rerun which reuses the same work leaves it unchanged.

use std::fmt::Write;

use super::digest::{Digest, MOST_SAMPLES};
use super::markup::{self, escape};
use super::names::{CITATION, CONVENTIONS, PLOTS, PROGRAM, REPORT, UNITS, VERSION};
use super::plot::{Drawing, Figure};
use super::publication::Publication;
use super::signatures::HTML_HEAD;
use super::summary::{self, Grid};
use super::{ReportError, RunRecord, figures, inspirals, record};
use crate::job::Job;

const MOST_ROWS: usize = 50;
const MOST_PROBLEMS: usize = 20;
const MOST_JOB_LINES: usize = 200;

/// Adds the report and each of its figures to `publication`.
pub fn publish(
    publication: &Publication,
    job: &Job,
    digest: &Digest,
    run: &RunRecord,
    shortfalls: &[String],
) -> Result<(), ReportError> {
    let mut page = Page { html: String::with_capacity(1 << 17), publication };
    page.html.push_str(HTML_HEAD);
    page.element("title", &job.name);
    page.html.extend(["<style>\n", include_str!("report.css"), "</style>\n</head>\n<body>\n"]);
    page.element("h1", &job.name);
    let settings = record::settings(job)
        .into_iter()
        .filter(|(_, value)| *value != serde_json::json!({}))
        .map(|(key, value)| match value.as_f64() {
            Some(number) if value.is_f64() => format!("{key}: {number:e}"),
            _ => format!("{key}: {value}").replace('"', ""),
        });
    page.element("p", &settings.collect::<Vec<_>>().join(" · "));
    page.element("p", &summary::verdict(job, digest));
    page.problems(digest.failures.iter().map(|(subject, reason)| format!("{subject} failed: {reason}")));
    page.problems(shortfalls.iter().cloned());
    page.problems(run.warnings.iter().cloned());
    page.problems(digest.warnings().collect::<Vec<_>>().into_iter());

    page.element("h2", "Results");
    page.note("Units are $M$ = $q$ = 1. A bracket bounds the error in the last digit; the CSV files have every digit.");
    summary::overview(digest, MOST_ROWS)
        .iter()
        .chain(&inspirals::grids(digest, MOST_ROWS))
        .for_each(|grid| page.grid(grid));
    // With a single orbit there is nothing to compare, and the orbit itself comes first.
    let mut overview = figures::overview(digest);
    if digest.orbits.len() != 1 {
        page.figures(std::mem::take(&mut overview))?;
    }
    for detail in &digest.details {
        let which =
            if digest.is_sweep() { "The first orbit".to_owned() } else { format!("Orbit {}", detail.number) };
        page.label("<h2>", &format!("{which}: {}", figures::title(detail.fluxes.orbit)), "</h2>\n");
        summary::of_orbit(digest, detail, MOST_SAMPLES).iter().for_each(|grid| page.grid(grid));
        page.figures(figures::of_orbit(detail))?;
    }

    page.figures(overview)?;

    page.reuse(run);
    page.element("h2", "Units and conventions");
    page.element("p", UNITS);
    page.element("p", CONVENTIONS);
    page.job(job);
    page.element("h2", "What to cite");
    page.element("p", &format!("The method: {CITATION}."));
    page.element("p", &format!("The program: {PROGRAM} {VERSION}."));
    page.html.push_str("</body>\n</html>\n");
    publication.put(REPORT, page.html.as_bytes())
}

struct Page<'a> {
    html: String,
    publication: &'a Publication<'a>,
}

// Writing to a string cannot fail.
impl Page<'_> {
    /// An element that holds plain text.
    fn element(&mut self, tag: &str, text: &str) {
        self.html.extend(["<", tag, ">"]);
        escape(&mut self.html, text);
        self.html.extend(["</", tag, ">\n"]);
    }

    fn label(&mut self, open: &str, label: &str, close: &str) {
        self.html.push_str(open);
        markup::html(&mut self.html, label);
        self.html.push_str(close);
    }

    fn note(&mut self, label: &str) {
        self.label("<p class=\"note\">", label, "</p>\n");
    }

    fn problems(&mut self, sentences: impl ExactSizeIterator<Item = String>) {
        let count = sentences.len();
        if count > 0 {
            self.html.push_str("<ul class=\"problems\">\n");
            sentences.take(MOST_PROBLEMS).for_each(|sentence| self.element("li", &sentence));
            if count > MOST_PROBLEMS {
                self.element("li", &format!("run.json lists {} more.", count - MOST_PROBLEMS));
            }
            self.html.push_str("</ul>\n");
        }
    }

    fn grid(&mut self, grid: &Grid) {
        self.html.push_str("<div class=\"table\"><table>\n<tr>");
        grid.header.iter().for_each(|(_, label)| self.label("<th>", label, "</th>"));
        for row in &grid.rows {
            self.html.push_str("</tr>\n<tr>");
            for cell in row {
                let open = if cell.starts_with('-') { "<td class=\"negative\">" } else { "<td>" };
                self.label(open, &markup::signed(cell), "</td>");
            }
        }
        self.html.push_str("</tr>\n</table></div>\n");
        if let Some(note) = &grid.note {
            self.note(note);
        }
    }

    fn figures(&mut self, figures: Vec<Figure>) -> Result<(), ReportError> {
        for mut figure in figures {
            let file = format!("{PLOTS}{}.svg", figure.name);
            let drawing = Drawing::of(&mut figure);
            self.publication.put(&file, drawing.file(&figure.name).as_bytes())?;
            self.html.push_str("<figure>\n");
            drawing.inline(&mut self.html);
            self.label("<figcaption>", &figure.caption, "");
            let _ = writeln!(self.html, " <a href=\"{file}\">{file}</a></figcaption>\n</figure>");
        }
        Ok(())
    }

    fn reuse(&mut self, run: &RunRecord) {
        self.element("h2", "What was reused");
        self.html.push_str("<div class=\"table\"><table>\n");
        self.html.push_str(
            "<tr><th>stage</th><th>reused</th><th>computed</th><th>share reused</th><th></th></tr>\n",
        );
        for (name, count) in &run.stages {
            let _ =
                write!(self.html, "<tr><td>{name}</td><td>{}</td><td>{}</td>", count.reused, count.computed);
            let _ = match (100 * count.reused).checked_div(count.reused + count.computed) {
                Some(share) => writeln!(
                    self.html,
                    "<td><div class=\"bar\"><div style=\"width:{share}%\"></div></div></td><td>{share}%</td></tr>"
                ),
                None => writeln!(self.html, "<td>not needed</td><td></td></tr>"),
            };
        }
        self.html.push_str("</table></div>\n");
        self.note(
            "The stages boundary, homogeneous and amplitudes count modes. The timings are in run.json.",
        );
    }

    fn job(&mut self, job: &Job) {
        self.element("h2", "The job");
        let mut lines = job.text.split_inclusive('\n');
        self.element("pre", &lines.by_ref().take(MOST_JOB_LINES).collect::<String>());
        if lines.next().is_some() {
            self.note("The whole job is in results.h5.");
        }
        if !job.overrides.is_empty() {
            self.element("p", "Overrides:");
            self.element("pre", &job.overrides.join("\n"));
        }
    }
}
