"""What each release offers, in a folder named for it. `python -m tests.released NAME` adds the working tree's."""

from pathlib import Path

HERE = Path(__file__).parent
SURFACE, RESULTS = "surface.yml", "results"
RELEASES = sorted(path.parent.name for path in HERE.glob(f"*/{SURFACE}"))
