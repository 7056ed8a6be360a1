#!/usr/bin/env bash
# Builds a stripped binary and an abi3 wheel for this machine, and tries each. Only then does it put them, with their
# checksums, in the folder that is given, or else in target/dist. On Linux and Windows the binary is static.
# It needs Rust, a C compiler (on Linux with glibc's static libraries), and Python with venv. PROFILE=dev builds faster.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "${1:-$root/target/dist}"
dist=$(cd "${1:-$root/target/dist}" && pwd)
profile=${PROFILE:-release}
cd "$root"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/dist"

fail() {
    echo "release: $1" >&2
    exit 1
}

version=$(cargo pkgid bwz | sed 's/.*[#@]//')
sample=$root/corpus/samples/service.log
flags=(-C strip=symbols)
case $(uname -s) in
Linux) system=linux suffix='' python=python3 scripts=bin flags+=(-C target-feature=+crt-static) ;;
Darwin) system=macos suffix='' python=python3 scripts=bin ;;
*)
    system=windows suffix=.exe python=python scripts=Scripts
    # The C libraries must be built for the static runtime too.
    export RUSTFLAGS='-C target-feature=+crt-static'
    ;;
esac

binary=$work/dist/bwz-$version-$(uname -m)-$system$suffix
cargo rustc --locked --profile "$profile" --bin bwz -- "${flags[@]}"
install -m 755 "${CARGO_TARGET_DIR:-target}/${profile/#dev/debug}/bwz$suffix" "$binary"

if [[ $system == linux ]]; then
    layout=$(readelf --wide --program-headers --section-headers --dynamic "$binary")
    [[ $layout != *INTERP* && $layout != *NEEDED* ]] || fail "the binary is not static"
    [[ $layout != *.symtab* ]] || fail "the binary is not stripped"
fi

$python -m venv "$work/venv"
venv=$work/venv/$scripts
"$venv/pip" install --quiet 'maturin>=1.9.4,<2'
"$venv/maturin" build --locked --profile "$profile" --strip --manifest-path python/Cargo.toml \
    --interpreter "$venv/python$suffix" --out "$work/dist"
wheel=$(echo "$work/dist/bwz-$version"-*-abi3-*.whl)
[[ -f $wheel && $wheel != *-linux_* ]] || fail "maturin made no portable abi3 wheel of version $version"
"$venv/pip" install --quiet --no-index "$wheel"

# The tests have overflow checks on, and these builds do not, so the golden archives are read both ways.
for command in "$binary" "$venv/bwz"; do
    [[ $("$command" --version) == "bwz $version" ]] || fail "$command has the wrong version"
    scripts/try-command.sh "$command"
done

# The package and the binary each read what the other wrote.
"$binary" -b 16K -o "$work/by-binary.bwz" "$sample"
"$venv/python" -I - "$version" "$sample" "$work" <<'END'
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

if [[ $system == macos ]]; then
    (cd "$work/dist" && shasum -a 256 bwz-* >SHA256SUMS)
else
    (cd "$work/dist" && sha256sum bwz-* >SHA256SUMS)
fi
cp "$work"/dist/* "$dist"
ls -l "$dist"
