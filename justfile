hitmiss := "target/release/hitmiss"

# List the recipes
default:
    @just --list

# Build the release binary
build:
    cargo build --release --locked

# Run every test
test:
    ./tests/run

# Run the tests, the formatters' checks and the linters
ci:
    .ci/run

# Install HEAD as a wheel, by pip and cargo from git, and from packed crates; --dev is quicker
check-installs *args:
    scripts/check-installs {{ args }}

# Make the files in sample-traces again
samples: build
    python3 sample-traces/make.py
    {{ hitmiss }} generate zipf:requests=20k:objects=5k:sizes=lognormal -o sample-traces/zipf.parquet

# Write the parameter tables in docs/ again, from the declarations
doc-tables: build
    python3 scripts/doc_tables.py {{ hitmiss }}

# Run the notebooks and store their plots; run `just studies` first
notebooks:
    . scripts/dev-env && . .venv/bin/activate && maturin develop --release && python scripts/run_notebooks.py

# Draw docs/images/report.png again; needs chromium
report-picture: build
    . scripts/dev-env && .venv/bin/python scripts/report_picture.py {{ hitmiss }}

# The benchmarks of docs/performance.md but for the billion requests; needs a quiet machine
bench: bench-replay bench-scale bench-convert

# Replay speed beside libCacheSim. Try --parts large --policies fifo,lru
bench-replay *args: _bench-tools
    target/bench/venv/bin/python bench/speed.py {{ args }}

# Conversion beside polars, and its memory
bench-convert *args: _bench-tools
    target/bench/venv/bin/python bench/convert.py {{ args }}

# Long traces, memory limits, many clients and the search; --billion is a billion requests
bench-scale *args: _bench-tools
    target/bench/venv/bin/python bench/scale.py {{ args }}

# Miss ratios beside libCacheSim's, on the traces in a folder
bench-agreement folder *args: _bench-tools
    target/bench/venv/bin/python bench/agreement.py {{ quote(folder) }} {{ args }}

# 3l-cache and lrb beside libCacheSim's, on one long trace
bench-learned trace *args: _bench-tools
    target/bench/venv/bin/python bench/learned.py {{ quote(trace) }} {{ args }}

# The policy fresh beside lru and urp, as in docs/paper-policies.md
bench-fresh: build
    python3 bench/fresh.py

# `curve` beside replays, and the error of --sample, on any traces given too
bench-curve *args: build
    python3 bench/curve.py {{ args }}

# The system prefix beside kvcache-simulator, on generated logs or on the Mooncake logs given
bench-prefix *args: build
    . scripts/dev-env && python bench/prefix.py {{ args }}

# How often the intervals of one trace hold the truth, and find a lead; about 5 minutes
bench-intervals *args: build
    python3 bench/intervals.py {{ args }}

# `report` on logs of 10M lines
bench-report *args: build
    python3 bench/report.py {{ args }}

# Real nginx, Varnish, Redis and memcached beside their models; about 40 minutes. Try redis, or speed
[positional-arguments]
bench-servers *args: build
    PYTHONPATH=bench python3 -m servers "$@"

_bench-tools:
    cargo build --release --locked --bins --example decode
    python3 -m venv target/bench/venv
    target/bench/venv/bin/pip install --quiet libcachesim==0.3.5 numpy polars

# Run the five papers' studies, or resume them, and write their tables and figures in docs/
studies: build
    . scripts/dev-env && python studies/claims.py target/studies --run {{ hitmiss }} --page docs/claims.md

# Run them at twice the length and at the papers' scale, and write what that changes
studies-checks: build
    . scripts/dev-env && python studies/checks.py target/studies --run {{ hitmiss }} --page docs/claims.md

# The studies with 2 short seeds, to show that they run
studies-small: build
    . scripts/dev-env && python studies/claims.py target/studies-small --run {{ hitmiss }} --small

# Every policy and rate estimator on a folder of your traces, beside the papers' policies
studies-real folder *args: build
    . scripts/dev-env && python studies/real_traffic.py {{ quote(folder) }} {{ args }} --run {{ hitmiss }}
