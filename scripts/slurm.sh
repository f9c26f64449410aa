#!/usr/bin/env bash
# Usage: scripts/slurm.sh COMMAND...
#
# Starts a one-node Slurm, runs COMMAND against it, stops Slurm, and exits with COMMAND's status.
# Needs root, and Debian's slurm-wlm, munge and iproute2. It reads and changes nothing of the system's own Slurm.
#
# All of it runs in namespaces of its own. The only network there is loopback, which no setting of Slurm can promise,
# since srun listens on every address. And when this script ends, however it ends, so do the daemons.
set -euo pipefail

fail() {
	echo "slurm.sh: $*" >&2
	exit 2
}

[ $# -gt 0 ] || fail "usage: scripts/slurm.sh COMMAND..."
PATH=$PATH:/usr/sbin:/sbin

if [ "$1" != --inside ] || [ $$ != 1 ]; then
	[ "$(id -u)" = 0 ] || fail "needs root"
	for program in slurmctld slurmd sbatch munged mungekey ip setpriv unshare; do
		command -v "$program" >/dev/null || fail "$program is missing; install slurm-wlm, munge and iproute2"
	done
	state=$(mktemp -d)
	trap 'rm -rf "$state"' EXIT
	setpriv --pdeathsig KILL unshare --net --mount --uts --pid --mount-proc --kill-child "$BASH" "$0" --inside "$state" "$@"
	exit
fi

state=$2
shift 2
ip link set lo up
# The resolver finds no IPv4 host at all while 127.0.0.1 is the only address.
ip address add 127.0.0.2/8 dev lo
hostname localhost
chmod 755 "$state"
mkdir "$state/controller" "$state/node"

# Snakemake drops SLURM_CONF from its jobs, so the file must be in the usual place. Only this namespace sees the mount.
unset SLURM_CONF
mount --bind "$state" /etc/slurm
cat >"$state/slurm.conf" <<CONF
ClusterName=gtsne
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0,sched_interval=1
SlurmdParameters=config_overrides
MinJobAge=3600
NodeName=localhost NodeAddr=127.0.0.1 CPUs=${SLURM_NODE_CPUS:-$(nproc)} RealMemory=$(awk '/^MemTotal/ {print int($2 / 1024)}' /proc/meminfo)
PartitionName=main Nodes=localhost Default=YES State=UP
CONF

{
	mungekey --create --keyfile "$state/munge.key"
	munged --key-file "$state/munge.key" --socket "$state/munge.socket" --pid-file "$state/munge.pid" \
		--seed-file "$state/munge.seed" --log-file "$state/munge.log"
	slurmctld -D &
	slurmd -D &
} >"$state/daemons.log" 2>&1 || fail "$(cat "$state/daemons.log")"

until [ "$(sinfo --noheader --format %t 2>/dev/null)" = idle ]; do
	[ "$SECONDS" -lt 60 ] || fail "Slurm did not start:"$'\n'"$(cat "$state/daemons.log")"
	sleep 0.2
done

# Not exec: this shell is process 1 here, and must collect the jobs' orphans.
"$@" || exit
