#!/usr/bin/env bash
# usage: scripts/try-command.sh PROGRAM
#
# Tries a built bwz on the golden archives and the samples. It needs only what Linux, macOS and Git for Windows all have.
set -euo pipefail
bwz=$1
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

sha256=(sha256sum)
command -v sha256sum >/dev/null || sha256=(shasum -a 256)

while read -r digest name; do
    found=$(BWZ_BASE_PATH=$(dirname "$root/tests/golden/$name") "$bwz" -dc "$root/tests/golden/$name.bwz" | "${sha256[@]}")
    [[ $found == "$digest "* ]] || { echo "$name decodes to other bytes" >&2; exit 1; }
done < <(cat "$root"/tests/golden/SHA256SUMS*)

for sample in "$root"/corpus/samples/*; do
    for level in -1 -5; do
        "$bwz" -f "$level" -b 16K --parity -o "$work/sample.bwz" "$sample"
        "$bwz" -dc "$work/sample.bwz" | cmp - "$sample"
    done
    [[ $("$bwz" grep -c e "$work/sample.bwz") == $(grep -c e "$sample") ]]
done

"$bwz" pack -o "$work/samples.tar.bwz" -C "$root/corpus" samples
"$bwz" unpack -C "$work" "$work/samples.tar.bwz"
diff -r "$root/corpus/samples" "$work/samples"
