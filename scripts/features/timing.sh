# shellcheck shell=bash disable=SC2154
# What the sections of measure-features.sh share. They run in an empty scratch folder, and read no clock themselves.

title() { printf '### %s\n\n' "$1"; }

# Prints the path of a corpus file.
corpus_file() {
  [[ -f $corpus/$1 ]] || fail "$corpus/$1 is missing; see corpus/README.md"
  echo "$corpus/$1"
}

need_large() { [[ -f $large ]] || fail "$large is missing; make it with get-corpus.sh, or name another with -k"; }

# bench ARGUMENT...: runs `bwz bench` into bench.csv. This is the source of every speed on a whole file.
bench() { bwz bench -r "$runs" --csv "$@" >bench.csv; }

# figures [FIELD=VALUE...]: sums the process rows of bench.csv that match. It sets $bytes and $compressed, and $there
# and $back to the times in microseconds.
figures() {
  local sums
  sums=$(awk -F, -v wanted="mode=process $*" '
    NR == 1 { for (i = 1; i <= NF; i++) at[$i] = i; count = split(wanted, pairs, " "); next }
    {
      for (i = 1; i <= count; i++) { split(pairs[i], pair, "="); if ($at[pair[1]] != pair[2]) next }
      bytes += $at["bytes"]; compressed += $at["compressed_bytes"]
      there += $at["compress_seconds"]; back += $at["decompress_seconds"]
    }
    END { if (!there) exit 1; printf "%.0f %.0f %.0f %.0f", bytes, compressed, there * 1e6, back * 1e6 }' bench.csv) ||
    fail "bwz bench gave no row with $*"
  # shellcheck disable=SC2034
  read -r bytes compressed there back <<<"$sums"
}

# timed VARIABLE COMMAND [PREPARATION]: sets VARIABLE to hyperfine's median time for COMMAND, in microseconds. This is
# for what is no round trip of one file, such as a seek. Both are shell code, which sees the caller's functions and the
# variables that it names; give them in single quotes. PREPARATION runs before each run, off the clock.
timed() {
  need hyperfine
  (
    # shellcheck disable=SC2046
    export $(grep -oE '\$\{?[a-z_]+' <<<"\$threads $2 ${3:-}" | tr -d '${')
    # shellcheck disable=SC2046
    export -f $(compgen -A function)
    hyperfine --shell 'bash -o pipefail' --style none --runs "$runs" --prepare "${3:-:}" --command-name timed \
      --export-csv timed.csv "$2" >timed.log 2>&1
  ) || fail "failed: $2: $(<timed.log)"
  printf -v "$1" %s "$(awk -F, 'NR == 2 { printf "%.0f", ($4 > 1e-6 ? $4 * 1e6 : 1) }' timed.csv)"
}

# quotient A B [DECIMALS]. Bytes over microseconds is MB/s.
quotient() { awk -v a="$1" -v b="$2" -v format="%.${3:-2}f" 'BEGIN { printf format, a / b }'; }
speed() { quotient "$1" "$2" 1; }
seconds() { quotient "$1" 1000000 3; }
milliseconds() { quotient "$1" 1000 1; }
bytes_of() { grouped "$(size "$1")"; }

# repeated FILE LENGTH: prints FILE over and over, up to LENGTH bytes.
repeated() {
  local left=$2 len
  len=$(size "$1")
  for (( ; left > len; left -= len)); do cat "$1"; done
  head -c "$left" "$1"
}
