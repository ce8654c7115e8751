"""Refusing a sum, a limit or a derivative over a name that the conditions tie to its letter.

Such an operator holds every other name still. Given R/T = W, that cannot be done as T moves, and
nothing says whether R or W moves with it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from fora.claims._prove.argument import Argument
from fora.claims._prove.symbols import Kinds
from fora.claims._resolve.names import SIZE_LETTERS, WHOLE_LETTERS
from fora.claims._resolve.printing import printed
from fora.claims._resolve.terms import (
    FREE,
    Binding,
    Held,
    Large,
    Letter,
    Limit,
    Lookup,
    Mean,
    Operation,
    Relation,
    Slope,
    Term,
    substituted,
)

Family = tuple[str, int]  # a name and its number of indices: if W_i moves, so may W_j

_INFINITY = Operation("infinity")


@dataclass(frozen=True)
class Dependence:
    """What ties the names of a check together, and the names that are declared to be constants."""

    argument: Argument
    defined: Mapping[str, Term]
    fixed: set[str]

    def require_none(self, formulas: Sequence[Relation], shifted: Sequence[Held]) -> None:
        """Raise a ValueError if an operator, or a shifted index, holds still what may move."""
        for formula in formulas:
            for part in formula.walk():
                if isinstance(part, Large):
                    # Given B_t = Y, the sum of B_t is T Y only if Y is a constant. So look at the
                    # names outside a sum too.
                    for index in part.indices:
                        self._require_still(part, index.name, formula)
                elif isinstance(part, Limit | Slope):
                    self._require_still(part, part.letter.name, part)
                if isinstance(part, Limit) and part.point != _INFINITY:
                    self._require_one_limit(part)
        for definition in shifted:
            self._require_still(definition, definition.letter.name, definition)

    def _require_still(self, operator: Large | Binding, name: str, within: Term) -> None:
        letter = self._free(name)
        ties = [link for link in self.argument.hypotheses if self._ties(link, letter, operator)]
        if name in self.defined:
            ties.append(Relation((letter, self.defined[name]), ("=",)))
        for tie in ties:
            moving = self._moving(tie, letter, operator)
            for still in _names(within, letter):
                if cause := moving.get(_family(still)):
                    advice = f"write it in terms of ${name}$"
                    if _may_be_constant(tie, letter, operator):
                        advice += ", or name it in `fixed` if it is a constant"
                    raise ValueError(
                        f"${printed(still)}$ changes with ${name}$, by ${printed(cause)}$: {advice}"
                    )

    def _free(self, name: str) -> Letter:
        """The letter of this name that the conditions speak of."""
        letters = (x for link in self.argument.hypotheses for x in link.letters)
        return next((x for x in letters if x.name == name), Letter(name))

    def _require_one_limit(self, limit: Limit) -> None:
        """The prover goes from above. Unless the conditions do too, it must not matter."""
        letter, point = self._free(limit.letter.name), limit.point
        of_reals = replace(self.argument, kinds=Kinds())  # a letter that tends to 1 is not whole
        if of_reals.shows(Relation((point, letter), (r"\le",))):
            return
        mirrored = Operation("subtract", (point, Operation("subtract", (limit.letter, point))))
        from_below = replace(limit, term=substituted(limit.term, limit.letter, mirrored))
        if not self.argument.shows(Relation((limit, from_below), ("=",))):
            raise ValueError(
                f"${printed(limit)}$ is not known to be the same from above and from below: "
                f"add the condition ${letter.name} > {printed(point)}$ to take it from above"
            )

    def _ties(self, link: Relation, letter: Letter, operator: Term) -> bool:
        """Whether a condition is on the letter, and may make the other names in it move."""
        counts = WHOLE_LETTERS if isinstance(operator, Limit) else SIZE_LETTERS
        if letter.name in counts and _has_an_open_sum(link):
            return True  # its end could be this size
        if letter not in link.letters or not _names(link, letter):
            return False
        if link.signs == ("=",):
            # Before a derivative, x = a/b names the point at which it is taken.
            return not (isinstance(operator, Slope) and link.sides[0] == letter)
        if isinstance(operator, Limit):
            return not self._persists(link, letter, operator.point)
        if isinstance(operator, Slope | Held):
            return False  # a bound leaves room for a step
        # c_t >= a holds for all t, and t <= T is the range of t. W <= 1/t is neither.
        is_range = all(x.name in WHOLE_LETTERS for x in link.letters)
        return not link.has_index(letter) and not is_range

    def _persists(self, link: Relation, letter: Letter, point: Term) -> bool:
        """Whether it stays true as the letter alone moves on, as R <= T does while T grows."""
        later = Letter(letter.name, FREE - 1)
        if point == _INFINITY:
            onward = Relation((letter, later), (r"\le",))
        else:
            onward = Relation((point, later, letter), ("<", r"\le"))
        return self.argument.assuming(onward).shows(link.at(letter, later))

    def _moving(self, first: Relation, letter: Letter, operator: Term) -> dict[Family, Relation]:
        """Each name that a tie may move, directly or through another, and what moves it."""
        constants = self.fixed if _may_be_constant(first, letter, operator) else set()
        moving: dict[Family, Relation] = {}
        waiting = [first]
        while waiting:
            tie = waiting.pop()
            for name in _names(tie, letter):
                family = _family(name)
                if isinstance(operator, Large) and _is_accounted_for(name, tie, letter):
                    continue
                if family in moving or name.name in constants:
                    continue
                moving[family] = tie
                for link in self.argument.hypotheses:
                    if family in map(_family, _names(link, letter)):
                        waiting.append(link)
        return moving


def _has_an_open_sum(link: Relation) -> bool:
    return any(isinstance(part, Large) and not part.ends for part in link.walk())


def _may_be_constant(tie: Relation, letter: Letter, operator: Term) -> bool:
    """c_t = W can hold for every t with W a constant. W t = 1 cannot, whatever is declared."""
    if isinstance(operator, Slope):
        return True  # the condition need hold at one point only
    return isinstance(operator, Large | Held) and tie.has_index(letter)


def _names(term: Term, letter: Letter) -> list[Letter | Lookup]:
    """The names in a term that do not show a dependence on the letter."""
    letters = [x for x in term.letters if x.binder == FREE and x.name != letter.name]
    lookups = [x for x in term.walk() if isinstance(x, Lookup)]
    return [*letters, *(x for x in lookups if letter.name not in {y.name for y in x.letters})]


def _is_accounted_for(name: Letter | Lookup, tie: Relation, index: Letter) -> bool:
    """Whether a condition that holds for each index does so without moving this name.

    In E[C_t | S_{tj} = 1] = a j, summed over j, the t is another index, and the mean shows its j.
    """
    if isinstance(name, Letter) and tie.has_index(name):
        return True
    means = [part for part in tie.walk() if isinstance(part, Mean) and index in part.letters]
    return isinstance(name, Lookup) and any(name in mean.walk() for mean in means)


def _family(name: Letter | Lookup) -> Family:
    return name.name, len(name.parts)
