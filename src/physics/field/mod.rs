//! The fields that an orbit can drive. Each has one module, which alone says what its equation is.

mod gravitational;
mod scalar;

pub use gravitational::Gravitational;
pub use scalar::Scalar;

use crate::physics::modes::FieldEquation;
use crate::quantities::{FieldKind, SelectionRule};

/// A field that is chosen at run time. [`with_field!`] hands it to code that is compiled for each field.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AnyField {
    Scalar(Scalar),
    Gravitational(Gravitational),
}

/// Evaluates `$body` with `$field` bound to the [`Field`](crate::physics::source::Field) inside an [`AnyField`].
macro_rules! with_field {
    ($any:expr, |$field:ident| $body:expr) => {
        match $any {
            $crate::physics::field::AnyField::Scalar($field) => $body,
            $crate::physics::field::AnyField::Gravitational($field) => $body,
        }
    };
}

pub(crate) use with_field;

impl AnyField {
    pub const SCALAR: Self = Self::Scalar(Scalar);

    pub fn kind(self) -> FieldKind {
        match self {
            Self::Scalar(_) => FieldKind::Scalar,
            Self::Gravitational(_) => FieldKind::Gravitational,
        }
    }

    pub fn selection(self) -> SelectionRule {
        with_field!(self, |field| field.selection())
    }
}

impl From<FieldKind> for AnyField {
    fn from(kind: FieldKind) -> Self {
        match kind {
            FieldKind::Scalar => Self::SCALAR,
            FieldKind::Gravitational => Self::Gravitational(Gravitational),
        }
    }
}
