"""A report, as Markdown or as one HTML page that needs no network."""

import os
import platform
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from textwrap import indent

from verify.output.maps.drawing import Atlas, Gallery, Map
from verify.output.maps.labels import labels
from verify.output.pages.course import Course
from verify.output.text.tables import Table, markdown_text
from verify.version import __version__


@dataclass(frozen=True)
class Chart:
    """Bars, each a label and a percentage. `texts` stand in place of those, and `full` is the
    percentage that fills the width."""

    title: str
    bars: Sequence[tuple[str, float]]
    texts: Sequence[str] = ()
    full: float | None = None
    remarks: Sequence[str] = ()


@dataclass(frozen=True)
class Picture:
    title: str
    source: str  # the address of an image
    caption: str


@dataclass(frozen=True)
class Heading:
    heading: str


@dataclass(frozen=True)
class Listing:
    """A command under a sentence. It is shown whole, however narrow the screen or the paper."""

    sentence: str
    command: str


Section = Heading | Listing | Table | Chart | Gallery | Atlas | Course | Picture | str


@dataclass(frozen=True)
class Report:
    """The verdict comes first, and then the `lead`, side by side. Markdown has no pictures."""

    title: str
    verdict: str
    good: bool | None  # None is neither, as for a plan that is feasible but dearer
    sections: Sequence[Section]
    charts: Sequence[Chart] = ()
    maps: Sequence[Sequence[Map]] = ()  # each group is shown side by side
    command: str = ""
    lead: Sequence[Section] = ()
    anonymous: bool = False  # a referee is not to be known by their machine

    @property
    def _made_with(self) -> str:
        return f"Made with clrp-verify {__version__}." if self.anonymous else machine()

    def markdown(self) -> str:
        blocks = [f"# {markdown_text(self.title)}", markdown_text(self.verdict)]
        for section in self.sections:
            if isinstance(section, str):
                blocks.append(markdown_text(section))
            elif isinstance(section, Heading):
                blocks.append(f"## {markdown_text(section.heading)}")
            elif isinstance(section, Listing):
                blocks += [markdown_text(section.sentence), indent(section.command, "    ")]
            elif isinstance(section, Table):
                blocks += [f"## {markdown_text(section.title)}", section.markdown()]
                blocks += [markdown_text(section.remark)] * bool(section.remark)
        if self.command:
            blocks += [
                "## How this was made",
                f"    {self.command}",
                markdown_text(self._made_with),
            ]
        return "\n\n".join(blocks) + "\n"

    def html(self) -> str:
        import jinja2

        source = Path(__file__).with_name("report.html.jinja").read_text("utf-8")
        template = jinja2.Template(source, autoescape=True, trim_blocks=True, lstrip_blocks=True)
        body = [*self.sections, *self.charts, *map(Gallery, self.maps)]
        zooms = any(isinstance(section, Atlas) for section in (*self.lead, *body))
        helpers = {"labels": labels, "machine": self._made_with, "leaflet": zooms and _leaflet()}
        return template.render(report=self, body=body, **helpers) + "\n"


def _leaflet() -> dict[str, str]:
    """The library's style and script, and our own script. A page carries them all."""
    from importlib import metadata

    files = {file.name: file for file in metadata.files("xstatic-leaflet") or ()}
    style, script = (files[f"leaflet.{kind}"].read_text("utf-8") for kind in ("css", "js"))
    # Its icons and its source map are files of their own, which the page has no use for.
    style, script = re.sub(r"url\(.*?\)", "none", style), script.rpartition("//# source")[0]
    own = Path(__file__).with_name("atlas.js").read_text("utf-8")
    return {"style": style, "script": script, "own": own}


def machine() -> str:
    from importlib import metadata

    processor = platform.processor() or platform.machine()
    info = Path("/proc/cpuinfo")
    if info.exists() and (model := re.search(r"model name\s*: (.*)", info.read_text())):
        processor = model[1]
    versions = ", ".join(
        f"{name} {metadata.version(name)}" for name in ("numba", "highspy", "pulp", "scipy")
    )
    return (
        f"Measured with clrp-verify {__version__} on {processor}, {os.cpu_count()} cores, "
        f"{platform.system()}, Python {platform.python_version()}, {versions}."
    )
