# City scale with no download. docs/configs.md explains every key.
network:
  grid_city: {junctions: 20000, lines: 9, seed: 1}
seed: 1
repeats: 2
algorithms: [sea, rsa, frsa, opt, fopt]

parameters:
  initial_kwh: 5..25
  depart_h: 0..2 # the buses run for three hours
  allowed_h: 0.5..1 # from departure to deadline
  kwh_per_km: 0.15..0.2

sweeps:
  evs:
    evs: [250, 500, 1000, 2000]
