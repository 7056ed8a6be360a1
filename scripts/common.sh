# shellcheck shell=bash
# What the measuring scripts share. Sourcing it makes the folder $work, which goes when the script ends.
set -euo pipefail
shopt -s inherit_errexit
export LC_ALL=C

fail() {
  echo "$0: $1" >&2
  exit "${2:-1}"
}

need() {
  local tool
  for tool; do
    type -P "$tool" >/dev/null || fail "$tool is not on PATH"
  done
}

row() {
  printf '| %s ' "$@"
  echo '|'
}

# A Markdown table's head, with all but the first column flush right.
header() {
  row "$@"
  printf '|---|'
  printf -- '--:|%.0s' "${@:2}"
  echo
}

size() { stat -Lc %s -- "$1"; }

# 1234567 becomes 1,234,567.
grouped() { sed -E ':again; s/([0-9])([0-9]{3})($|,)/\1,\2\3/; t again' <<<"$1"; }

work=$(mktemp -d)
work=$(realpath -- "$work")
trap 'chmod -R u+rwX "$work"; rm -rf "$work"' EXIT
