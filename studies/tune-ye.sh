#!/bin/sh
# Prints the EBHA specs that ye.toml uses: the paper's search, on a seed that the study leaves alone.
set -eu
hitmiss=${1:-target/release/hitmiss}
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

tune() {
    echo "# $1, $2"
    "$hitmiss" generate "$1" --seed 100 -o "$scratch/training.parquet"
    for policy in ebha-1 ebha-p ebha-pt; do
        "$hitmiss" tune "$scratch/training.parquet" --system stations:stations=1 -c 20% \
            -p $policy:sample=all --objective "$2" --hold-out 0% | sed -n 's/^-p //p'
    done
}

tune stations hit_ratio
tune stations byte_hit_ratio
for shift in 0.01 0.05 0.25; do
    tune stations:shift=$shift byte_hit_ratio
done
