# The paper's experiments on its large network. docs/configs.md explains every key.
network: ../data/large # paths start from this file
paper: large # give figures the paper's numbers; remove this line in an experiment of your own
seed: 1
repeats: 10 # fleets drawn for each point
algorithms: [sea, rsa, frsa, opt, fopt]

# Table III. These hold wherever a sweep does not say otherwise.
parameters:
  evs: 500
  lines: 25 # the first lines of buses.csv
  initial_kwh: 25 # or a range that each EV draws from, such as 20..30
  deadline_h: 3.0
  k: 5 # paths that frsa tries for each EV
  epsilon: 0.5 # sea's paths are within 1 + epsilon of the shortest
  power_kw: 100
  capacity_kwh: 45
  kwh_per_km: 0.1

# Each sweep has a name, and gives a parameter a list or steps.
sweeps:
  evs:
    evs: {from: 50, to: 500, step: 50}
  lines:
    lines: {from: 5, to: 25, step: 5}
  initial_energy:
    initial_kwh: {from: 25, to: 32, step: 1}
  deadline:
    deadline_h: {from: 3.0, to: 3.9, step: 0.1}
  assignment: # so little energy that some EVs get no route
    initial_kwh: {from: 2, to: 2.5, step: 0.1}

  # Two parameters are crossed: the first is the x axis, and each k is a curve.
  k_evs:
    algorithms: [frsa]
    evs: {from: 50, to: 500, step: 50}
    k: [2, 3, 4, 5]
  k_lines:
    algorithms: [frsa]
    lines: {from: 5, to: 25, step: 5}
    k: [2, 3, 4, 5]
  k_initial_energy:
    algorithms: [frsa]
    initial_kwh: {from: 25, to: 32, step: 1}
    k: [2, 3, 4, 5]
  k_deadline:
    algorithms: [frsa]
    deadline_h: {from: 3.0, to: 3.9, step: 0.1}
    k: [2, 3, 4, 5]
