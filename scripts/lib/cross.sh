# shellcheck shell=bash
# Installs the tools that build for other machines. It follows setup.sh, and prints to standard error only.

toolchains=${XDG_CACHE_HOME:-$HOME/.cache}/primescan
arm_target=aarch64-unknown-linux-gnu

# from_conda NAME PACKAGE...: installs packages of conda-forge into $toolchains/NAME, unless it holds just those already.
from_conda() {
    local prefix=$toolchains/$1 packages=("${@:2}")
    mkdir -p "$toolchains"
    (
        flock 9
        [[ $(cat "$prefix/packages" 2>/dev/null) != "${packages[*]}" ]] || exit 0
        have micromamba || exit 1
        echo "Installing ${packages[*]} into $prefix" >&2
        rm -rf "$prefix"
        micromamba create --quiet --yes --prefix "$prefix" --override-channels --channel conda-forge "${packages[@]}" \
            >&2 </dev/null && echo "${packages[*]}" >"$prefix/packages"
    ) 9>"$prefix.lock" || fail "cannot install ${packages[*]}, which takes micromamba and conda-forge"
}

# Puts on the PATH a Rust that has the standard libraries of Linux and macOS on ARM64.
ensure_cross_rust() {
    from_conda rust-cross rust=1.94 "rust-std-$arm_target" rust-std-aarch64-apple-darwin
    PATH=$toolchains/rust-cross/bin:$PATH
}

# Lets cargo build for $arm_target, and run what it has built under qemu. GMP also needs the feature
# gmp-mpfr-sys/force-cross. Its build reads only CC, so after this call cargo can build for no other target.
ensure_arm_tools() {
    local packages=(gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user)
    install_packages "${packages[@]}" || fail "install the Debian packages ${packages[*]}"
    export CC=aarch64-linux-gnu-gcc
    export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=$CC
    export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu"
}

ensure_qemu() {
    { have qemu-x86_64 && have qemu-aarch64; } || install_packages qemu-user || fail "install qemu-user"
}

# The oldest glibc that the packages run on.
glibc=2.28

# Puts on the PATH the compilers ARCH-conda-linux-gnu-gcc, for x86_64 and aarch64, whose C library is $glibc.
ensure_old_glibc() {
    from_conda glibc gcc_impl_linux-{64,aarch64}=14 sysroot_linux-{64,aarch64}=$glibc
    # All that these files add to gcc's own rules is a library path of this machine in whatever it links.
    rm -f "$toolchains"/glibc/lib/gcc/*/*/specs
    PATH=$toolchains/glibc/bin:$PATH
}

# on_oldest_machine ARCH PROGRAM ARGUMENT...: runs a program with $glibc, on an emulated CPU that has no extensions.
# LIBRARIES may name one more folder of shared libraries. NumPy's OpenBLAS must not be told of the real CPU.
on_oldest_machine() {
    local cpu=qemu64 libc=$toolchains/glibc/$1-conda-linux-gnu/sysroot/lib64
    local libgcc=("$toolchains/glibc/lib/gcc/$1-conda-linux-gnu"/*)
    if [[ $1 == aarch64 ]]; then cpu=cortex-a53; fi
    "qemu-$1" -cpu "$cpu" -E LD_BIND_NOW=1 -U OPENBLAS_CORETYPE "$libc/ld-$glibc.so" --inhibit-cache \
        --library-path "$libc${LIBRARIES:+:$LIBRARIES}:${libgcc[0]}" "${@:2}"
}
