#!/usr/bin/env bash
# Makes the real benchmark files of corpus/README.md out of Debian 12's packages. It installs nothing and needs no root.
set -euo pipefail
export LC_ALL=C

readonly LIMIT=$((64 * 1024 * 1024))
readonly DOC=usr/share/doc
readonly DROP_SEQ=$DOC/drop-seq/examples/org/broadinstitute/dropseq
readonly KERNEL=usr/src/linux-source-6.1.tar.xz
declare -rA PACKAGE=(
  [bacteria.fa]=ragout-examples
  [binaries.tar]=python3.11-dbg
  [build.log]=gcc-12-test-results
  [english.txt]=dict-gcide
  [human.fa]=vt-examples
  [illumina.fq]=seqprep-data
  [kernel.tar]=linux-source-6.1
  [pacbio.fq]=wtdbg2-examples
  [reads.sam]=drop-seq-testdata
  [source.tar]=linux-source-6.1
  [variants.vcf]=drop-seq-testdata
)
declare -rA EXTRA_TOOL=([binaries.tar]=objcopy [reads.sam]=samtools)

known_files() { printf '%s\n' "${!PACKAGE[@]}" | sort; }

usage() {
  echo "usage: $0 DIR [FILE...]"
  echo "Without FILE, makes all but the 1.4 GB kernel.tar. Files already in DIR are kept."
  echo "FILE is one of: $(known_files | xargs)"
}

fail() {
  echo "$0: $1" >&2
  exit "${2:-1}"
}

# Reads on to the end, so that a producer which fails is never mistaken for one which was cut off.
first_part() {
  head -c "$LIMIT"
  cat >/dev/null
}

# Debian compresses debug sections; a build's own output does not.
binaries() {
  find usr/lib -name '*.debug' -print0 | xargs -0 -n1 objcopy --decompress-debug-sections
  tar --create --format=gnu --sort=name --mtime=@0 --owner=0 --group=0 --numeric-owner --mode=u=rwX,go=rX usr/bin usr/lib
}

# Prints the file named, from within its unpacked package.
contents() {
  case $1 in
    bacteria.fa) gzip -dc "$DOC"/ragout/examples/*/references/*.fasta.gz | first_part ;;
    binaries.tar) binaries | first_part ;;
    build.log) xz -dc "$DOC/gcc-12-base/test/gcc.log.xz" | first_part ;;
    english.txt) gzip -dc usr/share/dictd/gcide.dict.dz | first_part ;;
    human.fa) gzip -dc "$DOC/vt/examples/ref/20.fa.gz" | first_part ;;
    illumina.fq) gzip -dc "$DOC"/seqprep/examples/data/multiplex_bad_contam_[12].fq.gz | first_part ;;
    kernel.tar) xz -dc "$KERNEL" ;;
    pacbio.fq) tar -xOf "$DOC/wtdbg2-examples/selfSampleData.tar.gz" selfSampleData/pacbio_filtered.fastq | first_part ;;
    reads.sam) gzip -dc "$DROP_SEQ/utils/human_mouse_smaller.bam.gz" | samtools view -h --no-PG - | first_part ;;
    source.tar) xz -dc "$KERNEL" | tail -c "$LIMIT" ;;
    variants.vcf) gzip -dc "$DROP_SEQ/censusseq/10_donors_chr22.selected_sites.vcf.gz" | first_part ;;
  esac
}

unpack() {
  [[ -d $1 ]] && return
  apt-get download -qq "$1" || fail "cannot download $1: this needs Debian 12, after apt-get update"
  dpkg-deb --extract "$1"_*.deb "$1"
  rm "$1"_*.deb
}

case ${1:-} in
  -h | --help) usage && exit ;;
  '' | -*) usage >&2 && exit 2 ;;
esac
folder=$1
shift
files=("$@")
((${#files[@]})) || mapfile -t files < <(known_files | grep -vx kernel.tar)

for file in "${files[@]}"; do
  known_files | grep -qxF -- "$file" || fail "no such corpus file: $file (see --help)" 2
  for tool in apt-get dpkg-deb xz ${EXTRA_TOOL[$file]:-}; do
    command -v "$tool" >/dev/null || fail "$file needs $tool, which is not on PATH"
  done
done

mkdir -p -- "$folder"
folder=$(realpath -- "$folder")
# Beside the results, so that a finished file arrives by a rename and a failed one never does.
work=$(mktemp -d "$folder/.unpacking.XXXXXX")
trap 'rm -rf "$work"' EXIT
cd "$work"

for file in "${files[@]}"; do
  if [[ ! -e $folder/$file ]]; then
    unpack "${PACKAGE[$file]}"
    (cd "${PACKAGE[$file]}" && contents "$file") >partial
    mv partial "$folder/$file"
  fi
  printf '%12d  %s\n' "$(stat -c %s "$folder/$file")" "$file"
done
