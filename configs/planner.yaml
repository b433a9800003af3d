# Would it work in my city? A sweep for a network with no recorded journeys; see docs/planners-guide.md.
network: ../networks/city # the folder that `busroute import --hours 3` wrote
seed: 1
repeats: 3
algorithms: [sea, frsa, fopt] # no charging; charging on the way; the best with detours. One EV to a bus.

# Made-up journeys between random junctions. If you have real ones, use journeys.yaml in place of this config.
parameters:
  evs: 500
  depart_h: 0..2 # hours after the import's --start
  allowed_h: 0.75 # from departure to deadline; or extra_min, on top of each fastest journey
  initial_kwh: 5..25
  kwh_per_km: 0.15..0.2
  power_kw: 100

sweeps:
  demand:
    evs: [100, 500, 2000]
  patience:
    allowed_h: [0.5, 0.75, 1]
  power:
    power_kw: [20, 50, 100]
