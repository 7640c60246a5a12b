# shellcheck shell=bash
# What the scripts share. Source it from the root of the checkout.

# Downloads are kept here, outside the checkout.
cache=${TOOL_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/coppice}
mkdir -p "$cache"

say() { printf '%s\n' "$*" >&2; }

die() {
  say "$*"
  exit 1
}

# need COMMAND PACKAGE installs a Debian package unless its command is on PATH.
need() { command -v "$1" >/dev/null || install_package "$2"; }

install_package() {
  command -v apt-get >/dev/null || die "Install what Debian calls $1, and try again"
  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
  ((EUID == 0)) || apt=(sudo "${apt[@]}")
  say "Installing $1"
  "${apt[@]}" update >&2
  "${apt[@]}" install -y --no-install-recommends "$1" >&2
}
