import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import dask
import distributed
import numpy as np
import pandas as pd
import psutil
import pytest
from samples import assert_same_atlas, write_maps

from windgrid import WindgridError, build_atlas, open_atlas, open_series, write_atlas
from windgrid.cluster.jobqueue import make_cluster, security
from windgrid.cluster.schedulers import planned_count, start_workers
from windgrid.config.running import Cluster, Scheduling
from windgrid.synthetic import write_network

LOCAL = {
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "worker_dashboard_address": "127.0.0.1:0",
}
slurm = pytest.mark.skipif(
    not (shutil.which("sbatch") and "WINDGRID_TEST_SLURM" in os.environ),
    reason="needs the one-node Slurm that .ci/run starts",
)


@pytest.fixture(scope="module")
def cluster():
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOCAL) as cluster:
        yield cluster


def test_processes_read_text_files_themselves(cli, eight):
    write_network(eight, Path())
    for scheduler in ("threads", "processes"):
        flags = ["--stations", "stations.csv", "--scheduler", scheduler, "--memory", "3MB"]
        cli("run", "series", "-o", f"{scheduler}.zarr", *flags)
    assert_same_atlas(open_atlas("processes.zarr"), open_atlas("threads.zarr"), rtol=0)


def test_processes_listen_on_loopback_only():
    def listening():
        me = psutil.Process()
        sockets = [c for p in (me, *me.children(recursive=True)) for c in p.net_connections()]
        return {c.laddr for c in sockets if c.status == psutil.CONN_LISTEN}

    before = listening()
    with start_workers(Scheduling(scheduler="processes", workers=1)):
        assert {address.ip for address in listening() - before} == {"127.0.0.1"}


def test_a_running_scheduler_by_address_and_by_file(cli, cluster, store, undisturbed):
    with distributed.Client(cluster) as client:
        client.write_scheduler_file("scheduler.json")
    for name, scheduler in (("a.nc", cluster.scheduler_address), ("a.zarr", "scheduler.json")):
        cli("run", store, "-o", name, "--scheduler", scheduler, "--memory", "3MB")
        with open_atlas(name) as stored:
            assert_same_atlas(stored, undisturbed)
    assert len(cluster.scheduler.workers) == 2


@pytest.mark.parametrize("name", ["a.nc", "a.zarr"])
def test_a_users_own_client_does_the_work(cluster, store, undisturbed, tmp_path, name):
    with distributed.Client(cluster), distributed.get_task_stream() as stream:
        write_atlas(build_atlas(open_series(store), memory="8MB"), tmp_path / name)
    assert any("windgrid-tally" in str(task["key"]) for task in stream.data)
    with open_atlas(tmp_path / name) as stored:
        assert_same_atlas(stored, undisturbed)


class DieOnce(distributed.WorkerPlugin):
    """Kills the first worker that starts on its second tile."""

    def __init__(self, marker):
        self.marker, self.tiles = marker, 0

    def transition(self, key, start, finish, **_):
        self.tiles += "windgrid-tile" in str(key) and finish == "executing"
        if self.tiles == 2 and not self.marker.exists():
            self.marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)


def test_a_killed_worker_changes_nothing(cli, cluster, store, undisturbed, tmp_path):
    import cloudpickle

    cloudpickle.register_pickle_by_value(sys.modules[__name__])
    with distributed.Client(cluster) as client:
        client.register_plugin(DieOnce(tmp_path / "died"))
    cli("run", store, "-o", "a.zarr", "--scheduler", cluster.scheduler_address, "--memory", "1MB")
    assert Path("died").exists()
    assert_same_atlas(open_atlas("a.zarr"), undisturbed)
    assert not list(Path("a.zarr").rglob(".*"))


def test_workers_that_never_come_get_a_message(cli, store):
    with distributed.LocalCluster(n_workers=0, **LOCAL) as empty:
        flags = ["--scheduler", empty.scheduler_address, "--worker-timeout", "1"]
        assert "no worker for 1 s" in cli("run", store, "-o", "a.zarr", *flags, fails=True)
    assert 'did you mean "slurm"' in cli(
        "run", store, "-o", "a.zarr", "--scheduler", "slrum", fails=True
    )


def test_the_pbs_job_script():
    table = Cluster(cores=4, memory="16GB", queue="short", walltime="02:00:00", interface="lo")
    with make_cluster("pbs", table) as cluster:
        script = cluster.job_script()
    for line in (
        "#PBS -q short",
        "#PBS -l select=1:ncpus=4",
        "walltime=02:00:00",
        "--interface lo",
    ):
        assert line in script
    with pytest.raises(WindgridError, match='did you mean "walltime"'):
        make_cluster("pbs", Cluster(waltime="1:00"))


def test_a_sites_own_configuration_is_respected():
    site = {"cores": 8, "processes": 2, "memory": "30GB", "interface": "lo", "name": "ours"}
    site["worker-extra-args"] = ["--lifetime", "55m"]
    with dask.config.set({f"jobqueue.slurm.{key}": value for key, value in site.items()}):
        assert planned_count(Scheduling(scheduler="slurm", cluster=Cluster(jobs=3))) == 24
        with make_cluster("slurm", Cluster()) as cluster:
            script = cluster.job_script()
        with make_cluster("slurm", Cluster(cores=2)) as cluster:
            assert "--cpus-per-task=2" in cluster.job_script()
    for part in ("--cpus-per-task=8", "--mem=28G", "--interface lo", "--lifetime 55m", "-J ours"):
        assert part in script
    assert "--host" not in script


def write_mast(name):
    rng = np.random.default_rng(3)
    time = pd.date_range("2020-01-01", periods=9000, freq="10min")
    top = 8 * rng.weibull(2, len(time))
    columns = {f"speed_{z}m [m/s]": top * (z / 80) ** 0.2 for z in (40, 60, 80)}
    columns["direction_80m"] = rng.uniform(0, 360, len(time))
    table = pd.DataFrame(columns, time.rename("time")).round(2)
    table.iloc[3000:3500, 2] = np.nan
    table.to_csv(name)


@pytest.mark.parametrize("scheduler", ["processes", pytest.param("slurm", marks=slurm)])
def test_grids_and_masts_do_not_depend_on_the_workers(cli, tmp_path, scheduler):
    write_maps(Path("maps"))
    Path("masts").mkdir()
    for name in ("north", "south"):
        write_mast(f"masts/{name}.csv")
    slurm_config(tmp_path.name, 'interface = "lo"')
    for folder, memory in (("maps", "20MB"), ("masts", "3MB")):
        flags = [folder, "--heights", "100", "--memory", memory, "--overwrite"]
        cli("run", *flags, "-o", "here.zarr")
        printed = cli("run", "slurm.toml", *flags, "-o", "there.zarr", "--scheduler", scheduler)
        assert ("pieces read" in printed) == (folder == "maps")
        assert_same_atlas(open_atlas("there.zarr"), open_atlas("here.zarr"))


def test_tls_protects_a_cluster(cli, store, undisturbed):
    if not shutil.which("openssl"):
        pytest.skip("needs openssl to make a certificate")
    make = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=test"
    subprocess.run(make.split(), check=True, capture_output=True)
    files = {"tls_ca_file": "cert.pem", "tls_cert": "cert.pem", "tls_key": "key.pem"}
    Path("tls.toml").write_text("[cluster]\n" + "\n".join(f'{k} = "{v}"' for k, v in files.items()))
    secure = {"security": security(Cluster(**files)), "protocol": "tls", **LOCAL}
    with distributed.LocalCluster(n_workers=1, **secure) as cluster:
        cli("run", "tls.toml", store, "-o", "a.zarr", "--scheduler", cluster.scheduler_address)
    assert_same_atlas(open_atlas("a.zarr"), undisturbed)


def queued(name):
    command = ["squeue", "--noheader", "--name", name, "--states", "PENDING,RUNNING"]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()


def slurm_config(name, more):
    Path("slurm.toml").write_text(
        f'scheduler = "slurm"\n[cluster]\njob_name = "{name}"\ncores = 1\nmemory = "2GB"\n{more}'
    )


@slurm
@pytest.mark.parametrize("more", ['jobs = 2\ninterface = "lo"', "max_jobs = 2"])
def test_slurm_gives_the_same_atlas(cli, store, undisturbed, tmp_path, more):
    slurm_config(tmp_path.name, more)
    cli("run", "slurm.toml", store, "-o", "a.zarr", "--memory", "3MB")
    assert_same_atlas(open_atlas("a.zarr"), undisturbed)
    assert list(Path().glob("slurm-*.out"))
    assert not queued(tmp_path.name)


@slurm
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, None])
def test_slurm_jobs_are_cancelled_on_interrupt_and_timeout(cli, store, tmp_path, ending):
    slurm_config(tmp_path.name, 'interface = "lo"\njob_extra_directives = ["--hold"]')
    command = [sys.executable, "-m", "windgrid", "run", "slurm.toml", store, "-o", "a.zarr"]
    run = subprocess.Popen(
        [*command, "--worker-timeout", "60" if ending else "3"],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    assert "waiting for workers" in run.stderr.readline()
    while not queued(tmp_path.name):
        assert run.poll() is None
    if ending:
        run.send_signal(ending)
    printed = run.communicate()[1]
    assert run.returncode != 0
    assert "Traceback" not in printed
    assert ending or "no worker for 3 s" in printed
    assert not queued(tmp_path.name)


@slurm
def test_a_run_outlives_its_jobs(tmp_path):
    table = Cluster(job_name=tmp_path.name, interface="lo", log_directory=str(tmp_path))
    quickly = dask.config.set({"distributed.deploy.lost-worker-timeout": "1s"})
    with quickly, start_workers(Scheduling(scheduler="slurm", cluster=table)) as workers:
        first = set(workers.each(lambda _: os.environ["SLURM_JOB_ID"], [0]))
        # This is how Slurm ends a job at its walltime.
        subprocess.run(["scancel", *first], check=True)
        while workers.threads():
            time.sleep(0.1)
        assert set(workers.each(lambda _: os.environ["SLURM_JOB_ID"], [0, 1])).isdisjoint(first)


@slurm
def test_a_job_that_slurm_refuses_is_explained(cli, store, tmp_path):
    slurm_config(tmp_path.name, 'interface = "lo"\nqueue = "nowhere"')
    assert "invalid partition" in cli("run", "slurm.toml", store, "-o", "a.zarr", fails=True)


@slurm
def test_the_sbatch_script_runs_a_config(cli, store, undisturbed, tmp_path):
    Path("run.toml").write_text(f'inputs = ["{store}"]\noutput = "a.zarr"\n')
    script = Path(__file__).resolve().parents[2] / "scripts" / "atlas.sbatch"
    command = ["sbatch", "--job-name", tmp_path.name, "--cpus-per-task=2", script, "run.toml"]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(command, check=True, capture_output=True, env=os.environ | {"PATH": path})
    # sbatch --wait looks only every half minute.
    while queued(tmp_path.name):
        time.sleep(0.2)
    assert_same_atlas(open_atlas("a.zarr"), undisturbed)
