#!/usr/bin/env bash
# Builds a stripped static binary and an abi3 wheel for this Linux machine's processor, and tries each. Only then does it
# put them, with their checksums, in the folder that is given, or else in target/dist.
# It needs Rust, a C compiler with glibc's static libraries, and Python with venv. PROFILE=dev builds faster.
set -euo pipefail
root=$(realpath "$(dirname "$0")/..")
dist=$(realpath -m "${1:-$root/target/dist}")
profile=${PROFILE:-release}
cd "$root"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/dist"

version=$(cargo pkgid bwz | sed 's/.*[#@]//')
sample=$root/corpus/samples/service.log

fail() {
    echo "release: $1" >&2
    exit 1
}

binary=$work/dist/bwz-$version-$(uname -m)-linux
built=$(cargo rustc --locked --profile "$profile" --bin bwz --message-format json-render-diagnostics \
    -- -C target-feature=+crt-static -C strip=symbols | sed -n 's/.*"executable":"\([^"]*\)".*/\1/p')
install -m 755 "$built" "$binary"

layout=$(readelf --wide --program-headers --section-headers --dynamic "$binary")
[[ $layout != *INTERP* && $layout != *NEEDED* ]] || fail "the binary is not static"
[[ $layout != *.symtab* ]] || fail "the binary is not stripped"
[[ $("$binary" --version) == "bwz $version" ]] || fail "the binary has the wrong version"
"$binary" -b 16K --parity -o "$work/by-binary.bwz" "$sample"
"$binary" -dc "$work/by-binary.bwz" | cmp - "$sample"
"$binary" grep -n 7 "$work/by-binary.bwz" | cmp - <(grep -n 7 "$sample")
"$binary" -t tests/golden/*.bwz

python3 -m venv "$work/venv"
"$work/venv/bin/pip" install --quiet 'maturin>=1.9.4,<2'
"$work/venv/bin/maturin" build --locked --profile "$profile" --strip --manifest-path python/Cargo.toml \
    --interpreter "$work/venv/bin/python" --out "$work/dist"
wheel=$(echo "$work/dist/bwz-$version"-*-abi3-manylinux*.whl)
[[ -f $wheel ]] || fail "maturin made no abi3 manylinux wheel of version $version"

# The wheel and the binary each read what the other wrote.
"$work/venv/bin/pip" install --quiet --no-index "$wheel"
"$work/venv/bin/python" -I - "$version" "$sample" "$work" <<'END'
import sys
from pathlib import Path

import bwz

version, original, work = sys.argv[1], Path(sys.argv[2]).read_bytes(), Path(sys.argv[3])
assert bwz.__version__ == version
with bwz.open(work / "by-binary.bwz") as archive:
    archive.seek(20_000)
    assert archive.read() == original[20_000:]
(work / "by-wheel.bwz").write_bytes(bwz.compress(original))
END
"$binary" -dc "$work/by-wheel.bwz" | cmp - "$sample"

(cd "$work/dist" && sha256sum bwz-* >SHA256SUMS)
mkdir -p "$dist"
cp "$work"/dist/* "$dist"
ls -l "$dist"
