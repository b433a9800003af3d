"""The frozen records of the problem, and the energy rule."""

from busroute.model.energy import TOLERANCE, energy_after
from busroute.model.fleet import Fleet
from busroute.model.network import Network, Passages
from busroute.model.options import Options, Progress
from busroute.model.problem import Problem
from busroute.model.schedule import OK, Charge, Route, Schedule
from busroute.model.vehicles import Vehicles
