"""Finished runs, one file each."""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

from clrp.errors import InputError, in_file
from clrp.files import read_text, require_writable, write_atomically

RUN_FORMAT = "clrp-run/1"
Record = dict[str, Any]


class Store:
    """A run is identified by its settings, which include a hash of the instance's data."""

    def __init__(self, folder: Path) -> None:
        require_writable(folder / "run.json")
        self.folder = folder

    def path(self, settings: Record) -> Path:
        digest = hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()[:12]
        name = re.sub(r"[^A-Za-z0-9-]+", "_", f"{settings['instance'][:60]}_{settings['method']}")
        return self.folder / f"{name}_{digest}.json"

    def get(self, settings: Record) -> Record | None:
        path = self.path(settings)
        if not path.exists():
            return None
        with in_file(path):
            try:
                document = json.loads(read_text(path))
                if document["format"] == RUN_FORMAT:
                    return dict(document["result"])
            except (ValueError, KeyError, TypeError):
                pass
            raise InputError(f"this is not a {RUN_FORMAT} record; delete it to repeat the run")

    def put(self, settings: Record, result: Record) -> None:
        document = {"format": RUN_FORMAT, "settings": settings, "result": result}
        write_atomically(self.path(settings), json.dumps(document) + "\n")
