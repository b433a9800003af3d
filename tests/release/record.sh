#!/usr/bin/env bash
# How outputs/ was written. Only the released commit, 1e5de2d, may write it again:
#   PYTHONPATH=/a/checkout/of/1e5de2d bash tests/release/record.sh
set -euo pipefail
cd "$(dirname "$0")"
test "$(git -C "$PYTHONPATH" rev-parse --short=7 HEAD)" = 1e5de2d
export PYTHONDONTWRITEBYTECODE=1
busroute() { python -m busroute "$@"; }

rm -rf outputs
busroute import --streets inputs/town.osm --gtfs inputs/feed --date 2024-01-08 --start 08:00 --hours 1 \
    --out outputs/network
busroute solve outputs/network inputs/fleet.csv --algorithm fopt --max-charges 2 --out outputs/routes.csv
busroute stress outputs/network inputs/fleet.csv outputs/routes.csv --replays 50 --out outputs/risks.csv
for config in drawn journeys grid paper; do
    busroute sweep "inputs/$config.yaml" --jobs 1 --out "outputs/results/$config"
done
busroute report outputs/results/paper
rm -r outputs/results/*/.runs outputs/results/paper/report.html outputs/network/map.png
python inputs/program.py >outputs/program.txt
python flags.py >outputs/flags.txt
