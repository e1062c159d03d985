"""Write the files of a finished run, so that a failure loses nothing."""

import os
import secrets
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from clrp.errors import InputError
from clrp.files import write_atomically
from clrp.formats import jsondoc


class Outputs:
    """Failures wait until the result has been printed, and do not stop the other files."""

    def __init__(self) -> None:
        self._failures: list[str] = []

    def attempt(self, path: Path | None, write: Callable[[Path], object]) -> None:
        try:
            if path:
                write(path)
        except InputError as error:
            self._failures.append(str(error))
        except Exception as error:  # a workbook, for one, is built in temporary files
            self._failures.append(f"{path}: cannot write it: {error!r}")

    def settle(self, what: str, document: dict[str, Any] | None) -> None:
        """If anything failed, keep `document` elsewhere and raise an error that says where."""
        if self._failures:
            kept = [f"the {what} is {_keep(what, document)}"] if document else []
            raise InputError("; ".join([*self._failures, *kept]))


def _keep(what: str, document: dict[str, Any]) -> str:
    text, name = jsondoc.dump(document), f"clrp-{what}-{secrets.token_hex(4)}.json"
    for folder in (os.getcwd, tempfile.gettempdir, Path.home):
        with suppress(InputError, OSError, RuntimeError):
            write_atomically(path := Path(folder()) / name, text)
            return f"kept in {path}"
    print(text, end="", file=sys.stderr)
    return "printed above, as no folder would take it"
