#!/usr/bin/env bash
# Prints the Debian mirror that this machine's apt uses, or MIRROR if that is set.
set -euo pipefail
# shellcheck disable=SC2016
known() { apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p; }
mirror=${MIRROR:-$(known)}
if [[ ! $mirror ]]; then
    apt-get update >&2 || true
    mirror=$(known)
fi
[[ $mirror ]] || { echo "This machine's apt names no Debian mirror. Give one as MIRROR=…" >&2 && exit 2; }
echo "$mirror"
