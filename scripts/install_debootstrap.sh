#!/usr/bin/env bash
# Installs debootstrap, and renews Debian's keys, without which it refuses a newer suite. Needs root's rights.
set -euo pipefail
apt-get update || echo "Some package lists are out of date; trying them as they are." >&2
DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends debootstrap debian-archive-keyring
