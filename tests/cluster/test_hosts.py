"""A scheduler and two workers on separate hosts: namespaces that share no folder or memory.

Run as a module, this file is the caller. It must then be the first process of its own namespaces.
"""

import json
import shlex
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import psutil
import pytest

import gpunet as gn
from gpunet.backends import splitting

NODES = 200_000
SUBNET = "10.77.0"
SCHEDULER = f"tcp://{SUBNET}.2:8786"
OWN_PROCESSES = ["--pid", "--fork", "--kill-child", "--mount-proc"]
UNSHARE = ["unshare", "--map-root-user", "--net", *OWN_PROCESSES]


def ip(arguments):
    subprocess.run(["ip", *arguments.split()], check=True)


def start_host(number, folder, *dask):
    """It has an empty folder where the caller has the graph."""
    name = f"host{number}"
    ip(f"netns add {name}")
    ip(f"link add {name} type veth peer name eth0 netns {name}")
    ip(f"link set {name} master switch up")
    ip(f"-n {name} address add {SUBNET}.{number}/24 dev eth0")
    ip(f"-n {name} link set eth0 up")
    ip(f"-n {name} link set lo up")
    program = [
        sys.executable,
        "-m",
        "dask",
        *dask,
        "--host",
        f"{SUBNET}.{number}",
        "--no-dashboard",
    ]
    script = f"mount -t tmpfs none {shlex.quote(folder)} && exec {shlex.join(program)}"
    command = ["ip", "netns", "exec", name, "unshare", *OWN_PROCESSES, "sh", "-c", script]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def traffic():
    counters = psutil.net_io_counters(pernic=True)["switch"]
    return np.array([counters.bytes_sent, counters.bytes_recv])


def call(folder):
    from distributed import Client

    subprocess.run(["mount", "-t", "tmpfs", "none", "/run"], check=True)  # for the hosts' names
    ip("link set lo up")
    ip("link add switch type bridge")
    ip(f"address add {SUBNET}.1/24 dev switch")
    ip("link set switch up")
    hosts = [start_host(2, folder, "scheduler")]
    hosts += [start_host(x, folder, "worker", SCHEDULER, "--nthreads", "1") for x in (3, 4)]

    G = gn.read(Path(folder) / "a.gpunet")
    with Client(SCHEDULER, timeout=120) as client:
        client.wait_for_workers(2, timeout=120)
        seen = client.run(lambda: len(list(Path(folder).iterdir())))
        with gn.cluster.use(client, split=True):
            ranking = gn.top_nodes(G, measure="pagerank")
            workers = splitting.workers()
            with mock.patch.object(workers, "multiply", wraps=workers.multiply) as multiply:
                before = traffic()
                gn.pagerank(G)
                sent, received = (traffic() - before) / multiply.call_count / NODES
    found = {"top": ranking.nodes.tolist(), "certified": ranking.certified}
    print(json.dumps(found | {"files": sum(seen.values()), "sent": sent, "received": received}))


@pytest.mark.long
@pytest.mark.xdist_group("cluster")
def test_a_ranking_across_hosts_and_the_bytes_of_a_product(tmp_path):
    try:
        subprocess.run([*UNSHARE, "ip", "link", "add", "switch", "type", "bridge"], check=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("it needs iproute2, and leave to make namespaces")
    G = gn.Graph(gn.preferential_attachment(NODES, 8, seed=1))
    gn.write(G, tmp_path / "a.gpunet")
    command = [*UNSHARE, sys.executable, "-m", "tests.cluster.test_hosts", str(tmp_path)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=400)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    print(found)
    assert found["files"] == 0
    assert found["certified"]
    assert found["top"] == gn.top_nodes(G, measure="pagerank").nodes.tolist()
    assert 2 * 8 <= found["sent"] < 2 * 8 * 1.05  # the vector, to each worker
    assert 8 <= found["received"] < 8 * 1.05


if __name__ == "__main__":
    call(sys.argv[1])
