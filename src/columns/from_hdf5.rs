//! A group of an HDF5 file as a [`Table`].

use hdf5::Group;
use hdf5::types::{TypeDescriptor, VarLenUnicode};
use num_complex::Complex64;

use super::table::{Attribute, Column, Table};

/// Reads a group, with its members in order of name. The file must have passed the checks of `store::open_hdf5`.
pub fn read_group(group: &Group) -> hdf5::Result<Table> {
    let mut table = Table { attributes: read_attributes(group)?, ..Table::default() };
    let mut names = group.member_names()?;
    names.sort();
    for name in names {
        let Ok(dataset) = group.dataset(&name) else {
            let part = read_group(&group.group(&name)?)?;
            table.parts.push((name, part));
            continue;
        };
        let dtype = dataset.dtype()?;
        // A damaged header could ask for any amount of memory.
        let file_size = dataset.file().map_or(0, |file| file.size());
        if dataset.size().checked_mul(dtype.size()).is_none_or(|bytes| bytes as u64 > file_size) {
            return Err(format!("{:?} is larger than its file", dataset.name()).into());
        }
        let column = match dtype.to_descriptor()? {
            TypeDescriptor::Float(_) => Column::Reals(dataset.read_raw()?),
            TypeDescriptor::Integer(_) | TypeDescriptor::Unsigned(_) => Column::Integers(dataset.read_raw()?),
            TypeDescriptor::Compound(_) => Column::Complexes(
                dataset.read_raw::<Complex64>()?.iter().map(|value| [value.re, value.im]).collect(),
            ),
            _ => return Err(format!("{:?} does not hold numbers", dataset.name()).into()),
        };
        table.columns.push((name, column));
    }
    Ok(table)
}

pub fn read_attributes(group: &Group) -> hdf5::Result<Vec<(String, Attribute)>> {
    let read = |name: String| {
        let attribute = group.attr(&name)?;
        let value = match attribute.dtype()?.to_descriptor()? {
            TypeDescriptor::Float(_) => Attribute::Real(attribute.read_scalar()?),
            TypeDescriptor::Integer(_) | TypeDescriptor::Unsigned(_) => {
                Attribute::Integer(attribute.read_scalar()?)
            }
            _ => Attribute::Text(
                String::from_utf8_lossy(attribute.read_scalar::<VarLenUnicode>()?.as_bytes()).into(),
            ),
        };
        Ok((name, value))
    };
    group.attr_names()?.into_iter().map(read).collect()
}
