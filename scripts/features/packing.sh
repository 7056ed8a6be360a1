# shellcheck shell=bash disable=SC2154,SC2016
# Sections on artifacts: pack, mixed.

fresh_target() {
  [[ ! -d target ]] || chmod -R u+rwX target
  rm -rf target
  mkdir target
  # So that no run pays for the writes of the one before.
  sync -f target
}

# packer TOOL PACK UNPACK: commands that make `archive` from $tree, and unpack it into `target`.
packer() {
  local one
  timed there "$2" 'rm -f archive && sync -f .'
  timed back "$3" fresh_target
  diff -r --no-dereference "$tree" "target/${tree##*/}" >&2
  timed one "$3"' "$member"' fresh_target
  row "$1" "$(bytes_of archive)" "$(seconds "$there")" "$(seconds "$back")" "$(seconds "$one")"
}

section_pack() {
  need tar zstd xz
  local tree files member filter
  if ((${#trees[@]} == 0)); then
    need_large
    trees=("$PWD/$(basename -- "$large" .tar)-tree")
    mkdir "${trees[0]}"
    tar -xf "$large" -C "${trees[0]}"
  fi
  for tree in "${trees[@]}"; do
    mapfile -d '' files < <(cd "$tree/.." && find "${tree##*/}" -type f -links 1 -print0 | sort -z)
    ((${#files[@]})) || fail "$tree holds no files"
    member=${files[${#files[@]} / 2]}
    title "Packing ${tree##*/} ($(grouped "$(find "$tree" -type f -printf . | wc -c)") files), $threads threads"
    header Tool Compressed 'Pack, s' 'Unpack, s' 'One member, s'
    packer 'bwz pack' 'bwz pack -T "$threads" -o archive -C "$tree/.." "${tree##*/}"' \
      'bwz unpack -T "$threads" -C target archive'
    for filter in {bwz,"zstd -q",xz}" -T$threads"; do
      packer "tar -I '$filter'" 'tar -I "$filter" -cf archive -C "$tree/.." "${tree##*/}"' \
        'tar -I "$filter" -xf archive -C target'
    done
    echo
  done
}

# Both tars have members of 256 KiB, cut from the same text. In one, every second member is a piece of a gzip file.
section_mixed() {
  need tar gzip
  local source english level piece nth=0 kind plain_there plain_back
  source=$(corpus_file source.tar)
  english=$(corpus_file english.txt)
  mkdir none half pieces
  repeated "$source" "$generated" | split -b 256K -d -a 5 - none/
  cp none/* half
  # Two levels give different bytes, so that no piece repeats another.
  for level in 1 6; do cat "$source" "$english" | gzip "-$level"; done | split -b 256K -d -a 5 - pieces/
  for piece in half/*[13579]; do
    [[ -f $piece && -f pieces/$(printf %05d $nth) ]] || fail "-n must be from 512K to about the size of source.tar"
    head -c "$(size "none/${piece#half/}")" "pieces/$(printf %05d $nth)" >"$piece"
    nth=$((nth + 1))
  done
  title "A tar of which half is compressed already, $threads threads"
  header 'Compressed members' Bytes Compressed 'Compress MB/s' Speed-up 'Decompress MB/s' Speed-up
  for kind in none half; do
    tar --sort=name -cf input -C "$kind" .
    bench --peers=none -T "$threads" input
    figures
    : "${plain_there:=$there}" "${plain_back:=$back}"
    row "$kind" "$(grouped "$bytes")" "$(grouped "$compressed")" "$(speed "$bytes" "$there")" \
      "$(quotient "$plain_there" "$there")" "$(speed "$bytes" "$back")" "$(quotient "$plain_back" "$back")"
  done
}
