#!/usr/bin/env bash
# Size and time of `bwz pack` and `bwz unpack` on a tree, beside tar with bwz, zstd and xz.
#
#   scripts/measure-pack.sh TREE [THREADS [RUNS]]
#
# Uses the bwz on PATH, works in TMPDIR, and prints the best of the runs as a Markdown table.
set -euo pipefail
export LC_ALL=C

tree=$(realpath "${1:?usage: measure-pack.sh TREE [THREADS [RUNS]]}")
threads=${2:-2}
runs=${3:-3}
parent=$(dirname "$tree")
name=$(basename "$tree")
work=$(mktemp -d)
trap 'chmod -R u+w "$work"; rm -rf "$work"' EXIT
archive=$work/archive
out=$work/out

# Each run starts with an empty folder, and with no earlier run's writes still pending.
seconds() {
    for ((run = 0; run < runs; run++)); do
        [[ ! -e $out ]] || chmod -R u+w "$out"
        rm -rf "$out"
        mkdir "$out"
        sync
        local start=$EPOCHREALTIME
        "$@" > /dev/null || exit
        echo "$start $EPOCHREALTIME"
    done | awk 'NR == 1 || $2 - $1 < best { best = $2 - $1 } END { printf "%.2f", best }'
}

row() {
    echo "| $1 | $(wc -c < "$archive") | $2 | $3 | $4 |"
}

member=$(cd "$parent" && find "./$name" -type f -links 1 | sort | awk '{ all[NR] = $0 } END { print all[int((NR + 1) / 2)] }')
tar -C "$parent" -cf - "./$name" | cat > /dev/null
echo "| Tool | Bytes | Pack, s | Unpack, s | One member, s |"
echo "|---|---|---|---|---|"

pack=$(seconds bwz pack -qf -T"$threads" -o "$archive" -C "$parent" "./$name")
all=$(seconds bwz unpack -q -T"$threads" -C "$out" "$archive")
one=$(seconds bwz unpack -q -T"$threads" -C "$out" "$archive" "$member")
row "bwz pack" "$pack" "$all" "$one"

for tool in bwz zstd xz; do
    command -v $tool > /dev/null || { echo "$tool is not on PATH" >&2; continue; }
    filter="$tool -q -T$threads"
    pack=$(seconds tar -I "$filter" -cf "$archive" -C "$parent" "./$name")
    all=$(seconds tar -I "$filter" -xf "$archive" -C "$out")
    one=$(seconds tar -I "$filter" -xf "$archive" -C "$out" "$member")
    row "tar -I $tool" "$pack" "$all" "$one"
done
