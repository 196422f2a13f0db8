"""Starts the program under MPI."""
import json
import math
import os
import re
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from urllib.parse import unquote, urlparse

from .errors import IsochorError

# Open MPI is to accept root and any number of ranks, and not to bury the program's message under its own.
ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "OMPI_ALLOW_RUN_AS_ROOT": "1",
               "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", "OMPI_MCA_orte_execute_quiet": "1",
               "OMPI_MCA_rmaps_base_oversubscribe": "1",
               "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe"}

# A launcher tells each rank of its job by these variables. A program that inherited them would try to join
# that job in the place of the script.
JOB_VARIABLE = re.compile(r"PMIX?_|HYDI_|OMPI_(?!MCA_|ALLOW_)|"
                          r"OMPI_MCA_(ess|orte|pmix|initial_wdir|shmem_RUNTIME)")
RANK_VARIABLES = {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"}
SLURM_STEP_VARIABLES = {"SLURM_STEP_ID", "SLURM_STEPID"}

# The launchers of batch systems know the number of ranks only as -n.
BATCH_LAUNCHERS = {"srun", "aprun", "jsrun", "flux"}


def is_rank() -> bool:
    """Whether this script is itself a rank of an MPI job."""
    return not RANK_VARIABLES.isdisjoint(os.environ)


def environment() -> dict[str, str]:
    """That of the program, which is a job of its own."""
    return ENVIRONMENT | {name: value for name, value in os.environ.items()
                          if not (is_rank() and JOB_VARIABLE.match(name) or name in SLURM_STEP_VARIABLES)}


def built_program() -> str | None:
    """The program in the checkout from which pip installed this package, if it has been built there."""
    try:
        origin = json.loads(metadata.distribution("isochor").read_text("direct_url.json") or "{}")
    except metadata.PackageNotFoundError:
        return None
    url = urlparse(origin.get("url", ""))
    return shutil.which(os.path.join(unquote(url.path), "build", "isochor")) if url.scheme == "file" else None


def core_count() -> int:
    """The physical cores that this process may use, within its affinity mask and its container's quota."""
    def text(file: str, fallback: str) -> str:
        return Path(file).read_text() if os.path.exists(file) else fallback

    cores = {text(f"/sys/devices/system/cpu/cpu{n}/topology/thread_siblings_list", str(n))
             for n in os.sched_getaffinity(0)}
    quota, period = text("/sys/fs/cgroup/cpu.max", "max 1").split()
    return len(cores) if quota == "max" else min(len(cores), math.ceil(int(quota) / int(period)))


@dataclass(frozen=True)
class Launcher:
    """How the program is started. What is left out comes from the environment variable that is named.

    program: ISOCHOR, or else `isochor` on the PATH, or else that of the checkout from which pip installed.
    mpiexec: ISOCHOR_MPIEXEC, or else `mpirun`. It may have options, and `-np N` is appended, or `-n N`
        for `srun` and its like.
    """

    program: Path | str | None = None
    mpiexec: str | None = None

    def command(self, ranks: int | None) -> list[str]:
        named = self.program or os.environ.get("ISOCHOR")
        program = shutil.which(os.fspath(named)) if named else shutil.which("isochor") or built_program()
        if program is None:
            raise IsochorError(f"the program {named or 'isochor'} was not found; install it, or set the "
                               "environment variable ISOCHOR to its path")
        if ranks is None:
            ranks = int(os.environ.get("ISOCHOR_RANKS") or (1 if is_rank() else core_count()))
        if ranks < 1:
            raise ValueError(f"the number of ranks must be positive, not {ranks}")
        mpiexec = shlex.split(self.mpiexec or os.environ.get("ISOCHOR_MPIEXEC") or "mpirun")
        option = "-n" if BATCH_LAUNCHERS.intersection(map(os.path.basename, mpiexec)) else "-np"
        return [*mpiexec, option, str(ranks), program] if ranks > 1 else [program]


def run(command: Sequence[str], on_line: Callable[[str], None]) -> tuple[int, str]:
    """Gives each line of the log to `on_line` as it comes, and returns the exit status and standard error."""
    with tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as errors:
        try:
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                                       stderr=errors, encoding="utf-8", errors="replace", env=environment())
        except OSError as error:
            raise IsochorError(f"cannot start {command[0]}: {error.strerror}") from error
        with process:
            try:
                for line in process.stdout or ():
                    on_line(line.rstrip())
            except BaseException:
                process.terminate()  # Unlike a kill, this lets MPI end its ranks.
                raise
        errors.seek(0)
        return process.returncode, errors.read()
