"""A real Slurm of one node. It has no authentication, so it lives in a network of its own: loopback only."""

import os
import re
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from launching import end

from borealis_mpi.jit.compile import cache_folder

NEEDS = ("slurmctld", "slurmd", "sbatch", "unshare", "nsenter", "ip")
_CONFIG = """\
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmUser=root
AuthType=auth/none
CredType=cred/none
# A requeued job waits this many seconds.
AuthInfo=cred_expire=5
SchedulerParameters=batch_sched_delay=0,sched_interval=1
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
MailProg=/bin/true
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
NodeName={host} NodeAddr=127.0.0.1 CPUs=2
PartitionName=normal Nodes=ALL Default=YES State=UP
"""
# getaddrinfo offers IPv4 only to a host that has an address other than 127.0.0.1.
_NETWORK = "ip link set lo up && ip address add 127.0.0.2/8 dev lo && echo up && exec cat"


class Slurm:
    def __init__(self, config, holder):
        self.enter = ["nsenter", f"--net=/proc/{holder}/ns/net"]
        inherited = {
            name: value for name, value in os.environ.items() if not name.startswith(("SLURM", "SBATCH"))
        }
        self.environment = inherited | {
            "SLURM_CONF": str(config),
            "BOREALIS_VENV": sys.prefix,
            "NUMBA_CACHE_DIR": str(cache_folder().parents[1]),
        }

    def run(self, *command, cwd=None, env=None):
        done = subprocess.run(
            [*self.enter, *map(str, command)],
            cwd=cwd,
            env=self.environment | (env or {}),
            capture_output=True,
            text=True,
            timeout=60,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    def submit(self, *arguments, cwd, env=None, ranks=2):
        return self.run("sbatch", "--parsable", "-N1", f"-n{ranks}", *arguments, cwd=cwd, env=env).strip()

    def ending_of(self, job):
        """Wait for the queue to empty; then the job's state, exit code and number of restarts."""
        wait_until(lambda: not self.run("squeue", "--noheader"))
        facts = dict(re.findall(r"(\w+)=(\S+)", self.run("scontrol", "show", "job", job)))
        return facts["JobState"], int(facts["ExitCode"].partition(":")[0]), int(facts["Restarts"])

    def clear(self):
        self.run("scancel", "--partition=normal")
        wait_until(lambda: not self.run("squeue", "--noheader"))


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "Slurm did not get there"
        time.sleep(0.3)


@contextmanager
def running_slurm(folder: Path):
    config = folder / "slurm.conf"
    config.write_text(_CONFIG.format(host=socket.gethostname().partition(".")[0], folder=folder))
    with ExitStack() as stack:
        holder = subprocess.Popen(
            ["unshare", "--net", "sh", "-c", _NETWORK], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        stack.enter_context(holder)
        assert holder.stdout.readline() == b"up\n", "no network namespace could be made"
        slurm = Slurm(config, holder.pid)
        for name in ("state", "spool"):
            (folder / name).mkdir()
        for name in ("slurmctld", "slurmd"):
            log = stack.enter_context(open(folder / f"{name}.log", "w"))
            daemon = subprocess.Popen(
                [*slurm.enter, name, "-D"], env=slurm.environment, stdout=log, stderr=log
            )
            stack.callback(end, daemon)

        def is_idle():
            with suppress(AssertionError):
                return slurm.run("sinfo", "--noheader", "--format=%t").strip() == "idle"

        wait_until(is_idle, 40)
        yield slurm
