"""The files with which anyone can check a certificate, with nothing installed."""

import gzip
import shlex
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path

from clrp.formats.instances import native
from clrp.problem.instance import Instance
from verify.api.checking import readings
from verify.certificate import document as certificates

CHECKER = Path("replay.py")
INSTANCE, CERTIFICATE = Path("instance.json"), Path("certificate.json.gz")


def bundle(instance: Instance, certificate: bytes) -> dict[Path, bytes]:
    """The content of each file, by its place in a folder."""
    packed = certificate if certificate.startswith(b"\x1f\x8b") else gzip.compress(certificate)
    return _checker() | {INSTANCE: _data(instance, certificate), CERTIFICATE: packed}


def beside(instance: Instance, proofs: Mapping[Path, bytes]) -> dict[Path, bytes]:
    """The `proofs` of a report, with the instance of each and the checker."""
    data = {_instance_file(path): _data(instance, content) for path, content in proofs.items()}
    return {**proofs, **data, **_checker()} if proofs else {}


def command(proof: Path | None = None) -> str:
    """For one of a report's `proofs`, or else for a bundle."""
    paths = (CHECKER, *((_instance_file(proof), proof) if proof else (INSTANCE, CERTIFICATE)))
    return f"python -I -S {shlex.join(path.as_posix() for path in paths)}"


def _instance_file(proof: Path) -> Path:
    return Path("instances", proof.name.removesuffix(".gz"))


def _checker() -> dict[Path, bytes]:
    return {CHECKER: files("verify.reference").joinpath(CHECKER.name).read_bytes()}


def _data(instance: Instance, certificate: bytes) -> bytes:
    """Of the reading that the certificate was made for."""
    meant = readings.with_fingerprint(instance, certificates.parse(certificate).get("fingerprint"))
    native.KEEPS.require(meant)
    return native.dump(meant).encode()
