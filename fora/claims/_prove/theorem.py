"""A resolved formula with its hints: its proof, and what the proof takes for granted."""

from dataclasses import dataclass

from fora.claims._prove.argument import Argument, Hints
from fora.claims._prove.symbols import Translation
from fora.claims._resolve.names import WHOLE_LETTERS
from fora.claims._resolve.printing import printed
from fora.claims._resolve.terms import Letter, Lookup, Relation
from fora.claims.latex import Node
from fora.proofs import NotProved


@dataclass(frozen=True)
class Theorem:
    """A formula resolved for the prover."""

    claims: tuple[Relation, ...]
    argument: Argument
    hints: Hints
    fixed: tuple[Node, ...]
    used: set[Node]  # the heads of the definitions that it draws on

    def proof(self) -> list[str]:
        """Return the paragraphs of a proof, or raise NotProved."""
        try:
            return self.argument.working(self.claims, self.hints)
        except NotProved as reason:
            # The values that the prover names may be impossible ones, such as E[X^2] = -1.
            words = Translation(self.argument.kinds)
            words.relations(*self.claims, *self.argument.hypotheses)
            compound = [x for x in words.unknowns if not isinstance(x, Letter | Lookup)]
            letters = {x.name for x in words.unknowns if isinstance(x, Letter)}
            sentences = [str(reason)]
            if freed := sorted((letters & WHOLE_LETTERS) - self.argument.kinds.positive):
                sentences.append(
                    f"The conditions give ${freed[0]}$ a range of its own, so it was not taken "
                    "to be a positive whole number"
                )
            if compound:
                sentences.append(
                    f"The prover took ${printed(compound[0])}$ as one unknown: name the constants "
                    "in `fixed`, give a middle step in `using`, or evaluate it on an instance"
                )
            raise NotProved(". ".join(sentences)) from None

    def assumptions(self) -> dict[str, list[str]]:
        """Return the names that a proof takes to be `whole`, `positive` and `fixed`."""
        relations = *self.claims, *self.argument.hypotheses
        letters = {letter.name for relation in relations for letter in relation.letters}
        return {
            "whole": sorted(letters & self.argument.kinds.whole),
            "positive": sorted(letters & self.argument.kinds.positive),
            "fixed": [name.text for name in self.fixed],
        }

    def scope(self) -> str:
        """Say for which values a proof holds."""
        assumed = self.assumptions()
        groups = {
            "whole positive": assumed["positive"],
            "whole": [name for name in assumed["whole"] if name not in assumed["positive"]],
            "constant": assumed["fixed"],
        }
        clauses = [
            f"{kind} {', '.join(f'${name}$' for name in names)}"
            for kind, names in groups.items()
            if names
        ]
        if not clauses:
            return "Proved for all values"
        return f"Proved for all values, with {' and '.join(clauses)}"
