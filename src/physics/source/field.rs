//! What the integrals over an orbit and the sums of fluxes ask of a field.

use super::amplitudes::{Integrands, Normalization};
use super::cutoff::Cutoff;
use super::nodes::Nodes;
use super::polar::{PolarRule, PolarSizes};
use crate::numerics::{Dd, DoubleDouble, LANES, Real, Vector};
use crate::physics::error::LaneError;
use crate::physics::kerr::Kerr;
use crate::physics::modes::homogeneous::Homogeneous;
use crate::physics::modes::radial::WaveParameters;
use crate::physics::modes::spheroidal::Harmonics;
use crate::physics::modes::{FieldEquation, Region, Wave};
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::{Mode, Sides};

/// The fluxes from a Kepler ellipse of mean angular frequency Ω.
pub struct WeakField {
    /// L̇/Ω.
    pub torque_per_frequency: f64,
    /// (Ė p^(3/2)/L̇ − 1)/e².
    pub eccentric_excess: f64,
}

/// A field equation with a point source on a bound geodesic. A mode's amplitudes C± are a factor times the mean over
/// the orbit of an integrand that is made from R∓.
///
/// For each batch, [`polar_means`](Self::polar_means) is called first, then [`expand`](Self::expand), and then
/// [`sample`](Self::sample) for one grid or more.
pub trait Field: FieldEquation {
    /// What those three calls hand on to each other. It is reused from batch to batch, on one orbit.
    type Source<T: Real>: Default + Send;

    /// How to rebuild the field from its modes, as an archive tells its reader.
    fn conventions(self) -> &'static str;

    /// How the mode `label` follows from the one with m ≥ 0 that is solved on the orbit with x ≥ 0. Its orbit may be the mirror
    /// image of that one, and it may be the conjugate (−m, −k, −n).
    fn symmetry(self, label: Mode, is_mirrored: bool, is_conjugate: bool) -> Symmetry;

    fn grid_margins(self, orbit: &Orbit) -> GridMargins;

    /// What the field's threshold does to the flux of an orbit.
    fn cutoff(self, _: &Orbit) -> Cutoff {
        Cutoff::NONE
    }

    /// Averages the source over the polar motion. On the equator there is no `rule`, and the lanes may differ in l̂ and m.
    fn polar_means<T: Real>(
        self,
        source: &mut Self::Source<T>,
        geodesic: &Geodesic,
        rule: Option<PolarRule>,
        angular: (&[Wave; LANES], &Harmonics<T>),
    ) -> PolarSizes;

    /// Makes R± available across the orbit.
    fn expand<T: Real>(
        self,
        source: &mut Self::Source<T>,
        region: &Region,
        solved: &Homogeneous<T>,
    ) -> Result<Normalization<T>, LaneError>;

    /// Sums the weighted integrand over the nodes. The phases are already in `integrands`.
    fn sample<T: Real>(
        self,
        source: &mut Self::Source<T>,
        waves: (&Geodesic, &WaveParameters<T>),
        nodes: &Nodes<T>,
        integrands: &mut Integrands<T>,
    );

    /// Whether the fluxes depend on the separation constant, which is then kept with the amplitudes.
    fn fluxes_need_separation(self) -> bool;

    /// The energy flux of each lane's mode to each side, over ω|C±|²/4π, from its m and ω and, if it needs that, its
    /// `separation` constant. It runs inside a kernel.
    fn flux_factors<T: Real, V: Vector>(
        self,
        isa: V::Isa,
        kerr: &Kerr,
        wave: (V, DoubleDouble<V>),
        separation: T::Lanes<V>,
    ) -> Sides<T::Lanes<V>>;

    /// The factor on the C⁺ of a mode with this l̂ and ω in the wave at infinity, which is the field's own quantity times r.
    fn wave_factor(self, l: i32, omega: f64) -> f64;

    /// A rough size of the flux of L from a Kepler ellipse of this mean angular `frequency`, known before any mode is solved.
    fn nominal_flux(self, orbit: &Orbit, frequency: f64) -> f64;

    /// The fluxes of the lowest multipole from a Kepler ellipse with this p and e.
    fn weak_field(self, p: f64, e: f64) -> WeakField;

    /// A bound on the energy flux of a line that meets no barrier, over the square of its [`PolarSizes`].
    fn unhindered_flux(self, periastron: Dd) -> f64;
}

/// What changes, beside any complex conjugation, from a solved mode to one that it stands for.
#[derive(Clone, Copy)]
pub struct Symmetry {
    /// Whether the amplitudes change sign.
    pub is_negated: bool,
    /// Whether the couplings b_j with odd j − l̂ change sign.
    pub alternates_couplings: bool,
}

/// How a source's grids and their errors differ from the massless scalar field's.
#[derive(Clone, Copy)]
pub struct GridMargins {
    /// The factor by which its integrals cancel more, so that their errors must be less.
    pub cancellation: f64,
    /// The factor on the bounds on its integrals' rounding, which are relative to its own measure of their moduli.
    pub rounding_share: f64,
    /// The |n| beyond which those bounds grow no more.
    pub most_harmonics: i32,
    /// The e-folds by which a radial grid must do better than it seems to need.
    pub spare_e_folds: f64,
    /// The source has a pole where cos χ_θ is i over this.
    pub polar_pole: f64,
    /// The most by which the radial solutions grow per unit of r, apart from their power of it.
    pub e_folds_per_length: f64,
}

impl GridMargins {
    pub const NONE: Self = Self {
        cancellation: 1.0,
        rounding_share: 1.0,
        most_harmonics: i32::MAX,
        spare_e_folds: 0.0,
        polar_pole: 0.0,
        e_folds_per_length: 0.0,
    };
}
