//! The fields that an orbit can drive. Each has one module, which alone says what its equation is.

mod gravitational;
mod scalar;

pub use gravitational::Gravitational;
pub use scalar::Scalar;

use crate::physics::modes::FieldEquation;
use crate::quantities::{FieldKind, FieldSpec, SelectionRule};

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
    pub const SCALAR: Self = Self::Scalar(Scalar::MASSLESS);

    pub fn spec(self) -> FieldSpec {
        match self {
            Self::Scalar(Scalar { mass }) => FieldSpec { kind: FieldKind::Scalar, mass: mass.into() },
            Self::Gravitational(_) => FieldKind::Gravitational.into(),
        }
    }

    pub fn kind(self) -> FieldKind {
        self.spec().kind
    }

    pub fn selection(self) -> SelectionRule {
        with_field!(self, |field| field.selection())
    }
}

impl From<FieldKind> for AnyField {
    fn from(kind: FieldKind) -> Self {
        FieldSpec::from(kind).into()
    }
}

impl From<FieldSpec> for AnyField {
    fn from(FieldSpec { kind, mass }: FieldSpec) -> Self {
        match kind {
            FieldKind::Scalar => Self::Scalar(Scalar { mass: mass.value() }),
            FieldKind::Gravitational => Self::Gravitational(Gravitational),
        }
    }
}
