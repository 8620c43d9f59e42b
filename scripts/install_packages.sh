#!/bin/sh
# Installs those of the named Debian packages that are missing.
set -eu

if ! command -v apt-get >/dev/null; then
    echo "This system has no apt-get. Make sure that it has the equivalent of: $*" >&2
    exit 0
fi
missing=
for package; do
    dpkg-query --show --showformat '${db:Status-Status}' "$package" 2>/dev/null | grep -qx installed ||
        missing="$missing $package"
done
[ -n "$missing" ] || exit 0

echo "Installing:$missing"
[ "$(id -u)" = 0 ] && as_root= || as_root=sudo
$as_root apt-get update -qq
# Slim images leave out /usr/share/doc, where the genome is.
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends \
    -o 'Dpkg::Options::=--path-include=/usr/share/doc/bowtie/*' $missing >/dev/null
