import pytest


@pytest.fixture(scope="session")
def cutest_cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cutest-cache")


@pytest.fixture(autouse=True)
def _cache_of_this_test_run(cutest_cache, monkeypatch):
    """So that these tests exercise today's compiler, never an older one's results."""
    monkeypatch.setenv("PASABENCH_CACHE", str(cutest_cache))
