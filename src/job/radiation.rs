//! The field that a job asks for.

use super::error::Problems;
use super::fields::Fields;
use crate::quantities::FieldKind;

pub const FIELDS: &[(&str, FieldKind)] = &[
    (FieldKind::Scalar.name(), FieldKind::Scalar),
    (FieldKind::Gravitational.name(), FieldKind::Gravitational),
];

/// Reads `field` and `scalar_mass`. `None` if the field's word is not known.
pub fn read(fields: &Fields, problems: &mut Problems) -> Option<FieldKind> {
    let kind = fields.choice("field", FIELDS, problems)?;
    match (kind, fields.get("scalar_mass")) {
        (_, None) => {}
        (FieldKind::Gravitational, Some(mass)) => {
            let cause = "`scalar_mass` does not apply to field: gravitational, whose waves have no mass; remove it or change `field`";
            problems.add(&mass.key, cause);
        }
        (FieldKind::Scalar, Some(mass)) => {
            if mass.decimal(problems).is_some_and(|mass| mass.hi != 0.0) {
                mass.refuse::<()>("only 0, since the scalar field is massless", problems);
            }
        }
    }
    Some(kind)
}
