"""An earlier release, installed beside the checkout, so that one run can measure both."""

import compileall
import io
import subprocess
import sys
import zipfile
from pathlib import Path

NAME, COMMIT = "0.3.0", "fe78308"
_ROOT = Path(__file__).resolve().parents[1]


def released_bbcm(commit: str = COMMIT) -> list[str]:
    """Its command, with the versions that it locked. This needs the repository's history."""
    folder = _ROOT / ".tools" / f"release-{commit}"
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", "--format=zip", commit], cwd=_ROOT)
        with zipfile.ZipFile(io.BytesIO(archive)) as files:
            files.extractall(folder)
    sync = [_ROOT / ".tools" / "bin" / "uv", "sync", "--quiet", "--locked", "--no-dev"]
    subprocess.run([*sync, "--python", sys.executable], cwd=folder, check=True)
    # As `make` does for the checkout.
    compileall.compile_dir(folder / "bbcm_pipeline", quiet=1)
    return [str(folder / ".venv" / "bin" / "bbcm")]
