# Every percentage in the abstract and sections V-C, V-D and VI of Jin et al. (2021), doi 10.1109/TITS.2020.3023695.
#
# A formula is a statistic, a quantity, an algorithm A and, for most, a baseline B. A and B stand for the
# quantity's mean over a sweep's points and repeats.
#   gain = A/B - 1    cut = 1 - A/B    share = A/B    level = A    lack = 1 - A
# A claim over several sweeps is the mean of each network's mean over its sweeps.

# Results count as the paper's only with each option's declared paper's value, and with these settings:
# Table III, and each sweep's first and last value and step.
top_speed_kmh: 40 # section V-A
networks:
  small:
    nodes: 16
    passages: 17
    ranges_published: true
    parameters: {evs: 200, lines: 5, initial_kwh: 15, deadline_h: 1.5, k: 2}
    sweeps:
      evs: [evs, 20, 200, 20]
      lines: [lines, 2, 5, 1]
      initial_energy: [initial_kwh, 15.5, 19, 0.5]
      deadline: [deadline_h, 1.5, 2.4, 0.1]
      assignment: [initial_kwh, 0.3, 1, 0.1]
  large:
    nodes: 25
    passages: 26
    ranges_published: false # the text gives only the last
    parameters: {evs: 500, lines: 25, initial_kwh: 25, deadline_h: 3, k: 5}
    sweeps:
      evs: [evs, 50, 500, 50]
      lines: [lines, 5, 25, 5]
      initial_energy: [initial_kwh, 25, 32, 1]
      deadline: [deadline_h, 3, 3.9, 0.1]
      assignment: [initial_kwh, 2, 2.5, 0.1]

groups:
  - title: Both networks
    section: Abstract, VI
    over:
      small: &four [evs, lines, initial_energy, deadline]
      large: *four
    claims:
      overall_rsa_energy_gain: [67.66, gain energy rsa sea]
      overall_frsa_energy_gain: [50.36, gain energy frsa sea]
  - title: Small network, against the optima
    section: Abstract, VI
    over: {small: *four}
    claims:
      overall_rsa_time_cut_on_opt: [22.22, cut time rsa opt]
      overall_rsa_energy_share: [77.23, share energy rsa opt]
      overall_frsa_energy_share: [83.51, share energy frsa fopt]
      overall_frsa_time_gain_on_fopt: [3.62, gain time frsa fopt]
  - title: Both networks, with little energy
    section: VI
    over: {small: [assignment], large: [assignment]}
    claims:
      overall_rsa_routed_gain: [1019.50, gain routed rsa sea]
      overall_frsa_routed_gain: [653.17, gain routed frsa sea]
  - title: Small network, by number of EVs
    section: V-C
    over: {small: [evs]}
    claims:
      small_evs_rsa_time_cut: [7.89, cut time rsa sea]
      small_evs_rsa_energy_gain: [121.07, gain energy rsa sea]
      small_evs_frsa_energy_gain: [45.99, gain energy frsa sea]
      small_evs_frsa_time_gain: [1.79, gain time frsa sea]
      small_evs_rsa_energy_share: [95.47, share energy rsa opt]
      small_evs_frsa_energy_share: [73.48, share energy frsa fopt]
  - title: Small network, by number of buses
    section: V-C
    over: {small: [lines]}
    claims:
      small_lines_rsa_time_cut: [10.52, cut time rsa sea]
      small_lines_rsa_energy_gain: [124.27, gain energy rsa sea]
      small_lines_frsa_energy_gain: [68.82, gain energy frsa sea]
      small_lines_frsa_time_gain: [1.02, gain time frsa sea]
      small_lines_rsa_time_cut_on_opt: [20.53, cut time rsa opt]
      small_lines_rsa_energy_share: [81.96, share energy rsa opt]
      small_lines_frsa_energy_share: [97.55, share energy frsa fopt]
      small_lines_frsa_time_gain_on_fopt: [5.14, gain time frsa fopt]
  - title: Small network, by initial energy
    section: V-C
    over: {small: [initial_energy]}
    claims:
      small_initial_energy_rsa_time_cut: [11.75, cut time rsa sea]
      small_initial_energy_rsa_energy_gain: [34.21, gain energy rsa sea]
      small_initial_energy_frsa_energy_gain: [41.27, gain energy frsa sea]
      small_initial_energy_frsa_time_gain: [0.44, gain time frsa sea]
      small_initial_energy_rsa_time_cut_on_opt: [6.02, cut time rsa opt]
      small_initial_energy_rsa_energy_share: [53.15, share energy rsa opt]
      small_initial_energy_frsa_energy_share: [84.08, share energy frsa fopt]
      small_initial_energy_frsa_time_gain_on_fopt: [4.79, gain time frsa fopt]
  - title: Small network, by deadline
    section: V-C
    over: {small: [deadline]}
    claims:
      small_deadline_rsa_time_cut: [2.46, cut time rsa sea]
      small_deadline_rsa_energy_gain: [128.59, gain energy rsa sea]
      small_deadline_frsa_energy_gain: [90.47, gain energy frsa sea]
      small_deadline_frsa_time_gain: [31.54, gain time frsa sea]
      small_deadline_rsa_time_cut_on_opt: [28.55, cut time rsa opt]
      small_deadline_rsa_energy_share: [78.32, share energy rsa opt]
      small_deadline_frsa_energy_share: [78.91, share energy frsa fopt]
      small_deadline_frsa_time_gain_on_fopt: [2.46, gain time frsa fopt]
  - title: Small network, with little energy
    section: V-C
    over: {small: [assignment]}
    claims:
      small_assignment_rsa_routed: [100, level routed rsa]
      small_assignment_rsa_routed_gain: [370.59, gain routed rsa sea]
      small_assignment_frsa_routed_gain: [338.82, gain routed frsa sea]
  - title: Small network, with less than 0.6 kWh
    section: V-C
    over: {small: [assignment]}
    below: 0.6
    claims:
      small_assignment_sea_unrouted: [93.5, lack routed sea]
  - title: Large network, with little energy
    section: V-D
    over: {large: [assignment]}
    claims:
      large_assignment_rsa_routed: [100, level routed rsa]
      large_assignment_rsa_routed_gain: [1668.49, gain routed rsa sea]
      large_assignment_frsa_routed_gain: [967.52, gain routed frsa sea]
  - title: Large network
    section: V-D
    over: {large: *four}
    claims:
      large_rsa_energy_gain: [33.27, gain energy rsa sea]
      large_rsa_time_gain: [20.79, gain time rsa sea]
      large_frsa_energy_gain: [39.07, gain energy frsa sea]
      large_frsa_time_gain: [60.59, gain time frsa sea]
