# One of the paper's experiments, which the report must go on recognising.
network: small
paper: small
repeats: 2
parameters: {evs: 200, initial_kwh: 15, deadline_h: 1.5}
sweeps:
  lines:
    lines: [2, 3, 4, 5]
