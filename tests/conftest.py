import os

import pytest

# The slowest cases, each of a kind that has quicker ones. `make test-long` runs them too.
LONG = {
    "test_each_shaded_region_has_the_proven_numbers": ["hiv_tb", "chitnis", "erlang", "dengue_ade", "feng_tb"],
    "test_a_fresh_run_gives_the_committed_tables": ["svi_saturating", "tb_reinfection"],
    "test_a_small_run_writes_its_files_and_fails_once_a_curve_crosses_a_proven_box": [""],
    "test_a_box_of_a_large_class_gives_its_committed_row_afresh": ["0"],
    "test_the_roots_are_the_proven_endemic_states": ["two_patch_sivs", "garba_dengue"],
    "test_a_wrong_point_is_noticed": ["shifted", "renamed"],
    "test_two_coupled_forces": [""],
    "test_reference_case": ["auto_pp2"],
    "test_they_equal_central_differences": ["age8"],
    "test_a_cluster_that_loses_a_worker_gives_the_local_results": [""],
    "test_two_ranges_run_in_processes": [""],
}


def pytest_collection_modifyitems(items):
    for item in items if os.environ.get("EPI_PROFILE") != "long" else ():
        function, _, case = item.name.partition("[")
        if case.startswith(tuple(LONG.get(function, ()))):
            item.add_marker(pytest.mark.skip(reason="it is slow: run make test-long"))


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
