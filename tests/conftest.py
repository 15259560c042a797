import pytest


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    """A working directory for examples that write files and draw."""
    from matplotlib import pyplot

    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("Agg")
    yield
    pyplot.close("all")


@pytest.fixture
def intervals_alone(monkeypatch):
    """`equilibria` without the algebra, which would take up what intervals leave open."""
    monkeypatch.setattr("pydstool_epi.api.equilibria.EXACT", 0)
