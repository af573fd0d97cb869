//! The marks by which a run's tables, report and `results.h5` are recognized where no hash vouches for them.

use blake3::OUT_LEN;

use crate::columns::all_schemas;
use crate::store::Superblock;

/// How the report starts. The empty icon stops a browser from asking for one.
pub const HTML_HEAD: &str = "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
    <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
    <link rel=\"icon\" href=\"data:,\">\n";

/// The first column that each release added to a file.
const ADDED_COLUMNS: [(&str, &str); 6] = [
    ("orbits.csv", ",x,"),
    ("self_force.csv", ",x,"),
    ("orbits.csv", ",spin_weight,"),
    ("orbits.csv", ",Phi_mean,"),
    ("inspiral.csv", ",Omega_r,"),
    ("ends.csv", ",Omega_r,"),
];

/// Every CSV file of any analysis, with each header that it has had in any release.
pub fn csv_headers() -> impl Iterator<Item = (String, String)> {
    let current = all_schemas().filter_map(|schema| Some((schema.csv_name()?, schema.header())));
    current.flat_map(|(name, header)| {
        let released = ADDED_COLUMNS.map(|(file, added)| {
            let (before, _) = header.split_once(added).filter(|_| name == file)?;
            Some((name.clone(), before.to_owned()))
        });
        released.into_iter().flatten().chain([(name, header)])
    })
}

/// Whether a file with this opening and length has the 32 bytes of a seal beyond its HDF5 data.
/// libhdf5 cuts them off when it changes a file.
pub fn ends_with_a_seal(opening: &[u8], length: u64) -> bool {
    length
        .checked_sub(OUT_LEN as u64)
        .is_some_and(|end| Superblock::read(opening) == Some(Superblock { version: 2, end }))
}
