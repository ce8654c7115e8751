"""Hold a chapter's page to what its run established: tie its formulas, and close its chains."""

from collections.abc import Sequence
from dataclasses import dataclass

from fora.companion.chapters.chains import Chain, close_chains, read_steps
from fora.companion.chapters.outline import outline
from fora.companion.chapters.passages import Printed
from fora.companion.chapters.sources import Page
from fora.companion.chapters.steps import Record, Step
from fora.companion.chapters.ties import tie


@dataclass(frozen=True)
class Review:
    """What ties a chapter's page to its run.

    Attributes
    ----------
    records
        What the run sent to the build.
    steps
        Its checks and its arguments in words, each with what it rests on.
    chains
        One for each theorem.
    formulas
        The formulas that must be tied.
    """

    records: list[Record]
    steps: list[Step]
    chains: list[Chain]
    formulas: list[Printed]


def review(chapter: Page, records: Sequence[Record]) -> Review:
    """Compare a chapter's page with the records of its run.

    Parameters
    ----------
    chapter
        The page.
    records
        Its checks, arguments in words and notes, in order.

    Returns
    -------
    Review

    Raises
    ------
    ValueError
        Naming the chapter, and the first formula that is not tied or the first gap in a chain.
    """
    page = outline(chapter.text)
    steps = read_steps(page, records)
    try:
        # A misprint also breaks a chain. Look for it first, since that names the cause better.
        tie(page, steps, records)
        earlier = [outline(other.text) for other in chapter.earlier]
        chains = close_chains(page, earlier, steps, records)
        # Only now is it known which conclusions hold under a supposition.
        formulas = tie(page, steps, records)
    except ValueError as error:
        raise ValueError(f"{chapter.name}, {error}") from None
    return Review(list(records), steps, chains, formulas)
