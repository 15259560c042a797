import pytest


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The sweep's kernels take long to compile, so one worker runs all that needs them."""
    for item in items:
        if "sweep" in item.nodeid:
            item.add_marker(pytest.mark.xdist_group("sweep"))


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    """A working directory for examples that write files and draw."""
    from matplotlib import pyplot

    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("Agg")
    yield
    pyplot.close("all")
