"""Conditions as boxes: relations, chains such as a < x < b, and clauses joined by words."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

from symstab.render.math.boxes import Box, Gap, atom, bracketed, fenced, row, separated
from symstab.render.math.ordering import Ordering

_RELATIONS = {"==": "=", "!=": r"\ne", "<": "<", "<=": r"\le", ">": ">", ">=": r"\ge"}
_MIRRORED = str.maketrans("<>", "><")
_TRUTH_VALUES = {sp.true: atom(r"\text{true}", "true"), sp.false: atom(r"\text{false}", "false")}


def condition_box(condition: Any, box_of: Callable[[Any], Box], ordering: Ordering) -> Box:
    """`box_of` sets the sides of a relation and the clauses."""
    if condition in _TRUTH_VALUES:
        return _TRUTH_VALUES[condition]
    if condition.is_Relational:
        left, operator, right = condition.lhs, condition.rel_op, condition.rhs
        if left.is_number and not right.is_number:
            left, operator, right = right, operator.translate(_MIRRORED), left
        return row(box_of(left), *_relation(operator), box_of(right))
    if isinstance(condition, sp.Not):
        return row(atom(r"\text{not} \ ", "not "), fenced(box_of(condition.args[0])))
    if not isinstance(condition, sp.And | sp.Or):
        return box_of(condition.to_nnf()) if hasattr(condition, "to_nnf") else atom(sp.latex(condition))
    chain = _chain(condition.args, box_of) if isinstance(condition, sp.And) else None
    if chain:
        return chain
    clauses = ordering.clauses(condition.args)
    boxes = [bracketed(box_of(c)) if isinstance(c, sp.And | sp.Or) else box_of(c) for c in clauses]
    if isinstance(condition, sp.Or):
        return separated(boxes, *_connective("or"))
    parts: list[Box | Gap] = []
    for box in boxes[:-2]:
        parts += [box, atom(r",\ ", " and "), Gap.CLAUSE]
    return row(*parts, boxes[-2], *_connective("and"), boxes[-1])


def _chain(clauses: Sequence[Any], box_of: Callable[[Any], Box]) -> Box | None:
    """Two inequalities as a < x < b, where they are that. SymPy calls the lesser side `lts` and the greater `gts`."""
    if len(clauses) != 2 or not all(hasattr(clause, "lts") for clause in clauses):
        return None
    for low, high in (clauses, clauses[::-1]):
        if low.gts == high.lts and not low.gts.is_number:
            first = _relation(low.rel_op.replace(">", "<"))
            second = _relation(high.rel_op.replace(">", "<"))
            return row(box_of(low.lts), *first, box_of(low.gts), *second, box_of(high.gts))
    return None


def _relation(operator: str) -> tuple[Box | Gap, ...]:
    return Gap.RELATION, atom(f" {_RELATIONS[operator]} ", f" {operator.replace('==', '=')} ")


def _connective(word: str) -> tuple[Box | Gap, ...]:
    return atom(r" \ ", " "), Gap.CLAUSE, atom(rf"\text{{{word}}} \ ", f"{word} ")
