# The keys and parameters that 123fc86 added.
network: ../outputs/fitted
fleet: ../outputs/fleet.csv
repeats: 2
algorithms: [frsa, fopt, picky:picky]
labels: {fopt: Optimum, "picky:picky": Picky}
parameters: {extra_min: 5..15}
sweeps:
  sets:
    line: [E, N, E|N]
  threshold:
    min_gain: [0, 6]
  no_charging:
    max_charges: 0
    algorithms: [fopt]
