"""What a release offers to programs: flags, JSON keys and signatures.

    python tests/surface.py > tests/released/COMMIT/surface.json

records it, when run by that release's own interpreter.
"""

import contextlib
import inspect
import io
import json
import os
import sys
import tempfile
from pathlib import Path
from unittest import mock

import typer.main

import clrp
import verify
from verify.catalogue import register, storage
from verify.cli import build, main

COMMANDS = (
    "solve by-hand-8 --iterations 500 --bound 30 --out solutions/by-hand-8.json",
    "exact by-hand-8",
    "check by-hand-8 solutions/by-hand-8.json --bound 30 --vehicle-capacity 5",
    "check solutions",
    "claim by-hand-8 66",
    "claims claims.csv",
    "small",
    "bench by-hand-8 --method csom --jobs 1",
    "plot by-hand-8 --out map.svg",
    "convert by-hand-8 copy.json",
    "generate --customers 3",
    "fetch 20-5-1",
    "list examples",
)


def flags():
    """For each command, each flag or position with its default."""
    found = {}
    for name, command in typer.main.get_command(build()).commands.items():
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        found[name] = {
            key: [p.required, repr(p.default) if p.default is not None and not p.required else None]
            for p in command.params
            for key in ([f"argument {arguments.index(p)}"] if p in arguments else p.opts)
        }
    return found


def signatures():
    found = {}
    for package in (verify, clrp):
        for name in package.__all__:
            value = getattr(package, name)
            members = [m for m in vars(value) if m[0] != "_"] if inspect.isclass(value) else []
            found[f"{package.__name__}.{name}"] = {
                "parameters": [
                    [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
                    for p in inspect.signature(value).parameters.values()
                ],
                "members": sorted(members),
            }
    return found


def key_paths(value, path=""):
    if isinstance(value, dict):
        return {p for k, v in value.items() for p in {f"{path}/{k}", *key_paths(v, f"{path}/{k}")}}
    return (
        {p for item in value for p in key_paths(item, path)} if isinstance(value, list) else set()
    )


def json_keys():
    found, example = {}, {"by-hand-8": register.examples()["by-hand-8"]}
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        mock.patch.dict(os.environ, CLRP_DATA=folder, CLRP_OFFLINE="1"),
        mock.patch.object(register, "examples", lambda: example),
        mock.patch.object(storage, "cache_folder", lambda: Path(folder)),
    ):
        Path("claims.csv").write_text("instance,cost\nby-hand-8,66\n")
        for command in COMMANDS:
            with (
                mock.patch.object(sys, "argv", ["clrp", *command.split(), "--json"]),
                contextlib.redirect_stdout(io.StringIO()) as out,
                contextlib.suppress(SystemExit),
            ):
                main()
            found[command] = sorted(key_paths(json.loads(out.getvalue())))
    return found


if __name__ == "__main__":
    surface = {"flags": flags(), "signatures": signatures(), "json_keys": json_keys()}
    parts = (
        f'"{part}": {{\n'
        + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items())
        for part, entries in surface.items()
    )
    print("{" + "},\n".join(parts) + "}}")
