"""Two hosts on this machine, each with its own network, name and cache. It needs root and iproute2."""

import os
import shlex
import subprocess
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

from run_checks import wait_for

AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2,+popcnt"}
INTERFACE = "wire"
# MPICH's transport would otherwise see one kernel, and use shared memory.
OVER_TCP = {"MPIR_CVAR_CH4_NETMOD": "ucx", "UCX_TLS": "tcp,self", "UCX_NET_DEVICES": INTERFACE}


class Host(NamedTuple):
    name: str  # also that of its network namespace
    address: str
    environment: dict

    def entered(self):
        """The words that run a command on this host."""
        rename = f'hostname {self.name} && exec "$@"'
        settings = [f"{key}={value}" for key, value in (OVER_TCP | self.environment).items()]
        return [
            "ip",
            "netns",
            "exec",
            self.name,
            "unshare",
            "--uts",
            "sh",
            "-c",
            rename,
            "-",
            "env",
            *settings,
        ]

    def reading(self, name):
        """One of the kernel's facts about this host's interface."""
        command = ["ip", "netns", "exec", self.name, "cat", f"/sys/class/net/{INTERFACE}/{name}"]
        return subprocess.check_output(command, text=True).strip()

    def bytes_received(self):
        return int(self.reading("statistics/rx_bytes"))


class Cluster(NamedTuple):
    hosts: list
    remote_shell: str

    def mpirun(self, launcher, ranks_by_host):
        """The launcher starts on the first host, and reaches both as it would by ssh."""
        places = ",".join(
            f"{host.address}:{count}" for host, count in zip(self.hosts, ranks_by_host, strict=True)
        )
        first = self.hosts[0]
        options = [
            "-launcher",
            "rsh",
            "-launcher-exec",
            self.remote_shell,
            "-localhost",
            first.address,
            "-genvnone",
        ]
        return [*first.entered(), launcher, *options, "-hosts", places, "-n", str(sum(ranks_by_host))]


def ip(*words):
    subprocess.run(["ip", *words], check=True)


@contextmanager
def two_hosts(folder):
    """The two are joined only to each other, so their addresses reach nothing else."""
    hosts = [
        Host(
            f"borealis{os.getpid()}{letter}",
            f"10.77.0.{number}",
            {"NUMBA_CACHE_DIR": folder / letter} | limits,
        )
        for number, (letter, limits) in enumerate([("a", {}), ("b", AVX2)], 1)
    ]
    script = folder / "rsh"
    cases = "".join(f'{host.address}) exec {shlex.join(host.entered())} sh -c "$*";;\n' for host in hosts)
    script.write_text(f"#!/bin/sh\nhost=$1\nshift\ncase $host in\n{cases}esac\nexit 1\n")
    script.chmod(0o755)
    with ExitStack() as made:
        for host in hosts:
            ip("netns", "add", host.name)
            made.callback(ip, "netns", "delete", host.name)
        first, second = (host.name for host in hosts)
        ip(
            "link",
            "add",
            INTERFACE,
            "netns",
            first,
            "type",
            "veth",
            "peer",
            "name",
            INTERFACE,
            "netns",
            second,
        )
        for host in hosts:
            ip("-n", host.name, "address", "add", f"{host.address}/24", "dev", INTERFACE)
            for device in ("lo", INTERFACE):
                ip("-n", host.name, "link", "set", device, "up")
        wait_for(lambda: all(host.reading("operstate") == "up" for host in hosts))
        yield Cluster(hosts, str(script))
