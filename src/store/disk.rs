//! Syncing a file and recognizing a full disk, on any file system.

use std::fs::File;
use std::io;

use rustix::io::Errno;

/// Waits until the file's data is on the disk, as far as the file system can promise that.
///
/// A file system may refuse a full sync, as SMB does under macOS, or any sync. A refusal is not an error.
pub fn sync_file(file: &File) -> io::Result<()> {
    let is_refusal = |error: &io::Error| {
        let refusals = [Errno::INVAL, Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOSYS, Errno::NOTTY];
        Errno::from_io_error(error).is_some_and(|errno| refusals.contains(&errno))
    };
    match file.sync_data() {
        Err(error) if is_refusal(&error) => match rustix::fs::fsync(file).map_err(io::Error::from) {
            Err(error) if is_refusal(&error) => Ok(()),
            outcome => outcome,
        },
        outcome => outcome,
    }
}

pub fn is_disk_full(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded)
}
