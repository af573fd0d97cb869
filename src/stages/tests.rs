use super::bundle::Partition;
use super::tables::{self, Table};
use super::*;
use crate::numerics::{Dd, Precision};
use crate::physics::field::AnyField;
use crate::physics::orbit::shape::shape_of;
use crate::physics::orbit::{Orbit, checked_separatrix};
use crate::physics::source::quadrature::Whirl;
use crate::store::Arrays;

/// The digest is that of the release 0a466e6. If it moves, users lose their cached modes.
#[test]
fn the_partition_into_bundles_is_frozen() {
    let mut hasher = blake3::Hasher::new();
    for a in [-0.99, 0.0, 0.5, 0.999].map(Dd::exact) {
        for e in [0.0, 1e-5, 0.1, 0.5, 0.9].map(Dd::exact) {
            for gap in [1e-8, 1e-2, 1.0, 30.0, 1e4] {
                let orbit = Orbit::precise(a, checked_separatrix(a, e, Dd::ONE).unwrap() + gap, e).unwrap();
                for source in [Source::Eccentric(Whirl::Brief), Source::Circular, Source::Linearized] {
                    for precision in [Precision::Double, Precision::DoubleDouble] {
                        for bundle in (Partition {
                            shape: shape_of(&orbit),
                            selection: AnyField::SCALAR.selection(),
                            source,
                            precision,
                        })
                        .bundles()
                        .take(60)
                        {
                            let fields = [bundle.first_l, bundle.last_l, bundle.part, bundle.parts];
                            hasher.update(fields.map(i32::to_le_bytes).as_flattened());
                        }
                    }
                }
            }
        }
    }
    assert_eq!(&hasher.finalize().to_hex()[..32], "8307e187fda012d1198885c754722f49");
}

/// The digest is that of the release 5a8efc6.
#[test]
fn the_partition_off_the_equator_is_frozen() {
    let mut hasher = blake3::Hasher::new();
    for (a, p, e, x) in
        [(0.9, 10.0, 0.2, 0.5), (0.998, 4.0, 0.0, 0.5), (-0.7, 30.0, 0.8, 0.0), (0.0, 9.0, 0.4, 0.99)]
    {
        let shape = shape_of(&Orbit::inclined(a, p, e, x).unwrap());
        let source = if e == 0.0 { Source::Spherical } else { Source::Eccentric(Whirl::Brief) };
        for precision in [Precision::Double, Precision::DoubleDouble] {
            for bundle in (Partition { shape, selection: AnyField::SCALAR.selection(), source, precision })
                .bundles()
                .take(60)
            {
                hasher.update(
                    [bundle.first_l, bundle.last_l, bundle.part, bundle.parts]
                        .map(i32::to_le_bytes)
                        .as_flattened(),
                );
            }
        }
    }
    assert_eq!(&hasher.finalize().to_hex()[..32], "ee6348343dfac8a3748268ffab310c2e");
}

#[test]
fn a_table_is_read_only_under_its_own_column_names() {
    let mut arrays = Arrays::default();
    Table("modes", ["l", "m"]).put(&mut arrays, [[2.0, 1.0]]);
    assert_eq!(Table("modes", ["l", "m"]).row(&arrays), Some([2.0, 1.0]));
    assert_eq!(Table("modes", ["m", "l"]).row::<f64>(&arrays), None);
    assert_eq!(Table("modes", ["l", "m"]).row::<Dd>(&arrays), None);
}

#[test]
fn a_value_is_found_by_its_name() {
    let (mut arrays, third) = (Arrays::default(), Dd::ratio(1.0, 3.0));
    tables::put_values(
        &mut arrays,
        "values",
        [("one", Dd::ONE), ("third", third), ("none", Dd::exact(f64::NAN))],
    );
    let found = ["third", "one", "none", "other"].map(|name| tables::value(&arrays, "values", name));
    assert_eq!(found, [Some(third), Some(Dd::ONE), None, None]);
    assert_eq!(tables::value::<f64>(&arrays, "values", "one"), None);
}
