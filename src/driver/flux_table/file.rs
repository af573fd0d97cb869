//! A finished flux table, and its stored form. **Frozen**: users' files and pickles hold it.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::spec::TableSpec;
use crate::numerics::Precision;
use crate::numerics::sparse_series::{AXES, MOST_DEGREE, SparseSeries};
use crate::physics::flux_table::fit::{Fit, TableTerms};
use crate::physics::flux_table::interpolant::Interpolant;
use crate::physics::flux_table::losses::{FUNCTIONS, Rates, falloff};
use crate::physics::flux_table::region::{NAMES, Parameter, Parameters, Region};
use crate::quantities::{Convergence, FieldKind, Label, Limit};
use crate::store::{Arrays, TableFile, read_table};

/// The name of a job's table in its output folder.
pub const FILE_NAME: &str = "flux_table.h5";

/// The words of the attribute `limited_by`.
const LIMITS: [(&str, Option<Limit>); 5] = [
    ("nothing", None),
    ("nodes", Some(Limit::BetweenNodes)),
    ("tail", Some(Limit::Tail)),
    ("rounding", Some(Limit::Rounding)),
    ("truncation", Some(Limit::Truncation)),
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
        write!(out, "{} fluxes over {}", self.field().name(), self.0.interpolant.region)
    }
}

impl FluxTable {
    /// The table of a `fit`; `None` if a number in it is not finite.
    pub(super) fn new(spec: &TableSpec, fit: &Fit, convergence: Convergence) -> Option<Self> {
        let (Interpolant { field, region, errors, .. }, mut arrays) = (&fit.interpolant, Arrays::default());
        Parameter::ALL
            .iter()
            .for_each(|&of| arrays.push_reals(NAMES[of], &[2], region.intervals[of].to_vec()));
        let degrees = fit.terms.keys().flatten().map(|&degree| degree.into());
        arrays.push_integers("degrees", &[fit.terms.len(), AXES], degrees.collect());
        let coefficients = fit.terms.values().flatten().copied();
        arrays.push_reals("coefficients", &[fit.terms.len(), FUNCTIONS.len()], coefficients.collect());
        arrays.push_reals("errors", &[errors.iter().count()], errors.into_array().to_vec());
        let limit = LIMITS.iter().find(|(_, limit)| *limit == convergence.limited_by).unwrap_or(&LIMITS[1]);
        let attributes = Attributes {
            content: "flux table".to_owned(),
            version: env!("CARGO_PKG_VERSION").to_owned(),
            field: field.name().to_owned(),
            scalar_mass: 0.0,
            falloff: falloff(*field),
            job_text: spec.job_text(),
            tolerance: spec.problem.tolerance,
            achieved: convergence.achieved,
            limited_by: limit.0.to_owned(),
            l_max: convergence.l_max,
            precision: convergence.precision.to_string(),
            orbits: fit.nodes.len() + fit.checks.len(),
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
        if attributes.scalar_mass != 0.0 {
            return Err(format!(
                "it has scalar_mass = {}, and the scalar field is massless",
                attributes.scalar_mass
            ));
        }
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
        self.0.interpolant.field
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
    let is_valid = degrees.as_flattened().iter().all(|degree| (0..=i32::from(MOST_DEGREE)).contains(degree));
    let terms: TableTerms = degrees
        .iter()
        .map(|term| term.map(|degree| degree as u8))
        .zip(coefficients.iter().copied())
        .collect();
    (is_valid && terms.len() == degrees.len() && terms.len() == coefficients.len()).then_some(Interpolant {
        field: [FieldKind::Scalar, FieldKind::Gravitational]
            .into_iter()
            .find(|kind| kind.name() == attributes.field)?,
        region,
        series: SparseSeries::new(&terms),
        errors: Rates::from_array(finite("errors")?.try_into().ok()?),
    })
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
