"""FOPT with several charges: at most one chain for each EV, within the passages' slots."""

from busroute.algorithms.packing.generation import pack_chains, supply_bound_kwh
