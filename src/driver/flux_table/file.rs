//! A finished flux table, and its stored form. **Frozen**: users' files and pickles hold it.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::spec::TableSpec;
use crate::driver::scalar_mass;
use crate::numerics::Precision;
use crate::numerics::sparse_series::{AXES, MOST_DEGREE, SparseSeries};
use crate::physics::flux_table::fit::{Problem, TableTerms};
use crate::physics::flux_table::interpolant::{Interpolant, Piece};
use crate::physics::flux_table::losses::{FUNCTIONS, Rate, Rates, falloff};
use crate::physics::flux_table::pieces::Pieces;
use crate::physics::flux_table::region::{NAMES, Parameter, Parameters, Region};
use crate::quantities::{Convergence, FieldKind, FieldSpec, Label, Limit, ScalarMass};
use crate::store::{Arrays, TableFile, read_table};

/// The name of a job's table in its output folder.
pub const FILE_NAME: &str = "flux_table.h5";

/// The datasets that only a table of several pieces has.
const BREAKS: &str = "breaks";
const TERM_COUNTS: &str = "terms_in_pieces";

/// The words of the attribute `limited_by`.
const LIMITS: [(&str, Option<Limit>); 6] = [
    ("nothing", None),
    ("nodes", Some(Limit::BetweenNodes)),
    ("tail", Some(Limit::Tail)),
    ("rounding", Some(Limit::Rounding)),
    ("truncation", Some(Limit::Truncation)),
    ("thresholds", Some(Limit::Thresholds)),
];

/// The fluxes of one field, and the rates of p, e and x, for every orbit of a region. `docs/tables.md` describes it.
///
/// It comes from a [`FluxTableRequest`](crate::FluxTableRequest) or from [`FluxTable::read`]. A clone costs little.
#[derive(Clone)]
pub struct FluxTable(Arc<Content>);

struct Content {
    interpolant: Interpolant,
    attributes: Attributes,
    convergence: Convergence,
    file: Vec<u8>,
}

#[derive(Serialize, Deserialize)]
struct Attributes {
    content: String,
    version: String,
    field: String,
    scalar_mass: f64,
    falloff: u32,
    job_text: String,
    tolerance: f64,
    achieved: f64,
    limited_by: String,
    l_max: u32,
    precision: String,
    orbits: usize,
    /// The file adds this as it is written.
    #[serde(skip_serializing)]
    checksum: String,
}

impl PartialEq for FluxTable {
    fn eq(&self, other: &Self) -> bool {
        self.0.file == other.0.file
    }
}

impl fmt::Debug for FluxTable {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "FluxTable({self})")
    }
}

impl fmt::Display for FluxTable {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "{} fluxes{} over {}",
            self.field().name(),
            self.scalar_mass().suffix(),
            self.0.interpolant.region
        )
    }
}

impl FluxTable {
    /// The table of these `pieces`; `None` if a number in it is not finite.
    pub(super) fn new(spec: &TableSpec, Pieces(fits): &Pieces, convergence: Convergence) -> Option<Self> {
        let (Problem { field, region, .. }, mut arrays) = (&spec.problem, Arrays::default());
        Parameter::ALL
            .iter()
            .for_each(|&of| arrays.push_reals(NAMES[of], &[2], region.intervals[of].to_vec()));
        let (terms, count) =
            (fits.iter().flat_map(|fit| &fit.terms), fits.iter().map(|fit| fit.terms.len()).sum());
        let degrees = terms.clone().flat_map(|(degrees, _)| degrees.map(i32::from));
        arrays.push_integers("degrees", &[count, AXES], degrees.collect());
        arrays.push_reals(
            "coefficients",
            &[count, FUNCTIONS.len()],
            terms.flat_map(|(_, &values)| values).collect(),
        );
        let errors = Vec::from_iter(fits.iter().flat_map(|fit| fit.errors.into_array()));
        if fits.len() == 1 {
            arrays.push_reals("errors", &[Rate::COUNT], errors);
        } else {
            arrays.push_reals("errors", &[fits.len(), Rate::COUNT], errors);
            let breaks = fits[1..].iter().map(|fit| fit.region.intervals.distance[0]);
            arrays.push_reals(BREAKS, &[fits.len() - 1], breaks.collect());
            arrays.push_integers(
                TERM_COUNTS,
                &[fits.len()],
                fits.iter().map(|fit| fit.terms.len() as i32).collect(),
            );
        }
        let limit = LIMITS.iter().find(|(_, limit)| *limit == convergence.limited_by).unwrap_or(&LIMITS[1]);
        let attributes = Attributes {
            content: "flux table".to_owned(),
            version: env!("CARGO_PKG_VERSION").to_owned(),
            field: field.kind.name().to_owned(),
            scalar_mass: field.mass.value().hi,
            falloff: falloff(field.kind),
            job_text: spec.job_text(),
            tolerance: spec.problem.tolerance,
            achieved: convergence.achieved,
            limited_by: limit.0.to_owned(),
            l_max: convergence.l_max,
            precision: convergence.precision.to_string(),
            orbits: fits.iter().map(|fit| fit.nodes.len() + fit.checks.len()).sum(),
            checksum: String::new(),
        };
        let Ok(Value::Object(attributes)) = serde_json::to_value(attributes) else { return None };
        Self::of_file(TableFile { attributes, arrays }.into_bytes()).ok()
    }

    /// The table with these bytes. The error is the rest of a sentence on them.
    pub(crate) fn of_file(file: Vec<u8>) -> Result<Self, String> {
        let TableFile { attributes, arrays } = TableFile::from_bytes(&file)?;
        let malformed = || "its content is not that of a flux table".to_owned();
        let attributes: Attributes = serde_json::from_value(attributes.into()).map_err(|_| malformed())?;
        let (interpolant, convergence) =
            interpolant(&attributes, &arrays).zip(convergence(&attributes)).ok_or_else(malformed)?;
        Ok(Self(Arc::new(Content { interpolant, attributes, convergence, file })))
    }

    /// The table in the file at `path`, or in that output folder.
    pub(crate) fn of_path(path: &Path) -> Result<Self, String> {
        let path = if path.is_dir() { &path.join(FILE_NAME) } else { path };
        let bytes = read_table(path).map_err(|error| error.to_string())?;
        Self::of_file(bytes).map_err(|reason| format!("cannot use {}: {reason}", path.display()))
    }

    pub(crate) fn interpolant(&self) -> &Interpolant {
        &self.0.interpolant
    }

    /// The content of the table's file.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0.file
    }

    /// The field whose fluxes these are.
    pub fn field(&self) -> FieldKind {
        self.0.interpolant.field.kind
    }

    /// The mass of that field.
    pub fn scalar_mass(&self) -> ScalarMass {
        self.0.interpolant.field.mass
    }

    /// The tolerance that the table was made for.
    pub fn tolerance(&self) -> f64 {
        self.0.attributes.tolerance
    }

    /// The relative error against the tolerance, and the highest `l_max` and precision of the orbits.
    pub fn convergence(&self) -> Convergence {
        self.0.convergence
    }

    /// The number of orbits that were computed: the nodes, and the checks between them.
    pub fn orbits(&self) -> usize {
        self.0.attributes.orbits
    }

    /// A job file that makes this table.
    pub fn job_text(&self) -> &str {
        &self.0.attributes.job_text
    }

    /// The BLAKE3 of the table's numbers, in hexadecimal.
    pub fn checksum(&self) -> &str {
        &self.0.attributes.checksum
    }
}

fn interpolant(attributes: &Attributes, arrays: &Arrays) -> Option<Interpolant> {
    let finite = |name: &str| {
        arrays.reals(name).map(|(_, values)| values).filter(|values| values.iter().all(|one| one.is_finite()))
    };
    let Parameters { a, x, e, distance } = NAMES.map(|name| <[f64; 2]>::try_from(finite(name)?).ok());
    let region = Region::new(Parameters { a: a?, x: x?, e: e?, distance: distance? }).ok()?;
    let (degrees, coefficients) = (arrays.integers("degrees")?.1, finite("coefficients")?);
    let ((degrees, []), (coefficients, [])) = (degrees.as_chunks::<AXES>(), coefficients.as_chunks()) else {
        return None;
    };
    let (breaks, counts) = match arrays.integers(TERM_COUNTS) {
        Some((_, counts)) => {
            (finite(BREAKS)?, counts.iter().map(|&count| usize::try_from(count).ok()).collect::<Option<_>>()?)
        }
        None => (&[][..], vec![degrees.len()]),
    };
    let (errors, []) = finite("errors")?.as_chunks() else { return None };
    let ends = [&region.intervals.distance[..1], breaks, &region.intervals.distance[1..]].concat();
    let is_valid = degrees.as_flattened().iter().all(|degree| (0..=i32::from(MOST_DEGREE)).contains(degree))
        && [coefficients.len(), counts.iter().sum()] == [degrees.len(); 2]
        && [errors.len(), breaks.len() + 1] == [counts.len(); 2];
    let mut terms =
        degrees.iter().map(|term| term.map(|degree| degree as u8)).zip(coefficients.iter().copied());
    let piece = |((&count, &errors), &distance): ((&usize, &_), &[f64; 2])| {
        let own: TableTerms = terms.by_ref().take(count).collect();
        (own.len() == count).then_some(Piece {
            region: region.between(distance)?,
            series: SparseSeries::new(&own),
            errors: Rates::from_array(errors),
        })
    };
    let pieces = is_valid
        .then(|| counts.iter().zip(errors).zip(ends.array_windows()).map(piece).collect::<Option<_>>())??;
    let kind = [FieldKind::Scalar, FieldKind::Gravitational]
        .into_iter()
        .find(|kind| kind.name() == attributes.field)?;
    let field = FieldSpec { kind, mass: attributes.scalar_mass.into() };
    scalar_mass::check(field).is_ok().then_some(Interpolant { field, region, pieces })
}

fn convergence(
    Attributes { l_max, precision, achieved, limited_by, .. }: &Attributes,
) -> Option<Convergence> {
    Some(Convergence {
        l_max: *l_max,
        precision: [Precision::Double, Precision::DoubleDouble]
            .into_iter()
            .find(|one| one.to_string() == *precision)?,
        achieved: *achieved,
        limited_by: LIMITS.iter().find(|(word, _)| word == limited_by)?.1,
    })
}
