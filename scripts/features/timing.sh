# shellcheck shell=bash disable=SC2154
# Timing and arithmetic for the sections of measure-features.sh, which run in an empty scratch folder.

title() { printf '### %s\n\n' "$1"; }

# Prints the path of a corpus file.
corpus_file() {
  [[ -f $corpus/$1 ]] || fail "$corpus/$1 is missing; see corpus/README.md"
  echo "$corpus/$1"
}

need_large() { [[ -f $large ]] || fail "$large is missing; make it with get-corpus.sh, or name another with -k"; }

# timed VARIABLE COMMAND [PREPARATION]: sets VARIABLE to the median time of COMMAND in microseconds.
# Both are shell code; give them in single quotes. PREPARATION runs before each run, off the clock.
timed() {
  local _times=() _start _run
  for ((_run = 0; _run < runs; _run++)); do
    eval "${3:-}"
    _start=${EPOCHREALTIME/./}
    eval "$2" >/dev/null || fail "failed: $2"
    _times+=($((${EPOCHREALTIME/./} - _start)))
  done
  mapfile -t _times < <(printf '%s\n' "${_times[@]}" | sort -n)
  printf -v "$1" %d $(((_times[(runs - 1) / 2] + _times[runs / 2]) / 2))
}

# quotient A B [DECIMALS]. Bytes over microseconds is MB/s.
quotient() { awk -v a="$1" -v b="$2" -v format="%.${3:-2}f" 'BEGIN { printf format, a / b }'; }
speed() { quotient "$1" "$2" 1; }
seconds() { quotient "$1" 1000000 3; }
milliseconds() { quotient "$1" 1000 1; }
bytes_of() { grouped "$(size "$1")"; }

# round_trip FILE [OPTION...]: leaves the archive as `archive`, and sets $there and $back to the times.
round_trip() {
  local _file=$1 _options=(-T "$threads" "${@:2}")
  timed there 'bwz "${_options[@]}" -c "$_file" >archive' 'rm -f archive'
  timed back 'bwz "${_options[@]}" -dc archive'
  bwz -dc archive | cmp - "$_file"
}

# repeated FILE LENGTH: prints FILE over and over, up to LENGTH bytes.
repeated() {
  local left=$2 len
  len=$(size "$1")
  for (( ; left > len; left -= len)); do cat "$1"; done
  head -c "$left" "$1"
}
