//! `report.html`: one file with every table and figure, no scripts and no requests.
//!
//! The report holds no timings, so that a rerun which reuses the same work leaves it unchanged.

use std::fmt::Write;

use super::digest::{Detail, Digest, MOST_SAMPLES};
use super::figures::{self, Figures};
use super::markup::{self, escape};
use super::names::{CONVENTIONS, PLOTS, PROGRAM, REPORT, VERSION, Wording};
use super::plot::svg::{self, SvgCanvas};
use super::plot::{Drawing, Figure, legend_sample, pdf};
use super::publication::Publication;
use super::signatures::HTML_HEAD;
use super::summary::{self, TextTable};
use super::{ReportError, RunRecord, record};
use crate::job::Job;

const MOST_ROWS: usize = 50;
/// The most problems of one kind that are listed. The first [`OPEN_PROBLEMS`] are not folded away.
const MOST_PROBLEMS: usize = 20;
const OPEN_PROBLEMS: usize = 2;
const MOST_JOB_LINES: usize = 200;

/// Adds the report and each of its figures to `publication`.
pub fn publish(
    publication: &Publication,
    digest: &Digest,
    figures: &Figures,
    run: &RunRecord,
    shortfalls: &[String],
) -> Result<(), ReportError> {
    let (job, Wording { citation, units, normalization, .. }) = (&digest.job, digest.wording());
    let mut page =
        Page { html: String::with_capacity(1 << 17), publication, normalization, has_table: false };
    page.html.push_str(HTML_HEAD);
    page.element("title", &job.name);
    page.html.extend(["<style>\n", include_str!("report.css"), "</style>\n</head>\n<body>\n"]);
    page.element("h1", &job.name);
    page.element("p", &summary::verdict(digest));
    let failed = |(calculation, reason): &(String, String)| format!("{calculation} failed: {reason}");
    page.problems(&digest.failures.iter().map(failed).collect::<Vec<_>>());
    page.problems(shortfalls);
    page.problems(&run.warnings);
    page.problems(&digest.warnings().collect::<Vec<_>>());

    page.results(digest, figures)?;
    page.reuse(run);
    page.element("h2", "Units and conventions");
    page.element("p", units);
    page.label("<p>", &CONVENTIONS.replace("_θ", "_{θ}").replace("_φ", "_{φ}"), "</p>\n");
    page.job(job);
    page.element("h2", "What to cite");
    page.element("p", &format!("The method: {citation}."));
    page.element("p", &format!("The program: {PROGRAM} {VERSION}."));
    page.html.push_str("</body>\n</html>\n");
    publication.put(REPORT, page.html.as_bytes())
}

struct Page<'a> {
    html: String,
    publication: &'a Publication<'a>,
    /// The symbol that is 1 in tables, beside M.
    normalization: &'static str,
    has_table: bool,
}

// Writing to a string cannot fail.
impl Page<'_> {
    /// Adds an element that holds plain text.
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

    fn problems(&mut self, sentences: &[String]) {
        let count = sentences.len();
        if count == 0 {
            return;
        }
        self.html.push_str("<div class=\"problems\">\n");
        for (index, sentence) in sentences.iter().take(MOST_PROBLEMS).enumerate() {
            if index == OPEN_PROBLEMS {
                self.html.push_str("<details>");
                self.element("summary", &format!("{} more", count - OPEN_PROBLEMS));
            }
            self.element("p", sentence);
        }
        if count > MOST_PROBLEMS {
            self.element("p", &format!("run.json lists {} more.", count - MOST_PROBLEMS));
        }
        self.html.push_str(if count > OPEN_PROBLEMS { "</details></div>\n" } else { "</div>\n" });
    }

    /// Adds the sections of results, each led by its picture. A job of one orbit has a single section.
    fn results(&mut self, digest: &Digest, figures: &Figures) -> Result<(), ReportError> {
        let (of_job, mut overview) = (&figures.of_job, summary::overview(digest, MOST_ROWS));
        let of_orbit = |detail: &Detail| {
            let mut tables = summary::of_orbit(digest, detail, MOST_SAMPLES);
            tables.extend(detail.force.as_ref().map(summary::balance));
            tables
        };
        if let ([detail], [own], false) = (&digest.details[..], &figures.of_orbits[..], digest.is_sweep()) {
            overview.extend(of_orbit(detail));
            self.section(&own.leading, &overview, &own.further)?;
            return self.figures(&of_job.further);
        }
        self.section(&of_job.leading, &overview, &[])?;
        if !digest.orbits.is_empty() {
            self.html.push_str(if digest.is_sweep() { "<details>" } else { "<details open>" });
            self.element("summary", "Constants of motion and frequencies");
            self.table(&summary::constants_of_all(digest, MOST_ROWS));
            self.html.push_str("</details>\n");
        }
        self.figures(&of_job.further)?;
        for (detail, own) in digest.details.iter().zip(&figures.of_orbits) {
            let which = if digest.is_sweep() {
                "The first orbit".to_owned()
            } else {
                format!("Orbit {}", detail.number)
            };
            self.label("<h2>", &format!("{which}: {}", figures::title(detail.fluxes.orbit)), "</h2>\n");
            self.section(&own.leading, &of_orbit(detail), &own.further)?;
        }
        Ok(())
    }

    fn section(
        &mut self,
        leading: &[Figure],
        tables: &[TextTable],
        further: &[Figure],
    ) -> Result<(), ReportError> {
        self.figures(leading)?;
        tables.iter().for_each(|table| self.table(table));
        self.figures(further)
    }

    fn table(&mut self, table: &TextTable) {
        if !std::mem::replace(&mut self.has_table, true) {
            let normalization = self.normalization;
            self.note(&format!(
                "In tables, {normalization}. A bracket is an absolute bound on the error, in units of the last digit. \
                 The CSV files have every digit.",
            ));
        }
        self.html.push_str("<div class=\"table\"><table>\n<tr>");
        table.header.iter().for_each(|(_, label)| self.label("<th>", label, "</th>"));
        for row in &table.rows {
            self.html.push_str("</tr>\n<tr>");
            for cell in row {
                let open = if cell.starts_with('-') { "<td class=\"negative\">" } else { "<td>" };
                self.label(open, &markup::signed(cell), "</td>");
            }
        }
        self.html.push_str("</tr>\n</table></div>\n");
        if !table.notes.is_empty() {
            self.note(&table.notes.join(" "));
        }
    }

    fn figures(&mut self, figures: &[Figure]) -> Result<(), ReportError> {
        for figure in figures {
            let (stem, drawing) = (format!("{PLOTS}{}", figure.name), Drawing::of(figure));
            let panels: Vec<_> = drawing.panels.iter().map(SvgCanvas::of).collect();
            self.publication
                .put(&format!("{stem}.svg"), svg::file(&figure.name, &drawing, &panels).as_bytes())?;
            self.publication.put(&format!("{stem}.pdf"), &pdf::file(&figure.name, &drawing))?;
            self.figure(figure, &panels, &stem);
        }
        Ok(())
    }

    /// Adds a figure. Its legend and panels are separate, so that a narrow screen stacks them instead of shrinking them.
    fn figure(&mut self, figure: &Figure, panels: &[SvgCanvas], stem: &str) {
        self.label("<figure>\n<div class=\"title\">", &figure.title, "</div>\n<div class=\"legend\">");
        for (label, style) in figure.legend() {
            self.html.push_str("<span>");
            SvgCanvas::of(&legend_sample(style)).inline(&mut self.html);
            self.label("", label, "</span>\n");
        }
        self.html.push_str("</div>\n<div class=\"panels\">");
        panels.iter().for_each(|panel| panel.inline(&mut self.html));
        self.label("</div>\n<figcaption>", &figure.caption, "");
        let _ = writeln!(
            self.html,
            " <a href=\"{stem}.pdf\">{stem}.pdf</a> · <a href=\"{stem}.svg\">svg</a></figcaption>\n</figure>"
        );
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
        let settings = record::settings(job)
            .into_iter()
            .filter(|(_, value)| *value != serde_json::json!({}))
            .map(|(key, value)| match value.as_f64() {
                Some(number) if value.is_f64() => format!("{key}: {number:e}"),
                _ => format!("{key}: {value}").replace('"', ""),
            });
        self.element("p", &settings.collect::<Vec<_>>().join(" · "));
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
