//! The orbits that a table covers, and their coordinates in the cube [−1, 1]⁴.

use std::fmt;

use crate::numerics::Dd;
use crate::numerics::collocation::bisected;
use crate::numerics::sparse_series::AXES;
use crate::physics::orbit::separatrix::separatrix;
use crate::physics::orbit::{MAX_ECCENTRICITY, MAX_SPIN, Orbit};
use crate::quantities::{Label, labelled};

labelled! {
    /// An axis of a table.
    Parameter, Parameters {
        A: a,
        X: x,
        E: e,
        /// p − p_sep.
        Distance: distance,
    }
}

/// An orbit, by its distance from the separatrix.
pub type Place = Parameters<f64>;

/// The keys of a job.
pub const NAMES: Parameters<&str> = Parameters { a: "a", x: "x", e: "e", distance: "p_above_separatrix" };
const LIMITS: Parameters<[f64; 2]> = Parameters {
    a: [-MAX_SPIN, MAX_SPIN],
    x: [-1.0, 1.0],
    e: [0.0, MAX_ECCENTRICITY],
    distance: [1e-6, 1e5],
};
/// The least width of an interval, over its upper end or 1. A narrower one would lose its coordinate to rounding.
const NARROWEST: f64 = 1e-6;
/// How far a coordinate goes on beyond the cube before it stops. An integrator's trial steps then meet no kink on a face.
const OVERHANG: f64 = 1e-3;
/// An a, an e or an x this close to the region is in it.
const ROUNDING: f64 = 1e-15;

/// A value that lies outside its allowed range.
#[derive(Clone, Debug, PartialEq)]
pub struct Outside {
    pub name: &'static str,
    pub value: String,
    pub allowed: String,
}

impl fmt::Display for Outside {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} = {} is not allowed: it must be {}", self.name, self.value, self.allowed)
    }
}

/// For each parameter its least and its greatest value, which may be equal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Region {
    pub intervals: Parameters<[f64; 2]>,
    /// The [`stretched`] ends of the intervals. The ends of e depend on the distance, so `ends()` computes them afresh.
    ends: Parameters<[f64; 2]>,
}

/// A function of each parameter that moves the singularities of the fluxes away from its interval.
///
/// The singularities lie at |a| = 1, at e = 1, at the distance δ = 0, and at e ≈ −δ/4. The terms 8e and −¾ ln(δ + 3) give more
/// nodes to high e and to the strong field, where the fluxes have ripples.
fn stretched(parameter: Parameter, value: f64, distance: f64) -> f64 {
    match parameter {
        Parameter::A => libm::atanh(value),
        Parameter::X => value,
        Parameter::E => libm::log((value + distance / (4.0 + 2.0 * distance)) / (1.0 - value)) + 8.0 * value,
        Parameter::Distance => libm::log(value) - 0.75 * libm::log(value + 3.0),
    }
}

/// An interval as a job gives it.
pub fn written([least, greatest]: [f64; 2]) -> String {
    let [first, last] = [least, greatest].map(Dd::as_written);
    if least == greatest { first.to_string() } else { format!("[{first}, {last}]") }
}

impl Region {
    pub fn new(intervals: Parameters<[f64; 2]>) -> Result<Self, Outside> {
        for &parameter in Parameter::ALL {
            let ([least, greatest], [low, high]) = (intervals[parameter], LIMITS[parameter]);
            let scale = if parameter == Parameter::Distance { greatest } else { 1.0 };
            let allowed = if !(low..=high).contains(&least) || !(low..=high).contains(&greatest) {
                format!("within {}", written([low, high]))
            } else if greatest < least {
                "an interval with its lower end first".to_owned()
            } else if greatest > least && greatest - least < NARROWEST * scale {
                format!("one value, or an interval at least {:e} wide", NARROWEST * scale)
            } else {
                continue;
            };
            let value = if least.total_cmp(&greatest).is_eq() {
                format!("{least}")
            } else {
                format!("[{least}, {greatest}]")
            };
            return Err(Outside { name: NAMES[parameter], value, allowed });
        }
        let ends =
            Parameters::from_fn(|of| intervals[of].map(|end| stretched(of, end, intervals.distance[0])));
        let region = Self { intervals, ends };
        if region.axes().next().is_none() {
            let allowed = "given an interval in at least one parameter, as in p_above_separatrix: [0.05, 30]"
                .to_owned();
            return Err(Outside { name: "region", value: region.to_string(), allowed });
        }
        Ok(region)
    }

    pub fn varies(&self, parameter: Parameter) -> bool {
        self.intervals[parameter][0] < self.intervals[parameter][1]
    }

    /// The parameters that vary.
    pub fn axes(&self) -> impl Iterator<Item = Parameter> + Clone {
        Parameter::ALL.iter().copied().filter(|&parameter| self.varies(parameter))
    }

    pub fn is_inclined(&self) -> bool {
        self.varies(Parameter::X) || self.intervals.x[0].abs() < 1.0
    }

    /// The stretched ends of a parameter at a distance from the separatrix.
    pub fn ends(&self, parameter: Parameter, distance: f64) -> [f64; 2] {
        match parameter {
            Parameter::E => self.intervals.e.map(|end| stretched(parameter, end, distance)),
            Parameter::A | Parameter::X | Parameter::Distance => self.ends[parameter],
        }
    }

    /// The coordinates of a place, which stop just beyond the cube. A fixed parameter has 0.
    pub fn coordinates(&self, place: &Place) -> [f64; AXES] {
        let coordinate = |parameter| {
            let [low, high] = self.ends(parameter, place.distance);
            let own =
                (2.0 * stretched(parameter, place[parameter], place.distance) - low - high) / (high - low);
            own.clamp(-1.0 - OVERHANG, 1.0 + OVERHANG)
        };
        Parameters::from_fn(|of| if self.varies(of) { coordinate(of) } else { 0.0 }).into_array()
    }

    /// The place with these `coordinates` in the cube.
    pub fn place(&self, coordinates: [f64; AXES]) -> Place {
        let value = |parameter: Parameter, distance: f64| {
            let [low, high] = self.ends(parameter, distance);
            let wanted = low + 0.5 * (coordinates[parameter.index()] + 1.0) * (high - low);
            // The search runs over [1, 2], where floats are evenly spaced, so it is short even where the value is 0.
            let [least, greatest] = self.intervals[parameter];
            let at = |share: f64| (least + (share - 1.0) * (greatest - least)).min(greatest);
            at(bisected([1.0, 2.0], |share| stretched(parameter, at(share), distance) >= wanted))
        };
        let distance = value(Parameter::Distance, 1.0);
        Parameters::from_fn(|parameter| value(parameter, distance))
    }

    /// This region, with another interval of p − p_sep.
    pub fn between(&self, distance: [f64; 2]) -> Option<Self> {
        Self::new(Parameters { distance, ..self.intervals }).ok()
    }

    /// The inner and the outer half, unless they would be too narrow.
    pub fn halves(&self) -> Option<[Self; 2]> {
        let ([least, greatest], middle) = (self.intervals.distance, self.place([0.0; AXES]).distance);
        (least < middle && middle < greatest)
            .then_some([self.between([least, middle])?, self.between([middle, greatest])?])
    }

    /// The corner with the farthest apastron.
    pub fn widest(&self) -> Place {
        let Parameters { a, x, e, distance } = self.intervals;
        let corners = a.into_iter().flat_map(|a| x.map(|x| Place { a, x, e: e[1], distance: distance[1] }));
        corners
            .min_by(|one, other| (one.a * one.x).total_cmp(&(other.a * other.x)))
            .expect("there are four corners")
    }

    pub fn holds(&self, parameter: Parameter, value: f64, slack: f64) -> bool {
        let [least, greatest] = self.intervals[parameter];
        (least - slack..=greatest + slack).contains(&value)
    }

    /// −1 if the mirror image (−a, −x) of these orbits is nearer to the region than they are, and else 1.
    pub fn sense(&self, a: f64, x: f64) -> f64 {
        let [least, greatest] = self.intervals.x;
        let beyond = |sense: f64| match self.holds(Parameter::A, sense * a, ROUNDING) {
            true => (sense * x - (sense * x).clamp(least, greatest)).abs(),
            false => f64::INFINITY,
        };
        if beyond(-1.0) < beyond(1.0) { -1.0 } else { 1.0 }
    }

    /// Refuses a place whose a, x or e lies outside the region.
    pub fn check_except_distance(&self, place: &Place) -> Result<(), Outside> {
        let parameters = [Parameter::A, Parameter::X, Parameter::E];
        let Some(parameter) = parameters.into_iter().find(|&of| !self.holds(of, place[of], ROUNDING)) else {
            return Ok(());
        };
        let (value, allowed) = (format!("{:?}", place[parameter]), self.allowed(parameter));
        Err(Outside {
            name: NAMES[parameter],
            value,
            allowed: format!("{allowed}, since the table covers {self}"),
        })
    }

    /// The values of a parameter, in words.
    pub fn allowed(&self, parameter: Parameter) -> String {
        let [least, greatest] = self.intervals[parameter].map(Dd::as_written);
        if self.varies(parameter) { format!("from {least} to {greatest}") } else { least.to_string() }
    }
}

/// The value of a job's `region`.
impl fmt::Display for Region {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Parameters { a, x, e, distance } = self.intervals.map(written);
        write!(out, "{{a: {a}, e: {e}, x: {x}, p_above_separatrix: {distance}}}")
    }
}

impl Place {
    pub fn mirrored(self, sense: f64) -> Self {
        Self { a: self.a * sense, x: self.x * sense, ..self }
    }

    pub fn orbit(&self) -> Orbit {
        let Parameters { a, x, e, distance } = self.map(Dd::as_written);
        Orbit { a, p: separatrix(a, e, x) + distance, e, x }
    }
}
