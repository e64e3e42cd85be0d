"""A family written as x = loc + scale · u, where u is one of the `standard_members`.

This is the translation between a family's own parameters and that shape, loc and scale.
`mcgen/families/shape_loc_scale.py` gives it for each family that can be so written.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple

import numpy as np

from ..checks import Floats, Mask
from .standard_law import Numbers, Slot
from .standard_members import StandardMember


class ShapeLocScale(NamedTuple, Generic[Numbers]):
    """The shape, loc and scale of one member, or of one for each replicate."""

    shape: Numbers
    loc: Numbers
    scale: Numbers


@dataclass(frozen=True, eq=False)
class Standardised:
    """A family's standard member, and the parameter or constant in each of its three slots."""

    member: StandardMember
    shape: Slot | float
    loc: Slot | float
    scale: Slot | float

    def slots(self, parameters: Mapping[str, Numbers]) -> dict[str, Numbers]:
        """Return those of the shape, loc and scale that these parameters settle."""
        values = {}
        for key in ShapeLocScale._fields:
            if not isinstance(slot := getattr(self, key), Slot):
                values[key] = slot
            elif slot.name in parameters:
                # `Slot.parameter` maps whole arrays, and this slot maps the other way.
                values[key] = slot._replace(back=slot.forward).parameter(parameters[slot.name])
        return values

    def parameters(self, values: ShapeLocScale[Numbers]) -> dict[str, Numbers]:
        """Return the family's parameters at this shape, loc and scale."""
        slots = zip((self.shape, self.loc, self.scale), values, strict=True)
        return {slot.name: slot.parameter(x) for slot, x in slots if isinstance(slot, Slot)}

    def shape_loc_scale(self, parameters: Mapping[str, Numbers]) -> ShapeLocScale[Numbers]:
        """Return the shape, loc and scale, given every parameter."""
        return ShapeLocScale(**self.slots(parameters))

    def outside(self, x: Floats, parameters: Mapping[str, Any]) -> tuple[Mask, Mask]:
        """Tell which values are on or below the start of the support, and which at or past its end.

        x has a column for each sample, and each parameter a value for each.
        """
        return self.member.outside(*self._shape_and_t(x, parameters))

    def tails(self, x: Floats, parameters: Mapping[str, Any]) -> tuple[Floats, Floats]:
        """Return the probabilities below and above x, which is laid out as for `outside`."""
        return self.member.tails(*self._shape_and_t(x, parameters))

    def _shape_and_t(self, x: Floats, parameters: Mapping[str, Any]) -> tuple[Floats, Floats]:
        shape, loc, scale = map(np.asarray, self.shape_loc_scale(parameters))
        return shape, self.member.to_law((x - loc) / scale, shape)


class BetweenEnds(Standardised):
    """A family whose `loc` slot holds its lower end, and whose `scale` slot its upper end."""

    def slots(self, parameters: Mapping[str, Numbers]) -> dict[str, Numbers]:
        values = super().slots(parameters)
        high = values.pop("scale", None)
        if high is not None and "loc" in values:
            values["scale"] = high - values["loc"]
        return values

    def parameters(self, values: ShapeLocScale[Numbers]) -> dict[str, Numbers]:
        return super().parameters(values._replace(scale=values.loc + values.scale))


class ScaledByShape(Standardised):
    """A family whose own scale is that of ξu, as Lomax's is beside the generalised Pareto's."""

    def slots(self, parameters: Mapping[str, Numbers]) -> dict[str, Numbers]:
        values = super().slots(parameters)
        own = values.pop("scale", None)
        if own is not None and "shape" in values:
            values["scale"] = own * values["shape"]
        return values

    def parameters(self, values: ShapeLocScale[Numbers]) -> dict[str, Numbers]:
        return super().parameters(values._replace(scale=values.scale / values.shape))
