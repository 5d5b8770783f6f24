# shellcheck shell=bash
# Sourced by the other scripts. It moves to the top of the checkout.

set -euo pipefail
# A failure inside $(...) ends the script too. macOS has a Bash that is too old for this.
shopt -s inherit_errexit 2>/dev/null || true
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# The command looks for SwiftShader under this directory too.
cache=${XDG_CACHE_HOME:-${HOME:-$PWD/target}/.cache}/mullion

step() { printf '\n== %s\n' "$*" >&2; }

fail() {
    printf '%s: %s\n' "${0##*/}" "$*" >&2
    exit 2
}

has() { command -v "$1" >/dev/null; }

need_cargo() {
    has cargo || PATH=$PATH:${CARGO_HOME:-${HOME:-}/.cargo}/bin
    has cargo || fail "Rust is not installed; see https://rustup.rs"
}

# Prints Cargo's output directory, which the user's configuration may have moved.
target_directory() {
    cargo metadata --format-version 1 --no-deps | sed 's/.*"target_directory":"\([^"]*\)".*/\1/'
}

# Runs apt-get on package lists and downloads of its own, which takes no root.
private_apt() {
    mkdir -p "$cache/apt/lists/partial" "$cache/apt/archives/partial"
    apt-get -qq -o "Dir::State::Lists=$cache/apt/lists" -o "Dir::Cache=$cache/apt" \
        -o Debug::NoLocking=1 -o "APT::Sandbox::User=$(id -un)" "$@"
}

# unpack_packages DIRECTORY PACKAGE...
# Unpacks Debian packages, and the dependencies that the system lacks, without installing them.
unpack_packages() {
    local directory=$1 package
    shift
    has apt-get || fail "this needs Debian's packages: $*"
    step "Unpacking $* into $directory"
    rm -rf "$directory.partial" "$cache/apt/archives"
    # One unreachable source need not stop the download from the others.
    private_apt update || true
    private_apt install --download-only --reinstall --no-install-recommends --yes "$@"
    for package in "$cache"/apt/archives/*.deb; do
        dpkg-deb --extract "$package" "$directory.partial"
    done
    rm -rf "$directory" "$cache/apt"
    mv "$directory.partial" "$directory"
}
