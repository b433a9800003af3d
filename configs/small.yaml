# The paper's experiments on its small network. docs/configs.md explains every key.
network: ../data/small # paths start from this file
paper: small # give figures the paper's numbers; remove this line in an experiment of your own
seed: 1
repeats: 10 # fleets drawn for each point
algorithms: [sea, rsa, frsa, opt, fopt]

# Table III. These hold wherever a sweep does not say otherwise.
parameters:
  evs: 200
  lines: 5 # the first lines of buses.csv
  initial_kwh: 15 # or a range that each EV draws from, such as 10..20
  deadline_h: 1.5
  k: 2 # paths that frsa tries for each EV
  epsilon: 0.5 # sea's paths are within 1 + epsilon of the shortest
  power_kw: 100
  capacity_kwh: 45
  kwh_per_km: 0.1

# Each sweep has a name, and gives a parameter a list or steps.
sweeps:
  evs:
    evs: {from: 20, to: 200, step: 20}
  lines:
    lines: [2, 3, 4, 5]
  initial_energy:
    initial_kwh: {from: 15.5, to: 19, step: 0.5}
  deadline:
    deadline_h: {from: 1.5, to: 2.4, step: 0.1}
  assignment: # so little energy that some EVs get no route
    initial_kwh: {from: 0.3, to: 1, step: 0.1}
