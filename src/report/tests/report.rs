//! `report.html` and the plots.

use super::*;
use crate::report::digest::Digest;
use crate::report::figures::Figures;
use crate::report::plot::{Colour, Figure};

/// The stems of the plots that `calculations` gets, after checking the report that shows them.
fn plots(calculations: &Calculations) -> Vec<String> {
    let folder = written(calculations);
    let files = contents(folder.path());
    let html = str::from_utf8(&files[REPORT]).unwrap();
    for forbidden in ["<script", "http", "src=", "url(", "NaN", "$"] {
        assert!(!html.contains(forbidden), "{forbidden}");
    }
    assert!(html.contains("<h1>&lt;script&gt;x&lt;/script&gt;</h1>") && html.contains("arXiv:1103.0287"));
    assert!(html.len() < 1_500_000);
    assert!(html.find("<figure>").unwrap() < html.find("<table>").unwrap());
    let stems: Vec<_> =
        files.keys().filter_map(|name| name.strip_prefix(PLOTS)?.strip_suffix(".svg")).collect();
    for stem in &stems {
        let svg = str::from_utf8(&files[&format!("{PLOTS}{stem}.svg")]).unwrap();
        let mut panels = svg.split("<g ").skip(1).map(|group| group.split_once('\n').unwrap().1);
        assert!(panels.all(|panel| html.contains(panel.split_once("</g>").unwrap().0)), "{stem}");
        assert!(files[&format!("{PLOTS}{stem}.pdf")].starts_with(b"%PDF-1.4"), "{stem}");
        assert!(html.contains(&format!("href=\"{PLOTS}{stem}.pdf\"")), "{stem}");
        assert!(!dataset(folder.path(), &format!("plots/{stem}/x")).is_empty(), "{stem}");
    }
    assert_eq!(html.matches("<figure>").count(), stems.len());
    stems.into_iter().map(str::to_owned).collect()
}

#[test]
fn each_analysis_has_its_figures() {
    let one = ["force-1", "l-modes-1", "mass-change", "orbit-1", "spectrum-1"];
    assert_eq!(plots(&forces(&[orbit(0.9, 10.0, 0.5)], 64)), one);
    assert_eq!(plots(&forces(&[orbit(0.0, 6.0, 0.0)], 1)), one);
    assert_eq!(plots(&forces(&sweep(8), 4)).len(), 4 + 8 * 4);
    assert_eq!(plots(&fluxes(2)), ["spectra", "spectrum-1", "spectrum-2"]);
    assert_eq!(plots(&spins(&[0.0], IscoMethod::Direct)), ["isco-l-modes", "isco-shift"]);
    assert_eq!(
        plots(&spins(&[0.0, 0.9], IscoMethod::Curves)),
        ["extrapolation-1", "extrapolation-2", "isco-shift"]
    );
}

#[test]
fn a_sweep_gets_overviews_and_its_first_orbit() {
    assert_eq!(plots(&fluxes(5000)), ["spectrum-1", "sweep-accuracy", "sweep"]);
    let expected =
        ["flux-balance", "force-1", "l-modes-1", "orbit-1", "spectrum-1", "sweep-accuracy", "sweep"];
    assert_eq!(plots(&forces(&sweep(9), 4)), expected);
}

fn grid(spins: &[f64], sizes: impl Iterator<Item = f64> + Clone, eccentricities: &[f64]) -> Vec<Orbit> {
    let mut orbits = Vec::new();
    for &a in spins {
        for p in sizes.clone() {
            orbits.extend(eccentricities.iter().map(|&e| orbit(a, p, e)));
        }
    }
    orbits
}

fn figures_of(orbits: &[Orbit]) -> Figures {
    let mut digest = Digest::new(&made_up::job(forces(orbits, 1)));
    for &orbit in orbits {
        let force = made_up::self_force(orbit, &made_up::chi(1), Precision::Double);
        digest.add_orbit(&force.fluxes, Some(&force), orbit.separatrix());
    }
    Figures::of(&digest)
}

fn colours(figure: &Figure) -> Vec<Colour> {
    figure.panels[0].series.iter().map(|series| series.style.colour).collect()
}

#[test]
fn a_grid_is_a_family_of_curves_coloured_in_order() {
    let eccentricities: Vec<_> = (0..30).map(|step| f64::from(step) / 50.0).collect();
    let greenness = |colour: &Colour| colour.0[1];
    for (count, has_bar) in [(4, false), (8, false), (9, true), (30, true)] {
        let figures = figures_of(&grid(&[0.5], (10..41).map(f64::from), &eccentricities[..count]));
        let sweep = &figures.of_job.leading[0];
        assert_eq!((&sweep.title[..], &sweep.panels[0].x.0[..]), ("$a$ = 0.5", "$p$/$M$"));
        assert_eq!(sweep.panels[0].colour_bar.is_some(), has_bar);
        assert_eq!(sweep.legend().len(), if has_bar { 0 } else { count });
        assert!(colours(sweep).iter().map(greenness).is_sorted_by(|lower, higher| lower < higher));
        assert!(sweep.panels[0].series.iter().all(|curve| curve.points.len() == 31));
    }
    // The few orbits that are drawn in full are coloured in order too: the spin sets only the dashes.
    let few =
        colours(&figures_of(&grid(&[0.0, 0.9], [10.0].into_iter(), &eccentricities[..4])).of_job.leading[0]);
    assert!(
        few[..4] == few[4..] && few[..4].iter().map(greenness).is_sorted_by(|lower, higher| lower < higher)
    );
}

#[test]
fn each_label_of_a_legend_has_a_style_of_its_own() {
    let scattered =
        (0..40).map(f64::from).map(|n| orbit(0.9 * n.sin(), 12.0 + n, 0.3 * n.cos().abs())).collect();
    let layered = grid(&[0.0, 0.5, 0.9], (10..20).map(f64::from), &[0.0, 0.1, 0.2, 0.3, 0.4]);
    for orbits in [vec![orbit(0.9, 10.0, 0.9)], sweep(8), sweep(40), scattered, layered] {
        for figure in figures_of(&orbits).all() {
            let legend = figure.legend();
            for (index, (label, style)) in legend.iter().enumerate() {
                let clash = legend[..index].iter().find(|other| other.0 == *label || other.1 == *style);
                assert_eq!(clash, None, "{label} in {}", figure.name);
            }
        }
    }
}

#[test]
fn figures_of_errors_have_the_tolerance() {
    let figures = figures_of(&sweep(20));
    assert_eq!(figures.of_job.further.len(), 2);
    for figure in &figures.of_job.further {
        let line = figure.panels[0].series.iter().find(|series| series.label == "tolerance").unwrap();
        assert!(line.points[0][0] < line.points[1][0] && line.points.iter().all(|point| point[1] == 1e-6));
    }
}

#[test]
fn failures_and_warnings_stay_text() {
    let folder = tempdir().unwrap();
    let mut output = filled(folder.path(), &fluxes(1));
    output.add_failure("<b>$x$", "_{y}</b>");
    output.finish(&RunRecord { warnings: vec!["<img> & co".to_owned()], ..made_up::run(0) }).unwrap();
    let html = fs::read_to_string(folder.path().join(REPORT)).unwrap();
    assert!(html.contains("<p>&lt;b&gt;$x$ failed: _{y}&lt;/b&gt;</p>"));
    assert!(html.contains("<p>&lt;img&gt; &amp; co</p>"));
}
