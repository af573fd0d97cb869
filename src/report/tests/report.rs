//! `report.html` and the plots.

use super::*;

/// The stems of the plots that `subjects` gets, after checking the report that shows them.
fn plots(subjects: &Subjects) -> Vec<String> {
    let folder = tempdir().unwrap();
    write(folder.path(), subjects);
    let files = contents(folder.path());
    let html = str::from_utf8(&files[REPORT]).unwrap();
    for forbidden in ["<script", "http", "src=", "url(", "NaN", "$"] {
        assert!(!html.contains(forbidden), "{forbidden}");
    }
    assert!(html.contains("<h1>&lt;script&gt;x&lt;/script&gt;</h1>") && html.contains("arXiv:1103.0287"));
    assert!(html.len() < 1_500_000);
    let mut stems = Vec::new();
    for (name, bytes) in files.iter().filter(|(name, _)| name.starts_with(PLOTS)) {
        let (_, body) = str::from_utf8(bytes).unwrap().split_once('\n').unwrap();
        assert!(html.contains(body), "{name}");
        stems.push(name[PLOTS.len()..].trim_end_matches(".svg").to_owned());
    }
    assert_eq!(html.matches("<svg").count(), stems.len());
    stems
}

#[test]
fn each_analysis_has_its_figures() {
    let one = ["flux-balance", "force-1", "l-modes-1", "mass-change", "orbit-1", "spectrum-1"];
    assert_eq!(plots(&forces(&[orbit(0.9, 10.0, 0.5)], 64)), one);
    assert_eq!(plots(&forces(&[orbit(0.0, 6.0, 0.0)], 1)), one);
    assert_eq!(plots(&forces(&sweep(8), 4)).len(), 4 + 8 * 4);
    assert_eq!(plots(&Subjects::Fluxes { orbits: sweep(2) }), ["spectrum-1", "spectrum-2"]);
    assert_eq!(plots(&spins(&[0.0], IscoMethod::Direct)), ["isco-l-modes", "isco-shift"]);
    assert_eq!(
        plots(&spins(&[0.0, 0.9], IscoMethod::Curves)),
        ["extrapolation-1", "extrapolation-2", "isco-shift"]
    );
}

#[test]
fn a_sweep_gets_overviews_and_its_first_orbit() {
    assert_eq!(plots(&Subjects::Fluxes { orbits: sweep(5000) }), ["spectrum-1", "sweep-accuracy", "sweep"]);
    let expected =
        ["flux-balance", "force-1", "l-modes-1", "orbit-1", "spectrum-1", "sweep-accuracy", "sweep"];
    assert_eq!(plots(&forces(&sweep(9), 4)), expected);
}

#[test]
fn failures_and_warnings_stay_text() {
    let folder = tempdir().unwrap();
    let mut output = filled(folder.path(), &Subjects::Fluxes { orbits: sweep(1) });
    output.add_failure("<b>$x$", "_{y}</b>");
    output.finish(&RunRecord { warnings: vec!["<img> & co".to_owned()], ..made_up::run(0) }).unwrap();
    let html = fs::read_to_string(folder.path().join(REPORT)).unwrap();
    assert!(html.contains("<li>&lt;b&gt;$x$ failed: _{y}&lt;/b&gt;</li>"));
    assert!(html.contains("<li>&lt;img&gt; &amp; co</li>"));
}
