#!/usr/bin/env bash
# Usage: scripts/with-slurm.sh COMMAND [ARGUMENT...]
#
# Starts a private one-node Slurm that listens on 127.0.0.1 only, runs COMMAND with SLURM_CONF pointing
# at it, then cancels its jobs and stops it. Its key, sockets and state are in a temporary folder, so it
# needs no root and leaves any other Slurm alone. It installs nothing.
set -euo pipefail

fail() { echo "with-slurm.sh: $*" >&2; exit 1; }
[ $# -gt 0 ] || fail "usage: with-slurm.sh COMMAND [ARGUMENT...]"
PATH=$PATH:/usr/sbin:/sbin
for tool in munged slurmctld slurmd sbatch; do
    command -v $tool >/dev/null || fail "$tool is missing; on Debian, install slurmctld slurmd slurm-client munge"
done

# Not under TMPDIR: a socket's path must be short, and munged wants every parent to be searchable.
state=$(mktemp -d /tmp/with-slurm.XXXXXX)
unset "${!SLURM_@}" "${!SBATCH_@}" "${!SQUEUE_@}" "${!SCANCEL_@}" "${!SINFO_@}"
export SLURM_CONF=$state/slurm.conf PRIVATE_SLURM_CONF=$state/slurm.conf
daemons=()
stop() {
    set +e
    trap '' INT TERM HUP
    if [ -n "${ready:-}" ]; then
        scancel --partition=main
        for _ in {1..100}; do [ -n "$(squeue --noheader)" ] || break; sleep 0.1; done
    fi
    for daemon in "${daemons[@]}"; do kill "$daemon" 2>/dev/null; wait "$daemon"; done
    rm -rf "$state"
}
trap stop EXIT
trap 'exit 130' INT
trap 'exit 143' TERM HUP
# In a session of its own, a daemon outlives Ctrl-C for long enough to end its jobs.
start() { setsid "$@" </dev/null >>"$state/log" 2>&1 & daemons=($! "${daemons[@]}"); }

is_taken() { grep -qs "$(printf ':%04X ' "$1")" /proc/net/tcp /proc/net/tcp6; }
until port=$((20000 + RANDOM % 10000)); ! is_taken $port && ! is_taken $((port + 1)); do :; done

chmod 711 "$state"
mkdir "$state/controller" "$state/node"
(umask 077 && head -c 128 /dev/urandom >"$state/key")
cat >"$SLURM_CONF" <<CONF
ClusterName=private
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$state/munge
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/controller.pid
SlurmdPidFile=$state/node.pid
PlugStackConfig=$state/plugstack.conf
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MessageTimeout=30
KillWait=5
MaxArraySize=17
NodeName=node NodeAddr=127.0.0.1 NodeHostname=localhost CPUs=8 RealMemory=64000
PartitionName=main Nodes=node Default=YES
CONF

start munged --foreground --key-file="$state/key" --socket="$state/munge" --origin=127.0.0.1 \
    --pid-file="$state/munge.pid" --seed-file="$state/seed"
for _ in {1..300}; do [ -S "$state/munge" ] && break; sleep 0.1; done
start slurmctld -D
start slurmd -D -N node
until [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ]; do
    for daemon in "${daemons[@]}"; do
        kill -0 "$daemon" 2>/dev/null && [ $SECONDS -lt 120 ] || fail "Slurm did not start:"$'\n'"$(cat "$state/log")"
    done
    sleep 0.2
done
ready=yes
"$@"
