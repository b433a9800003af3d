"""FOPT with several charges: one chain or none for each EV, within the passages' slots and the budgets."""

from busroute.algorithms.packing.generation import pack_chains, supply_bound_kwh
