"""CP-SAT's own model, and the routing relaxation that it and Wang's tightening rest on."""

from optnet.formulations.brief import Brief
from optnet.formulations.first_slots import add_first_slots
from optnet.formulations.formulation import Formulation, hops_among_candidates
from optnet.formulations.non_overlap import limit_loads, separate_intervals
from optnet.formulations.order_models import slot_choice_nonzeros
from optnet.formulations.parts import add_parts
from optnet.formulations.routing import layers_of, route_by_candidates, route_by_flow
from optnet.formulations.sheet import Sheet
from optnet.linear.backend import Feature
from optnet.linear.expression import total


class IntervalModel(Formulation):
    """Flows, with CP-SAT's intervals and no-overlap, and the load inequality. OR-Tools only."""

    name = "interval"
    needs = frozenset({Feature.INTERVALS})

    def nonzeros(self, brief: Brief) -> float:
        lanes = brief.compiled.groups * len(brief.compiled.graph.link)
        return 12 * brief.signal_count * lanes + slot_choice_nonzeros(brief)

    def write(self, brief: Brief) -> Sheet:
        sheet = Sheet(brief)
        add_parts(sheet)
        for part in sheet.parts:
            route_by_flow(sheet, part, layers_of(sheet, part.sends, slots=False, groups=True))
            add_first_slots(sheet, part)
        separate_intervals(sheet)
        limit_loads(sheet)
        return sheet


class RoutingRelaxation(Formulation):
    """Routes and formats with loads in place of the spectrum: Wang's Eqs. 3.30 and 3.31.

    A flow for each format stands for the product variables of Eq. 3.31, and is tighter.
    What is read from it has routes, but its slots mean nothing. With `by_group` it also
    picks lane groups, and is the RMSA model of Wang's section 4.2.1.
    """

    name = "routing relaxation"

    by_group: bool = False

    def nonzeros(self, brief: Brief) -> float:
        if brief.candidates:
            return 3 * hops_among_candidates(brief)
        groups = brief.compiled.groups if self.by_group else 1
        return 6 * brief.signal_count * len(brief.compiled.graph.link) * groups

    def write(self, brief: Brief) -> Sheet:
        sheet = Sheet(brief)
        add_parts(sheet)
        for part in sheet.parts:
            if brief.candidates:
                route_by_candidates(sheet, part, slots=False, groups=self.by_group)
            else:
                layers = layers_of(sheet, part.sends, slots=False, groups=self.by_group)
                route_by_flow(sheet, part, layers)
            if sheet.top:
                sheet.require_top("below_top", part.width)
        if sheet.in_use:
            in_use = total(sheet.in_use.values())
            for part in sheet.parts:
                sheet.model.require("slots_in_use", part.width <= in_use)
        limit_loads(sheet)
        return sheet
