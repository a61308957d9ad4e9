"""`coco_runner.run` on a Dask client or cluster of the user's, all on loopback."""

import os
import sys
import threading
from importlib import metadata
from pathlib import Path

import pytest

import coco_runner
from coco_runner.engine.store import Store

pytestmark = pytest.mark.slow

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")

SELECTION = {"functions": "1-6", "dimensions": 2, "instances": 1, "budget": 10}
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}


def test_a_tls_cluster_and_its_client_are_used_and_left_open(coco_files):
    pytest.importorskip("cryptography.x509", exc_type=ImportError)  # Wine 8 cannot load it
    coco_runner.run("walker.py:solve", output="local", **SELECTION)
    with distributed.LocalCluster(n_workers=1, security=True, **LOOPBACK) as cluster:
        assert cluster.scheduler_address.startswith("tls://127.0.0.1")
        with pytest.raises(ValueError, match="cannot reach"):  # as for another user of the node
            coco_runner.run("walker.py:solve", scheduler=cluster.scheduler_address, **SELECTION)
        coco_runner.run("walker.py:solve", scheduler=cluster, shard="1/2", **SELECTION)
        with distributed.Client(cluster) as client:
            assert coco_runner.run("walker.py:solve", scheduler=client, **SELECTION).ran == 3
            assert client.submit(sum, [1, 2]).result() == 3
        with pytest.raises(ValueError, match="the client is closed"):
            coco_runner.run("walker.py:solve", scheduler=client, **SELECTION)
    assert coco_files("results") == coco_files("local")


def test_a_worker_with_another_release_is_named_with_both_versions(write, folder, wait_until):
    write("old/coco_runner-0.1.0.dist-info/METADATA", "Name: coco-runner\nVersion: 0.1.0\n")
    versions = f"it has coco-runner 0.1.0, and the run has {metadata.version('coco-runner')}"

    def downgrade():
        sys.path.insert(0, str(folder / "old"))

    def join_late():
        wait_until(Path("results/walker/manifest.json").exists)
        cluster.scale(1)

    with (
        distributed.LocalCluster(n_workers=0, **LOOPBACK) as cluster,
        distributed.Client(cluster) as client,
    ):
        client.register_worker_callbacks(downgrade)
        threading.Thread(target=join_late).start()
        failures = coco_runner.run("walker.py:solve", scheduler=client, **SELECTION).failures
        assert len(failures) == 6 and versions in failures[0].read_text()
        with pytest.raises(ValueError, match=f"the Dask worker .* {versions}"):
            coco_runner.run("walker.py:solve", scheduler=client, **SELECTION)


def test_a_job_that_dask_gives_up_on_fails_alone(write):
    write(
        "ruthless.py",
        """
        import os, psutil
        def solve(problem, rng):
            if problem.dimension == 3:
                psutil.Process(int(open("worker").read())).kill()
            problem(rng.uniform(-5, 5, (99, problem.dimension)))
        """,
    )
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.LocalCluster(n_workers=1, **LOOPBACK) as cluster,
        distributed.Client(cluster) as client,
    ):
        Path("worker").write_text(str(*client.run(os.getpid).values()))
        options = SELECTION | {"functions": 1, "dimensions": [2, 3]}
        summary = coco_runner.run("ruthless.py:solve", scheduler=client, **options)
    assert "Dask could not run the job" in summary.failures[0].read_text()
    assert summary.ran + len(summary.failures) == 2


def test_a_broken_connection_to_the_scheduler_costs_no_job(wait_until):
    def cut():
        wait_until(lambda: Store(Path("results/walker")).done)
        client.loop.add_callback(connection.abort)

    with (
        distributed.LocalCluster(n_workers=1, **LOOPBACK) as cluster,
        distributed.Client(cluster) as client,
    ):
        connection = client.scheduler_comm.comm
        threading.Thread(target=cut).start()
        summary = coco_runner.run("walker.py:solve,pause=0.5", scheduler=client, **SELECTION)
        assert connection.closed() and (summary.ran, summary.failures) == (6, [])


def test_a_lost_scheduler_ends_the_run(wait_until, monkeypatch):
    monkeypatch.setattr("coco_runner.engine.cluster._CONNECT_SECONDS", 3)

    def shut_down():
        wait_until(lambda: Store(Path("results/walker")).done)
        cluster.close()

    with distributed.LocalCluster(n_workers=1, **LOOPBACK) as cluster:
        threading.Thread(target=shut_down).start()
        with pytest.raises(ConnectionError, match="scheduler was lost"):
            coco_runner.run("walker.py:solve,pause=2", scheduler=cluster, **SELECTION)


def test_a_run_says_when_all_workers_have_gone_and_goes_on_with_new_ones(wait_until, monkeypatch):
    said = []
    monkeypatch.setattr("coco_runner.engine.progress.say", said.append)
    monkeypatch.setattr("coco_runner.engine.cluster._COUNT_SECONDS", 0.05)

    def wall_time():
        try:
            wait_until(lambda: Store(Path("results/walker")).done)
            cluster.scale(0)
            wait_until(lambda: any("have gone" in line for line in said))
        finally:
            cluster.scale(1)

    with distributed.LocalCluster(n_workers=1, **LOOPBACK) as cluster:
        threading.Thread(target=wall_time).start()
        summary = coco_runner.run("walker.py:solve,pause=0.5", scheduler=cluster, **SELECTION)
    assert summary.ran == 6
    gone = next(k for k, line in enumerate(said) if "All of the cluster's workers" in line)
    assert said[gone + 1].endswith("waiting for workers")
    assert "Workers have joined the cluster." in said[gone:]


@pytest.mark.posix("the stand-ins for SLURM are shell scripts")
def test_the_slurm_recipe_outlives_its_workers(write, spawn, folder, blocks):
    pytest.importorskip("dask_jobqueue")
    (recipe,) = blocks("cluster.md", "python")
    for large, small in {
        "cores=16": "cores=1",
        "_jobs=10": "_jobs=1",
        '"700m", "--lifetime-stagger", "5m"': '"6s", "--host", "127.0.0.1"',
        '{"dashboard"': '{"host": "127.0.0.1", "dashboard"',
    }.items():
        assert large in recipe
        recipe = recipe.replace(large, small)
    write("recipe.py", recipe)
    write(
        "study.toml",
        'solvers = "walker.py:solve,pause=1"\nfunctions = "1-7"\ndimensions = 2\ninstances = 1\n',
    )
    write(
        "bin/sbatch",
        '#!/bin/sh\ncp "$1" job-$$\nsetsid sh job-$$ >> log 2>&1 &\necho "Submitted $!"\n',
    )
    write("bin/scancel", "#!/bin/bash\nkill -- -$1 2> /dev/null || true\n")
    for program in Path("bin").iterdir():
        program.chmod(0o755)
    environment = os.environ | {"PATH": f"{folder / 'bin'}:{os.environ['PATH']}"}
    output = spawn("python recipe.py", env=environment).communicate(timeout=200)[0]
    assert len(Store(Path("results/walker")).done) == 7, output
    jobs = [job.read_text() for job in Path().glob("job-*")]
    assert len(jobs) > 1 and all("tls://127.0.0.1" in job for job in jobs)
