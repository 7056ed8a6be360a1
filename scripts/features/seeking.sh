# shellcheck shell=bash disable=SC2154,SC2016
# Sections on using an archive in place: seek, list, grep.

readonly PLACES=8

# at_places TOTAL COMMAND: sets $mean to the time of COMMAND, with $at at evenly spaced places below TOTAL.
at_places() {
  local place at one sum=0
  for ((place = 0; place < PLACES; place++)); do
    at=$(($1 * (2 * place + 1) / (2 * PLACES)))
    timed one "$2"
    sum=$((sum + one))
  done
  mean=$((sum / PLACES))
}

# Sets $by_byte and $by_line to the times of two small reads from `archive`, which holds the file given.
small_reads() {
  at_places "$(size "$1")" 'bwz cat -T "$threads" archive --offset "$at" --length 100'
  by_byte=$mean
  at_places "$(wc -l <"$1")" 'bwz cat -T "$threads" archive --lines "$((at + 1))-$((at + 10))"'
  by_line=$mean
}

section_seek() {
  need bgzip
  local file block
  file=$(corpus_file source.tar)
  title "Seek time and size against block size, on source.tar ($(bytes_of "$file") bytes)"
  header Tool Compressed '100 bytes, ms' '10 lines, ms'
  for block in 64K 256K 1M 4M 16M 64M; do
    bwz -T "$threads" -b "$block" -c "$file" >archive
    small_reads "$file"
    row "bwz -b $block" "$(bytes_of archive)" "$(milliseconds "$by_byte")" "$(milliseconds "$by_line")"
  done
  bgzip -@ "$threads" -i -I archive.gz.gzi -c "$file" >archive.gz
  at_places "$(size "$file")" 'bgzip -b "$at" -s 100 archive.gz'
  row bgzip "$(bytes_of archive.gz)" "$(milliseconds "$mean")" 'no line index'
}

section_list() {
  need_large
  local whole listing
  bwz -T "$threads" -c "$large" >archive
  timed whole 'bwz -T "$threads" -dc archive'
  timed listing 'bwz -l archive'
  small_reads "$large"
  title "Reading a part of ${large##*/} ($(bytes_of "$large") bytes), $threads threads"
  header Command ms 'Times faster than the whole'
  set -- 'bwz -dc' "$whole" 'bwz cat, 100 bytes' "$by_byte" 'bwz cat, 10 lines' "$by_line" 'bwz -l' "$listing"
  while (($#)); do
    row "$1" "$(milliseconds "$2")" "$(quotient "$whole" "$2" 1)"
    shift 2
  done
}

# No match is no failure.
searching() { "$@" || (($? == 1)); }

section_grep() {
  need lbzip2
  local name file decode ours theirs pattern=error
  title "Searching for \`$pattern\`, $threads threads"
  header File 'Lines found' 'bwz -dc, ms' 'bwz grep, ms' 'lbzip2 -dc \| grep, ms' 'Time against -dc' \
    'Speed against lbzip2'
  for name in build.log dmesg.log events.jsonl services.log; do
    file=$(corpus_file "$name")
    bwz -T "$threads" -c "$file" >archive
    lbzip2 -9 -n "$threads" <"$file" >archive.bz2
    timed decode 'bwz -T "$threads" -dc archive'
    # Into files, because GNU grep stops at the first match when its output is /dev/null.
    timed ours 'searching bwz grep -T "$threads" "$pattern" archive >found' 'rm -f found'
    timed theirs 'lbzip2 -n "$threads" -dc archive.bz2 | searching grep -a "$pattern" >expected' 'rm -f expected'
    cmp found expected
    row "$name" "$(grouped "$(wc -l <found)")" "$(milliseconds "$decode")" "$(milliseconds "$ours")" \
      "$(milliseconds "$theirs")" "$(quotient "$ours" "$decode")" "$(quotient "$theirs" "$ours")"
  done
}
