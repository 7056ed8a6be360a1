# shellcheck shell=bash disable=SC2154,SC2016
# Sections on the whole corpus: peers, extremes, levels.

readonly FILES=(english.txt source.tar binaries.tar {build,dmesg,services}.log events.jsonl {human,bacteria}.fa
  {illumina,pacbio}.fq reads.sam variants.vcf)

# race_table TITLE FIELD FORMAT: one field of bench.csv, with a row for each file and a column for each tool.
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
    }' bench.csv
}

# lead_table TITLE SPEED_PEER SIZE_PEER...: bwz's size over the smallest SIZE_PEER's, and its speed over SPEED_PEER's.
lead_table() {
  title "$1"
  header File Size Compress Decompress
  awk -F, -v fastest="$2" -v smallest=" ${*:3} " '
    NR == 1 { for (i = 1; i <= NF; i++) at[$i] = i; next }
    $at["mode"] != "process" { next }
    {
      file = $at["file"]; tool = $at["tool"]; size[file, tool] = bytes = $at["compressed_bytes"] + 0
      there[file, tool] = $at["compress_seconds"]; back[file, tool] = $at["decompress_seconds"]
      if (tool == "bwz") files[++count] = file
      if (index(smallest, " " tool " ") && (!(file in least) || bytes < least[file])) least[file] = bytes
    }
    END {
      format = "| %s | %.3f | %.2f | %.2f |\n"
      for (f = 1; f <= count; f++) {
        file = files[f]; s = size[file, "bwz"] / least[file]
        c = there[file, fastest] / there[file, "bwz"]; d = back[file, fastest] / back[file, "bwz"]
        printf format, file, s, c, d
        sizes += log(s); theres += log(c); backs += log(d)
      }
      printf format "\n", "**Geometric mean**", exp(sizes / count), exp(theres / count), exp(backs / count)
    }' bench.csv
}

# race OPTION...: runs `bwz bench` on every file, into bench.csv.
race() {
  local file
  for file in "${FILES[@]}"; do ln -sf "$(corpus_file "$file")" .; done
  bench -T "$threads" "$@" "${FILES[@]}"
}

section_peers() {
  need bsc bzip3
  race --peers
  lead_table 'Size against the better of bsc and bzip3, and speed against bsc' bsc bsc bzip3
  race_table 'Ratio' ratio %.2f
  race_table "Compressing, MB/s with $threads threads" compress_mb_s %.0f
  race_table "Decompressing, MB/s with $threads threads" decompress_mb_s %.0f
}

section_extremes() {
  need bsc bzip3 lbzip2
  race -1 --peers=bsc-fast,lbzip2
  lead_table 'Level 1: size against lbzip2, and speed against bsc-fast' bsc-fast lbzip2
  race -9 --peers=bsc-max,bzip3-max
  lead_table 'Level 9: size against the better of bsc-max and bzip3-max, and speed against bsc-max' \
    bsc-max bsc-max bzip3-max
}

section_levels() {
  need time
  local file level peak
  race --peers=none -l 1-9
  figures level=1
  title "Levels, on all $(grouped "$bytes") bytes with $threads threads"
  header Level 'Peak MiB' Compressed 'Compress MB/s' 'Decompress MB/s'
  for level in {1..9}; do
    for file in "${FILES[@]}"; do command time -f %M -a -o "peaks$level" bwz -T "$threads" "-$level" -c "$file" >archive; done
    peak=$(sort -n "peaks$level" | tail -n 1)
    figures level="$level"
    row "$level" $((peak >> 10)) "$(grouped "$compressed")" "$(speed "$bytes" "$there")" "$(speed "$bytes" "$back")"
  done
}
