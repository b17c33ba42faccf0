# shellcheck shell=bash
# Sourced by the scripts that need tools. All that is not a system package goes under $cache.

tools=$(dirname "$(realpath "${BASH_SOURCE[0]}")")
cache=${XDG_CACHE_HOME:-$HOME/.cache}/millrace

install_packages() {
  local as_root=()
  if ! command -v apt-get >/dev/null; then
    echo "error: install these, or your system's equivalents, and try again: $*" >&2
    exit 1
  fi
  ((EUID == 0)) || as_root=(sudo)
  echo "Installing $*" >&2
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq --yes --no-install-recommends "$@" >/dev/null
}

# Takes COMMAND:PACKAGE pairs, and installs the Debian package of each command that is missing.
need_commands() {
  local pair missing=()
  for pair in "$@"; do
    command -v "${pair%%:*}" >/dev/null || missing+=("${pair#*:}")
  done
  ((${#missing[@]} == 0)) || install_packages "${missing[@]}"
}

# Sets MILLRACE_TEST_PYTHON to a Python with the pinned packages, and puts its commands on PATH.
# The version is that of .python-version: the latest for which OR-Tools has a release.
need_python() {
  local python
  python=python$(<"$tools/../../.python-version")
  local venv=$cache/venv-$python
  if ! cmp -s "$tools/requirements.txt" "$venv/requirements.txt"; then
    "$python" -c 'import ensurepip' 2>/dev/null || install_packages "$python-venv"
    "$python" -m venv "$venv"
    "$venv/bin/pip" install --quiet --disable-pip-version-check -r "$tools/requirements.txt"
    cp "$tools/requirements.txt" "$venv/"
  fi
  export MILLRACE_TEST_PYTHON=$venv/bin/python PATH=$venv/bin:$PATH
}

# Puts eslint and tsc on PATH.
need_javascript_linters() {
  local folder=$cache/node
  need_commands npm:npm
  if ! cmp -s "$tools/package.json" "$folder/installed.json"; then
    mkdir -p "$folder"
    cp "$tools/package.json" "$folder/"
    npm install --prefix "$folder" --no-audit --no-fund --loglevel error
    cp "$tools/package.json" "$folder/installed.json"
  fi
  export NODE_PATH=$folder/node_modules PATH=$folder/node_modules/.bin:$PATH
}
