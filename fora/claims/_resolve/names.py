"""What the names of one check may stand for: its definitions, and the values of an instance."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fora.claims._histories import OUTCOMES
from fora.claims.latex import Node, read

# By the book's convention these letters are whole numbers.
SIZE_LETTERS = frozenset("KMNT")
INDEX_LETTERS = frozenset([*"ijkmnt", r"\tau"])
WHOLE_LETTERS = SIZE_LETTERS | INDEX_LETTERS

_USUAL_FACTORS = WHOLE_LETTERS | {"a", "b", "e", r"\pi"}
_OFTEN_FUNCTIONS = re.compile(r"[FHMNTuv]$|\\(delta|phi|Gamma|Lambda|text)")

NAME_KINDS = "name", "call", "mean", "chance"  # what can be given a meaning
_ARITHMETIC = "add", "subtract", "negate", "multiply", "divide", "power", "root", "extreme"


@dataclass(frozen=True, eq=False)
class Meaning:
    """A name such as p_{itj}, which has either a defining `body` or a `key` among the values.

    The `parameters` are the letters of the `head` in whose place anything may stand.
    """

    head: Node
    parameters: frozenset[str]
    body: Node | None = None
    key: str = ""
    random: bool = False

    def match(self, node: Node) -> dict[str, Node] | None:
        """Return what stands in place of each parameter, or None if `node` is another name."""
        found: dict[str, Node] = {}

        def fits(pattern: object, part: object) -> bool:
            if not isinstance(pattern, Node) or not isinstance(part, Node):
                return pattern == part
            if pattern.letter in self.parameters:
                return found.setdefault(pattern.letter, part) == part
            return _shape(pattern) == _shape(part) and all(map(fits, pattern.parts, part.parts))

        return found if fits(self.head, node) else None


class Constants:
    """The unknowns of a proof that are not random: those in `fixed`, and the indices."""

    def __init__(self, fixed: Sequence[Node], formulas: Sequence[Node]) -> None:
        self._names = set(fixed)
        self._families = {signature(name) for name in fixed if _is_general(name)}
        nodes = [node for formula in (*formulas, *fixed) for node in formula.walk()]
        subscripts = [index for node in nodes for index in node.children()[: node.subscripts]]
        self._indices = letters_in(subscripts) & INDEX_LETTERS
        # Nobody takes the mean of a constant. Beside E[tau], the tau of X_tau is random.
        for node in nodes:
            if node.kind in ("mean", "chance"):
                inside = {x.letter for x in node.parts[0].walk() if x.kind in NAME_KINDS}
                if inside <= WHOLE_LETTERS | {"e"}:
                    self._indices -= inside

    def __contains__(self, name: Node) -> bool:
        is_fixed = name in self._names or signature(name) in self._families
        return is_fixed or name.letter in self._indices


def _is_general(name: Node) -> bool:
    """Whether it stands for all of its kind, as B_t does. B_1, B_T and x_{ii} do not."""
    letters = {part.letter for part in name.children()} - {None, *SIZE_LETTERS}
    return len(letters) == len(name.children())


class Names:
    """The meanings of one check's names.

    With `values`, every name must have a value or a definition. Without, as in a proof, any other
    name is an unknown.
    """

    def __init__(
        self, definitions: Sequence[Node], values: Mapping[str, object] | None = None
    ) -> None:
        self.has_values = values is not None
        values = values or {}
        heads = {key: _head(key) for key in values if key != OUTCOMES}
        self.ranges = {
            head.letter: key
            for key, head in heads.items()
            if head.letter and _is_range(values[key])
        }
        self._numbers = {head.letter for head in heads.values()} - self.ranges.keys()
        self._meanings: dict[tuple[str, int, int], list[Meaning]] = {}
        for key, head in heads.items():
            self._add(Meaning(head, self._parameters(head), key=key))
        # The letters that pick out an entry of some value, as the j of p_j does.
        self.indices = {letter for head in heads.values() for letter in self._parameters(head)}
        random_keys = _random_keys(values)
        self.has_outcomes = random_keys is not None
        for key in random_keys or ():
            self._add(Meaning(_head(key), self._parameters(_head(key)), key=key, random=True))
        for definition in definitions:
            self._define(definition)
        for head, *_ in (definition.parts for definition in definitions):
            function = underived(head)
            if function and (found := self.find(function)) and found[0].body is not None:
                raise ValueError(f"${head.text}$ has two definitions, since its function has one")

    def find(self, node: Node) -> tuple[Meaning, dict[str, Node]] | None:
        """Return the meaning of a name, and what stands in place of each of its parameters."""
        matches = [(each, each.match(node)) for each in self._meanings.get(_shape(node), ())]
        found = [(meaning, places) for meaning, places in matches if places is not None]
        if len(found) > 1:
            raise _clash(node, [meaning for meaning, _ in found])
        return found[0] if found else None

    def is_on_outcomes(self, node: Node, within: Sequence[Meaning] = ()) -> bool:
        """Say whether a formula, or a definition behind it, has a name that the outcomes give."""
        found = (self.find(part) for part in node.walk() if part.kind in ("name", "call"))
        meanings = [meaning for meaning, _ in filter(None, found) if meaning not in within]
        return any(
            self.is_on_outcomes(each.body, (*within, each)) if each.body else each.random
            for each in meanings
        )

    def can_run(self, letter: str) -> bool:
        """Say whether a letter under a large operator could be its index."""
        if self.has_values:
            return letter in self.ranges
        return letter not in SIZE_LETTERS and self.find(Node("name", (letter,))) is None

    def _add(self, meaning: Meaning) -> None:
        self._meanings.setdefault(_shape(meaning.head), []).append(meaning)

    def _define(self, definition: Node) -> None:
        head, _, body = definition.parts
        # In B_T = K - T, the T is one slot. It does not stand for any index.
        particular = (SIZE_LETTERS | self._numbers) - _arguments(head)
        # E[B_t] = 0 is about each t in its range. Without a range, it may be about one t.
        general = letters_in([body]) | self.ranges.keys()
        parameters = (self._parameters(head) - particular) & general
        meaning = Meaning(head, parameters, body)
        for other in self._meanings.get(_shape(head), ()):
            if other.match(head) is not None or meaning.match(other.head) is not None:
                raise _clash(head, [other, meaning])
        self._add(meaning)

    def _parameters(self, head: Node) -> frozenset[str]:
        """A function's arguments, the letters in subscripts, and any letter that has a range."""
        if head.letter:
            return frozenset()
        names = [node for node in head.walk() if node.kind in ("name", "call")]
        subscripts = [index for name in names for index in name.children()[: name.subscripts]]
        ranging = letters_in([head]) & self.ranges.keys()
        return frozenset(_arguments(head) | letters_in(subscripts) | ranging)


def defines(formula: Node) -> bool:
    """Say whether a formula in `where` is a definition, as g(x) = x^2 is and B_T = 0 is not."""
    head, *signs, body = formula.parts
    if signs != ["="] or head.kind not in NAME_KINDS:
        return False
    if head.kind in ("mean", "chance"):
        return True
    return letters_in(head.children()) <= letters_in([body])


def is_summed_fact(definition: Node, formulas: Sequence[Node]) -> bool:
    """Say whether it is like E[B_t] = 0, and the formulas sum that mean over the unused index.

    A proof then takes it as a condition, so that any bound on the index is respected.
    """
    head, _, body = definition.parts
    unused = letters_in(head.children()) - letters_in([body])
    sums = [node for formula in formulas for node in formula.walk() if node.kind == "over"]
    return any(unused & letters_in([x.parts[1]]) and head in x.walk() for x in sums)


def underived(node: Node) -> Node | None:
    """Return g(x) for the derivative g'(x), and None for anything else."""
    if node.kind != "call" or not node.parts[0].endswith("'"):
        return None
    name, *parts = node.parts
    return replace(node, parts=(name.removesuffix("'"), *parts))


def shown_to_be_numbers(formulas: Sequence[Node]) -> set[tuple[str, int]]:
    """Return the signatures of the names that are factors, not functions, before a bracket."""
    nodes = [node for formula in formulas for node in formula.walk()]
    names = [node for node in nodes if node.kind == "name"]
    operations = [node for node in nodes if node.kind in _ARITHMETIC]
    operands = {signature(x) for node in operations for x in node.children() if _is_bare(x)}

    alone = {signature(x) for x in names if _is_bare(x)}
    alone |= {(letter, 0) for letter in _USUAL_FACTORS}
    # F > 0 may be said of a function too, and N(t + 1) - N(t - 1) is one in spite of its letter.
    suspects = [x for x in names if x.argument and _OFTEN_FUNCTIONS.match(x.parts[0])]
    brackets = Counter(key for key, _ in {(signature(x), x.argument) for x in suspects})
    return operands | {key for key in alone if brackets[key] <= 1}


def _is_bare(node: Node) -> bool:
    return node.kind == "name" and node.argument is None


def letters_in(nodes: Iterable[Node]) -> set[str]:
    """Return the names without indices, anywhere in the nodes."""
    return {part.letter for node in nodes for part in node.walk() if part.letter}


def signature(name: Node) -> tuple[str, int]:
    """Return what p_{itj} and p_{1,2,j} have in common: the name and the number of indices."""
    return name.parts[0], len(name.parts) - 1


def _shape(node: Node) -> tuple[str, int, int]:
    return node.kind, len(node.parts), node.subscripts


def _arguments(head: Node) -> set[str]:
    if head.kind != "call":
        return set()
    return {part.letter for part in head.children()[head.subscripts :] if part.letter}


def _head(key: str) -> Node:
    head, *others = read(key)
    if others or head.kind not in NAME_KINDS:
        raise ValueError(f"${key}$ is not a name: a function must be called f, g, h, G, L or V")
    return head


def _is_range(value: object) -> bool:
    return isinstance(value, range | list) or getattr(value, "ndim", 0) > 0


def _random_keys(values: Mapping[str, object]) -> list[str] | None:
    """The names that have a value on each outcome, or None if there are no outcomes."""
    outcomes = values.get(OUTCOMES)
    if not isinstance(outcomes, Sequence | np.ndarray) or len(outcomes) == 0:
        return None
    _, first = outcomes[0]
    return list(first)


def _clash(name: Node, meanings: Sequence[Meaning]) -> ValueError:
    defined = [meaning.body is not None for meaning in meanings]
    if all(defined):
        return ValueError(f"${name.text}$ has two definitions")
    if any(defined):
        return ValueError(f"${name.text}$ has both a value and a definition")
    return ValueError(f"${name.text}$ has two values")
