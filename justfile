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
