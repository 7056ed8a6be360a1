#!/usr/bin/env bash
# Fails if the public Rust API breaks a program written against 1.1.0, with the default features or with none.
# Arguments go to cargo-semver-checks.
here=$(dirname -- "${BASH_SOURCE[0]}")
# shellcheck source=scripts/common.sh
source "$here/common.sh"

readonly RELEASE=5c486bd

cd "$here/.."
cargo semver-checks --version >/dev/null 2>&1 || fail "needs cargo-semver-checks: cargo install --locked cargo-semver-checks"
git cat-file -e "$RELEASE^{commit}" 2>/dev/null || fail "commit $RELEASE is not in this clone: git fetch --unshallow"

# A minor release may only add. Naming it keeps a new major version in Cargo.toml from excusing a break.
for features in --default-features --only-explicit-features; do
  cargo semver-checks --package bwz --baseline-rev "$RELEASE" --release-type minor "$features" "$@"
done
