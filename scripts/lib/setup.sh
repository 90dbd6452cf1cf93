# shellcheck shell=bash
# Installs what building primescan takes, or says what to install. It prints to standard error only.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
build_folder=${CARGO_TARGET_DIR:-$root/target}
[[ $build_folder == /* ]] || build_folder=$PWD/$build_folder
oldest_rust=$(sed -n 's/^rust-version = "\(1\.[0-9]*\).*/\1/p' "$root/Cargo.toml")

fail() {
    echo "${0##*/}: $*" >&2
    exit 2
}

have() { command -v "$1" >/dev/null; }

# expect OUTPUT COMMAND...: fails unless the command succeeds and prints just that.
expect() {
    local wanted=$1 found
    shift
    found=$("$@") || fail "$* failed"
    [[ $found == "$wanted" ]] || fail "$* printed '$found', not '$wanted'"
    echo "ok: $*"
}

# Installs those of the named Debian packages that are missing. Fails where it has no apt or no right to use it.
install_packages() {
    have apt-get || return 1
    local package missing=() as_root=()
    for package; do
        [[ $(dpkg-query -W -f '${Status}' "$package" 2>/dev/null) == *"ok installed" ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if ((EUID != 0)); then
        have sudo || return 1
        as_root=(sudo)
    fi
    echo "Installing ${missing[*]}" >&2
    "${as_root[@]}" apt-get update -qq >&2 </dev/null || true
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
        -o DPkg::Lock::Timeout=300 "${missing[@]}" >&2 </dev/null
}

# GMP is built from source.
ensure_c_tools() {
    have m4 && have make && have cc && have diff && return
    install_packages m4 make gcc libc6-dev diffutils ||
        fail "install m4, make and a C compiler. Debian, as root: apt-get install m4 make gcc libc6-dev." \
            "Fedora: dnf install m4 make gcc diffutils. macOS: xcode-select --install"
}

# Whether cargo is there, with a compiler that is new enough.
has_rust() {
    local version
    have cargo && version=$(rustc --version 2>/dev/null) || return 1
    version=${version#rustc 1.}
    ((${version%%.*} >= ${oldest_rust#1.}))
}

ensure_rust() {
    local bin=${CARGO_HOME:-$HOME/.cargo}/bin
    has_rust && return
    PATH=$bin:$PATH
    has_rust && return
    if ! have rustup; then
        echo "Installing rustup into $bin" >&2
        have curl || install_packages curl ca-certificates || true
        curl --proto '=https' --tlsv1.2 -sSf https://sh.rustup.rs |
            sh -s -- -y --no-modify-path --default-toolchain stable >&2 || true
        hash -r
        has_rust && return
    fi
    # The user's default toolchain stays as it is.
    export RUSTUP_TOOLCHAIN=stable
    has_rust && return
    if have rustup; then rustup toolchain install stable --no-self-update >&2 </dev/null || true; fi
    has_rust || fail "install Rust $oldest_rust or later, with rustup from https://rustup.rs"
}

ensure_build_tools() {
    ensure_c_tools
    ensure_rust
}
