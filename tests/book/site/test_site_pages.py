"""Every page, read once in Chromium and then judged on each count."""

import functools
from collections import defaultdict
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urljoin, urlsplit

import pytest
import yaml

HERE = Path(__file__).parent
DESK = {"width": 1280, "height": 800}
PHONE = {"width": 360, "height": 740}
AUDIT = (HERE / "audit.js").read_text(encoding="utf-8")


def chapters(entry):
    """The files that a table of contents names, however it nests them."""
    if isinstance(entry, dict):
        yield from (entry[key] for key in ("root", "file") if key in entry)
        entry = list(entry.values())
    if isinstance(entry, list):
        for child in entry:
            yield from chapters(child)


CONTENTS = yaml.safe_load((HERE.parents[2] / "_toc.yml").read_text(encoding="utf-8"))
PAGES = [name.removesuffix(".md") + ".html" for name in chapters(CONTENTS)]


def audit(reader, path, window=PHONE, source=None):
    reader.page.set_viewport_size(window)
    page = reader.open(path, source)
    page.evaluate(AUDIT)
    page.evaluate("audit.unfold()")
    counts = ("mathematics", "markup", "figures", "overflow")
    faults = {count: page.evaluate(f"audit.{count}()") for count in counts}
    # Restyling is slow, so glyphs, which only inherit, go, and the theme that is on comes first.
    page.evaluate("document.querySelectorAll('mjx-container > *').forEach(part => part.remove())")
    for theme in sorted(("light", "dark"), reverse=page.evaluate("audit.ground()") > 0.1):
        page.emulate_media(color_scheme=theme)
        page.wait_for_selector(f"html[data-theme={theme}]", state="attached")
        assert (page.evaluate("audit.ground()") < 0.1) == (theme == "dark")
        faults[theme] = page.evaluate("audit.contrast()")
    return faults | {"outside": list(reader.outside), "errors": list(reader.errors)}


@pytest.mark.parametrize("path", [*PAGES, "search.html"])
def test_a_page_reads_well_on_a_phone(reader, path):
    assert {count: found for count, found in audit(reader, path).items() if found} == {}


@pytest.mark.parametrize("path", [PAGES[0], "search.html?q=ring"])
def test_the_sidebars_read_well_on_a_desk(reader, path):
    assert {count: found for count, found in audit(reader, path, DESK).items() if found} == {}
    assert reader.page.locator(".search-button__button:visible").count() == 1
    assert reader.page.locator("img.logo__image:visible").evaluate("logo => logo.naturalWidth")
    assert "2023" not in reader.page.locator(".bd-footer-content").inner_text()


def test_the_audit_notices_each_planted_fault(reader, site):
    path = next(p for p in PAGES if 'class="math' in (site / p).read_text(encoding="utf-8"))
    planted = r"""
        <p><span class="math">\(\nosuchcommand\)</span></p>
        <p>{{ load }}</p> <p>{cite:t}`key`</p> <p class="tex2jax_ignore">$x^2$</p>
        <img src="/outside-the-sub-path.png">
        <p style="color: #ddd">pale</p> <p style="color: #333">murky</p>
        <p style="width: 500px">wide</p>
        <script>noSuchFunction()</script>
    """
    source = (site / path).read_text(encoding="utf-8")
    source = source.replace("</article>", planted + "</article>")
    faults = {count: " ".join(found) for count, found in audit(reader, path, PHONE, source).items()}
    assert "outside-the-sub-path" in faults["outside"]
    assert "noSuchFunction" in faults["errors"]
    assert "nosuchcommand" in faults["mathematics"]
    assert all(raw in faults["markup"] for raw in ("{{ load }}", "{cite:t}", "$x^2$"))
    assert "no caption" in faults["figures"] and "no alt text" in faults["figures"]
    assert "pale" in faults["light"] and "pale" not in faults["dark"]
    assert "murky" in faults["dark"] and "murky" not in faults["light"]
    assert "wide" in faults["overflow"]


class Links(HTMLParser):
    def __init__(self, file):
        super().__init__()
        self.found = defaultdict(set)
        self.feed(file.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        for name, value in attributes:
            self.found[name].add(value)


@functools.cache
def values(file):
    """For each attribute in a page, such as id or href, the values it takes."""
    return Links(file).found


@pytest.mark.parametrize("path", PAGES)
def test_links_and_anchors_resolve_inside_the_site(site, path):
    internal = [link for link in values(site / path)["href"] if not urlsplit(link).scheme]
    broken = []
    for link in internal:
        target = urlsplit(urljoin(f"/sub-path/{path}", link))
        file = site / unquote(target.path).removeprefix("/sub-path/")
        if not (target.path.startswith("/sub-path/") and file.is_file()) or (
            target.fragment and unquote(target.fragment) not in values(file)["id"]
        ):
            broken.append(link)
    assert len(internal) >= len(PAGES)
    assert broken == []


def test_the_menu_opens_on_a_phone(reader):
    reader.page.set_viewport_size(PHONE)
    page = reader.open("book/reference/commands.html")
    page.locator(".primary-toggle:visible").click()
    page.locator(".bd-docs-nav a[href='rerunning.html']").click(timeout=10_000)
    page.wait_for_url("**/rerunning.html")
