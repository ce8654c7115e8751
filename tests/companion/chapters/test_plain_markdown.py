import pytest
from tiny_book import SAMPLE, tiny_book

from fora.companion.chapters.address import Address
from fora.companion.chapters.plain_markdown import Translator
from fora.companion.chapters.sources import Book

BIBLIOGRAPHY = r"""
@article{one, author={G{\"o}del, Kurt}, title={On {S}ets}, journal={J}, year={1931}, doi={10.1/x}}
@book{two, author={A. van Berg and B. Cole}, title={T}, publisher={P}, year={2000}}
"""


def translator(tmp_path, name="sample", **options):
    book = Book(tiny_book(tmp_path, **options))
    (tmp_path / "book" / "references.bib").write_text(BIBLIOGRAPHY, encoding="utf-8")
    return Translator(book, book.choose([name])[0])


@pytest.mark.parametrize(
    ("myst", "plain"),
    [
        ("{cite:t}`one,two`", "Gödel (1931), van Berg and Cole (2000)"),
        ("{cite:p}`one, two`", "(Gödel, 1931; van Berg and Cole, 2000)"),
        ("(a-label)=\n## Title", "## Title"),
        ("[](#theorem-4-3), [it\nall](notes.md), [](notes.md)", "Theorem 4.3, it\nall, notes"),
        ("[the $[0, 1]$ case](notes.md)", "the $[0, 1]$ case"),
        ("{class}`~fora.Instance`", "`Instance`"),
        (":::{note}\nA $x +\ny$.\n\nB.\n:::", "> **Note**\n>\n> A $x + y$.\n>\n> B."),
        (
            "::::{admonition} A\n:class: x\n\n:::{tip}\nB\n:::\n::::",
            "> **A**\n>\n> > **Tip**\n> >\n> > B",
        ),
        (
            "```{list-table}\n:header-rows: 1\n\n* - a\n  - b\n* - 1\n  - 2\n```",
            "| a | b |\n| --- | --- |\n| 1 | 2 |",
        ),
        ("```{math}\nx\n```", "$$\nx\n$$"),
    ],
)
def test_myst_becomes_plain_markdown(tmp_path, myst, plain):
    assert translator(tmp_path).markdown(myst) == plain


@pytest.mark.parametrize(
    "text",
    ["$E[X](t)$", "`[a](b.md)`", "```python\nf[0](x)\n(a)=\n```", "[a](https://example.org/b)"],
)
def test_code_mathematics_and_outside_links_are_left_alone(tmp_path, text):
    assert translator(tmp_path).markdown(text) == text


@pytest.mark.parametrize("myst", ["```{glue} x\n```", "{glue}`x`", "{cite:t}`nobody`"])
def test_what_would_show_raw_is_refused(tmp_path, myst):
    with pytest.raises(ValueError, match="^sample: "):
        translator(tmp_path).markdown(myst)


def test_only_cited_works_are_listed(tmp_path):
    chapter = translator(tmp_path)
    assert chapter.references() == ""
    chapter.markdown("{cite:t}`one`")
    assert chapter.references() == (
        "## References\n\nGödel (1931). On Sets. *J*. <https://doi.org/10.1/x>"
    )


def test_exercises_are_numbered_through_the_book(tmp_path):
    second = translator(tmp_path, "second", second=SAMPLE)
    assert second.markdown("```{exercise} Why\nSay.\n```") == "### Exercise 2: Why\n\nSay."


def test_with_an_address_links_lead_to_the_site(tmp_path):
    chapter = translator(tmp_path, url="https://github.com/Owner/repo.git")
    assert chapter.markdown("[](#theorem-4-3)") == (
        "[Theorem 4.3](https://owner.github.io/repo/book/sample.html#theorem-4-3)"
    )


def test_addresses():
    assert (
        Address.parse("https://github.com/a/a.github.io/").page("x") == "https://a.github.io/x.html"
    )
    with pytest.raises(ValueError, match="repository.url"):
        Address.parse("github.com/a")
