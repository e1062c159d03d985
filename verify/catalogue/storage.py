"""Where the files of public instances are on this machine."""

import hashlib
import os
from pathlib import Path

from verify.catalogue.register import Entry


def cache_folder() -> Path:
    import platformdirs

    return platformdirs.user_cache_path("clrp") / "instances"


def local_path(entry: Entry) -> Path | None:
    """The file under CLRP_DATA, else in the user's cache."""
    given = os.environ.get("CLRP_DATA")
    if given and (path := Path(given).expanduser() / entry.path).is_file():
        return path
    path = cache_folder() / entry.path
    return path if path.is_file() and has_checksum(entry, path.read_bytes()) else None


def has_checksum(entry: Entry, content: bytes) -> bool:
    """Git may have changed the line endings of a clone."""
    unix = content.replace(b"\r\n", b"\n")
    forms = (content, unix, unix.replace(b"\n", b"\r\n"))
    return any(hashlib.sha256(form).hexdigest() == entry.sha256 for form in forms)
