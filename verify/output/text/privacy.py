"""What may stand in a file that is sent to someone else: no folders, and no keys."""

import os
import re
import shlex
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path, PureWindowsPath

_PLACE = re.compile(r"\{(?:instance|out|seed|time_limit)\}")
_SCRIPT = re.compile(r"[^=]*\.(py|sh|jl|jar|js|rb|R)")
_SECRET_NAME = re.compile(r"KEY|TOKEN|SECRET|PASS|LICEN[CS]E", re.IGNORECASE)
_SHORTEST_SECRET = 4
_ROOT = r"(?:(?<![\w.)\]])/|\b[A-Za-z]:[\\/]|\\\\)"
_FOLDERS = re.compile(rf"""(?<=["']){_ROOT}[^"'\n]*[\\/]|{_ROOT}[^\s"']*[\\/]""")


def short_path(path: str | Path) -> str:
    """A path within the working folder says nothing of this machine. Others are cut to a name."""
    either = PureWindowsPath(path)  # it takes both kinds of slash
    if either.anchor or ".." in either.parts or str(path).startswith("~"):
        return either.name if either.name not in ("", "..") else "DIR"
    return str(path)


def words_of(template: str) -> list[str]:
    return shlex.split(template.replace("\\", "\\\\") if os.name == "nt" else template)


def program_name(words: list[str]) -> str:
    """That of the script, if an interpreter runs one."""
    scripts = (word for word in words[1:] if _SCRIPT.fullmatch(word) and os.path.isfile(word))
    return Path(next(scripts, words[0])).stem


def short_command(template: str) -> str:
    """The program's name and its places. Any other argument may be a key."""
    words = words_of(template)
    return " ".join([program_name(words), "...", *_PLACE.findall(template)]) if words else ""


def scrubbed(text: str, arguments: Iterable[str] = ()) -> str:
    """What another program said, without the folders and the `arguments` that it may repeat.

    Such text cannot be built from typed values, so it goes into logs and never into a page.
    """
    secrets = {value for name, value in os.environ.items() if _SECRET_NAME.search(name)}
    folders = {os.getcwd(), os.path.expanduser("~"), tempfile.gettempdir(), sys.prefix}
    for word in (word for word in arguments if not _PLACE.fullmatch(word)):
        value = re.sub(r"^(--[\w-]+=?|-\w)", "", word)
        folder = os.path.dirname(value)
        if os.path.lexists(value) or (len(folder) > 1 and os.path.isdir(folder)):
            folders.add(os.path.dirname(os.path.abspath(value)))
        else:
            secrets.update(re.split(r"""[\s="']""", value))
    for secret in sorted(secrets, key=len, reverse=True):
        if len(secret) >= _SHORTEST_SECRET:
            text = text.replace(secret, "...")
    # A folder with a space in its name would otherwise be taken for two words.
    for folder in sorted((folder for folder in folders if " " in folder), key=len, reverse=True):
        text = text.replace(folder, folder.replace(" ", "_"))
    return _FOLDERS.sub("", text)
