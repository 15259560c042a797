import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))  # continuation_runs is part of the repository, and not of the wheel
