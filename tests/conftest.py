import gc
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

import windgrid
from windgrid.cli import windgrid as commands
from windgrid.synthetic import synthetic_network

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=30,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

REAL_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
# These start first, so that no worker is left with one of them at the end.
SLOWEST = (
    "test_schedulers",
    "test_docs",
    "test_together",
    "test_programs",
    "test_resume",
    "test_atlas",
)


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.stem not in SLOWEST)
    # The libraries are millions of objects, which each search for garbage would go through again.
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def data():
    """The folder of providers' own files, which the repository does not carry."""
    if not REAL_DATA.is_dir():
        pytest.skip("needs the real provider files in ../shared/data")
    return REAL_DATA


@pytest.fixture(scope="session")
def knmi_series(data):
    return windgrid.open_series(
        data / "knmi" / "*.zip", stations=data / "knmi" / "stations.csv"
    ).load()


@pytest.fixture(scope="session")
def network():
    """Four synthetic stations over three years. Tests do not change it."""
    return synthetic_network(years=3, stations=4)


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run a command in a scratch folder, check how it ends, and give what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, fails=False):
        result = CliRunner().invoke(commands, list(map(str, arguments)), catch_exceptions=False)
        assert (result.exit_code != 0) == fails, result.output
        return result.stdout if "--json" in arguments else result.output

    return run


@pytest.fixture(scope="session")
def eight():
    return synthetic_network(years=2, stations=8)


@pytest.fixture(scope="session")
def store(eight, tmp_path_factory):
    """The eight stations in a NetCDF file."""
    path = tmp_path_factory.mktemp("series") / "series.nc"
    eight.to_netcdf(path)
    return path


@pytest.fixture(scope="session")
def undisturbed(eight):
    """Their atlas, built in memory."""
    return windgrid.build_atlas(eight)
