#!/usr/bin/env bash
# Runs a make target (the tests, by default) in a Debian root made by debootstrap, and kept for the next run.
# Usage: test_in_debian.sh SUITE [make arguments]
set -euo pipefail
cd "$(dirname "$0")/.."
suite=${1:?Name a Debian suite, such as trixie or testing.}
shift
[[ $suite =~ ^[a-z]+$ ]] || { echo "'$suite' is not the name of a Debian suite." >&2 && exit 2; }
cache=${ROOTS:-${XDG_CACHE_HOME:-$HOME/.cache}/areal_zones}
((EUID == 0)) || exec sudo --preserve-env ROOTS="$cache" bash scripts/test_in_debian.sh "$suite" "$@"
root=$cache/$suite
bash scripts/debian_root.sh "$root" "$suite" make,ca-certificates

# The root gets a copy of the checkout, so that it leaves no files of root's in yours.
rm -rf --one-file-system "$root/src/checkout"
mkdir -p "$root/src/checkout" "$root/src/shared"
# Status 1 only says that a folder changed meanwhile, as it does when another test run makes its caches.
{ tar --create --exclude=./.git --exclude-from=<(sed 's|/$||' .gitignore) . || (($? == 1)); } |
    tar --extract --directory "$root/src/checkout"
cp --dereference --remove-destination /etc/resolv.conf /etc/hosts "$root/etc"
cp "${PIP_CERT:-/etc/ssl/certs/ca-certificates.crt}" "$root/etc/host-certificates.crt"
settings=(PATH=/usr/sbin:/usr/bin HOME=/root LANG=C.UTF-8 PIP_CERT=/etc/host-certificates.crt PIP_DEFAULT_TIMEOUT=180)
for name in PIP_INDEX_URL http_proxy https_proxy no_proxy; do
    [[ -z ${!name:-} ]] || settings+=("$name=${!name}")
done

# The mounts live in a namespace of their own, and vanish with it.
# shellcheck disable=SC2016
exec unshare --mount bash -euc '
    root=$1 && shift
    mount --rbind /proc "$root/proc"
    mount --rbind /dev "$root/dev"
    if [[ -d ../shared ]]; then mount --bind -o ro ../shared "$root/src/shared"; else rmdir "$root/src/shared"; fi
    exec chroot "$root" env -i "$@"' - "$root" "${settings[@]}" make --directory /src/checkout VENV=/opt/venv "${@:-test}"
