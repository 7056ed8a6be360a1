#!/usr/bin/env bash
# Checks the platforms that this machine is not. It runs on x86-64 Debian or Ubuntu, and installs what it needs.
#
#   check-platforms.sh [windows] [macos] [arm] [count]      the first three by default
#
# windows, macos   clippy on the library and the command. Nothing is linked or run.
# arm              builds for Arm Linux, and under qemu-user runs the tests of the kernels, decodes the golden archives,
#                  and compares the archives that it writes with this machine's.
# count            prints a table of the instructions that release builds run, on Arm and here, since emulated time
#                  means nothing.
here=$(dirname -- "${BASH_SOURCE[0]}")
# shellcheck source=scripts/common.sh
source "$here/common.sh"

readonly ARM=aarch64-unknown-linux-gnu
readonly LEVELS=(1 2 5 9)
# The unit tests that compare a kernel's vector form with its portable twin.
readonly TWIN_TESTS=(simd:: portable)

cd "$here/.."
readonly built=${CARGO_TARGET_DIR:-target}

install_debian() {
  local package missing=() as_root=()
  for package; do
    [[ $(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "${missing[@]}"
}

# Gives the target $1 a standard library: rustup's, or else conda-forge's build of the same release.
install_std() {
  local target=$1 version root flags
  [[ -d $(rustc --print target-libdir --target "$target") ]] && return
  rustup target add "$target" && return
  version=$(rustc --version | cut -d ' ' -f 2)
  root=${XDG_CACHE_HOME:-$HOME/.cache}/bwz/rust-std-$target-$version
  if [[ ! -d $root/lib/rustlib/$target/lib ]]; then
    need micromamba
    # The package asks for a system of its target's kind, which nothing here runs on.
    CONDA_OVERRIDE_WIN=10 micromamba create --yes --quiet --prefix "$root" --override-channels --channel conda-forge \
      "rust-std-$target=$version" || fail "neither rustup nor conda-forge has Rust $version for $target"
  fi
  flags=CARGO_TARGET_${target//-/_}_RUSTFLAGS
  export "${flags^^}=--sysroot=$root"
}

lint() {
  local target=$1
  install_std "$target"
  # The C of libsais, libzstd and ring would need the system's own headers. Clippy links nothing, so empty objects will do.
  local stub=$PWD/scripts/platforms/no-compiler
  env "CC_${target//-/_}=$stub" "AR_${target//-/_}=$stub" cargo clippy --locked --target "$target" -- -D warnings
}

prepare_arm() {
  install_debian gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
  install_std "$ARM"
  export QEMU_LD_PREFIX=/usr/aarch64-linux-gnu
  export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
  export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=qemu-aarch64
  unset BWZ_PORTABLE BWZ_CLEVEL
}

arm() {
  prepare_arm
  cargo build --locked
  cargo build --locked --target "$ARM"
  local native=("$built/debug/bwz") emulated=(qemu-aarch64 "$built/$ARM/debug/bwz")

  local digest name portable
  mkdir "$work/golden"
  for portable in 0 1; do
    while read -r digest name; do
      BWZ_PORTABLE=$portable "${emulated[@]}" -dc "tests/golden/$name.bwz" >"$work/golden/$name"
      [[ $(sha256sum <"$work/golden/$name") == "$digest "* ]] || fail "on Arm, $name decodes to other bytes"
    done < <(cat tests/golden/SHA256SUMS*)
  done
  local originals=("$work"/golden/*)
  echo "arm: ${#originals[@]} golden archives decode, with NEON and without"

  # Compressing under emulation is slow, and the start of a file reaches the same kernels.
  truncate --size '<500K' "${originals[@]}"
  local inputs=(corpus/samples/* "${originals[@]}") input level
  for input in "${inputs[@]}"; do
    for level in "${LEVELS[@]}"; do
      "${native[@]}" "-$level" <"$input" >"$work/native.bwz"
      "${emulated[@]}" "-$level" <"$input" | cmp - "$work/native.bwz" || fail "on Arm, $input at -$level gives other bytes"
      "${emulated[@]}" -dc "$work/native.bwz" | cmp - "$input" || fail "on Arm, $input at -$level does not come back"
    done
  done
  echo "arm: ${#inputs[@]} files give the same archives as on $(uname -m) at levels ${LEVELS[*]}, and come back"

  cargo test --locked --target "$ARM" --lib -- "${TWIN_TESTS[@]}"
}

# The instructions that an emulator runs. It lists each basic block when it translates it, and names it at every run.
# A line of bytes alone is the rest of a long instruction.
instructions() {
  QEMU_LOG=in_asm,exec,nochain "$@" 2>&1 >/dev/null | awk '
    /^Trace/ { if (listed) lengths[$3] = listed; listed = 0; total += lengths[$3]; next }
    /^0x/ && !/: ( [0-9a-f][0-9a-f])+ *$/ { listed++ }
    END { printf "%.0f\n", total }'
}

# Instructions for each byte of the file $1, to compress it and to decompress it, less those of an empty input.
per_byte() {
  local file=$1 bwz=("${@:2}" -T1) there back
  "${bwz[@]}" <"$file" >"$work/full.bwz"
  "${bwz[@]}" </dev/null >"$work/empty.bwz"
  there=$(($(instructions "${bwz[@]}" <"$file") - $(instructions "${bwz[@]}" </dev/null)))
  back=$(($(instructions "${bwz[@]}" -d <"$work/full.bwz") - $(instructions "${bwz[@]}" -d <"$work/empty.bwz")))
  echo "$((there / $(size "$file"))) / $((back / $(size "$file")))"
}

count() {
  prepare_arm
  cargo build --locked --release
  cargo build --locked --release --target "$ARM"
  local sample on_arm=(qemu-aarch64 "$built/$ARM/release/bwz")
  header Sample 'Arm, NEON' 'Arm, portable' 'x86-64, AVX2'
  for sample in corpus/samples/{prose.txt,service.log}; do
    row "${sample##*/}" "$(per_byte "$sample" "${on_arm[@]}")" "$(BWZ_PORTABLE=1 per_byte "$sample" "${on_arm[@]}")" \
      "$(per_byte "$sample" qemu-x86_64 -L / -cpu max "$built/release/bwz")"
  done
}

(($#)) || set -- windows macos arm
for part; do
  [[ $part =~ ^(windows|macos|arm|count)$ ]] || fail "no part is called $part; there are windows, macos, arm and count" 2
done
for part; do
  case $part in
    windows) lint x86_64-pc-windows-msvc ;;
    macos) lint aarch64-apple-darwin ;;
    arm | count) "$part" ;;
  esac
done
