"""SEA: no charging. Each EV takes an on-time path at most 1 + epsilon times as long as the shortest."""

from busroute.algorithms.choice import Choice
from busroute.algorithms.scene import Scene
from busroute.algorithms.trips import drive_direct
from busroute.model import Options, Problem, Schedule


def sea(problem: Problem, options: Options) -> Schedule:
    scene = Scene.of(problem, options)
    best = Choice(scene)
    best.consider(drive_direct(scene, scene.evs, options.epsilon))
    return best.schedule()
