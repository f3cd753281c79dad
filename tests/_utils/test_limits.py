"""The limits of jobs and containers, on mock files and variables."""

import os
from types import SimpleNamespace

import joblib
import psutil
import pytest

import mne_phasesync as mps
from mne_phasesync._utils import limits
from mne_phasesync._utils.memory import check_fits
from mne_phasesync._utils.threads import count_threads
from tests.helpers import make_epochs, noise

GB = 10**9
UNLIMITED = 2**63 - 4096  # as cgroup v1 writes it


class Node:
    """A machine with 64 CPUs and 500 GB free, where the process holds 1 GB."""

    def __init__(self, folder):
        self.folder = folder

    def join(self, name, controllers="", seen_from="/"):
        """Put the process in a group; without controllers, of version 2."""
        self.mount = self.folder / f"cgroup {controllers}fs"
        point = str(self.mount).replace("\\", "/").replace(" ", r"\040")
        kind = f"cgroup cgroup rw,{controllers}" if controllers else "cgroup2 none rw"
        with (self.folder / "cgroup").open("a") as file:
            print(f"{len(controllers)}:{controllers}:{name}", file=file)
        with (self.folder / "mountinfo").open("a") as file:
            print("21 1 8:1 / / rw,relatime - ext4 /dev/sda1 rw", file=file)
            print(f"30 21 0:26 {seen_from} {point} rw shared:4 - {kind}", file=file)

    def write(self, group, files):
        (self.mount / group).mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (self.mount / group / name).write_text(f"{text}\n")


@pytest.fixture
def node(tmp_path, monkeypatch):
    held = SimpleNamespace(rss=GB, vms=2 * GB)
    free = SimpleNamespace(available=500 * GB)
    monkeypatch.setattr(limits, "_PROCESS", tmp_path)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: free)
    monkeypatch.setattr(psutil.Process, "memory_info", lambda self: held)
    monkeypatch.delattr(psutil, "RLIMIT_AS", raising=False)
    monkeypatch.setattr(joblib, "cpu_count", lambda: 64)
    for name in [name for name in os.environ if name.startswith("SLURM_")]:
        monkeypatch.delenv(name)
    return Node(tmp_path)


def test_without_any_limit_the_machine_decides(node):
    assert limits.find_room() == (500 * GB, "on this machine")
    assert count_threads(-1) == 64


def test_a_container_has_its_limit_less_what_cannot_be_reclaimed(node):
    node.join("/")
    stat = f"anon {GB}\nfile {6 * GB}\nshmem {GB}\nactive_file {2 * GB}\n"
    stat += f"inactive_file {3 * GB}"
    node.write(
        "", {"memory.max": 8 * GB, "memory.current": 7 * GB, "memory.stat": stat}
    )
    check_fits(5 * GB, "This", "")
    with pytest.raises(
        MemoryError, match=r"5\.4 GB are free.*8\.0 GB limit of this con"
    ):
        check_fits(6 * GB, "This", "")


def test_the_tightest_of_nested_groups_holds(node):
    node.join("/slurm/job_7/step_0/task_0")
    node.write("slurm/job_7/step_0/task_0", {"memory.max": "max", "memory.current": GB})
    node.write("slurm/job_7/step_0", {"memory.max": 8 * GB, "memory.current": GB})
    node.write("slurm/job_7", {"memory.max": 16 * GB, "memory.current": 13 * GB})
    node.write("slurm/job_8", {"memory.max": GB, "memory.current": GB})
    where = "under the 16.0 GB limit of this SLURM job (cgroup /slurm/job_7)"
    assert limits.find_room() == (3 * GB, where)


def test_version_1_is_read_beside_an_empty_version_2(node):
    node.join("/user.slice")
    node.join("/other", "cpu,cpuacct")
    node.join("/slurm/job_7/step_0", "memory")
    node.write("slurm/job_7/step_0", {"memory.limit_in_bytes": UNLIMITED})
    files = {"memory.limit_in_bytes": 4 * GB, "memory.usage_in_bytes": 4 * GB}
    files["memory.stat"] = f"inactive_file 0\ntotal_inactive_file {2 * GB}"
    node.write("slurm/job_7", files)
    assert limits.find_room().free == 2 * GB


@pytest.mark.parametrize(
    ("name", "seen_from"),
    [("/docker/ab", "/docker/ab"), ("/", "/docker/ab"), ("/../ab", "/")],
)
def test_a_container_finds_its_group_at_the_mount(node, name, seen_from):
    node.join(name, "memory", seen_from)
    files = {"memory.limit_in_bytes": UNLIMITED, "memory.usage_in_bytes": 2 * GB}
    node.write("", files | {"memory.stat": f"hierarchical_memory_limit {6 * GB}"})
    assert limits.find_room().free == 4 * GB


def test_a_group_that_hides_its_use_is_charged_with_the_process(node):
    node.join("/")
    node.write("", {"memory.max": 8 * GB, "memory.stat": "\nodd", "cpu.max": ""})
    assert limits.find_room().free == 7 * GB
    assert count_threads(-1) == 64


@pytest.mark.parametrize(
    ("variables", "mebibytes"),
    [
        ({"MEM_PER_NODE": "4096"}, 4096),
        ({"MEM_PER_NODE": "4G"}, 4096),
        ({"MEM_PER_CPU": "2000", "CPUS_ON_NODE": "8", "CPUS_PER_TASK": "2"}, 16000),
        ({"MEM_PER_CPU": "2000", "CPUS_PER_TASK": "2"}, 4000),
        ({"MEM_PER_CPU": "2000"}, None),
        ({"MEM_PER_NODE": "0"}, None),
        ({"MEM_PER_NODE": "plenty"}, None),
    ],
)
def test_slurm_variables_set_a_limit(node, monkeypatch, variables, mebibytes):
    for name, value in variables.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    free, where = limits.find_room()
    assert free == (mebibytes * 2**20 - GB if mebibytes else 500 * GB)
    assert (f"SLURM_{next(iter(variables))}" in where) == bool(mebibytes)


def test_an_analysis_is_refused_in_the_name_of_the_job(node, monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "1024")
    epochs = make_epochs(noise(5, 100, 2000))
    with pytest.raises(MemoryError, match=r"1\.1 GB limit of this SLURM job.*Shrink"):
        mps.compute_connectivity(epochs, "plv", mps.Morlet([20]), over="trials")


@pytest.mark.parametrize("variable", ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"])
def test_all_cores_are_those_of_the_job(node, monkeypatch, variable):
    monkeypatch.setenv(variable, "4")
    assert [count_threads(n_jobs) for n_jobs in (-1, -2, 6, None)] == [4, 3, 6, 1]
    with joblib.parallel_config(n_jobs=16):
        assert count_threads(None) == 4


def test_all_cores_keep_to_the_quota_of_any_group_around(node):
    node.join("/pod/app")
    node.write("pod/app", {"cpu.max": "max 100000"})
    node.write("pod", {"cpu.max": "550000 100000"})
    assert count_threads(-1) == 6
    node.join("/job", "cpu,cpuacct")
    node.write("", {"cpu.cfs_quota_us": -1, "cpu.cfs_period_us": 100000})
    node.write("job", {"cpu.cfs_quota_us": 200000, "cpu.cfs_period_us": 100000})
    assert count_threads(-1) == 2
