import pytest


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The sweep's kernels take long to compile, so one worker runs all that needs them."""
    for item in items:
        if "sweep" in item.nodeid:
            item.add_marker(pytest.mark.xdist_group("sweep"))
