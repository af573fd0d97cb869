//! What the integrals over an orbit and the sums of fluxes ask of a field.

use super::amplitudes::{Integrands, Normalization};
use super::nodes::Nodes;
use super::polar::{PolarRule, PolarSizes};
use crate::numerics::{Dd, DoubleDouble, Real, Vector};
use crate::physics::error::LaneError;
use crate::physics::kerr::Kerr;
use crate::physics::modes::homogeneous::Homogeneous;
use crate::physics::modes::spheroidal::Harmonics;
use crate::physics::modes::{FieldEquation, Region};
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::quantities::Sides;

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

    /// Averages the source over the polar motion. On the equator there is no `rule`, and the lanes may differ in l̂ and m.
    fn polar_means<T: Real>(
        self,
        source: &mut Self::Source<T>,
        geodesic: &Geodesic,
        rule: Option<PolarRule>,
        harmonics: &Harmonics<T>,
    ) -> PolarSizes;

    /// Makes R± available across the orbit.
    fn expand<T: Real>(
        self,
        source: &mut Self::Source<T>,
        region: &Region,
        solved: &Homogeneous<T>,
    ) -> Result<Normalization<T>, LaneError>;

    /// Fills in the weighted integrand at each node. The phases are already in `integrands`.
    fn sample<T: Real>(self, source: &Self::Source<T>, nodes: &Nodes<T>, integrands: &mut Integrands<T>);

    /// The energy flux of each lane's mode to each side, over ω|C±|²/4π. It runs inside a kernel.
    fn flux_factors<T: Real, V: Vector>(
        self,
        isa: V::Isa,
        kerr: &Kerr,
        m: V,
        omega: DoubleDouble<V>,
    ) -> Sides<T::Lanes<V>>;

    /// A rough size of the flux of L from a Kepler ellipse of this mean angular `frequency`, known before any mode is solved.
    fn nominal_flux(self, orbit: &Orbit, frequency: f64) -> f64;

    /// A bound on the energy flux of a line that meets no barrier, over the square of its [`PolarSizes`].
    fn unhindered_flux(self, periastron: Dd) -> f64;
}
