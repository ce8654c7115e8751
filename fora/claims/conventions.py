"""How a check reads a letter without being told, so that the chain of checks reads it alike."""

from functools import cache

from fora.claims._resolve.indices import indices_under
from fora.claims._resolve.names import WHOLE_LETTERS, Names, letters_in
from fora.claims.latex import Node

__all__ = ["WHOLE_LETTERS", "letters_bound_by", "positive_whole_letters"]


@cache
def letters_bound_by(node: Node) -> frozenset[str]:
    """Return the letters that run under a `node`, if it is a large operator or a limit."""
    if node.kind == "limit":
        return frozenset(letters_in([node.parts[0]]))
    if node.kind != "over":
        return frozenset()
    _, below, _, term = node.parts
    try:
        return frozenset(indices_under(below, term, Names(())).running)
    except ValueError:  # only an instance can say, as when it gives K a range
        return frozenset(letters_in([below]))


@cache
def positive_whole_letters(conditions: tuple[str, ...]) -> frozenset[str]:
    """Find which letters a proof under some conditions takes to be positive whole numbers.

    Parameters
    ----------
    conditions
        Relations in LaTeX.

    Returns
    -------
    frozenset of str
        Those of the conditions' letters that keep the convention. The k of ``k >= 0`` does not.

    Raises
    ------
    ValueError
        If the prover cannot read a condition.
    """
    # Imported here, so that a chapter that never asks does not wait for sympy.
    from fora.claims._formulas import Formula

    return frozenset(Formula.read(conditions, conditions, ()).assumptions()["positive"])
