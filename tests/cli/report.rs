//! Reports in a real browser.

use crate::browser::{Browser, Visit};
use crate::support::{INCLINED, SMALL, Scratch, files, has_extension};

const LAYOUT: &str = "{
    const panels = [...document.querySelectorAll('.panels svg')];
    const shrink = Math.min(...panels.map(svg => svg.clientWidth / svg.viewBox.baseVal.width));
    ({top: panels[0].getBoundingClientRect().top, shrink, width: document.documentElement.scrollWidth})
}";

#[test]
#[ignore = "needs Chromium"]
fn every_kind_of_report_loads_offline_and_without_errors() {
    let mut browser = Browser::start();
    for job in [
        SMALL,
        INCLINED,
        "analysis: fluxes\norbits: [{a: 0.5, p: 12, e: 0, x: {from: -1, to: 1, count: 9}}]",
        "orbits: [{a: 0.5, p: 10, e: [0, 0.1]}]\ntolerance: 1e-3",
        "orbits: [{a: [0, 0.5], p: {from: 8, to: 20, count: 6}, e: 0}]\ntolerance: 1e-4",
        "analysis: fluxes\norbits: [{a: 0.5, p: 10, e: 0.2}]",
        "analysis: fluxes\norbits: [{a: 0.5, p: [10, 12, 14], e: [0, 0.1, 0.2]}]",
        "spins: [0, 0.5]\ntolerance: 1e-3",
        "spins: [0]\nmethod: curves\ntolerance: 1e-2\nl_max: 10",
        "orbits: [{a: 0.5, p: 12, e: 0, x: [1, 0.5]}]\nepsilon: 0.1\nuntil: {p: 10}",
        "orbits: [{a: 0.5, p: 12, e: 0}]\nepsilon: 0.1\nmethod: self-forced\nuntil: {t: 900}\ntolerance: 1e-3",
    ] {
        let scratch = Scratch::with_job(job);
        scratch.run("--out out");
        assert_eq!(browser.visit(&scratch.path("out/report.html")), Visit::default(), "{job}");
        let mut plots = files(&scratch.path("out/plots"));
        plots.retain(|plot| has_extension(plot, "svg"));
        let drawn = "[...document.querySelectorAll('figure')].filter(one => one.querySelector('.panels svg').getBBox().width > 100).length";
        assert!(!plots.is_empty());
        assert_eq!(browser.evaluate(drawn), plots.len(), "{job}");
        // On a phone, too, a picture is on the first screen, the page does not scroll sideways, and no panel is shrunk
        // by more than a quarter.
        for width in [375, 1200] {
            browser.resize(width, 700);
            let page = browser.evaluate(LAYOUT);
            assert!(
                page["top"].as_f64() < Some(450.0) && page["shrink"].as_f64() > Some(0.75),
                "{job}: {page}"
            );
            assert!(page["width"].as_u64() <= Some(width.into()), "{job}: {page}");
        }
        let text = browser.evaluate("document.body.textContent").to_string();
        assert!(text.contains("Warburton") && text.contains("reused") && !text.contains("NaN"), "{job}");
        for plot in plots {
            assert_eq!(browser.visit(&plot), Visit::default(), "{plot:?}");
            assert_eq!(browser.evaluate("document.querySelector('parsererror') === null"), true, "{plot:?}");
        }
    }
}

#[test]
#[ignore = "needs Chromium"]
fn markup_in_a_job_stays_text() {
    const NAME: &str = "<script>x</script>";
    const COMMENT: &str = "# </pre><img src=missing.png><script>y</script>";
    let scratch = Scratch::with_job(&format!("name: {NAME}\n{COMMENT}\n{SMALL}"));
    let folder = scratch.path(scratch.run("").record["output"].as_str().unwrap());
    assert_eq!(folder.parent().unwrap(), scratch.path("results"));

    let mut browser = Browser::start();
    assert_eq!(browser.visit(&folder.join("report.html")), Visit::default());
    assert_eq!(browser.evaluate("document.querySelectorAll('script, img').length"), 0);
    let mut text = |expression| browser.evaluate(expression).as_str().unwrap().to_owned();
    assert!(
        text("document.title").contains(NAME)
            && text("document.querySelector('h1').innerText").contains(NAME)
    );
    assert!(text("document.body.textContent").contains(COMMENT));

    // The same text, unescaped, is caught.
    scratch.write("unescaped.html", COMMENT);
    let visit = browser.visit(&scratch.path("unescaped.html"));
    assert!(visit.requests.len() == 1 && visit.requests[0].ends_with("missing.png"), "{visit:?}");
    assert!(visit.console.iter().any(|message| message.contains("y is not defined")), "{visit:?}");
}
