"""`minimize` and `maximize`: weighted sums of named measures."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

from optnet.blocks import MEASURES
from optnet.errors import InputError, Messages, Span
from optnet.language.layers import Layer
from optnet.language.syntax import Expression, Goal, Operation, RuleExpression, Word
from optnet.language.values import Scope
from optnet.problem.problem import Objective, Term
from optnet.problem.units import shown

# The weight of each measure. The constant is under the empty name.
_Sum = dict[str, Fraction]
_MOST_OPERATIONS = 200
_HEAVIEST = 10**12


def objectives_in(
    layers: Sequence[Layer], scope: Scope, start: Span, messages: Messages
) -> tuple[Objective, ...]:
    goals = next((layer.spec.goals for layer in reversed(layers) if layer.spec.goals), None)
    if goals is None:
        messages.note("there is no objective, so max_slot is minimised", start)
        goals = [Goal("minimize", Word("max_slot", start), start)]
    objectives = []
    for goal in goals:
        with messages.collecting():
            objectives.append(_objective(goal, scope))
    return tuple(objectives)


def _objective(goal: Goal, scope: Scope) -> Objective:
    weights = _sum(goal.expression, scope, 0)
    if any(abs(weight) > _HEAVIEST for weight in weights.values()):
        raise InputError("a weight is over the limit of 1e12", goal.span, "order them with `then`")
    constant = weights.pop("", Fraction(0))
    if not weights:
        raise InputError("this names no objective", goal.span, "try `minimize max_slot`")
    terms = []
    for name, weight in weights.items():
        measure = MEASURES.get(name)(origin=goal.span)
        sense = "minimize" if (weight > 0) == (goal.sense == "minimize") else "maximize"
        if weight and sense not in measure.senses:
            cause = f"this would {sense} {name}, which only makes sense the other way"
            raise InputError(cause, goal.span, f"{measure.senses[0]} it, or turn its sign")
        terms.append(Term(weight=weight, measure=measure))
    words = [name if w == 1 else f"{shown(w)} * {name}" for name, w in weights.items()]
    name = " + ".join(words + [shown(constant)] * bool(constant)).replace("+ -", "- ")
    return Objective(
        name=name, sense=goal.sense, terms=tuple(terms), constant=constant, origin=goal.span
    )


def _sum(expression: Expression, scope: Scope, depth: int) -> _Sum:
    if depth > _MOST_OPERATIONS:
        raise InputError("this objective is nested over the limit", expression.span, "simplify it")
    if isinstance(expression, RuleExpression):
        raise InputError(
            "this version cannot run an objective of your own",
            expression.span,
            f"weigh the built-in ones: {', '.join(MEASURES.names())}",
        )
    if isinstance(expression, Operation) and expression.operator != "..":
        left = _sum(expression.left, scope, depth + 1) if expression.left else {}
        return _combined(left, expression, _sum(expression.right, scope, depth + 1))
    value = scope.evaluate(expression)
    if isinstance(value, str):
        MEASURES.get(value, expression.span)
        return {value.replace("-", "_"): Fraction(1)}
    number = scope.number(expression)
    if number.unit:
        raise InputError("a weight has no unit", expression.span, "remove the unit")
    return {"": Fraction(number.value).limit_denominator(_HEAVIEST)}


def _combined(left: _Sum, operation: Operation, right: _Sum) -> _Sum:
    if operation.operator in "+-":
        total = defaultdict(Fraction, left)
        for name, weight in right.items():
            total[name] += weight if operation.operator == "+" else -weight
        return dict(total)
    if operation.operator == "*" and set(left) == {""}:
        left, right = right, left
    if set(right) != {""} or (operation.operator == "/" and not right[""]):
        cause = "an objective can only be multiplied or divided by a number"
        raise InputError(cause, operation.span, "write it like `0.7 * max_load + 0.3 * hops`")
    factor = right[""] if operation.operator == "*" else 1 / right[""]
    return {name: weight * factor for name, weight in left.items()}
