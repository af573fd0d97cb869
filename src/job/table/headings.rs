//! What the heading of a column means, under the names that the field uses.

use crate::job::fields::folded;
use crate::job::orbits::{Cosine, Size};

/// The heading by which a user says that a column is to be ignored.
pub const IGNORE: &str = "ignore";

/// A number that defines an orbit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Parameter {
    Spin,
    Size(Size),
    Eccentricity,
    Cosine(Cosine),
}

/// How surely a heading names a parameter; the surest comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Match {
    Exact,
    OtherCase,
    Synonym,
    /// A capital `E`, which may be the energy and not the eccentricity.
    MayBeEnergy,
}

impl Parameter {
    pub const ALL: [Self; 7] = [
        Self::Spin,
        Self::Size(Size::SemiLatusRectum),
        Self::Size(Size::AboveSeparatrix),
        Self::Size(Size::Resonance),
        Self::Eccentricity,
        Self::Cosine(Cosine::X),
        Self::Cosine(Cosine::Y),
    ];

    pub fn name(self) -> &'static str {
        self.names()[0]
    }

    /// The parameter's key, and then its synonyms in the form that [`stem`] gives.
    fn names(self) -> &'static [&'static str] {
        match self {
            Self::Spin => &["a", "spin", "a*", "astar", "ahat", "bhspin", "kerra", "aspin"],
            Self::Size(Size::SemiLatusRectum) => &["p", "slr", "semilatus", "semilatusrectum"],
            Self::Size(Size::AboveSeparatrix) => &["p_above_separatrix", "paboveseparatrix"],
            Self::Size(Size::Resonance) => &["resonance"],
            Self::Eccentricity => &["e", "ecc", "eccen", "eccentricity"],
            Self::Cosine(Cosine::X) => {
                &["x", "xi", "xinc", "xincl", "cosi", "cosinc", "cosincl", "cosinclination", "costhetainc"]
            }
            Self::Cosine(Cosine::Y) => &["Y", "y"],
        }
    }

    pub fn named_by(heading: &str) -> Option<(Self, Match)> {
        let (heading, stem) = (bare(heading), stem(heading));
        let parameter = Self::ALL.into_iter().find(|parameter| parameter.names().contains(&stem.as_str()))?;
        // A small y is often the post-Newtonian parameter.
        if parameter == Self::Cosine(Cosine::Y) && !heading.contains('Y') {
            return None;
        }
        let sureness = if heading == parameter.name() {
            Match::Exact
        } else if stem == "e" && heading.contains('E') {
            Match::MayBeEnergy
        } else if folded(heading) == folded(parameter.name()) {
            Match::OtherCase
        } else {
            Match::Synonym
        };
        Some((parameter, sureness))
    }
}

/// A heading without a comment mark, quotes, its number, or the unit in `p/M`, `p (M)` and `p [M]`.
pub fn bare(heading: &str) -> &str {
    let heading = heading.trim_matches(['#', '%', '"', '\'', ' ']).trim_start_matches("//").trim_start();
    // Some codes number their columns, as in `1:a 2:p 3:e`.
    let heading = heading
        .split_once(':')
        .filter(|(number, _)| number.parse::<u32>().is_ok())
        .map_or(heading, |it| it.1);
    let units = ["/M", "(M)", "[M]", "/m", "(m)", "[m]", "[-]", "(-)", "[1]"];
    units.iter().find_map(|unit| heading.strip_suffix(unit)).unwrap_or(heading).trim_end()
}

/// A heading in lower case, without punctuation, TeX, or the 0 that marks an initial value.
pub fn stem(heading: &str) -> String {
    let heading = folded(bare(heading)).replace("\\rm", "").replace("\\mathrm", "");
    let heading = heading.replace('θ', "theta").replace('ι', "iota");
    let letters = heading.replace(['$', '\\', '{', '}', '(', ')', '[', ']', '.'], "");
    let initial = ["0", "₀", "initial", "init"].iter().find_map(|ending| letters.strip_suffix(ending));
    initial.unwrap_or(&letters).to_owned()
}

/// Whether a column with this heading may hold the orbit's inclination or direction, in a measure other than x.
pub fn may_be_inclination(heading: &str) -> bool {
    const NAMES: &[&str] = &["i", "y", "z", "zm", "zmax", "zminus", "angle", "sense", "sign", "pro", "retro"];
    const FIRST_WORDS: &[&str] = &["x", "xi", "th", "thinc", "thmin"];
    const WORDS: &[&str] = &["inc", "incl", "tilt", "polar", "direction", "orientation"];
    const PARTS: &[&str] = &["iota", "inclin", "prograde", "retrograde"];
    // What is left of `cos^2(i_0)/deg` is `i`.
    let letters = stem(heading).replace(|c: char| !c.is_alphabetic(), "");
    let units = ["degrees", "radians", "deg", "rad", "pi"];
    let angle = units.iter().find_map(|unit| letters.strip_suffix(unit)).unwrap_or(&letters);
    let angle = ["cos", "sin"].iter().find_map(|function| angle.strip_prefix(function)).unwrap_or(angle);
    let words = words(heading);
    NAMES.contains(&angle)
        || WORDS.contains(&angle)
        || angle.starts_with("theta")
        || PARTS.iter().any(|part| angle.contains(part))
        || words.first().is_some_and(|word| FIRST_WORDS.contains(&word.as_str()))
        || words.iter().any(|word| WORDS.contains(&word.as_str()))
}

/// The words of `orbit_inc` or `incAngle`, in lower case.
fn words(heading: &str) -> Vec<String> {
    let characters: Vec<char> = heading.chars().collect();
    let is_joined = |left: &char, right: &char| {
        left.is_alphabetic() && right.is_alphabetic() && !(left.is_lowercase() && right.is_uppercase())
    };
    let words = characters.chunk_by(is_joined).filter(|word| word[0].is_alphabetic());
    words.map(|word| word.iter().collect::<String>().to_lowercase()).collect()
}

/// Whether `heading` names the index of a mode, which may well be 1 or −1 throughout.
pub fn is_mode_index(heading: &str) -> bool {
    ["l", "m", "k", "n"].contains(&bare(heading))
}

pub fn is_angular_momentum(heading: &str) -> bool {
    ["l", "lz", "angularmomentum"].contains(&stem(heading).as_str())
}

/// A quantity that shows an orbit's inclination or direction.
#[derive(Clone, Copy, PartialEq)]
pub enum Indicator {
    /// Q, which vanishes only on the equator.
    CarterConstant,
    /// An angle, its cosine or a flag.
    Inclination,
    /// L or Ω_φ, which many codes make negative on a retrograde orbit.
    SignedByDirection,
}

pub fn indicator(heading: &str) -> Option<Indicator> {
    match stem(heading).as_str() {
        // A small q is a mass ratio or a spin.
        stem if stem.starts_with("carter") || stem == "q" && heading.contains('Q') => {
            Some(Indicator::CarterConstant)
        }
        _ if may_be_inclination(heading) => Some(Indicator::Inclination),
        stem => (is_angular_momentum(heading) || ["omegaphi", "ωφ"].contains(&stem))
            .then_some(Indicator::SignedByDirection),
    }
}

/// Whether a table's column with this heading and these `values` could say that an orbit is inclined or retrograde. A table
/// with such a column, and none of x or Y, must not be taken for equatorial.
pub fn may_give_inclination(heading: &str, values: &[f64]) -> bool {
    match indicator(heading) {
        Some(Indicator::CarterConstant) => values.iter().any(|&value| value != 0.0),
        Some(Indicator::Inclination) => true,
        Some(Indicator::SignedByDirection) => values.iter().any(|&value| value < 0.0),
        None => matches!(Parameter::named_by(heading), Some((Parameter::Cosine(_), _))),
    }
}
