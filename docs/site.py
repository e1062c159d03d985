"""MkDocs hooks. The pages link to files beside docs/, which the site has to carry."""

import re
from pathlib import Path

from mkdocs.structure.files import File

from verify.catalogue import names, records, register

_ROOT = Path(__file__).parent.parent
_REPORTS = _ROOT / "reports"
_CARRIED = (
    "CHANGELOG.md",
    "verify/reference/replay.py",
    "tests/vectors.jsonl",
    "tests/instance_vectors.json",
    "instances/records/*.json",
    "reports/**/*.*",
)
_CONSOLE = re.compile(r"(?ms)^```console\n(.*?)^```")


def on_files(files, config):
    for path in (path for pattern in _CARRIED for path in _ROOT.glob(pattern)):
        # A report with a page of its own would otherwise be rendered over it.
        if not (path.suffix == ".md" and path.with_suffix(".html").exists()):
            place = path.relative_to(_ROOT).as_posix()
            files.append(File.generated(config, place, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown, **_):
    for page in _REPORTS.glob("*.html"):
        markdown = markdown.replace(f"](../reports/{page.stem}.md", f"](../reports/{page.name}")
    markdown = markdown.replace("<!-- every certificate -->", _certificates())
    return _CONSOLE.sub(_ready_to_paste, markdown.replace("](../", "]("))


def _ready_to_paste(block):
    """Each command stands apart from its prompt and from what it prints."""
    parts = []
    for step in re.split(r"(?m)^\$ ", block[1])[1:]:
        command, _, printed = step.partition("\n")
        parts.append(f"```sh\n{command}\n```")
        if printed.strip():
            parts.append(f"```{{ .text .no-copy }}\n{printed}```")
    return "\n\n".join(parts)


def _certificates():
    rows = ["| Certificate | Instance | Its public file |", "|---|---|---|"]
    for path in sorted(_REPORTS.glob("certificates/*.json.gz")):
        name = re.sub(r"-above-[\d.]+(?=-|\.json)|-bound", "", path.name).removesuffix(".json.gz")
        (entry,) = names.candidates(name)
        is_prodhons = entry.path.endswith(".dat") and not entry.plants
        file = f"`{Path(entry.path).name}`" if is_prodhons else "Use `convert`"
        rows.append(
            f"| [{path.name}](../reports/certificates/{path.name}) | {entry.name} | {file} |"
        )
    for entry in register.entries():
        record = records.read(records.SHIPPED, entry)
        if record and record.certificate and not records.certificate_path(record):
            command = f"python -m verify exact {entry.name} --certificate proof.json.gz"
            rows.append(f"| Too large to ship: `{command}` | {entry.name} | |")
    return "\n".join(rows)
