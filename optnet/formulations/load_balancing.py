"""Routing by loads alone, as the first step of an algorithm."""

from math import ceil

from optnet.formulations.brief import Brief
from optnet.formulations.interval import RoutingRelaxation
from optnet.formulations.sheet import Sheet
from optnet.linear.expression import ONE, total


class LoadBalancing(RoutingRelaxation):
    """Zheng's RWA-LB and RSA-LB (Eqs. 53 to 56), Wang's RMSA, and Maidana's RML without parts.

    `barred` holds pairs of a demand and a resource that it may not use: Zheng's Eq. 57, which
    means the routing variable γ.
    """

    name = "load balancing"

    barred: frozenset[tuple[int, int]] = frozenset()

    def write(self, brief: Brief) -> Sheet:
        sheet = super().write(brief)
        if brief.lower_bound is not None and brief.stage == 0:
            sheet.require_top("known_bound", ceil(brief.lower_bound) * ONE)
        for part in sheet.parts if self.barred else ():
            barred = (
                use.variable
                for use in part.uses
                for resource in sheet.resources_of(use.fibre, part.kind.two_way)
                if (part.demand, resource) in self.barred
            )
            sheet.model.require("barred", total(barred) <= 0)
        return sheet
