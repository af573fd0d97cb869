//! The keys of a waveform.

use super::*;

const GEODESIC: &str = "orbits: [{a: 0.9, p: 10, e: 0.5}]\nview: {theta: pi/3, phi: 0.7}\n";

#[test]
fn a_view_asks_for_a_waveform_which_resolves_to_the_same_job() {
    for keys in [
        "",
        "field: scalar\ntimes: [0.1, {from: -5, to: 5, count: 4}]",
        "dt: 0.3\nuntil: {t: 1e4}\namplitude_tolerance: 1e-5",
        "masses: [1e6, 10]\nscalar_charge: [0, 0.1]\nsamples: 5000000\ndistance: 1.5\nuntil: {years: 1}",
        "epsilon: 0.1\ndirection: backward\nuntil: {p: 11}\nstart_phases: {Phi_r: 1}",
    ] {
        assert_resolves(&job(&format!("{GEODESIC}{keys}")));
    }
    let spelled =
        "analysis: Waveform\norbits: {a: 9/10, p: 10, e: 0.5}\nVIEW: [pi/3, '0.7']\nfield: gravitational";
    assert_eq!(job(spelled).calculations, job(GEODESIC).calculations);
}

#[test]
fn an_orbit_keeps_its_signs_since_its_mirror_image_has_another_wave() {
    let mirrored = job("orbits: {a: -0.5, p: 10, e: 0, x: -1, initial_phases: [0, 0, 0, 1]}\nview: [1, 0]");
    let Calculations::Waveform { specs, .. } = &mirrored.calculations else { panic!("no waveform") };
    assert_eq!(specs[0].start(), Orbit::inclined(-0.5, 10.0, 0.0, -1.0).unwrap());
    assert_resolves(&mirrored);
}

#[test]
fn a_bad_waveform_is_refused_with_its_field_and_its_range() {
    for (keys, text) in [
        ("dt: 0", "dt = 0.0 is not allowed: it must be from 1e-30"),
        ("dt: 1e-9", "at most 100000000 samples"),
        ("dt: 1e-3\nmasses: [1e6, 10]", "at most 100000000 samples"),
        ("dt: 1\nmasses: [1e6, 10]", "about 1.2"),
        ("dt: 1\nsamples: 12\nuntil: {t: 10}", "samples = 12 is not allowed: it must be at most 11"),
        ("samples: 1e9", "from 2 to 100000000"),
        ("samples: 6e7\nmass_ratio: [0.1, 0.2]", "about 120000000 samples"),
        ("times: 1\ndt: 1", "left out if `dt` is given"),
        ("times: -1\nmass_ratio: 0.1", "within the track: t = 0.0 or later"),
        ("times: 1e16", "at most 1e15"),
        ("amplitude_tolerance: 1e-11", "from 1e-10 to 1e-1"),
        ("distance: 1\nmass_ratio: 0.1", "given with `masses`"),
        ("distance: -1\nmasses: [1e6, 10]", "distance = -1.0 is not allowed"),
        ("distance: 1\nmasses: [1e6, 10]\nfield: scalar", "left out for the scalar field"),
        ("until: {p: 5}", "a geodesic never reaches `p`"),
        ("direction: backward", "`direction` applies to an inspiral"),
        ("epsilon: 0.1\nmethod: self-forced", "adiabatic for a waveform"),
        ("chi: 0", "`chi` does not apply to analysis: waveform"),
        ("analysis: fluxes", "`view` does not apply to analysis: fluxes"),
    ] {
        refuses(&format!("{GEODESIC}{keys}"), text);
    }
    for (view, text) in [
        ("view={theta: 60}", "view.theta = 60.0 is not allowed: it must be from 0 to π"),
        ("view={phi: 1}", "`theta` is missing"),
        ("view={theta: 1, psi: 1}", "`psi` is not a key of `view`"),
        ("view=[1, 2, 3]", "two angles in radians"),
    ] {
        assert_refused(try_with(GEODESIC, &[view]), text);
    }
}
