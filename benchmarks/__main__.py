"""`python benchmarks` runs them all, one after another. `python benchmarks diagram sweep` runs those."""

import subprocess
import sys
from pathlib import Path

folder = Path(__file__).parent
shared = {"__main__", "peers", "problems", "timing"}
names = sys.argv[1:] or sorted({path.stem for path in folder.glob("*.py")} - shared)
failed = []
for name in names:
    print(f"\n{name}", flush=True)
    if subprocess.run([sys.executable, folder / f"{name}.py"], check=False).returncode:
        failed.append(name)
sys.exit(f"\nA wrong answer in: {', '.join(failed)}" if failed else 0)
