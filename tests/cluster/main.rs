//! Jobs that are split into shards. The ignored tests need the private Slurm of `scripts/with-slurm.sh`.

mod executor;
mod shards;
mod sites;
mod support;
