# Your own journeys in your own city. docs/planners-guide.md tells how to make the network and the fleet.
network: ../networks/manhattan # the folder that `busroute calibrate` wrote
fleet: ../fleet.csv # its times and batteries are used as they are, unless a parameter of the same name is given
algorithms: [sea, frsa, fopt] # no charging; charging on the way; the best with detours. One EV to a passage.

sweeps:
  patience:
    extra_min: [2, 5, 10, 15] # on top of each fastest journey; in this sweep only, it replaces the file's deadlines
  power:
    power_kw: [20, 50, 100]
