# shellcheck shell=bash disable=SC2154,SC2016
# The section on answering without decoding everything: words, times and regions.

# race LABEL OURS THEIRS: a row with the times of two commands, which must print the same.
race() {
  local ours theirs
  timed ours "$2 >found"
  timed theirs "$3 >expected"
  cmp found expected
  row "$1" "$(grouped "$(wc -l <found)")" "$(milliseconds "$ours")" "$(milliseconds "$theirs")" \
    "$(quotient "$theirs" "$ours")"
}

race_words() {
  local log id plain indexed
  log=all.log
  cat "$corpus"/*.log "$corpus"/*.jsonl >"$log"
  [[ ! -f $corpus/traces.csv ]] || cat "$corpus/traces.csv" >>"$log"
  bwz -T "$threads" -c "$log" >plain.bwz
  bwz -T "$threads" --index -c "$log" >indexed.bwz
  zstd -q -T"$threads" -c "$log" >log.zst
  plain=$(size plain.bwz) indexed=$(size indexed.bwz)
  id=$(rg -om1 -r '$1' 'SpanID: (\w+)' "$log" | sed -n 1p)
  title "Words and times in all.log, $threads threads; --index adds $(quotient $((100 * (indexed - plain))) "$plain" 1)%"
  header Query Lines 'bwz, ms' 'zstd -dc \| rg, ms' 'Times faster'
  race 'a rare id' 'bwz grep -T "$threads" -F "$id" plain.bwz' 'zstd -dc log.zst | rg -aF "$id"'
  race 'a common word' 'bwz grep -T "$threads" -F error plain.bwz' 'zstd -dc log.zst | rg -aF error'
  race 'the id, `-w`, with `--index`' 'bwz grep -T "$threads" -wF "$id" indexed.bwz' 'zstd -dc log.zst | rg -awF "$id"'
  race 'an absent one, likewise' 'searching bwz grep -T "$threads" -wF "0$id" indexed.bwz' \
    'zstd -dc log.zst | searching rg -awF "0$id"'
  race 'one second' 'bwz cat -T "$threads" --since 2024-03-18T10:51:00 --until 2024-03-18T10:51:01 plain.bwz' \
    'zstd -dc log.zst | rg -a "^.{15}2024-03-18T10:51:00"'
}

# middle FILE NAME_COLUMN PLACE_COLUMN: 10,000 bases from the record in the middle of a file.
middle() {
  awk -F'\t' -v line=$(($(wc -l <"$1") / 2)) -v name="$2" -v place="$3" \
    'NR == line { print $name ":" $place "-" $place + 9999; exit }' "$1"
}

race_regions() {
  local name region
  # The corpus cuts its files short, in the middle of a record.
  for name in variants.vcf reads.sam; do sed '$d' "$(corpus_file "$name")" >"$name"; done
  cp "$(corpus_file human.fa)" .
  bwz -T "$threads" -b 1M variants.vcf reads.sam human.fa
  bgzip -k variants.vcf && tabix variants.vcf.gz
  samtools view -bo reads.bam reads.sam && samtools index reads.bam
  bgzip -k human.fa && samtools faidx human.fa.gz
  title 'A region of 10,000 bases, at -b 1M'
  header 'File and peer' Lines 'bwz, ms' 'Peer, ms' 'Times faster'
  region=$(middle variants.vcf 1 2)
  race 'variants.vcf, tabix' 'bwz cat variants.vcf.bwz --region "$region"' 'tabix variants.vcf.gz "$region"'
  region=$(middle reads.sam 3 4)
  race 'reads.sam, samtools view' 'bwz cat reads.sam.bwz --region "$region"' 'samtools view reads.bam "$region"'
  region=$(cut -f1 human.fa.gz.fai | sed -n 1p):20000001-20010000
  race 'human.fa, samtools faidx' 'bwz cat human.fa.bwz --region "$region"' 'samtools faidx human.fa.gz "$region"'
}

section_questions() {
  need zstd rg bgzip tabix samtools
  race_words
  echo
  race_regions
}
