# shellcheck shell=bash
# Sets up Python for the package in python/. It follows setup.sh, and prints to standard error only.

has_python() { python3 -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 10))' 2>/dev/null; }

ensure_python() {
    has_python || { install_packages python3 python3-venv && has_python; } ||
        fail "install Python 3.10 or later, with venv. Debian, as root: apt-get install python3 python3-venv"
}

# in_venv FOLDER PIP_ARGUMENT...: installs into a virtual environment, which is made if there is none that works.
in_venv() {
    "$1/bin/python" -m pip --version >/dev/null 2>&1 || python3 -m venv --clear "$1"
    CARGO_TARGET_DIR=${build_folder:?} "$1/bin/python" -m pip install --quiet --disable-pip-version-check "${@:2}" \
        >&2 </dev/null
}

# Installs the linters and the packaging tools into the environment $tools.
ensure_python_tools() {
    ensure_python
    tools=$build_folder/venv-tools
    in_venv "$tools" --requirement "${root:?}/python/tools.txt"
}

# install_package EXTRA_PIP_ARGUMENT...: builds the checkout into the environment that the scripts share, $venv.
install_package() {
    ensure_build_tools
    ensure_python
    venv=$build_folder/venv
    echo "Building the Python package. The first build takes a few minutes." >&2
    in_venv "$venv" "${root}[test]" "$@" || fail "the build of the Python package failed"
}
