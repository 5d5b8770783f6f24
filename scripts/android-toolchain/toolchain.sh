# shellcheck shell=bash
# An Android toolchain for machines without an NDK. Source it after scripts/common.sh.
#
# It is clang and lld, empty stand-ins for Android's libraries that hold only the names to link
# against, a start file, and the unwinder that comes with the source of Rust's standard library.

: "${cache:?source scripts/common.sh first}"
toolchain=$PWD/scripts/android-toolchain

# The first release with AHardwareBuffer.
android_api=26

rust_target() {
    case $1 in
        arm64-v8a) echo aarch64-linux-android ;;
        armeabi-v7a) echo armv7-linux-androideabi ;;
        x86_64) echo x86_64-linux-android ;;
        *) fail "there is no ABI \"$1\"; choose from arm64-v8a, armeabi-v7a and x86_64" ;;
    esac
}

clang_target() { echo "${1/armv7/armv7a}$android_api"; }

# Prints the name of the variable that tells Cargo a target's linker.
linker_variable() { echo "CARGO_TARGET_$(tr a-z- A-Z_ <<<"$1")_LINKER"; }

# Has Cargo build the standard library for the target, and sets rust_source.
use_rust_source() {
    local version unpacked
    version=$(rustc --version | cut -d ' ' -f 2)
    unpacked=$cache/rust-src-$version
    rust_source=$(rustc --print sysroot)/lib/rustlib/src/rust
    if [[ ! -d $rust_source/library ]]; then
        if [[ ! -d $unpacked ]] && has micromamba; then
            step "Fetching the source of Rust $version's standard library"
            micromamba create --quiet --yes --no-deps --prefix "$unpacked.$$" --channel conda-forge \
                "rust-src=$version" >&2 && mv "$unpacked.$$" "$unpacked"
        fi
        if [[ -d $unpacked ]]; then
            rust_source=$unpacked/lib/rustlib/src/rust
            # Cargo has no other way to find the source outside the toolchain's folder.
            export __CARGO_TESTS_ONLY_SRC_ROOT=$rust_source/library
        elif ! has rustup || ! rustup component add rust-src >&2; then
            fail "install the source of Rust's standard library first: rustup component add rust-src"
        fi
    fi
    export RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=std,panic_unwind
}

need_clang() {
    has clang && has ld.lld && return
    has apt-get || fail "install an NDK (sdkmanager \"ndk;27.2.12479018\", then set ANDROID_HOME), or LLVM's clang and lld"
    scripts/setup android
}

# make_stand_ins TRIPLE LIST DIRECTORY
make_stand_ins() {
    local library
    while read -r library; do
        awk -v library="[$library]" '
            /^\[/ { inside = $0 == library; next }
            inside && !/^#/ {
                for (i = 1; i <= NF; i++) print sub(/@data$/, "", $i) ? "void *" $i ";" : "void " $i "(void) {}"
            }' "$2" |
            clang "--target=$1" -w -fno-builtin -fPIC -nostdlib -fuse-ld=lld -shared \
                "-Wl,-soname,$library" -x c - -o "$3/$library"
    done < <(sed -n 's/^\[\(.*\.so\)\]$/\1/p' "$2")
}

# make_runtime TRIPLE DIRECTORY
# Builds the start file and the unwinder into one object, which takes the name that Rust asks for.
make_runtime() {
    local unwind=$rust_source/src/llvm-project/libunwind work=$2/work header source
    mkdir -p "$work/sys"
    for header in assert dlfcn errno inttypes link pthread signal stdio stdlib string sys/syscall unistd; do
        echo '#include <unwinder.h>' >"$work/$header.h"
    done
    for source in "$toolchain/start.c" "$unwind"/src/{libunwind.cpp,Unwind-EHABI.cpp,UnwindLevel1*.c,UnwindRegisters*.S}; do
        clang "--target=$1" -c -Os -w -fPIC -ffreestanding -nostdlibinc -fno-stack-protector \
            -ffunction-sections -funwind-tables -fno-exceptions -fno-rtti -fvisibility=hidden \
            -mno-outline-atomics -DNDEBUG -D_LIBUNWIND_IS_NATIVE_ONLY -D_LIBUNWIND_HIDE_SYMBOLS \
            "-I$work" "-I$toolchain" "-I$unwind/include" "$source" -o "$work/${source##*/}.o"
    done
    ld.lld --relocatable "$work"/*.o -o "$2/libunwind.a"
    rm -r "$work"
}

# android_compiler RUST_TARGET LIST
# Prints the path of a clang that compiles freestanding C for the target, and links libraries that
# import only the names in LIST (see layer-imports.txt). Call use_rust_source first.
android_compiler() {
    local triple digest root
    triple=$(clang_target "$1")
    digest=$(cat "$2" "$toolchain"/{toolchain.sh,start.c,unwinder.h} <(rustc --version) | cksum | cut -d ' ' -f 1)
    root=$cache/android-toolchain/$triple-$digest
    if [[ ! -d $root ]]; then
        (
            set -e
            draft=$root.$BASHPID
            mkdir -p "$draft"
            make_stand_ins "$triple" "$2" "$draft"
            make_runtime "$triple" "$draft"
            printf '#!/usr/bin/env bash\nexec clang --target=%s %s -L%q "$@"\n' "$triple" \
                '-Qunused-arguments -fPIC -ffreestanding -nostdlibinc -nostdlib -fuse-ld=lld -Wl,--no-undefined,--error-limit=0' \
                "$root" >"$draft/clang"
            chmod +x "$draft/clang"
            mv "$draft" "$root"
        ) >&2
    fi
    echo "$root/clang"
}
