//! The fields that an orbit can drive. Each has one file, which alone says what its equation is.

mod scalar;

pub use scalar::Scalar;

use crate::physics::modes::FieldEquation;
use crate::quantities::SelectionRule;

/// A field that is chosen at run time. [`with_field!`] hands it to code that is compiled for each field.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AnyField {
    Scalar(Scalar),
}

/// Evaluates `$body` with `$field` bound to the [`Field`](crate::physics::source::Field) inside an [`AnyField`].
macro_rules! with_field {
    ($any:expr, |$field:ident| $body:expr) => {
        match $any {
            $crate::physics::field::AnyField::Scalar($field) => $body,
        }
    };
}

pub(crate) use with_field;

impl AnyField {
    pub const SCALAR: Self = Self::Scalar(Scalar);

    pub fn selection(self) -> SelectionRule {
        with_field!(self, |field| field.selection())
    }
}
