"""Three hosts on this machine: network namespaces, joined by a bridge in a fourth.

The namespaces have no names and no way out. They end with the process that holds them.
"""

import contextlib
import os
import shlex
import signal
import subprocess
from pathlib import Path

NAMES = ("h1", "h2", "h3")


def can_make_hosts():
    probe = ["unshare", "--net", "--uts", "--mount", "ip", "link", "add", "type", "veth"]
    return subprocess.run(probe, capture_output=True).returncode == 0


class Hosts:
    def __init__(self, folder):
        self.folder = folder
        self._holders = {}
        addresses = {name: f"10.77.0.{k + 1}" for k, name in enumerate(NAMES)}
        table = folder / "hosts"
        table.write_text("127.0.0.1 localhost\n" + "".join(f"{addresses[h]} {h}\n" for h in NAMES))
        self._hold("switch", "ip link add br0 type bridge; ip link set br0 up")
        for name in NAMES:
            (folder / name).mkdir()
            self._hold(
                name,
                f"hostname {name}; mount --bind {shlex.quote(str(table))} /etc/hosts; "
                "mount -t tmpfs none /dev/shm; ip link set lo up",
            )
            pid = self._holders[name].pid
            self.run("switch", f"ip link add {name} type veth peer name eth0 netns {pid}")
            self.run("switch", f"ip link set {name} master br0 up")
            self.run(name, f"ip addr add {addresses[name]}/24 dev eth0; ip link set eth0 up")
        # As under ssh, the other hosts get a clean environment.
        cases = "".join(
            f"{name}) exec {shlex.join(self.on(name))} env -i PATH=/usr/bin:/bin HOME=/ "
            f'TMPDIR={folder / name} sh -c "$*" ;;\n'
            for name in NAMES
        )
        self.agent = folder / "agent"
        self.agent.write_text(f"#!/bin/sh\nhost=$1\nshift\ncase $host in\n{cases}esac\n")
        self.agent.chmod(0o755)

    def _hold(self, name, set_up):
        command = ["unshare", "--net", "--uts", "--mount", "sh", "-ec", f"{set_up}; echo; exec cat"]
        self._holders[name] = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        assert self._holders[name].stdout.readline()

    def on(self, name):
        # Without --root, entering a mount namespace would leave a chroot.
        entered = ["--net", "--uts", "--mount", "--root", "--wd"]
        return ["nsenter", "--target", str(self._holders[name].pid), *entered]

    def run(self, name, script):
        return subprocess.check_output([*self.on(name), "sh", "-ec", script], text=True)

    def set_link(self, name, state):
        self.run("switch", f"ip link set {name} {state}")

    def bytes_sent(self, name):
        return int(self.run(name, "grep eth0 /proc/net/dev").split()[9])

    def launcher(self, folder, slots):
        """mpirun on h1, up to the number of ranks."""
        settings = {
            "TMPDIR": self.folder / "h1",
            "OMPI_MCA_plm_rsh_agent": self.agent,
            "OMPI_MCA_plm_rsh_no_tree_spawn": 1,
            "PRTE_MCA_plm_ssh_agent": self.agent,
            "PRTE_MCA_plm_ssh_no_tree_spawn": 1,
            "OMPI_MCA_pml": "ob1",
            "OMPI_MCA_btl": "self,vader,tcp",
        }
        return [
            *self.on("h1"),
            *("env", "-C", str(folder), *(f"{key}={value}" for key, value in settings.items())),
            *("mpirun", "--oversubscribe", "--bind-to", "none"),
            *("--host", ",".join(f"{name}:{slots}" for name in NAMES), "-n"),
        ]

    def processes(self):
        """Those that the tests have started on the hosts."""
        holders = {holder.pid for holder in self._holders.values()}
        ours = {os.readlink(f"/proc/{pid}/ns/net") for pid in holders}
        found = []
        for link in Path("/proc").glob("[0-9]*/ns/net"):
            with contextlib.suppress(OSError):
                if os.readlink(link) in ours:
                    found.append(int(link.parts[2]))
        return set(found) - holders

    def power_cut(self):
        while processes := self.processes():
            for pid in processes:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)

    def close(self):
        self.power_cut()
        for holder in self._holders.values():
            holder.communicate()
