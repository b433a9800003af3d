"""Paths on flat arrays. Nothing here knows of EVs or buses."""

from busroute.search.fastest import connected, fastest_hours, fastest_paths
from busroute.search.graph import Graph
from busroute.search.hierarchy import build_graph, hierarchy_pays
from busroute.search.k_paths import k_shortest_paths
from busroute.search.queries import Paths, Queries
from busroute.search.restricted import restricted_paths
from busroute.search.tables import Distances, distances, least_km
from busroute.search.workers import Workers
