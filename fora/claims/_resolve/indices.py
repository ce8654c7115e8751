r"""Which letters run under a large operator, as in \sum_{\tau < t}, and how far it reaches."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from fora.claims._resolve.names import INDEX_LETTERS, NAME_KINDS, SIZE_LETTERS, Names, letters_in
from fora.claims.latex import Node

_DIRECTIONS = {"<", r"\le"}, {">", r"\ge"}


@dataclass
class Indices:
    """The letters that run, and what the rest of the check must confirm for that to be certain."""

    running: list[str] = field(default_factory=list)
    # In i < j, the j is a bound if it has a meaning outside. Otherwise pairs could be meant.
    taken_as_bounds: set[str] = field(default_factory=set)
    # In 1 <= i < j <= K both run, unless one has a meaning outside. Then it could be a bound.
    taken_as_running: set[str] = field(default_factory=set)


def indices_under(below: Node, term: Node, names: Names) -> Indices:
    """Read what is written under an operator. A letter listed alone always runs."""
    listed = [part for part in below.parts if part.kind != "relation"]
    if not all(part.letter for part in listed):
        raise ValueError(f"${below.text}$ must list letters and conditions")
    require_own_bounds(below.parts)
    indices = Indices([part.letter for part in listed])
    for relation in (part for part in below.parts if part.kind == "relation"):
        sides = _running_sides(relation, names)
        leading = [letter for letter in _letters(sides) if names.can_run(letter)]
        new = [letter for letter in leading if letter not in indices.running]
        if not new:
            continue  # it is a condition on letters that are known to run
        if listed and relation.parts[0].letter in new:
            raise ValueError(
                f"under ${below.text}$, the bound could be on each letter or on the last: list "
                r"the letters that run, and start each condition with one, as in $i, j, j \le K$"
            )
        indices.running += new
        is_one_name = len(sides) == 1 and sides[0].kind in ("name", "tuple")
        if len(new) > 1 and not is_one_name:
            indices.taken_as_running |= set(new)
        indices.taken_as_bounds |= _doubtful_bounds(relation, new, term, names)

    indices.taken_as_bounds -= set(indices.running)
    without_range = [letter for letter in indices.running if not names.can_run(letter)]
    if not indices.running or (names.has_values and without_range):
        letter = [*without_range, *_letters([below]), below.text][0]
        raise ValueError(f"${letter}$ has no range to run through")
    if len(set(indices.running)) < len(indices.running):
        raise ValueError(f"${below.text}$ lists a letter twice")
    return indices


def require_own_bounds(formulas: Sequence[Node]) -> None:
    """Refuse a list such as 0 < a, b < 1, which usually says that both are between 0 and 1."""
    for first, second in pairwise(formulas):
        if first.kind != "relation" or second.kind != "relation" or not second.after_comma:
            continue
        (low, sign, a, *more), (b, other, *_) = first.parts, second.parts
        is_bound = low.kind == "negate" or not any(x.kind in NAME_KINDS for x in low.walk())
        are_names = a != b and a.kind == b.kind and a.kind in NAME_KINDS
        is_one_way = any({sign, other} <= signs for signs in _DIRECTIONS)
        if is_bound and are_names and is_one_way and not more:
            raise ValueError(
                f"in ${first.text}, {second.text}$, each bound could be on both names or on one: "
                "write a chain for each name, or put each name first"
            )


def open_operators(node: Node) -> Iterator[Node]:
    """Yield the large operators and limits in the terms of a sum that no bracket closes."""
    if node.in_brackets:
        return
    if node.kind in ("over", "limit"):
        yield node
        yield from open_operators(node.parts[-1])
    elif node.kind in ("add", "subtract", "negate", "multiply"):
        for child in node.children():
            yield from open_operators(child)


def _running_sides(relation: Node, names: Names) -> list[Node]:
    """The inner sides of a chain. Of two sides, the first, unless it is a constant as in 0 < j."""
    first, *inner, last = relation.parts[::2]
    if inner:
        return inner
    letters = letters_in([first])
    if letters <= SIZE_LETTERS and not any(map(names.can_run, letters)):
        return [last]
    return [first]


def _doubtful_bounds(relation: Node, running: list[str], term: Node, names: Names) -> set[str]:
    bounds = {letter for letter in letters_in([relation]) if names.can_run(letter)} - SIZE_LETTERS
    if not names.has_values:
        bounds &= INDEX_LETTERS
    used = letters_in([term])
    if used & set(running):
        return bounds & used  # nobody would sum a_i alone over pairs i < j
    return bounds


def _letters(nodes: Sequence[Node]) -> list[str]:
    """In the order in which they appear."""
    return list(dict.fromkeys(part.letter for node in nodes for part in node.walk() if part.letter))
