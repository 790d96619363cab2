"""The Slurm recipes of docs/production.md, on a real Slurm. Start this through scripts/slurm.

The recipes are taken from the page, with fewer events and jobs. Their files must equal, byte for
byte, those of the same commands without Slurm.
"""

from __future__ import annotations

import os
import re
import secrets
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

PAGE = Path(__file__).resolve().parents[1] / "docs" / "production.md"
SMALL = "-n 2000 --set Output:chunkSize=1000"
PATIENCE_SECONDS = 600
CONFIGURATION = """\
ClusterName=recipes
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={state}/munge.socket
StateSaveLocation={state}
SlurmdSpoolDir={state}/spool
SlurmctldPidFile={state}/slurmctld.pid
SlurmdPidFile={state}/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=all Nodes=localhost Default=YES
"""


def call(*command: str, status: int = 0) -> str:
    """Run a command, which must end with `status`, and return its output."""
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_SECONDS)
    require(done.returncode == status, f"{command} gave {done.returncode}:\n{done.stderr}")
    return done.stdout


def require(condition: bool, problem: str) -> None:
    if not condition:
        logs = (f"== {log.name}\n{log.read_text()[-2000:]}" for log in Path().glob("*.out"))
        sys.exit("\n".join([*logs, f"error: {problem}"]))


def wait_for(what: str, is_ready: Callable[[], bool]) -> None:
    deadline = time.monotonic() + 60
    while not is_ready():
        require(time.monotonic() < deadline, f"waited in vain for {what}")
        time.sleep(0.3)


@contextmanager
def slurm(state: Path) -> Iterator[None]:
    """Run munge, the controller and one node, with all their files in `state`."""
    socket.sethostname("localhost")
    call("ip", "link", "set", "lo", "up")
    # Slurm's look-ups fail on a machine whose only address is 127.0.0.1.
    call("ip", "address", "add", "127.0.0.2/8", "dev", "lo")
    (state / "munge.key").touch(0o600)
    (state / "munge.key").write_bytes(secrets.token_bytes(128))
    (state / "slurm.conf").write_text(CONFIGURATION.format(state=state))
    os.environ["SLURM_CONF"] = str(state / "slurm.conf")

    with ExitStack() as stack:

        def start(*command: str) -> None:
            log = stack.enter_context(Path(f"{command[0]}.out").open("w"))
            daemon = stack.enter_context(subprocess.Popen(command, stdout=log, stderr=log))
            stack.callback(daemon.terminate)

        files = (f"--{kind}-file={state}/munge.{kind}" for kind in ("key", "pid", "seed"))
        start("munged", "--foreground", f"--socket={state}/munge.socket", *files)
        wait_for("munge", (state / "munge.socket").exists)
        start("slurmctld", "-D")
        start("slurmd", "-D", "-N", "localhost")
        wait_for("the node", lambda: subprocess.getoutput("sinfo -h -o %T") == "idle")
        yield


def recipe(language: str, changes: dict[str, str]) -> str:
    """Return the section's first block of code in this language, with these texts replaced."""
    section = PAGE.read_text().partition("## Slurm and HTCondor")[2]
    code = re.findall(rf"```{language}\n(.*?)```", section, re.DOTALL)[0]
    for old, new in changes.items():
        require(old in code, f"the page's recipe no longer has {old}")
        code = code.replace(old, new)
    return code


def own(arguments: str) -> str:
    return call("stringspinner-baryons", *arguments.split())


def check_job_array() -> None:
    script = Path("array.sh")
    script.write_text(recipe("sh", {"-n 1e7": SMALL, "1-100": "1-3"}))
    outputs = [Path(f"belle-{seed}.root") for seed in (1, 2, 3)]
    call("sbatch", "--wait", script.name)
    require(outputs[0].read_bytes() == Path("local.root").read_bytes(), "job 1 has other bytes")
    print("job array: 3 jobs finished, and the first has the bytes of a local run")

    def times() -> list[int]:
        return [path.stat().st_mtime_ns for path in outputs[:2]]

    before, lost = times(), outputs[2].read_bytes()
    outputs[2].unlink()
    call("sbatch", "--wait", script.name)
    require(times() == before, "resubmitting touched a finished file")
    require(outputs[2].read_bytes() == lost, "the repeated job has other bytes")
    print("resubmitted: 2 finished files untouched, and a deleted one made again")

    script.write_text(script.read_text().replace(SMALL, f"{SMALL} --set Beams:eCM=10.52"))
    call("sbatch", "--wait", "--array=1", "--output=other.out", script.name, status=1)
    require("Beams:eCM" in Path("other.out").read_text(), "the refusal does not name the setting")
    require(times() == before, "a refused job touched its file")
    print("resubmitted with another energy: refused")

    summary = own(f"merge {' '.join(map(str, outputs))} -o merged.root")
    require("6000 written" in summary, f"the merged file is not complete:\n{summary}")
    print("merged: 6000 events")


def check_dask() -> None:
    os.environ["DASK_JOBQUEUE__SLURM__INTERFACE"] = "lo"
    os.environ["DASK_TEMPORARY_DIRECTORY"] = str(Path.cwd())
    Path("cluster.py").write_text(recipe("python", {"-n 1e8": SMALL, "jobs=100": "jobs=2"}))
    call(sys.executable, "cluster.py")
    require(Path("belle.root").read_bytes() == Path("local.root").read_bytes(), "Dask's differs")
    wait_for("Dask's jobs to end", lambda: not call("squeue", "-h"))
    print("dask-jobqueue: the file has the bytes of a local run, and the queue is empty")


def main() -> None:
    if os.getpid() != 1:
        sys.exit("error: start this through scripts/slurm")
    with tempfile.TemporaryDirectory() as folder:
        state = Path(folder)
        state.chmod(0o755)  # Munge wants its socket within everyone's reach.
        os.chdir(state)
        own(f"run belle {SMALL} --seed 1 -o local.root")
        with slurm(state):
            print(call("sinfo", "--version").strip())
            check_job_array()
            check_dask()


if __name__ == "__main__":
    main()
