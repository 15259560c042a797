"""Five papers, reproduced. `python -m continuation_runs` writes their tables and figures."""

PAPERS = ("sivs_immigration", "svi_saturating", "host_vector_treatment", "tb_reinfection", "two_patch_sivs")
