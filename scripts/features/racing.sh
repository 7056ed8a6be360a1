# shellcheck shell=bash disable=SC2154,SC2016
# Sections on the whole corpus: peers, levels.

readonly FILES=(english.txt source.tar binaries.tar {build,dmesg,services}.log events.jsonl {human,bacteria}.fa
  {illumina,pacbio}.fq reads.sam variants.vcf)

# race_table TITLE FIELD FORMAT: one field of race.csv, with a row for each file and a column for each tool.
race_table() {
  title "$1"
  awk -F, -v field="$2" -v format=" $3 |" '
    NR == 1 { for (i = 1; i <= NF; i++) at[$i] = i; next }
    $at["mode"] != "process" { next }
    {
      file = $at["file"]; tool = $at["tool"]; value[file, tool] = $at[field]; logs[tool] += log($at[field])
      if (!(file in is_file)) { is_file[file]; files[++file_count] = file }
      if (!(tool in is_tool)) { is_tool[tool]; tools[++tool_count] = tool }
    }
    END {
      printf "| File |"; for (t = 1; t <= tool_count; t++) printf " %s |", tools[t]
      printf "\n|---|"; for (t = 1; t <= tool_count; t++) printf "--:|"
      for (f = 1; f <= file_count; f++) {
        printf "\n| %s |", files[f]; for (t = 1; t <= tool_count; t++) printf format, value[files[f], tools[t]]
      }
      printf "\n| **Geometric mean** |"; for (t = 1; t <= tool_count; t++) printf format, exp(logs[tools[t]] / file_count)
      print "\n"
    }' race.csv
}

section_peers() {
  local file
  for file in "${FILES[@]}"; do ln -s "$(corpus_file "$file")" .; done
  bwz bench -T "$threads" -r "$runs" --peers --csv "${FILES[@]}" >race.csv
  race_table 'Ratio' ratio %.2f
  race_table "Compressing, MB/s with $threads threads" compress_mb_s %.0f
  race_table "Decompressing, MB/s with $threads threads" decompress_mb_s %.0f
}

# Each file goes through all the levels in turn, so that a slow spell of the machine falls on all of them alike.
section_levels() {
  need time
  local file level path bytes=0 sizes=() theres=() backs=() peaks=()
  for file in "${FILES[@]}"; do
    path=$(corpus_file "$file")
    bytes=$((bytes + $(size "$path")))
    for level in {1..9}; do
      timed there 'command time -f %M -o peak bwz -T "$threads" "-$level" -c "$path" >archive'
      timed back 'bwz -T "$threads" -dc archive >restored'
      cmp restored "$path"
      ((sizes[level] += $(size archive), theres[level] += there, backs[level] += back))
      (($(<peak) <= ${peaks[level]:-0})) || peaks[level]=$(<peak)
    done
  done
  title "Levels, on all $(grouped "$bytes") bytes with $threads threads"
  header Level 'Peak MiB' Compressed 'Compress MB/s' 'Decompress MB/s'
  for level in {1..9}; do
    row "$level" "$((peaks[level] >> 10))" "$(grouped "${sizes[level]}")" "$(speed "$bytes" "${theres[level]}")" \
      "$(speed "$bytes" "${backs[level]}")"
  done
}
