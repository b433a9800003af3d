# A fleet file, a user's algorithm, and no sweeps.
network: ../outputs/network
fleet: fleet.csv
algorithms: [fopt, own:first_come]
