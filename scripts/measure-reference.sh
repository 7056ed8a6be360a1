#!/usr/bin/env bash
# usage: scripts/measure-reference.sh [BASES]
# Prints the table in docs/genomics.md: the bwz on PATH with a generated genome, by default of 3.1 billion bases.
# At that size it needs 7 GB in TMPDIR, and 4 GiB of memory.
here=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=scripts/common.sh
. "$here/common.sh"
need bwz python3 samtools time

python3 "$here/make-genome.py" "${1:-3100000000}" "$work"
cd "$work"
export BWZ_CACHE_DIR=$work/cache

# measure LABEL OUTPUT ARGS...: one row for `bwz ARGS >OUTPUT`.
measure() {
  local user system peak
  "$(type -P time)" -f '%U %S %M' -o usage bwz "${@:3}" >"$2"
  read -r user system peak <usage
  row "$1" "$(grouped "$(size "$2")")" "$(awk "BEGIN { print $user + $system }")" "$(grouped $((peak / 1024)))"
}

header Step "Output, bytes" "Processor, s" "Peak resident, MiB"
measure "FASTQ, with no reference" alone.bwz -T2 -c reads.fq
measure "FASTQ, the first time" first.bwz -T2 -c --reference genome.fa reads.fq
measure "FASTQ, with the index cached" reads.fq.bwz -T2 -c --reference genome.fa reads.fq
cmp first.bwz reads.fq.bwz
measure "and back" restored -T2 -dc --reference genome.fa reads.fq.bwz
cmp restored reads.fq
measure "SAM, with \`-b 1M\`" reads.sam.bwz -T2 -c -b 1M --reference genome.fa reads.sam
region=(cat -T2 --reference genome.fa --region chr2:1-100000 reads.sam.bwz)
measure "a region of it, with the bases cached" region "${region[@]}"
du -sh cache >&2
rm -r cache
samtools faidx genome.fa
measure "the same with no cache, but a \`.fai\`" restored "${region[@]}"
cmp restored region
rm genome.fa.fai
measure "the same with neither" restored "${region[@]}"
cmp restored region
