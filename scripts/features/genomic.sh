# shellcheck shell=bash disable=SC2154,SC2016
# The section on genomic files, beside bgzip, CRAM and BCF.

# Prints a file without the part of a record that it may end in, which samtools and bcftools refuse.
whole_records() {
  local lines
  lines=$(wc -l <"$1")
  [[ $1 != *.fq ]] || lines=$((lines / 4 * 4))
  head -n "$lines" "$1"
}

tool_row() {
  row "$name" "$1" "$(grouped "$compressed")" "$(quotient "$bytes" "$compressed")" \
    "$(speed "$bytes" "$there")" "$(speed "$bytes" "$back")"
}

# contender TOOL COMPRESS DECOMPRESS: commands from the file $name to standard output, and from `archive`. These tools
# don't give back the exact text, so `bwz bench` would refuse them. As there, each way is from file to file.
contender() {
  timed there "$2 >archive" 'rm -f archive'
  timed back "$3 >restored" 'rm -f restored'
  bytes=$(size "$name") compressed=$(size archive)
  tool_row "$1"
}

section_genomic() {
  need bgzip samtools bcftools
  local name file level cram=cram,version=3.1,no_ref=1
  title "Genomic files cut to whole records, $threads threads"
  header File Tool Compressed Ratio 'Compress MB/s' 'Decompress MB/s'
  for name in bacteria.fa human.fa illumina.fq pacbio.fq reads.sam variants.vcf; do
    file=$(corpus_file "$name")
    whole_records "$file" >"$name"
    bench -T "$threads" -l 5,9 --peers=bgzip "$name"
    for level in 5 9; do
      figures level="$level"
      tool_row "bwz -$level"
    done
    figures tool=bgzip
    tool_row bgzip
    case $name in
      pacbio.fq)
        contender 'CRAM 3.1' 'samtools import -@ "$threads" -O "$cram" -0 "$name"' \
          'samtools fastq -@ "$threads" archive 2>/dev/null'
        ;;
      reads.sam)
        contender 'CRAM 3.1' 'samtools view -@ "$threads" --no-PG -O "$cram" "$name"' \
          'samtools view -@ "$threads" --no-PG -h archive'
        ;;
      variants.vcf)
        contender BCF 'bcftools view --threads "$threads" --no-version -Ob "$name"' \
          'bcftools view --threads "$threads" --no-version archive'
        ;;
    esac
    rm "$name"
  done
  echo
  echo 'CRAM is without a reference. CRAM and BCF keep the records, but not always their exact text.'
}
