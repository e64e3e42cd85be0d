"""`make package`: install from a wheel built from the sdist, and from git, and run each elsewhere.

The copies go into empty folders. Their dependencies come from this environment, which is put on
the path without `site`, so that its editable install of the checkout cannot be seen.
"""

import json
import os
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def python(*arguments, **options):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def check(source, folder):
    python("-m", "pip", "install", "--no-deps", "--target", folder, source)
    installed = {path.name for path in folder.iterdir() if path.suffix != ".dist-info"}
    assert installed == {"bin", "mcgen"}, installed
    modules = [each.relative_to(ROOT) for each in (ROOT / "mcgen").rglob("*.py")]
    modules += ["mcgen" / each.relative_to(ROOT) for each in (ROOT / "kernels").rglob("*.py")]
    assert (missing := [each for each in modules if not (folder / each).exists()]) == [], missing
    path = os.pathsep.join(
        [str(folder), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")]
    )
    elsewhere = {"cwd": folder.parent, "env": os.environ | {"PYTHONPATH": path}}
    line = "reproduce textbook_points --replicates 1e5 --format json"
    rows = json.loads(python("-S", folder / "bin" / "mcgen", *line.split(), **elsewhere))
    assert {row["source"] for row in rows} == {"simulated", "interpolated", "computed"}
    print(f"{source} installs and runs")


with tempfile.TemporaryDirectory() as scratch:
    python("-m", "build", "--outdir", scratch, ROOT)
    check(next(Path(scratch).glob("*.whl")), Path(scratch, "wheel"))
    if (ROOT / ".git").exists():
        check(f"git+{ROOT.as_uri()}", Path(scratch, "git"))
