"""The families of models."""

from . import large, small

FAMILIES = {family.name: family for family in (*small.FAMILIES, *large.FAMILIES)}
