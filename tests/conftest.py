import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from hypothesis import settings

from clrp import Customer, Depot, Instance, Route, Solution

ROOT = Path(__file__).parent.parent
sys.path.insert(0, str(ROOT / "tests"))  # for the helpers beside this file

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def tiny():
    """Two depots and four customers on 3-4-5 triangles."""
    return Instance(
        "tiny",
        (Depot(1, 0, 0, 10, 10), Depot(2, 20, 0, 10, 20, max_routes=1)),
        (Customer(1, 3, 0, 4), Customer(2, 3, 4, 3), Customer(3, 20, 3, 5), Customer(4, 24, 3, 2)),
        vehicle_capacity=8,
        route_cost=2,
    )


@pytest.fixture
def best():
    """The optimum of `tiny`: opening 30, vehicles 4, travel 12 + 12, in all 58."""
    return Solution((Route(1, (1, 2)), Route(2, (3, 4))))


def _public(folder):
    if folder is None or not folder.is_dir():
        reason = "needs the public files: see docs/architecture.md"
        (pytest.fail if os.environ.get("CI", "").lower() == "true" else pytest.skip)(reason)
    return folder


@pytest.fixture(scope="session")
def public_data():
    given = os.environ.get("CLRP_DATA")
    return _public(Path(given) if given else None)


@pytest.fixture(scope="session")
def public_solutions(public_data):
    return _public(Path(os.environ.get("CLRP_SOLUTIONS", public_data.parent / "solutions")))


@pytest.fixture(autouse=True)
def offline(monkeypatch, tmp_path):
    monkeypatch.setenv("CLRP_RECORDS", str(tmp_path / "own-records"))
    monkeypatch.setenv("CLRP_OFFLINE", "1")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))


@pytest.fixture
def no_public_files(monkeypatch, tmp_path):
    from verify.catalogue import storage

    monkeypatch.delenv("CLRP_DATA", raising=False)
    monkeypatch.setattr(storage, "cache_folder", lambda: tmp_path / "cache")


class Outcome:
    def __init__(self, status, out, err):
        self.status, self.out, self.err = status, out, err

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Run a command in this process, in an empty folder."""
    from verify.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["clrp", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def launch(tmp_path):
    """Start a command as a process of its own, which is killed after the test."""
    started = []

    def start(*arguments, module="verify", **environment):
        command = [sys.executable, "-m", module, *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(
            subprocess.Popen(command, cwd=tmp_path, env=os.environ | environment, **pipes)
        )
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def cluster(launch, tmp_path):
    """The address of a Dask scheduler on loopback, and its two workers."""
    shared = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    shared += ("--scheduler-file", described := tmp_path / "scheduler.json")
    launch(*shared, "--port", 0, module="distributed.cli.dask_scheduler")
    wait_for(lambda: described.exists() and described.read_text().strip().endswith("}"))
    alone = ("--nthreads", 1, "--no-nanny")
    workers = [launch(*shared, *alone, module="distributed.cli.dask_worker") for _ in range(2)]
    for worker in workers:
        while "Registered to" not in worker.stderr.readline():
            assert worker.poll() is None
    return json.loads(described.read_text())["address"], workers


def program(*names):
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"needs {names[0]}")
    return path


@pytest.fixture
def browse():
    """Open a page in Chromium. It must load nothing else, raise nothing, and fit the width."""
    from playwright.sync_api import sync_playwright

    chromium, events = program("chromium", "chromium-browser", "google-chrome"), []
    with sync_playwright() as playwright:
        offline = ["--host-resolver-rules=MAP * ~NOTFOUND"]
        browser = playwright.chromium.launch(executable_path=chromium, args=offline)

        def opened(path, width=1280):
            page, address = (
                browser.new_page(viewport={"width": width, "height": 800}),
                path.as_uri(),
            )
            page.on("request", lambda own: own.url == address or events.append(own.url))
            page.on("pageerror", events.append)
            page.goto(address)
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            return page

        yield opened
        browser.close()
    assert not events
