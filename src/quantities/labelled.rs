//! Small sets of labels, and containers with one value for each label.
//!
//! A container has a field for each label, so a new label breaks the build wherever one is filled in.

/// A member of a small fixed set, such as the sides or the components.
pub trait Label: Copy + 'static {
    /// The whole set, in the order of arrays.
    const ALL: &'static [Self];

    /// The place in [`Label::ALL`].
    fn index(self) -> usize;
}

/// Defines the enum `$label` and the container `$each`, which it indexes.
macro_rules! labelled {
    ($(#[$doc:meta])* $label:ident, $each:ident { $($(#[$about:meta])* $variant:ident: $field:ident,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $label {
            $($(#[$about])* $variant,)+
        }

        impl $label {
            pub const COUNT: usize = [$(Self::$variant),+].len();
        }

        impl $crate::quantities::Label for $label {
            const ALL: &'static [Self] = &[$(Self::$variant),+];

            #[inline(always)]
            fn index(self) -> usize {
                self as usize
            }
        }

        #[doc = concat!("A value for each [`", stringify!($label), "`].")]
        #[derive(Clone, Copy, Debug, Default, PartialEq)]
        pub struct $each<V> {
            $($(#[$about])* pub $field: V,)+
        }

        #[allow(dead_code, reason = "no set needs every method")]
        impl<V> $each<V> {
            #[inline(always)]
            pub fn from_fn(mut value: impl FnMut($label) -> V) -> Self {
                Self { $($field: value($label::$variant),)+ }
            }

            #[inline(always)]
            pub fn from_array([$($field),+]: [V; $label::COUNT]) -> Self {
                Self { $($field,)+ }
            }

            #[inline(always)]
            pub fn into_array(self) -> [V; $label::COUNT] {
                [$(self.$field),+]
            }

            #[inline(always)]
            pub fn map<W>(self, mut change: impl FnMut(V) -> W) -> $each<W> {
                $each { $($field: change(self.$field),)+ }
            }

            #[inline(always)]
            pub fn each_ref(&self) -> $each<&V> {
                $each { $($field: &self.$field,)+ }
            }

            #[inline(always)]
            pub fn iter(&self) -> impl Iterator<Item = &V> + Clone {
                self.each_ref().into_array().into_iter()
            }
        }

        impl<V> std::ops::Index<$label> for $each<V> {
            type Output = V;

            #[inline(always)]
            fn index(&self, label: $label) -> &V {
                match label {
                    $($label::$variant => &self.$field,)+
                }
            }
        }

        impl<V> std::ops::IndexMut<$label> for $each<V> {
            #[inline(always)]
            fn index_mut(&mut self, label: $label) -> &mut V {
                match label {
                    $($label::$variant => &mut self.$field,)+
                }
            }
        }
    };
}

pub(crate) use labelled;
