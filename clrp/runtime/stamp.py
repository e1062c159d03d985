"""Which code this is. Stored runs and a cluster's workers must be of the very same."""

import hashlib
from functools import cache
from pathlib import Path

_PACKAGES = ("clrp", "milp", "verify")


@cache
def of_source() -> str:
    """A checkout changes without its version changing."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    files = (file for name in _PACKAGES for file in (root / name).rglob("*.py"))
    for file in sorted(files, key=Path.as_posix):
        digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
