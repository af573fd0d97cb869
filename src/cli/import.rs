//! `pipeline import`.

use std::path::PathBuf;

use serde_json::json;

use super::{Context, Failure, units};
use crate::engine;
use crate::stages::STAGES;
use crate::store::{ImportReport, StoreError, import};

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  pipeline import modes.h5")]
pub struct Arguments {
    /// An archive that `pipeline export` wrote
    #[arg(value_name = "FILE.h5")]
    archive: PathBuf,
}

pub fn run(context: &Context, arguments: &Arguments) -> Result<(), Failure> {
    let store = context.open_store()?;
    let check = |entry: &_| engine::check(STAGES, entry).map_err(|reason| reason.to_string());
    let imported = import(&arguments.archive, &store, check);
    store.flush_and_take_notices();
    let ImportReport { scopes, added, added_bytes, already_present } =
        imported.map_err(|error| match error {
            StoreError::RefusedArchive { .. } | StoreError::Read { .. } => Failure::invalid(error),
            _ => Failure::failed(error),
        })?;
    let text = format!(
        "Added {added} entries ({}) for {}; the cache already had {already_present}.\n",
        units::size(added_bytes as f64),
        units::counted(scopes, "orbit")
    );
    let json = json!({"orbits": scopes, "added": added, "added_bytes": added_bytes, "already_present": already_present});
    context.console.report(&json, &text)
}
