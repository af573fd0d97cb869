//! Checks that an untrusted HDF5 file is a plain tree that refers to nothing outside itself.

use hdf5::dataset::Layout;
use hdf5::{Dataset, Group, LinkType, LocationType};

const MAX_DEPTH: usize = 16;
/// A lower bound on the size of an object header with its link. More links than fit in the file must repeat objects.
const MIN_BYTES_PER_OBJECT: u64 = 16;

pub(super) fn check(root: &Group, file_length: u64) -> hdf5::Result<()> {
    check_group(root, "", 0, &mut (file_length / MIN_BYTES_PER_OBJECT))
}

fn check_group(group: &Group, path: &str, depth: usize, objects_left: &mut u64) -> hdf5::Result<()> {
    if depth > MAX_DEPTH {
        return Err(format!("{path:?} lies more than {MAX_DEPTH} groups deep").into());
    }
    // Every link of the group is checked before any is followed.
    let mut names = Vec::new();
    group.iter_visit_default(|name, link| {
        let path = format!("{path}/{name}");
        if link.link_type != LinkType::Hard {
            return Err(format!("{path:?} is a soft or external link; only hard links are allowed").into());
        }
        if name.contains('/') || name == "." {
            return Err(format!("{path:?} has a name that reads as a path").into());
        }
        *objects_left = objects_left.checked_sub(1).ok_or("it has more links than fit in its size")?;
        names.push(name.to_owned());
        Ok(())
    })?;
    for name in names {
        let (path, object) = (format!("{path}/{name}"), group.loc_info_by_name(&name)?);
        if object.num_links != 1 {
            return Err(format!("{path:?} has {} links to it; only one is allowed", object.num_links).into());
        }
        match object.loc_type {
            LocationType::Group => check_group(&group.group(&name)?, &path, depth + 1, objects_left)?,
            LocationType::Dataset => check_storage(&group.dataset(&name)?, &path)?,
            _ => return Err(format!("{path:?} is neither a group nor a dataset").into()),
        }
    }
    Ok(())
}

fn check_storage(dataset: &Dataset, path: &str) -> hdf5::Result<()> {
    let properties = dataset.create_plist()?;
    // Filters need chunks, so this also rules out compression and its plug-ins.
    let storage = match properties.get_layout()? {
        Layout::Contiguous if properties.get_external()?.is_empty() => return Ok(()),
        Layout::Contiguous => "external",
        Layout::Compact => "compact",
        Layout::Chunked => "chunked or filtered",
        Layout::Virtual => "virtual",
    };
    Err(format!("{path:?} has {storage} storage; only contiguous storage in the file itself is allowed")
        .into())
}
