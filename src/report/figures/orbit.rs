//! Pictures of orbits, with X + iY = r sin θ exp(iφ) and Z = r cos θ.

use std::f64::consts::TAU;

use super::family;
use super::parts::parameters;
use crate::driver::results::SelfForce;
use crate::numerics::Dd;
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::report::plot::{Colour, DOTTED, Figure, GREY, Panel, SOLID, Scale, Series, Style};

/// The largest step in angle that still draws as a smooth arc.
const SMOOTH_ANGLE: f64 = 0.06;
/// An inclined orbit is drawn for whole radial periods that make about this many polar ones, or for at most twice that.
const POLAR_CYCLES: f64 = 6.0;
/// The direction from which an inclined orbit is seen: radians from the X axis, and above the equator.
const VIEW: (f64, f64) = (-1.0, 0.4);
const FAR_SIDE: Colour = Colour::hex(0x9cc3e0);

pub fn of_one(force: &SelfForce) -> Figure {
    let orbit = force.fluxes.orbit;
    if !orbit.is_inclined() {
        let caption = "One radial period from periastron, which is the dot, with $X$ + i$Y$ = $r$ e^{i$φ$} in \
            Boyer–Lindquist coordinates. The disc is the horizon.";
        return Figure::new("orbit", caption, [from_above(&[force], false)]);
    }
    let track = track(orbit, POLAR_CYCLES);
    let meridional = track.iter().map(|&[x, y, z]| (libm::hypot(x, y), z));
    let series = [
        Series::new("", Style::line(0), meridional.clone()).unlisted(),
        Series::new("start", Style::markers(1), meridional.take(1)),
    ];
    let caption = "The orbit in three dimensions, in Boyer–Lindquist coordinates, and in the plane through the axis that turns \
        with it. It starts at periastron and its least $θ$. The disc is the horizon.";
    Figure::new(
        "orbit",
        caption,
        [
            in_perspective(orbit, &track),
            about_the_hole(["$r$ sin $θ$ / $M$", "$r$ cos $θ$ / $M$"], series, horizon(orbit)),
        ],
    )
}

fn horizon(orbit: Orbit) -> f64 {
    1.0 + (1.0 - orbit.a.hi.powi(2)).sqrt()
}

fn about_the_hole([x, y]: [&str; 2], series: impl IntoIterator<Item = Series>, horizon: f64) -> Panel {
    Panel { disc: Some(horizon), ..Panel::new((x, Scale::Linear), (y, Scale::Linear), series) }
}

/// One radial period of each orbit, projected on the equator.
pub fn from_above(forces: &[&SelfForce], with_x: bool) -> Panel {
    let styles = family::styles(forces.iter().map(|force| force.fluxes.orbit));
    let series = forces.iter().zip(styles).flat_map(|(force, style)| {
        let orbit = force.fluxes.orbit;
        let points = if orbit.is_inclined() {
            track(orbit, 1.0).into_iter().map(|[x, y, _]| (x, y)).collect()
        } else {
            in_plane(force)
        };
        let (label, style) = (parameters(orbit, with_x), style.without_markers());
        let dot = Style::markers(0).coloured(style.colour);
        let start = Series::new(&format!("start of {label}"), dot, points.first().copied()).unlisted();
        [Series::new(&label, style, points).listed_if(forces.len() > 1), start]
    });
    let largest = forces.iter().map(|force| horizon(force.fluxes.orbit)).fold(0.0, f64::max);
    about_the_hole(["$X$/$M$", "$Y$/$M$"], series, largest)
}

/// An inclined orbit in three dimensions. The far side is pale, and the hole hides what lies behind it.
fn in_perspective(orbit: Orbit, track: &[[f64; 3]]) -> Panel {
    let ((sin_turn, cos_turn), (sin_rise, cos_rise)) = (libm::sincos(VIEW.0), libm::sincos(VIEW.1));
    // Across the page, up it, and toward the reader.
    let seen = |&[x, y, z]: &[f64; 3]| {
        let nearer = x * cos_turn + y * sin_turn;
        [y * cos_turn - x * sin_turn, z * cos_rise - nearer * sin_rise, nearer * cos_rise + z * sin_rise]
    };
    let flat = |&[across, up, _]: &[f64; 3]| (across, up);
    let (reach, points) = (orbit.apastron().hi, track.iter().map(seen).collect::<Vec<_>>());
    let ring = (0..=96)
        .map(|step| libm::sincos(TAU * f64::from(step) / 96.0))
        .map(|(sin, cos)| [reach * cos, reach * sin, 0.0]);
    let guide = |points: Vec<[f64; 3]>| {
        Series::new("equator and axis", Style::stroke(GREY, DOTTED), points.iter().map(|at| flat(&seen(at))))
    };
    let mut series = vec![guide(ring.collect()), guide(vec![[0.0, 0.0, -reach], [0.0, 0.0, reach]])];
    let is_hidden =
        |&[across, up, nearer]: &[f64; 3]| nearer < 0.0 && libm::hypot(across, up) < horizon(orbit);
    for (is_near, label, style) in
        [(false, "far side", Style::stroke(FAR_SIDE, SOLID)), (true, "near side", Style::line(0))]
    {
        let is_drawn = |step: &[[f64; 3]]| (step[0][2] >= 0.0) == is_near && !step.iter().any(is_hidden);
        let steps: Vec<&[[f64; 3]]> = points.windows(2).collect();
        for arc in steps.split(|step| !is_drawn(step)).filter(|arc| !arc.is_empty()) {
            series.push(Series::new(
                label,
                style,
                [&arc[0][0]].into_iter().chain(arc.iter().map(|step| &step[1])).map(flat),
            ));
        }
    }
    series.push(Series::new("start", Style::markers(1), points.first().map(flat)));
    about_the_hole(["across the line of sight / $M$", "upward / $M$"], series, horizon(orbit))
}

/// The worldline for about this many polar `cycles`.
fn track(orbit: Orbit, cycles: f64) -> Vec<[f64; 3]> {
    let geodesic = Geodesic::new(orbit.with_nonnegative_x());
    let per_period = geodesic.omega_theta.hi / geodesic.motion.omega_r.hi;
    let periods = (cycles / per_period).round().max(1.0).min(2.0 * POLAR_CYCLES / per_period);
    let cycles = if orbit.is_circular() { cycles } else { periods * per_period };
    let steps = (cycles * TAU / SMOOTH_ANGLE).ceil();
    let at = |step: u32| {
        let share = Dd::ratio(f64::from(step), steps);
        let event = match orbit.is_circular() {
            true => geodesic.at_time(share * cycles * Dd::TAU / geodesic.omega_theta),
            false => geodesic.on_worldline(geodesic.at_anomaly(share * periods)),
        };
        let (r, (sin, cos)) = (event.radial.point.r.hi, libm::sincos(orbit.sense() * event.phi.hi));
        [cos * event.polar.sin_theta.hi, sin * event.polar.sin_theta.hi, event.polar.cos_theta.hi]
            .map(|part| r * part)
    };
    (0..=steps as u32).map(at).collect()
}

/// The points (X, Y) of an equatorial orbit. Steps through a large angle are filled in, linearly in r and φ.
fn in_plane(force: &SelfForce) -> Vec<(f64, f64)> {
    let orbit = force.fluxes.orbit;
    let polar: Vec<_> = match orbit.is_circular() {
        true => vec![(orbit.p.hi, 0.0), (orbit.p.hi, TAU)],
        false => force.curve.iter().map(|sample| (sample.r.hi, sample.phi.hi)).collect(),
    };
    let cartesian = |(r, phi): (f64, f64)| (r * libm::cos(phi), r * libm::sin(phi));
    let mut points = Vec::new();
    for (&(r, phi), &(next_r, next_phi)) in polar.iter().zip(polar.iter().skip(1)) {
        // Whole turns within one step would only retrace a circle.
        let step = next_phi - phi;
        let turn = if step.abs() > 2.0 * TAU { TAU.copysign(step) + step % TAU } else { step };
        let steps = (turn.abs() / SMOOTH_ANGLE).ceil().max(1.0) as u32;
        let fractions = (0..steps).map(|step| f64::from(step) / f64::from(steps));
        points.extend(fractions.map(|part| cartesian((r + part * (next_r - r), phi + part * turn))));
    }
    points.extend(polar.last().copied().map(cartesian));
    points
}
