# The statements in sections V-C and V-D of Jin et al. (2021) that carry no percentage. rules.py has the rules.
#
# A statement gives one trend for each of its algorithms, whose name replaces {A}. The trend holds if its rule
# holds in every one of its sweeps. `percent` is our reading of a word such as "much", "close" or "stable".
sections: {small: V-C, large: V-D}

small:
  energy_above_sea:
    statement: "{A} leaves EVs with more energy than SEA does."
    algorithms: [rsa, frsa]
    sweeps: &four [evs, lines, initial_energy, deadline]
    rule: {kind: above, metric: mean_residual_kwh, baseline: sea}
  energy_above_frsa:
    statement: "{A} leaves EVs with more energy than FRSA, which must avoid conflicts."
    algorithms: [rsa]
    sweeps: [evs]
    rule: {kind: above, metric: mean_residual_kwh, baseline: frsa}
  energy_near_opt:
    statement: "{A} leaves EVs with nearly as much energy as OPT does."
    algorithms: [rsa]
    sweeps: [evs]
    rule: {kind: near, metric: mean_residual_kwh, baseline: opt, percent: 5} # the paper's own gap is 4.53%
  mostly_charges:
    statement: "Under {A}, a route that charges beats the direct one for most EVs."
    algorithms: [rsa, frsa]
    sweeps: [evs]
    rule: {kind: majority, metric: charged_ratio}
  energy_rises_with_lines:
    statement: "Under {A}, more buses leave EVs with more energy."
    algorithms: &charging [rsa, opt, frsa, fopt]
    sweeps: [lines]
    rule: &energy_rises {kind: rises, metric: mean_residual_kwh}
  energy_rises_with_initial_energy:
    statement: "Under {A}, EVs that start with more energy arrive with more."
    algorithms: *charging
    sweeps: [initial_energy]
    rule: *energy_rises
  # The text speaks of travel time but cites Fig. 7(a), which shows energy, so both are judged.
  energy_rises_with_deadline:
    statement: "Under {A}, a later deadline leaves EVs with more energy."
    algorithms: *charging
    sweeps: [deadline]
    rule: *energy_rises
  time_rises_with_deadline:
    statement: "Under {A}, a later deadline makes EVs travel for longer."
    algorithms: *charging
    sweeps: [deadline]
    rule: {kind: rises, metric: mean_drive_h}
  routed_rises_with_initial_energy: &routed_rises
    statement: "Under {A}, more EVs get a route when they start with more energy."
    algorithms: [frsa, sea]
    sweeps: [assignment]
    rule: {kind: rises, metric: assigned_ratio}
  routed_above_sea:
    statement: "{A} finds routes for EVs that have too little energy for SEA."
    algorithms: [rsa, frsa]
    sweeps: [assignment]
    rule: {kind: above, metric: assigned_ratio, baseline: sea}

large:
  routed_rises_with_initial_energy: *routed_rises
  energy_stable_past_k4:
    statement: "{A}'s residual energy stops changing once K is past 4."
    algorithms: [frsa]
    sweeps: &k [k_evs, k_lines, k_initial_energy, k_deadline]
    rule: {kind: stable, metric: mean_residual_kwh, k: 5, percent: 1}
  time_stable_past_k4:
    statement: "{A}'s travel time stops changing once K is past 4."
    algorithms: [frsa]
    sweeps: *k
    rule: {kind: stable, metric: mean_drive_h, k: 5, percent: 1}
  routes_all_past_k4:
    statement: "{A} finds a route for every EV once K is past 4."
    algorithms: [frsa]
    sweeps: *k
    rule: {kind: complete, metric: assigned_ratio, k: 5}
  energy_far_above_sea:
    statement: "{A} leaves EVs with much more energy than SEA does."
    algorithms: [rsa, frsa]
    sweeps: *four
    rule: {kind: above, metric: mean_residual_kwh, baseline: sea, percent: 10}

not_judged:
  - Running time grows linearly with the number of EVs (V-C). Timings differ from run to run.
  - RSA and FRSA run faster than OPT and FOPT, and so suit large networks (V-C, V-D). This rests on timings too.
  - FRSA's routes are longer than RSA's (V-C). A sweep does not record the length of routes.
