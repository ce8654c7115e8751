"""What the letters stand for at one place in a formula."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from fora.claims._resolve.names import Meaning
from fora.claims._resolve.terms import FREE, Letter, Relation, Term


@dataclass(frozen=True)
class Scope:
    """What is known at one place in a formula."""

    # The indices of the operators round this place, and the parameters of its definition.
    letters: Mapping[str, Term] = field(default_factory=dict)
    # Those of the above that are a function's arguments.
    arguments: frozenset[str] = frozenset()
    # The letters that are bound where this definition is used, and that it cannot see.
    hidden: Mapping[str, Term] = field(default_factory=dict)
    # The bounds of the operators round this place that have yet to be met outside them.
    doubtful: frozenset[str] = frozenset()
    # The whole letters of the limits and functions round this place. A sum could end at one.
    counts: frozenset[str] = frozenset()
    # What the operators round this place say of their indices.
    ranges: tuple[Relation, ...] = ()
    expanding: tuple[Meaning, ...] = ()
    in_mean: bool = False

    def new_letter(self, name: str, *avoiding: Term) -> Letter:
        """Return a letter that differs from all that can be reached from here."""
        reached = [x for term in (*self.letters.values(), *avoiding) for x in term.letters]
        return Letter(name, 1 + max((x.binder for x in reached if x.name == name), default=FREE))

    def moves(self, name: str) -> bool:
        """Say whether a letter runs here, or is a parameter that stands for something else."""
        known = {**self.hidden, **self.letters}
        if name in known:
            term = known[name]
            return not (isinstance(term, Letter) and (term.name, term.binder) == (name, FREE))
        return any(x.name == name and x.binder != FREE for t in known.values() for x in t.letters)

    def within(self, ranges: Sequence[Relation]) -> "Scope":
        """Return the scope where these relations hold too."""
        bounds = [relation for relation in ranges if not relation.compares_lists]
        return replace(self, ranges=(*self.ranges, *bounds))

    def binding(self, letters: Sequence[Letter]) -> "Scope":
        """Return the scope inside an operator over these letters."""
        bound = {letter.name: letter for letter in letters}
        return replace(self, letters={**self.letters, **bound}, arguments=self.arguments - {*bound})
