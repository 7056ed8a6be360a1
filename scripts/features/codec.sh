# shellcheck shell=bash disable=SC2154,SC2016
# Sections on the pipeline and the codec: threads, memory, degenerate, small.

section_threads() {
  need_large
  local count counts=() one_there one_back
  for ((count = 1; count < threads; count *= 2)); do counts+=("$count"); done
  counts+=("$threads")
  ln -s "$large" input
  bench --peers=none "${counts[@]/#/-T}" input
  title "Threads, on ${large##*/}"
  header Threads 'Compress MB/s' Speed-up 'Decompress MB/s' Speed-up
  for count in "${counts[@]}"; do
    figures threads="$count"
    : "${one_there:=$there}" "${one_back:=$back}"
    row "$count" "$(speed "$bytes" "$there")" "$(quotient "$one_there" "$there")" \
      "$(speed "$bytes" "$back")" "$(quotient "$one_back" "$back")"
  done
}

# peaks NAME LENGTH LEVEL: sends LENGTH bytes through a pipe each way.
peaks() {
  repeated "$large" "$2" | command time -f %M -o there bwz -T "$threads" "$3" >archive
  [[ $(command time -f %M -o back bwz -T "$threads" -d <archive | wc -c) == "$2" ]] || fail "$1 did not come back"
  row "$1" "$3" "$(quotient "$(<there)" 1024 1)" "$(quotient "$(<back)" 1024 1)"
}

section_memory() {
  need_large
  need time
  local level
  title "Peak resident memory with $threads threads, on ${large##*/} repeated"
  header Bytes Level 'Compress MiB' 'Decompress MiB'
  for level in -1 -5 -9; do peaks 3 3 "$level"; done
  for level in -1 -5 -9; do peaks "$(grouped $((stream / 10)))" $((stream / 10)) "$level"; done
  peaks "$(grouped "$stream")" "$stream" -5
}

# Doubles the file `seed` until it is as long as a generated input.
grown() {
  while (($(size seed) < generated)); do cat seed seed >longer && mv longer seed; done
  head -c "$generated" seed
}

degenerate_input() {
  case $1 in
    English) head -c "$generated" "$(corpus_file english.txt)" ;;
    Zeros) head -c "$generated" /dev/zero ;;
    'Period 2') printf ab >seed && grown ;;
    'Period 7') printf abcabda >seed && grown ;;
    'Fibonacci word')
      printf a >shorter && printf ab >seed
      while (($(size seed) < generated)); do cat seed shorter >longer && mv seed shorter && mv longer seed; done
      grown
      ;;
    'Random 1 KiB, repeated') head -c 1K /dev/urandom >seed && grown ;;
    'Random 1 MiB, repeated') head -c 1M /dev/urandom >seed && grown ;;
    Random) head -c "$generated" /dev/urandom ;;
  esac
}

section_degenerate() {
  local name
  title "Degenerate and random inputs, $threads threads"
  header Input Bytes Compressed 'Of the original' 'Compress MB/s' 'Decompress MB/s'
  for name in English Zeros 'Period '{2,7} 'Fibonacci word' 'Random 1 '{KiB,MiB}', repeated' Random; do
    degenerate_input "$name" >input
    bench --peers=none -T "$threads" input
    figures
    row "$name" "$(grouped "$bytes")" "$(grouped "$compressed")" "$(quotient $((100 * compressed)) "$bytes" 4)%" \
      "$(speed "$bytes" "$there")" "$(speed "$bytes" "$back")"
  done
}

section_small() {
  need zstd
  local name file ours theirs clean='rm -f files/*.*'
  title "A folder of 1,500 files of 2 KiB, $threads threads"
  header 'Cut from' 'bwz -r, ms' 'zstd -r, ms' 'Time against zstd'
  for name in english.txt services.log source.tar; do
    file=$(corpus_file "$name")
    rm -rf files && mkdir files
    head -c 3000K "$file" | split -b 2K -d -a 4 - files/
    timed ours 'bwz -T "$threads" -r files' "$clean"
    timed theirs 'zstd -q -T"$threads" -r files' "$clean"
    row "$name" "$(milliseconds "$ours")" "$(milliseconds "$theirs")" "$(quotient "$ours" "$theirs")"
  done
}
