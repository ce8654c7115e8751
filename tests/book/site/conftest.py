"""The built book, served over loopback from a sub-path and read in the system's Chromium."""

import functools
import http.server
import json
import os
import re
import shutil
import threading
from dataclasses import dataclass, field
from itertools import count

import pytest
from playwright.sync_api import BrowserContext, Page, expect, sync_playwright

PATIENCE = 120_000  # in ms: only a fault should run it out, and never a slow or busy machine
expect.set_options(timeout=PATIENCE)
STAND_INS = {}  # the source to serve at an address, in place of the file there
VISITS = count()
SUB_PATH = "/courses/fair-allocation/"
# MathJax's unseen copy of each formula, for screen readers, is a quarter of a chapter's load. It is
# made only for an address that ends in ?spoken.
TERSE = """if (location.host) localStorage["MathJax-Menu-Settings"] =
    JSON.stringify({ assistiveMml: location.search === "?spoken" })"""
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    # No name resolves. Refusing requests through Playwright would also turn off the cache.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


class Host(http.server.SimpleHTTPRequestHandler):
    """A static host that has nothing outside the sub-path."""

    def do_GET(self):
        if not self.path.startswith(SUB_PATH):
            return self.send_error(404)
        self.path = self.path[len(SUB_PATH) - 1 :]
        if (source := STAND_INS.pop(self.path, None)) is None:
            return super().do_GET()
        self.send_response(200)
        self.send_header("Content-Type", "text/html; charset=utf-8")
        self.end_headers()
        return self.wfile.write(source.encode())

    def end_headers(self):
        self.send_header("Cache-Control", "max-age=3600")  # so that scripts are compiled once
        super().end_headers()

    def log_message(self, *arguments):
        pass


@dataclass
class Reader:
    """One browser tab, and everything that has gone wrong in it."""

    context: BrowserContext
    page: Page
    address: str
    outside: list = field(default_factory=list)
    errors: list = field(default_factory=list)

    def __post_init__(self):
        self.context.add_init_script(TERSE)
        self.context.on("request", self.watch)
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", self.hear)

    def watch(self, request):
        if not request.url.startswith(self.address):
            self.outside.append(request.url)

    def hear(self, message):
        if message.type == "error":  # a missing file is reported this way too
            self.errors.append(f"{message.text} ({message.location['url']})")

    def open(self, path, source=None):
        """Load a page, or other source in its place, and wait for its mathematics."""
        if source is not None:
            path = f"{path}?{next(VISITS)}"
            STAND_INS[f"/{path}"] = source
        self.outside.clear()
        self.errors.clear()
        self.page.goto(self.address + path)
        self.page.evaluate("async () => { await window.MathJax?.startup?.promise; }")
        return self.page


@pytest.fixture(scope="session")
def chromium():
    wanted = os.environ.get("FORA_CHROMIUM")
    names = [wanted] if wanted else ["chromium", "chromium-browser", "google-chrome", "chrome"]
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        reason = (
            f"Chromium not found (tried {', '.join(names)}): install it, as with "
            "`apt-get install chromium`, or set FORA_CHROMIUM to its path"
        )
        (pytest.fail if os.environ.get("CI") or wanted else pytest.skip)(reason)
    return found


# Not for the session: Playwright's event loop would be in the way of tests that start kernels.
@pytest.fixture(scope="module")
def new_reader(chromium, site):
    server = http.server.ThreadingHTTPServer(
        ("127.0.0.1", 0), functools.partial(Host, directory=str(site))
    )
    threading.Thread(target=server.serve_forever, daemon=True).start()
    address = f"http://127.0.0.1:{server.server_port}{SUB_PATH}"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)

        def new_reader(**options):
            context = browser.new_context(reduced_motion="reduce", **options)
            context.set_default_timeout(PATIENCE)
            return Reader(context, context.new_page(), address)

        yield new_reader
        browser.close()
    server.shutdown()
    server.server_close()


@pytest.fixture(scope="module")
def reader(new_reader):
    return new_reader()


@pytest.fixture(scope="session")
def played(site):
    """The data of every playable figure in the book, as (chapter, data)."""
    return [
        (file.stem, json.loads(text))
        for file in sorted((site / "book").glob("*.html"))
        for text in re.findall(r'"fora-play">([^<]*)<', file.read_text(encoding="utf-8"))
    ]


@pytest.fixture
def show(reader, site):
    """Open a figure's data alone, with a chapter's styles and the scripts that play it."""
    chapter = (site / "book" / "cyclic-blocks.html").read_text(encoding="utf-8")

    def show(data, mathjax=False):
        wanted = "play|tex-" if mathjax else "play"
        scripts = rf'<script [^>]*src="[^"]*/(?:{wanted})[^>]*></script>'
        head = re.findall(rf'<link [^>]*"stylesheet"[^>]*>|{scripts}', chapter)
        text = json.dumps(data).replace("<", "\\u003c")
        source = (
            '<!doctype html><html data-theme="light"><link rel="icon" href="data:,">'
            f'{"".join(head)}<article class="bd-article"><figure></figure>'
            f'<script type="application/json" class="fora-play">{text}</script></article>'
        )
        return reader.open("book/alone.html", source).locator(".play")

    yield show
    assert reader.errors == reader.outside == []
