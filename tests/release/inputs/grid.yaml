# A generated city.
network:
  grid_city: {junctions: 100, lines: 1, seed: 2}
algorithms: [sea]
parameters: {evs: 4, initial_kwh: 10, allowed_h: 0.5}
