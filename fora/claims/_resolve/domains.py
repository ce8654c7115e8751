"""Where a definition holds: f(x) = 2x beside x < 3 may say nothing of f(5)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from fora.claims._resolve.printing import printed
from fora.claims._resolve.terms import FREE, Letter, Relation, Term, links_of


@dataclass(frozen=True)
class Use:
    """What stands for each parameter of a definition at one place, and the `ranges` there."""

    values: Mapping[str, Term]
    ranges: tuple[Relation, ...]

    def bounds(
        self, claims: Sequence[Relation], given: Sequence[Relation], facts: Sequence[Relation]
    ) -> Iterator[Relation]:
        """Yield each bound on a parameter, as it reads at this place."""
        claimed = {letter for claim in claims for letter in claim.letters}
        for link in links_of([*given, *facts]):
            bounded = [x for x in link.letters if x.binder == FREE and not link.has_index(x)]
            # In `given`, a bound on a letter of the claim is about that letter alone.
            if link in links_of(given):
                bounded = [x for x in bounded if x not in claimed]
            values = {x: self.values[x.name] for x in bounded if self._moves(x.name)}
            if values:
                yield link.at_once(values)

    def _moves(self, name: str) -> bool:
        """Whether a parameter stands for something else, or runs between ends of its own."""
        value = self.values.get(name)
        if isinstance(value, Letter) and value.name == name:
            return any(value in relation.sides[1:-1] for relation in self.ranges)
        return value is not None


def outside_domain(bound: Relation) -> ValueError:
    """Return the error for a use of a definition at which a `bound` may fail."""
    return ValueError(
        f"a definition could hold everywhere, or only within a bound on its letter, and is used "
        f"where that needs ${printed(bound)}$: drop the bound, or give it another letter"
    )
