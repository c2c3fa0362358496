"""Writes weights into a plan, and rechecks a plan's bounds from them."""

from collections.abc import Mapping

import numpy as np

from optnet.bounds.proofs import Proofs
from optnet.compiler.arrays import Floats
from optnet.compiler.compiled import Compiled, compiled_from
from optnet.compiler.decoding import Obstacles
from optnet.compiler.graph import fibre_numbers
from optnet.problem.checking import Violation
from optnet.problem.plan import Certificate, FibreWeight, Plan
from optnet.problem.problem import Problem
from optnet.problem.units import shown
from optnet.validator.claims import agree, objective_meant


def certificate_of(compiled: Compiled, weights: Mapping[str, Floats]) -> Certificate:
    """Where a whole link is the resource, its weight stands on one of its fibres."""
    network, graph = compiled.problem.network, compiled.graph
    resources, fibres = np.unique(graph.resource, return_index=True)
    return Certificate(
        weights={
            name: tuple(
                FibreWeight(
                    link=network.links[graph.link[fibre]].name,
                    source=network.nodes[graph.tail[fibre]].name,
                    target=network.nodes[graph.head[fibre]].name,
                    weight=weight,
                )
                for fibre, weight in zip(fibres, values[resources].tolist(), strict=True)
                if weight
            )
            for name, values in weights.items()
        }
    )


def recheck(problem: Problem, plan: Plan) -> tuple[list[Violation], list[str]]:
    """Violations, and a note on each claim. The plan's lightpaths must be valid, if it has any."""
    compiled = compiled_from(problem)
    weights, violations = weights_in(compiled, plan.certificate or Certificate(weights={}))
    if violations:
        return violations, []
    proofs = Proofs(compiled, weights)
    if plan.status == "infeasible":
        hopeless = Obstacles(compiled).hopeless or proofs.lowest_top > compiled.slots
        if hopeless and not compiled.may_reject:
            return [], ["infeasibility was rechecked: no valid plan exists"]
        return [], ["infeasibility was not rechecked: the certificate does not show it"]
    carried = {lightpath.demand for lightpath in plan.lightpaths if not lightpath.existing}
    bounds, notes = proofs.bounds(can_serve_all=len(carried) == len(problem.demands)), []
    for position, stated in enumerate(plan.objectives):
        objective = objective_meant(problem, stated, position)
        if stated.bound is None or objective is None:
            continue
        proven = objective.sign * float(bounds[problem.objectives.index(objective)])
        claim = f"the bound of {shown(stated.bound)} on {stated.name}"
        if objective.sign * (proven - stated.bound) >= 0 or agree(proven, stated.bound):
            notes.append(f"{claim} was rechecked, and holds")
        elif stated.proof == "solver":
            notes.append(f"{claim} is a solver's; the certificate proves {shown(proven)}")
        else:
            message = f"{claim} does not follow from the certificate, which proves {shown(proven)}"
            violations.append(Violation("bound", message))
    return violations, notes


def weights_in(
    compiled: Compiled, certificate: Certificate
) -> tuple[dict[str, Floats], list[Violation]]:
    number = fibre_numbers(compiled.problem.network, compiled.graph)
    weights, violations = {}, []
    for name, entries in certificate.weights.items():
        weights[name] = np.zeros(compiled.graph.resources)
        for entry in entries:
            if (entry.link, entry.source) not in number:
                message = f"the network has no such fibre from {entry.source}"
                violations.append(Violation("certificate", message, link=entry.link))
            elif not 0 <= entry.weight < 1e200:
                message = "its weight is negative or too large"
                violations.append(Violation("certificate", message, link=entry.link))
            else:
                weights[name][compiled.graph.resource[number[entry.link, entry.source]]] += (
                    entry.weight
                )
    return weights, violations
