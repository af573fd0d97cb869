//! What every forcing gives, and what it is told of the track.

use std::array::from_fn;

use crate::physics::field::AnyField;
use crate::physics::inspiral::chart::{Drift, Local};
use crate::physics::inspiral::interpolation::lattice::{Across, Level};
use crate::physics::inspiral::interpolation::station::Uncertainty;
use crate::physics::inspiral::supply::Stop;
use crate::physics::orbit::Orbit;
use crate::tuning::inspiral::ROUGHEST;

/// A forcing has up to this many independent errors at each place, each in a *lane*.
pub const LANES: usize = 3;

/// Bounds on the errors of a forcing at one depth.
#[derive(Clone, Copy)]
pub struct LaneErrors {
    pub uncertainty: Uncertainty<LANES>,
    /// How much each error may differ between the track and the neutral body's.
    pub unshared: [f64; LANES],
}

/// Where the track runs.
#[derive(Clone, Copy)]
pub struct Guide<'a> {
    /// e and x at a depth, continued smoothly beyond the ends.
    pub centre: &'a dyn Fn(f64) -> Across,
    /// The neutral body's e and x less the track's, at a depth.
    pub beside: &'a dyn Fn(f64) -> Across,
    /// The least and the greatest depth at which the forcing is needed.
    pub depths: [f64; 2],
}

/// A short piece of the track, and the largest relative error of any result for a unit error of each lane in it.
#[derive(Clone, Copy)]
pub struct Influence {
    pub shallow: f64,
    pub deep: f64,
    pub lanes: [f64; LANES],
}

/// How much the errors of a forcing matter along the track.
#[derive(Clone)]
pub struct Weights {
    pub pieces: Vec<Influence>,
    /// The relative error of the results that counts as 1.
    pub allowed: f64,
}

impl Weights {
    /// The error of the results over the allowed one, if a lane had a unit error everywhere, and if that mattered everywhere
    /// as much as it does at most between these depths.
    pub fn between(&self, shallow: f64, deep: f64) -> [f64; LANES] {
        let first = self.pieces.iter().map(|piece| piece.shallow).fold(f64::INFINITY, f64::min);
        let last = self.pieces.iter().map(|piece| piece.deep).fold(first, f64::max);
        let [shallow, deep] = [shallow, deep].map(|depth| depth.clamp(first, last));
        let within = self.pieces.iter().filter(|piece| piece.shallow <= deep && piece.deep >= shallow);
        within.fold([1.0 / ROUGHEST; LANES], |most, piece| {
            let factor = (last - first) / (piece.deep - piece.shallow) / self.allowed;
            from_fn(|lane| most[lane].max(factor * piece.lanes[lane]))
        })
    }
}

/// The orbits of one station, nearest to the track first.
#[derive(Clone, Debug)]
pub struct StationOrbits {
    pub field: AnyField,
    pub orbits: Vec<Orbit>,
}

/// A cause of the orbit's drift. The defaults are those of an exact forcing that is known everywhere.
pub trait Forcing {
    fn drift(&self, at: &Local) -> Result<Drift, Stop>;

    /// A rough drift, which may lie beyond the depths that the forcing has been made to [`reach`](Self::reach).
    fn guess(&self, at: &Local) -> Result<Drift, Stop> {
        self.drift(at)
    }

    /// The change of the drift for a unit error of each lane.
    fn drift_per_error(&self, _: &Local) -> [Drift; LANES] {
        Default::default()
    }

    /// The errors at a depth, as the last [`assess`](Self::assess) found them.
    fn errors(&self, _depth: f64) -> LaneErrors {
        LaneErrors { uncertainty: Uncertainty::NONE, unshared: [0.0; LANES] }
    }

    /// The depths at which the drift is not smooth.
    fn breaks(&self) -> Vec<f64> {
        Vec::new()
    }

    /// Whether the forcing may be undefined beyond the ends of the track, and rough between its breaks.
    fn is_foreign(&self) -> bool {
        false
    }

    /// Whether the forcing is a finished table. It then needs no orbits, and has a region outside which it only serves trials.
    fn is_tabulated(&self) -> bool {
        false
    }

    /// If this point lies outside the forcing's region: the rest of a sentence on what it has left.
    fn outside(&self, _depth: f64, _: Across) -> Option<String> {
        None
    }

    /// The relative rounding error of the rate of e, at this e.
    fn blur(&self, _e: f64) -> f64 {
        0.0
    }

    /// What this forcing does wrong, if it is why the track cannot be followed beyond this point.
    fn fault(&self, _: &Local) -> Option<String> {
        None
    }

    /// What a user should know, if anything exceeded this tolerance.
    fn warning(&self, _tolerance: f64) -> Option<String> {
        None
    }

    /// Makes `level` the last that the forcing covers in the direction `outward`, which is ±1. The track crosses it at `centre`.
    fn reach(&mut self, _level: Level, _centre: Across, _outward: f64) -> Result<(), Stop> {
        Ok(())
    }

    /// Finds the [`errors`](Self::errors) along a track.
    fn assess(&mut self, _: Guide) {}

    /// Lowers the errors that the `weights` call for; with none, only follows the track. If the results are `good_enough`, only
    /// errors that are too large to be judged count. Returns whether the drift has changed.
    fn refine(&mut self, _: Guide, _weights: Option<Weights>, _good_enough: bool) -> Result<bool, Stop> {
        Ok(false)
    }

    /// Has the next [`refine`](Self::refine) take its orbits to this tolerance.
    fn tighten(&mut self, _tolerance: f64) {}

    /// The orbits that a track is expected to need for this tolerance. No result depends on them.
    fn expected_orbits(&mut self, _: Guide, _tolerance: f64) -> Vec<StationOrbits> {
        Vec::new()
    }
}
