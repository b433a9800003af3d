# Every parameter, with drawn EVs on the imported network.
network: ../outputs/network
seed: 7
repeats: 2
algorithms: [sea, rsa, frsa, opt, fopt]
parameters:
  evs: 6
  lines: 2
  initial_kwh: 5..15
  deadline_h: 0:48
  k: 3
  epsilon: 0.25
  power_kw: 80
  capacity_kwh: 70..90
  kwh_per_km: 0.1..0.2
  depart_h: 0..0.2
  speed_factor: 0.9..1.1
  efficiency: 0.9
  margin_min: 1
sweeps:
  energy:
    initial_kwh: [0.1..0.4, 5..15]
  power:
    algorithms: [rsa, frsa]
    power_kw: {from: 40, to: 80, step: 40}
    lines: [1, 2]
  charges:
    algorithms: [fopt]
    max_charges: [1, 2, any]
    slots: 2
    serve_first: true
    time_limit: 600
  delays:
    algorithms: [opt]
    margin_min: [0, 3]
    allowed_h: 0.3..0.5
    replays: 50
    bus_delay_min: 3
    road_spread: 0.3
    max_wait_min: 4
