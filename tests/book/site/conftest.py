"""The built book, served over loopback from a sub-path and read in the system's Chromium."""

import functools
import http.server
import os
import shutil
import threading
from dataclasses import dataclass, field

import pytest
from playwright.sync_api import BrowserContext, Page, sync_playwright

SUB_PATH = "/courses/fair-allocation/"
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


class Host(http.server.SimpleHTTPRequestHandler):
    """A static host that has nothing outside the sub-path."""

    def do_GET(self):
        if not self.path.startswith(SUB_PATH):
            return self.send_error(404)
        self.path = self.path[len(SUB_PATH) - 1 :]
        return super().do_GET()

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
        self.context.route(lambda url: not url.startswith(self.address), self.refuse)
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", self.hear)

    def refuse(self, route):
        self.outside.append(route.request.url)
        route.abort()

    def hear(self, message):
        if message.type == "error":  # a missing file is reported this way too
            self.errors.append(f"{message.text} ({message.location['url']})")

    def open(self, path, source=None):
        """Load a page, or other source in its place, and wait for its mathematics."""
        if source is not None:
            page = {"body": source, "content_type": "text/html; charset=utf-8"}
            self.page.route(self.address + path, lambda route: route.fulfill(**page), times=1)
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
        reason = f"Chromium not found (tried {', '.join(names)}): install it or set FORA_CHROMIUM"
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
            return Reader(context, context.new_page(), address)

        yield new_reader
        browser.close()
    server.shutdown()
    server.server_close()


@pytest.fixture(scope="module")
def reader(new_reader):
    return new_reader()
