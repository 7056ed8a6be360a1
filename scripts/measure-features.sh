#!/usr/bin/env bash
# Prints, as Markdown, the figures of docs/benchmarks.md.
here=$(dirname -- "${BASH_SOURCE[0]}")
# shellcheck source=scripts/common.sh
source "$here/common.sh"

readonly SECTIONS=(peers extremes levels threads memory degenerate seek list grep questions genomic pack mixed small)

usage() {
  cat <<END
usage: $0 [OPTIONS] CORPUS_DIR [SECTION...]
SECTION is one of: ${SECTIONS[*]} (default: all)
  -T N      threads (2)
  -r N      runs to take the median of (3)
  -k FILE   the large file of threads, memory and list (CORPUS_DIR/kernel.tar)
  -t DIR    a tree for pack; may be repeated (the large file, unpacked)
  -n SIZE   the size of generated inputs (64M)
  -s SIZE   the length of the long stream in memory (5G)
Scratch files go under \$TMPDIR. docs/measuring.md describes the sections.
END
}

threads=2 runs=3 large='' trees=() generated=$((64 << 20)) stream=$((5 << 30))
while getopts T:r:k:t:n:s:h option; do
  case $option in
    T) threads=$OPTARG ;;
    r) runs=$OPTARG ;;
    k) large=$(realpath -e -- "$OPTARG") ;;
    t) trees+=("$(realpath -e -- "$OPTARG")") ;;
    n) generated=$(numfmt --from=iec "$OPTARG") ;;
    s) stream=$(numfmt --from=iec "$OPTARG") ;;
    h) usage && exit ;;
    *) usage >&2 && exit 2 ;;
  esac
done
shift $((OPTIND - 1))
[[ -d ${1:-} && $threads =~ ^[1-9][0-9]*$ && $runs =~ ^[1-9][0-9]*$ ]] || { usage >&2 && exit 2; }
corpus=$(realpath -- "$1")
large=${large:-$corpus/kernel.tar}
sections=("${@:2}")
((${#sections[@]})) || sections=("${SECTIONS[@]}")
for section in "${sections[@]}"; do
  [[ " ${SECTIONS[*]} " == *" $section "* ]] || fail "no such section: $section" 2
done
need bwz
unset BWZ_CLEVEL BWZ_NBTHREADS

for part in timing racing codec seeking questions genomic packing; do
  # shellcheck source=/dev/null
  source "$here/features/$part.sh"
done

for section in "${sections[@]}"; do
  mkdir "$work/scratch"
  (
    cd "$work/scratch"
    "section_$section"
  )
  chmod -R u+rwX "$work/scratch"
  rm -rf "$work/scratch"
  echo
done
