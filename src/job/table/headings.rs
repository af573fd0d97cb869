//! What the heading of a column means, under the names that the field uses.

use crate::job::fields::folded;

/// The heading of a column that the user knows to be of no account.
pub const IGNORE: &str = "ignore";

/// A number that defines an orbit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parameter {
    Spin,
    SemiLatusRectum,
    AboveSeparatrix,
    Eccentricity,
    CosInclination,
    /// Y = L/√(L² + Q), which serves if nothing gives x.
    MomentumRatio,
}

/// How surely a heading names a parameter; the surest comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Match {
    Exact,
    OtherCase,
    Synonym,
    /// `E` for the eccentricity.
    MayBeEnergy,
}

impl Parameter {
    pub const ALL: [Self; 6] = [
        Self::Spin,
        Self::SemiLatusRectum,
        Self::AboveSeparatrix,
        Self::Eccentricity,
        Self::CosInclination,
        Self::MomentumRatio,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Spin => "a",
            Self::SemiLatusRectum => "p",
            Self::AboveSeparatrix => "p_above_separatrix",
            Self::Eccentricity => "e",
            Self::CosInclination => "x",
            Self::MomentumRatio => "Y",
        }
    }

    /// In the form that [`stem`] gives.
    fn synonyms(self) -> &'static [&'static str] {
        match self {
            Self::Spin => &["a", "spin", "a*", "astar", "ahat", "bhspin", "kerra", "aspin"],
            Self::SemiLatusRectum => &["p", "slr", "semilatus", "semilatusrectum"],
            Self::AboveSeparatrix => &["paboveseparatrix"],
            Self::Eccentricity => &["e", "ecc", "eccen", "eccentricity"],
            Self::CosInclination => {
                &["x", "xi", "xinc", "xincl", "cosi", "cosinc", "cosincl", "cosinclination", "costhetainc"]
            }
            Self::MomentumRatio => &["y"],
        }
    }

    pub fn named_by(heading: &str) -> Option<(Self, Match)> {
        let (heading, stem) = (bare(heading), stem(heading));
        let parameter =
            Self::ALL.into_iter().find(|parameter| parameter.synonyms().contains(&stem.as_str()))?;
        // A small y is often the post-Newtonian parameter.
        if parameter == Self::MomentumRatio && !heading.contains('Y') {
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
    // As in `1:a 2:p 3:e`.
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

/// Whether this is the index of a mode, which may well be 1 or −1 throughout.
pub fn is_mode_index(heading: &str) -> bool {
    ["l", "m", "k", "n"].contains(&bare(heading))
}

/// Whether this is Carter's constant, which vanishes only on the equator. A small q is a mass ratio or a spin.
pub fn is_carter_constant(heading: &str) -> bool {
    stem(heading).starts_with("carter") || stem(heading) == "q" && heading.contains('Q')
}

/// Whether this is L or Ω_φ, which many codes make negative on a retrograde orbit.
pub fn is_signed_by_direction(heading: &str) -> bool {
    is_angular_momentum(heading) || ["omegaphi", "ωφ"].contains(&stem(heading).as_str())
}

pub fn is_angular_momentum(heading: &str) -> bool {
    ["l", "lz", "angularmomentum"].contains(&stem(heading).as_str())
}

/// Whether a column with this heading and these `values` could say that an orbit is inclined or retrograde.
pub fn may_give_inclination(heading: &str, values: &[f64]) -> bool {
    let parameter = Parameter::named_by(heading).map(|(parameter, _)| parameter);
    matches!(parameter, Some(Parameter::CosInclination | Parameter::MomentumRatio))
        || may_be_inclination(heading)
        || (is_carter_constant(heading) && values.iter().any(|&value| value != 0.0))
        || (is_signed_by_direction(heading) && values.iter().any(|&value| value < 0.0))
}
