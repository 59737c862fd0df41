"""A real Dask cluster on loopback, whose workers are processes."""

import os
import signal

import pytest
import xarray
from distributed import Client, LocalCluster

import gpu_perc
from gpu_perc import InputError
from gpu_perc.engines.dask import engine as cluster
from gpu_perc.run.progress import Progress


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    scratch = str(tmp_path_factory.mktemp("dask"))
    with (
        LocalCluster(n_workers=2, local_directory=scratch, **options) as workers,
        Client(workers, set_as_default=False) as client,
    ):
        yield client


class Killer(Progress):
    """Kills a worker once the growth is under way."""

    def __init__(self, process):
        self.process, self.growing = process, False

    def begin(self, stage, total, done=0):
        self.growing = stage != "pilot"

    def advance(self, realizations):
        if self.growing and self.process:
            os.kill(self.process, signal.SIGKILL)
            self.process = None


def test_a_cluster_gives_the_same_numbers_and_refuses_other_versions(client, monkeypatch):
    ring = {"network": [(n, (n + 1) % 99) for n in range(99)], "realizations": 20}
    remote = gpu_perc.ensemble(**ring, scheduler=client.scheduler.address, backend="numpy")
    assert remote.backend == "dask"
    xarray.testing.assert_identical(remote.data, gpu_perc.ensemble(**ring).data)

    options, killer = (
        {"nodes": 20_000, "realizations": 400},
        Killer(min(client.run(os.getpid).values())),
    )
    survived = gpu_perc.ensemble(**options, scheduler=client, progress=killer)
    assert killer.process is None
    xarray.testing.assert_identical(survived.data, gpu_perc.ensemble(**options).data)

    monkeypatch.setattr(cluster, "version", lambda name: "99")
    with pytest.raises(InputError, match="same version"):
        gpu_perc.ensemble(nodes=100, scheduler=client)
