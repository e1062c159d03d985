"""Write the files of a finished run, so that a failure loses nothing."""

import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from clrp.formats import jsondoc
from clrp.runtime.errors import InputError
from clrp.runtime.files import Kind, write_atomically, write_output
from verify.api.proving import certificate_files
from verify.cli import console
from verify.output.exports import kinds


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

    def write(self, path: Path | None, kind: Kind, make: Callable[[], str | bytes]) -> None:
        self.attempt(path, lambda own: write_output(own, make(), kind))

    def page(self, path: Path | None, make: Callable[[], Any]) -> None:
        failures = len(self._failures)
        self.write(path, kinds.PAGE, lambda: make().html())
        console.note([f"wrote {path}"] if path and len(self._failures) == failures else [])

    def certificate(self, path: Path | None, content: bytes | None) -> None:
        """A certificate that cannot be written is kept elsewhere."""
        if path and content is None:
            console.note([f"{path} is not written, as this result needs or has no certificate"])
        elif path and content:
            failures = len(self._failures)
            self.attempt(path, lambda own: console.note(certificate_files.write(own, content)))
            if len(self._failures) > failures:
                kept = (
                    _keep("certificate", ".json.gz", content) or "lost, as no folder would take it"
                )
                self._failures.append(f"the certificate is {kept}")

    def settle(self, what: str, document: dict[str, Any] | None) -> None:
        """If anything failed, keep `document` elsewhere and raise an error that says where."""
        if self._failures:
            if document and (kept := _keep(what, ".json", jsondoc.dump(document))):
                self._failures.append(f"the {what} is {kept}")
            elif document:
                print(jsondoc.dump(document), end="", file=sys.stderr)
                self._failures.append(f"the {what} is printed above, as no folder would take it")
            raise InputError("; ".join(self._failures))


def _keep(what: str, suffix: str, content: str | bytes) -> str | None:
    name = f"clrp-{what}-{os.urandom(4).hex()}{suffix}"
    for folder in (os.getcwd, tempfile.gettempdir, Path.home):
        with suppress(InputError, OSError, RuntimeError):
            write_atomically(path := Path(folder()) / name, content)
            return f"kept in {path}"
    return None
