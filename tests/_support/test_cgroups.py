"""Limits as a pod, a container and SLURM set them, in a tree of files laid out as Linux's."""

import math
import os

import pytest

from gpunet._support import cgroups, memory
from gpunet.backends import threads

V2 = "30 25 0:26 {top} {root} rw,nosuid shared:4 - cgroup2 cgroup2 rw"
V1 = "31 25 0:27 {top} {root}/{name} rw - cgroup cgroup rw,{name}"


@pytest.fixture
def machine(tmp_path, monkeypatch):
    root = tmp_path / "c group"

    def set_up(groups, files, top="/"):
        places = {"top": top, "root": str(root).replace(" ", r"\040")}
        names = [line.split(":")[1] for line in groups]
        mounts = [(V1 if name else V2).format(name=name, **places) for name in names]
        (tmp_path / "cgroup").write_text("\n".join(groups))
        (tmp_path / "mountinfo").write_text("\n".join(["1 0 8:1 / / rw - ext4 /dev/a rw", *mounts]))
        for name, text in files.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_text(f"{text}\n")

    monkeypatch.setattr(cgroups, "OF_THIS_PROCESS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.delenv("GPUNET_NUM_THREADS", raising=False)
    caches = cgroups._groups, threads.usable_cores
    for cache in caches:
        cache.cache_clear()
    yield set_up
    for cache in caches:
        cache.cache_clear()


@pytest.mark.parametrize(
    ("quota", "count"), [("200000", 2), ("150000", 2), ("20000", 1), ("max", 64), ("9900000", 64)]
)
def test_a_pod_gets_the_threads_of_its_quota(machine, quota, count):
    machine(["0::/"], {"cpu.max": f"{quota} 100000"})
    assert threads.num_threads() == count


def test_the_tightest_quota_above_holds(machine):
    quotas = {"a/cpu.max": "300000 100000", "a/b/cpu.max": "max 100000", "c/cpu.max": "1000 100000"}
    machine(["0::/a/b"], quotas)
    assert threads.num_threads() == 3


@pytest.mark.parametrize(("quota", "count"), [(100_000, 2), (-1, 64)])
def test_a_container_that_sees_only_its_own_v1_group(machine, quota, count):
    files = {"cpu,cpuacct/cpu.cfs_quota_us": quota, "cpu,cpuacct/cpu.cfs_period_us": 50_000}
    machine(["3:cpuset:/", "2:cpu,cpuacct:/docker/f00"], files, top="/docker/f00")
    assert threads.num_threads() == count


def test_a_batch_jobs_memory_in_v2(machine):
    files = {
        "slurm/job/memory.max": 9000,
        "slurm/job/memory.current": 5000,
        "slurm/job/memory.stat": "inactive_file 300\nanon 7",
        "slurm/job/step/memory.max": "max",
        "slurm/job/step/memory.high": 8000,
        "slurm/job/step/memory.current": 1000,
    }
    machine(["0::/slurm/job/step"], files)
    assert memory.free_host_memory() == 4300


def test_a_batch_jobs_memory_in_v1(machine):
    files = {
        "memory/job/memory.limit_in_bytes": 9000,
        "memory/job/memory.usage_in_bytes": 5000,
        "memory/job/memory.stat": "inactive_file 0\ntotal_inactive_file 300",
        "memory/job/step/memory.limit_in_bytes": 2**63 - 4096,
        "memory/job/step/memory.usage_in_bytes": 1000,
    }
    machine(["4:memory:/job/step", "0::/"], files)
    assert memory.free_host_memory() == 4300


@pytest.mark.usefixtures("machine")
def test_a_system_without_cgroups_sets_no_limit():
    assert (cgroups.cpu_quota(), cgroups.free_memory()) == (math.inf, math.inf)
