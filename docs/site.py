"""MkDocs hooks. In the repository the pages link to ../reports, which the site has to carry."""

from pathlib import Path

from mkdocs.structure.files import File

_REPORTS = Path(__file__).parent.parent / "reports"


def on_files(files, config):
    for path in _REPORTS.rglob("*.*"):
        # A report with a page of its own would otherwise be rendered over it.
        if not (path.suffix == ".md" and path.with_suffix(".html").exists()):
            place = f"reports/{path.relative_to(_REPORTS).as_posix()}"
            files.append(File.generated(config, place, abs_src_path=str(path)))
    for path in (_REPORTS.parent / "instances/records").glob("*.json"):
        place = f"instances/records/{path.name}"
        files.append(File.generated(config, place, abs_src_path=str(path)))
    changes = _REPORTS.parent / "CHANGELOG.md"
    files.append(File.generated(config, changes.name, abs_src_path=str(changes)))
    return files


def on_page_markdown(markdown, **_):
    for page in _REPORTS.glob("*.html"):
        markdown = markdown.replace(f"](../reports/{page.stem}.md", f"](../reports/{page.name}")
    return markdown.replace("](../reports/", "](reports/").replace("](../CHANGELOG", "](CHANGELOG")
