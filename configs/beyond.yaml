# Past the paper: several charges, shared buses, transfer losses and late buses. Not part of `make paper`.
# In the paper's networks one passage can fill a battery, so this uses a small generated city, 6 km across.
network:
  grid_city: {junctions: 3600, lines: 2, seed: 1}
repeats: 5
parameters:
  evs: 40
  initial_kwh: 0.2..10 # some EVs cannot arrive without a charge
  kwh_per_km: 0.17
  depart_h: 0..1.5
  allowed_h: 0.4..0.8

sweeps:
  charges:
    algorithms: [opt, fopt]
    max_charges: [0, 1, 2, 3, 4, any]
    time_limit: 600 # enough for fopt to prove each optimum, so that the results repeat
  slots: # EVs that may follow one bus at once
    algorithms: [frsa, fopt]
    evs: 500
    slots: [1, 2, 3, 4, 6, 8]
  efficiency:
    efficiency: {from: 0.2, to: 1, step: 0.2}
  margin: # what minutes to spare buy in reliability, and cost in energy
    algorithms: [fopt]
    margin_min: [0, 1, 2, 3, 5, 7, 10]
    max_wait_min: [5, 10, 20] # how long an EV waits for a late bus
    replays: 200 # each schedule meets this many days of delays
    bus_delay_min: 2
    road_spread: 0.2
