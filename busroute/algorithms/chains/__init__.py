"""Journeys with several charges. A chain is an EV and the passages that it follows, in order."""

from busroute.algorithms.chains.finder import ChainFinder, Chains
