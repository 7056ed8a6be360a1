#!/usr/bin/env bash
# Decodes the golden archives without overflow checks or debug assertions, as a release does. `cargo test` has both on.
#
# To be quick, only bwz itself is built again, and unoptimised. `--examples` selects the features that `cargo test` built
# the dependencies with. Give the path of a binary, such as target/release/bwz, to check that one instead.
set -euo pipefail
bwz=${1:+$(realpath "$1")}
cd "$(dirname "$0")/.."

if [[ -z $bwz ]]; then
    profile=profile.dev.package.bwz
    cargo build --quiet --bins --examples \
        --config $profile.overflow-checks=false --config $profile.debug-assertions=false --config $profile.opt-level=0
    bwz=${CARGO_TARGET_DIR:-target}/debug/bwz
fi

cat tests/golden/SHA256SUMS* | while read -r digest name; do
    [[ $("$bwz" -dc "tests/golden/$name.bwz" | sha256sum) == "$digest  -" ]] || { echo "$name differs" >&2 && exit 1; }
done
