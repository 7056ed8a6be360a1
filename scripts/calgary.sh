#!/usr/bin/env bash
# Prints sizes on the Calgary corpus. Every size but the two published ones comes from a verified round trip.
here=$(dirname -- "${BASH_SOURCE[0]}")
# shellcheck source=scripts/common.sh
source "$here/common.sh"

[[ $# == 1 && -d $1 ]] || fail "usage: calgary.sh DIR, where DIR holds the 18 files of the Calgary corpus" 2
need bwz gzip bzip2

# chain STAGE... [-d]
chain() {
  if [[ $# == 0 || $1 == -d ]]; then
    cat
  elif [[ ${!#} == -d ]]; then
    chain "${@:2}" | bwz stage "$1" -d
  else
    bwz stage "$1" | chain "${@:2}"
  fi
}

# coded_size FILE FILTER..., where -d undoes the filter.
coded_size() {
  "${@:2}" <"$1" >"$work/coded"
  "${@:2}" -d <"$work/coded" | cmp -s - "$1" || fail "${*:2} does not round-trip $1"
  size "$work/coded"
}

sizes_row() {
  local cells=("$1") number
  for number in "${@:2}"; do cells+=("$(grouped "$number")"); done
  row "${cells[@]}"
}

readonly FILTERS=('chain rle bwt mtf rle ari' 'chain bwt mtf huffman' 'gzip -9' 'bzip2 -9' bwz 'bwz -9')
header File Bytes 'PKZIP (1996)' 'Nelson (1996)' 'rle, bwt, mtf, rle, ari' 'bwt, mtf, huffman' "${FILTERS[@]:2}"
totals=()
while read -r name bytes pkzip nelson; do
  [[ -f $1/$name && $(size "$1/$name") == "$bytes" ]] || fail "$1/$name is missing, or is not $bytes bytes long"
  sizes=("$bytes" "$pkzip" "$nelson")
  for filter in "${FILTERS[@]}"; do
    read -ra words <<<"$filter"
    sizes+=("$(coded_size "$1/$name" "${words[@]}")")
  done
  for column in "${!sizes[@]}"; do totals[column]=$((${totals[column]:-0} + sizes[column])); done
  sizes_row "$name" "${sizes[@]}"
done < <(grep -v '^#' "$here/../corpus/calgary-1996.tsv" | tail -n +2)
sizes_row '**Total**' "${totals[@]}"
echo
echo "The 1996 columns are the figures that Mark Nelson published in Dr. Dobb's Journal, September 1996."
