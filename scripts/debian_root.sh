#!/usr/bin/env bash
# Makes a Debian root with debootstrap, unless an earlier run left it. Needs root's rights.
# Usage: debian_root.sh FOLDER SUITE PACKAGE,PACKAGE
set -euo pipefail
root=$1 suite=$2 packages=$3
[[ ! -e $root/.complete ]] || exit 0

[[ ${HAS_DEBOOTSTRAP:-} ]] || bash "$(dirname "$0")/install_debootstrap.sh"
mirror=$(bash "$(dirname "$0")/debian_mirror.sh")
eval "$(apt-config shell proxy Acquire::http::Proxy)"
[[ -z ${proxy:-} ]] || export http_proxy=$proxy
rm -rf --one-file-system "$root"
mkdir -p "$root"
unshare --mount debootstrap --variant=minbase --include="$packages" "$suite" "$root" "$mirror"
[[ -z ${proxy:-} ]] || echo "Acquire::http::Proxy \"$proxy\";" >"$root/etc/apt/apt.conf.d/proxy"
# A scratch root needs neither manuals nor a sync after every file.
printf '%s\n' force-unsafe-io 'path-exclude=/usr/share/doc/*' 'path-exclude=/usr/share/man/*' \
    >"$root/etc/dpkg/dpkg.cfg.d/scratch"
touch "$root/.complete"
