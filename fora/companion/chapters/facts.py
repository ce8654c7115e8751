"""Facts, the single relations of which a chain is made, and when one of them gives another.

Nothing here does algebra. A fact gives another only by its form: a < b gives a <= b, and a fact
about every slot t gives the same fact about slot 1. Anything deeper needs a check of its own.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import combinations

from fora.claims.conventions import WHOLE_LETTERS, letters_bound_by
from fora.claims.latex import Node, read

# A name, with the number of its indices or arguments: p and p_{itj} are different names.
Name = tuple[str, int]
# What stands in place of each of some letters.
Substitution = Mapping[str, Node]

# As an index, each of these letters means "for every group", "for every slot" and so on.
_RUNNING_LETTERS = frozenset(["i", "j", "k", "s", "t", "u", r"\tau"])
_NAMED = ("name", "call")
_TURNED_ROUND = {">": "<", r"\ge": r"\le"}
# What each relation allows of its left side less its right.
_SIGNS_OF_THE_GAP = {"<": {-1}, r"\le": {-1, 0}, "=": {0}, r"\ne": {-1, 1}}
# From a sign, the signs that follow from it: with the sides as they stand, and with them swapped.
_WEAKER = {"=": {"=", r"\le"}, "<": {"<", r"\le", r"\ne"}, r"\le": {r"\le"}, r"\ne": {r"\ne"}}
_WEAKER_SWAPPED = {"=": {"=", r"\le"}, "<": {r"\ne"}, r"\le": set(), r"\ne": {r"\ne"}}


@dataclass(frozen=True)
class Fact:
    """One equation or inequality. Its `sign` never points to the right: a > b is kept as b < a."""

    left: Node
    sign: str
    right: Node
    latex: str = field(compare=False)

    def __str__(self) -> str:
        return f"${self.latex}$"

    @property
    def names(self) -> set[Name]:
        """Every name that it mentions."""
        return names_in(self.left) | names_in(self.right)

    @property
    def defines(self) -> Name | None:
        """The name on its left, if it has the form of a definition.

        That is an equation with a single name on its left, whose indices are distinct letters,
        and which does not come back on the right. So f(x) = x^2 has the form, and f(0) = 1 has not.
        """
        if self.sign != "=" or self.left.kind not in _NAMED:
            return None
        letters = [index.letter for index in self.left.children()]
        if None in letters or len(set(letters)) < len(letters):
            return None
        name = _name_of(self.left)
        return None if name in names_in(self.right) else name

    @property
    def own_letters(self) -> set[str]:
        """The indices or arguments of the name that it defines."""
        return {index.letter for index in self.left.children() if index.letter}

    @property
    def free_letters(self) -> set[str]:
        """Its names without indices, but for those that only a sum or a limit runs through."""
        return _free_letters(self.left) | _free_letters(self.right)

    @property
    def bound_letters(self) -> set[str]:
        """The letters that a sum, a product, an extreme or a limit runs through."""
        return {letter for node in self._nodes() for letter in letters_bound_by(node)}

    @property
    def indices(self) -> set[str]:
        """The letters in its subscripts."""
        indexed = (node for node in self._nodes() if node.kind == "name")
        return _letters(*(index for node in indexed for index in node.children()))

    @property
    def running_letters(self) -> set[str]:
        """The indices for all values of which it is stated."""
        return (self.indices & _RUNNING_LETTERS) - self.bound_letters

    @property
    def counted_letters(self) -> set[str]:
        """The letters that it uses as numbers, and not only as indices."""
        return _counted_letters(self.left) | _counted_letters(self.right)

    @property
    def is_about_chance(self) -> bool:
        """Whether it holds a mean or a chance."""
        return any(node.kind in ("mean", "chance") for node in self._nodes())

    @property
    def is_range(self) -> bool:
        """Whether it is an inequality between plain letters and numbers, or says they differ."""
        return self.sign != "=" and self.is_plain

    @property
    def is_plain(self) -> bool:
        """Whether it has no name with indices, no mean and no chance."""
        return not any(indices for _, indices in self.names) and not self.is_about_chance

    @property
    def gives_a_value(self) -> bool:
        """Whether it is like x = 1/6, which picks one case and does not say what x means."""
        return self.sign == "=" and bool(self.left.letter) and not names_in(self.right)

    def bounds_an_index_of(self, other: "Fact") -> bool:
        """Return whether it limits an index of the `other` fact, as t < T does in x_t = 1."""
        return self.is_range and bool(self.free_letters & other.running_letters)

    def is_one_of_all_cases(self, cases: Iterable["Fact"]) -> bool:
        """Return whether those `cases` that compare its two sides leave no possibility out."""
        covered: set[int] = set()
        for case in cases:
            if (case.left, case.right) == (self.left, self.right):
                covered |= _SIGNS_OF_THE_GAP[case.sign]
            elif (case.right, case.left) == (self.left, self.right):
                covered |= {-sign for sign in _SIGNS_OF_THE_GAP[case.sign]}
        return covered == {-1, 0, 1}

    def gives(self, wanted: "Fact", letters: Collection[str] = ()) -> Substitution | None:
        """Find how this fact gives another.

        Parameters
        ----------
        wanted
            The other fact.
        letters
            The letters that may be replaced, because this fact holds for all their values.

        Returns
        -------
        mapping or None
            The letters that must be replaced, which may be none, or None if it cannot be done.
        """
        ways = []
        if wanted.sign in _WEAKER[self.sign]:
            ways.append((wanted.left, wanted.right))
        if wanted.sign in _WEAKER_SWAPPED[self.sign]:
            ways.append((wanted.right, wanted.left))
        for left, right in ways:
            found: dict[str, Node] = {}
            if _fits(self.left, left, letters, found) and _fits(self.right, right, letters, found):
                changes = {letter: node for letter, node in found.items() if node.letter != letter}
                # A sum over t would capture a t that is put inside it.
                if not _letters(*changes.values()) & self.bound_letters:
                    return changes
        return None

    def replaced(self, changes: Substitution) -> "Fact":
        """Return this fact with the letters in `changes` replaced."""
        changes = {letter: changes[letter] for letter in changes if letter in self.free_letters}
        if not changes:
            return self
        swaps = ", ".join(rf"{letter} \to {node.text}" for letter, node in changes.items())
        left, right = _replaced(self.left, changes), _replaced(self.right, changes)
        return Fact(left, self.sign, right, rf"{self.latex} \; ({swaps})")

    def _nodes(self) -> Iterator[Node]:
        yield from self.left.walk()
        yield from self.right.walk()


@cache
def facts_in(latex: str) -> tuple[Fact, ...]:
    """Return each link of each relation in `latex`, or raise a ValueError if it cannot be read."""
    return tuple(fact for formula in read(latex) for fact in _links(formula))


def readable_facts_in(latex: str) -> tuple[Fact, ...]:
    """Return the same as `facts_in`, but nothing for `latex` that cannot be read."""
    try:
        return facts_in(latex)
    except ValueError:
        return ()


def consequences_of(latex: str) -> Iterator[Fact]:
    """Yield the facts in `latex`, and those that skip links: a = b < c also says that a < c."""
    for formula in read(latex):
        yield from _links(formula)
        sides, signs = formula.parts[::2], formula.parts[1::2]
        for first, last in combinations(range(len(sides)), 2):
            sign = _overall_sign(signs[first:last])
            if sign and last > first + 1:
                yield _fact(sides[first], sign, sides[last])


def keeps_letters_whole(changes: Substitution) -> bool:
    """Return whether the `changes` put a positive whole number for each letter that is one.

    A proof may have used that j is at least 1. So K may stand for that j, but T - 3 may not.
    """
    return all(_is_positive_whole(changes[letter]) for letter in changes.keys() & WHOLE_LETTERS)


def is_among(wanted: Fact, facts: Iterable[Fact]) -> bool:
    """Return whether one of the `facts` gives the `wanted` one, with no letter replaced."""
    return any(fact.gives(wanted) is not None for fact in facts)


def same_definition(first: Fact, second: Fact) -> bool:
    """Return whether two definitions differ at most in the letters of their indices."""
    forwards = first.gives(second, first.own_letters)
    backwards = second.gives(first, second.own_letters)
    return forwards is not None and backwards is not None


def names_in(formula: Node) -> set[Name]:
    """Return every name that a `formula` mentions."""
    return {_name_of(node) for node in formula.walk() if node.kind in _NAMED}


def names_behind(
    names: Iterable[Name],
    meanings: Mapping[Name, Fact],
    inside: Callable[[Node], set[Name]] = names_in,
) -> set[Name]:
    """Follow some names through their definitions.

    Parameters
    ----------
    names
        Where to start.
    meanings
        The definitions.
    inside
        Which names of a definition to follow.

    Returns
    -------
    set
        The names, those in their definitions, those in the definitions of these, and so on.
    """
    found: set[Name] = set()
    waiting = list(names)
    while waiting:
        name = waiting.pop()
        if name not in found and name in meanings:
            own = {(letter, 0) for letter in meanings[name].own_letters}
            waiting += inside(meanings[name].right) - own
        found.add(name)
    return found


def names_outside_means(formula: Node) -> set[Name]:
    """Return the names in a `formula` that no mean or chance averages away."""
    if formula.kind in ("mean", "chance"):
        return set()
    own = {_name_of(formula)} if formula.kind in _NAMED else set()
    return own.union(*(names_outside_means(child) for child in formula.children()))


def random_names_in(latex: str) -> set[Name]:
    """Return the names that `latex` treats as random: the X of E[X], Pr(X = x) or E[Y | X = x]."""
    found = set()
    for node in (node for formula in read(latex) for node in formula.walk()):
        if node.kind not in ("mean", "chance"):
            continue
        for part in node.children():
            events = [event for event in part.children() if event.kind == "relation"]
            subjects = [part, *(event.children()[0] for event in events)]
            found |= {_name_of(subject) for subject in subjects if subject.kind == "name"}
    return found


def _name_of(node: Node) -> Name:
    symbol = node.parts[0]
    if node.kind == "call":
        symbol = symbol.rstrip("'")  # the derivative h' comes with h, and cannot be defined apart
    return symbol, len(node.children())


def _links(formula: Node) -> Iterator[Fact]:
    if formula.kind == "relation":
        sides, signs = formula.parts[::2], formula.parts[1::2]
        for position, sign in enumerate(signs):
            yield _fact(sides[position], sign, sides[position + 1])


def _fact(left: Node, sign: str, right: Node) -> Fact:
    latex = f"{left.text} {sign} {right.text}"
    if sign in _TURNED_ROUND:
        return Fact(right, _TURNED_ROUND[sign], left, latex)
    return Fact(left, sign, right, latex)


def _overall_sign(signs: Iterable[str]) -> str | None:
    """Return the sign between the ends of a chain of relations, if they all point one way."""
    inequalities = set(signs) - {"="}
    if not inequalities:
        return "="
    for strict, weak in (("<", r"\le"), (">", r"\ge")):
        if inequalities <= {strict, weak}:
            return strict if strict in inequalities else weak
    return None


def _letters(*formulas: Node) -> set[str]:
    return {node.letter for formula in formulas for node in formula.walk() if node.letter}


def _counted_letters(node: Node) -> set[str]:
    if node.kind == "name":
        return {node.letter} if node.letter else set()
    return {letter for child in node.children() for letter in _counted_letters(child)}


def _is_positive_whole(node: Node) -> bool:
    if node.kind == "number":
        return node.parts[0].isdigit() and int(node.parts[0]) > 0
    if node.kind in ("add", "multiply"):
        return all(_is_positive_whole(child) for child in node.children())
    return node.letter in WHOLE_LETTERS


def _free_letters(node: Node) -> set[str]:
    if node.letter:
        return {node.letter}
    inside = {letter for child in node.children() for letter in _free_letters(child)}
    return inside - letters_bound_by(node)


def _fits(pattern: object, part: object, letters: Collection[str], found: dict[str, Node]) -> bool:
    """Return whether `part` is `pattern` with `letters` replaced, and note by what in `found`."""
    if not isinstance(pattern, Node) or not isinstance(part, Node):
        return pattern == part
    if pattern.letter and pattern.letter in letters:
        return found.setdefault(pattern.letter, part) == part
    if (pattern.kind, len(pattern.parts)) != (part.kind, len(part.parts)):
        return False
    pairs = zip(pattern.parts, part.parts, strict=True)
    return all(_fits(ours, theirs, letters, found) for ours, theirs in pairs)


def _replaced(node: Node, changes: Substitution) -> Node:
    if node.letter and node.letter in changes:
        return changes[node.letter]
    changes = {letter: changes[letter] for letter in changes.keys() - letters_bound_by(node)}
    parts = [_replaced(part, changes) if isinstance(part, Node) else part for part in node.parts]
    return replace(node, parts=tuple(parts))
