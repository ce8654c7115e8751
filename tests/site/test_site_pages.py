"""Every page, read once in Chromium and then judged on each count."""

import functools
from pathlib import Path
from urllib.parse import unquote, urljoin, urlsplit

import pytest
import yaml
from bs4 import BeautifulSoup

HERE = Path(__file__).parent
DESK = {"width": 1280, "height": 800}
PHONE = {"width": 360, "height": 740}
COUNTS = ["outside", "errors", "mathematics", "markup", "figures", "light", "dark", "overflow"]


def chapters(entry):
    """The files that a table of contents names, however it nests them."""
    if isinstance(entry, dict):
        yield from (entry[key] for key in ("root", "file") if key in entry)
        entry = list(entry.values())
    if isinstance(entry, list):
        for child in entry:
            yield from chapters(child)


CONTENTS = yaml.safe_load((HERE.parents[1] / "_toc.yml").read_text(encoding="utf-8"))
PAGES = [name.removesuffix(".md") + ".html" for name in chapters(CONTENTS)]


def audit(reader, path):
    reader.page.set_viewport_size(DESK)
    page = reader.open(path)
    page.evaluate((HERE / "audit.js").read_text(encoding="utf-8"))
    page.evaluate("audit.unfold()")
    faults = {name: page.evaluate(f"audit.{name}()") for name in COUNTS[2:5]}
    for theme in ("dark", "light"):
        page.emulate_media(color_scheme=theme)
        page.wait_for_selector(f"html[data-theme={theme}]", state="attached")
        assert (page.evaluate("audit.ground()") < 0.1) == (theme == "dark")
        faults[theme] = page.evaluate("audit.contrast()")
    page.set_viewport_size(PHONE)
    for _ in range(3):  # long formulas are fitted in the frame after a resize
        page.evaluate("new Promise(requestAnimationFrame)")
    faults["overflow"] = page.evaluate("audit.overflow()")
    return faults | {"outside": list(reader.outside), "errors": list(reader.errors)}


@pytest.mark.parametrize("path", [*PAGES, "search.html"])
def test_a_page_reads_well(reader, path):
    assert {count: found for count, found in audit(reader, path).items() if found} == {}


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
    body = source.replace("</article>", planted + "</article>")
    reader.page.route(
        reader.address + path,
        lambda route: route.fulfill(body=body, content_type="text/html; charset=utf-8"),
        times=1,
    )
    faults = {count: " ".join(found) for count, found in audit(reader, path).items()}
    assert "outside-the-sub-path" in faults["outside"]
    assert "noSuchFunction" in faults["errors"]
    assert "nosuchcommand" in faults["mathematics"]
    assert all(raw in faults["markup"] for raw in ("{{ load }}", "{cite:t}", "$x^2$"))
    assert "no caption" in faults["figures"] and "no alt text" in faults["figures"]
    assert "pale" in faults["light"] and "pale" not in faults["dark"]
    assert "murky" in faults["dark"] and "murky" not in faults["light"]
    assert "wide" in faults["overflow"]


@functools.cache
def parsed(file):
    return BeautifulSoup(file.read_text(encoding="utf-8"), "html.parser")


@functools.cache
def anchors(file):
    return {element["id"] for element in parsed(file).select("[id]")}


@pytest.mark.parametrize("path", PAGES)
def test_links_and_anchors_resolve_inside_the_site(site, path):
    links = {link["href"] for link in parsed(site / path).select("a[href], link[href]")}
    internal = [link for link in links if not urlsplit(link).scheme]
    broken = []
    for link in internal:
        target = urlsplit(urljoin(f"/sub-path/{path}", link))
        file = site / unquote(target.path).removeprefix("/sub-path/")
        if not (target.path.startswith("/sub-path/") and file.is_file()) or (
            target.fragment and unquote(target.fragment) not in anchors(file)
        ):
            broken.append(link)
    assert len(internal) >= len(PAGES)
    assert broken == []


def test_the_frame_has_one_search_box_a_logo_and_no_default_footer(reader):
    reader.page.set_viewport_size(DESK)
    page = reader.open(PAGES[0])
    assert page.locator(".search-button__button:visible").count() == 1
    assert page.locator("img.logo__image:visible").evaluate("logo => logo.naturalWidth") > 0
    assert "2023" not in page.locator(".bd-footer-content").inner_text()


def test_the_menu_opens_on_a_phone(reader):
    reader.page.set_viewport_size(PHONE)
    page = reader.open(PAGES[0])
    page.locator(".primary-toggle:visible").click()
    page.locator(".bd-docs-nav a[href='calibrated.html']").click(timeout=10_000)
    page.wait_for_url("**/calibrated.html")
