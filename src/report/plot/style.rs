//! Colours, dashes and markers.

/// Red, green and blue.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Colour(pub [u8; 3]);

pub const BLACK: Colour = Colour::hex(0x000000);
pub const GREY: Colour = Colour::hex(0x777777);
/// Okabe and Ito's colours, which colour-blind readers can tell apart, with a purple for their yellow.
const UNORDERED: [u32; 8] = [0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x000000, 0x5d3a9b];
/// Viridis, short of the yellow that would vanish on white.
const RAMP: [u32; 10] =
    [0x440154, 0x482475, 0x414487, 0x355f8d, 0x2a788e, 0x21918c, 0x22a884, 0x44bf70, 0x7ad151, 0xbddf26];
/// Brewer's diverging colours, from blue through white to red.
const DIVERGING_RAMP: [u32; 11] = [
    0x053061, 0x2166ac, 0x4393c3, 0x92c5de, 0xd1e5f0, 0xf7f7f7, 0xfddbc7, 0xf4a582, 0xd6604d, 0xb2182b,
    0x67001f,
];

impl Colour {
    pub const fn hex(code: u32) -> Self {
        let [_, red, green, blue] = code.to_be_bytes();
        Self([red, green, blue])
    }

    /// The colour of a value that lies this `fraction` of the way from the lowest to the highest.
    pub fn on_ramp(fraction: f64) -> Self {
        Self::between(&RAMP, fraction)
    }

    /// The colour of a signed value that lies this `fraction` of the way along a scale with zero in its middle.
    pub fn on_diverging_ramp(fraction: f64) -> Self {
        Self::between(&DIVERGING_RAMP, fraction)
    }

    fn between(ramp: &[u32], fraction: f64) -> Self {
        let place = fraction.clamp(0.0, 1.0) * (ramp.len() - 1) as f64;
        let index = (place as usize).min(ramp.len() - 2);
        let [below, above] = [index, index + 1].map(|index| Self::hex(ramp[index]).0.map(f64::from));
        Self([0, 1, 2].map(|i| (below[i] + (above[i] - below[i]) * (place - index as f64)).round() as u8))
    }

    /// The colour of the `rank`-th of `count` curves in rising order. The last stays dark enough for a thin line.
    pub fn of_rank(rank: usize, count: usize) -> Self {
        Self::on_ramp(if count > 1 { 0.88 * rank as f64 / (count - 1) as f64 } else { 0.3 })
    }
}

/// The lengths of dashes and gaps in turn.
pub type Dashes = &'static [f32];

pub const SOLID: Dashes = &[];
pub const DASHED: Dashes = &[7.0, 3.0];
pub const DASH_DOTTED: Dashes = &[8.0, 2.5, 1.5, 2.5];
/// The dashes of guide lines, which no set of curves has.
pub const DOTTED: Dashes = &[1.5, 2.5];
const DASHES: [Dashes; 8] = [
    SOLID,
    DASHED,
    DASH_DOTTED,
    &[2.5, 2.0],
    &[13.0, 3.0],
    &[4.0, 3.0],
    &[8.0, 2.0, 1.5, 2.0, 1.5, 2.0],
    &[12.0, 3.0, 4.0, 3.0],
];

/// The corners of a square, a triangle, a diamond and an upturned triangle, each about as large as the unit circle.
const POLYGONS: [&[[f64; 2]]; 4] = [
    &[[-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]],
    &[[0.0, -1.35], [1.2, 0.7], [-1.2, 0.7]],
    &[[0.0, -1.25], [1.25, 0.0], [0.0, 1.25], [-1.25, 0.0]],
    &[[0.0, 1.35], [1.2, -0.7], [-1.2, -0.7]],
];
const RADIUS: f64 = 3.0;
const DENSE_RADIUS: f64 = 1.8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Marker {
    /// The marker's corners at unit radius; `None` for a circle.
    pub polygon: Option<&'static [[f64; 2]]>,
    pub radius: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Style {
    pub colour: Colour,
    /// The dashes of the line that joins the points, if one does.
    pub line: Option<Dashes>,
    pub marker: Option<Marker>,
}

impl Style {
    /// The style of the `index`-th of a set of curves that have no order.
    pub fn line(index: usize) -> Self {
        Self::stroke(Colour::hex(UNORDERED[index % UNORDERED.len()]), DASHES[index % DASHES.len()])
    }

    pub fn stroke(colour: Colour, dashes: Dashes) -> Self {
        Self { colour, line: Some(dashes), marker: None }
    }

    /// The style of the `index`-th of a set of scatters.
    pub fn markers(index: usize) -> Self {
        Self::joined_markers(index).without_line()
    }

    pub fn joined_markers(index: usize) -> Self {
        let polygon = (index % (POLYGONS.len() + 1)).checked_sub(1).map(|index| POLYGONS[index]);
        Self { marker: Some(Marker { polygon, radius: RADIUS }), ..Self::line(index) }
    }

    pub fn without_line(self) -> Self {
        Self { line: None, ..self }
    }

    pub fn without_markers(self) -> Self {
        Self { marker: None, ..self }
    }

    /// The style with its markers at this radius.
    pub fn sized(self, radius: f64) -> Self {
        Self { marker: self.marker.map(|marker| Marker { radius, ..marker }), ..self }
    }

    /// The style with markers small enough for hundreds of points, if `is_dense`.
    pub fn dense_if(self, is_dense: bool) -> Self {
        if is_dense { self.sized(DENSE_RADIUS) } else { self }
    }

    pub fn dashed(self, dashes: Dashes) -> Self {
        Self { line: Some(dashes), ..self }
    }

    pub fn coloured(self, colour: Colour) -> Self {
        Self { colour, ..self }
    }
}
