#!/bin/sh
# Packs the last commit and the crates that it needs as FOLDER/apsort-VERSION-source.tar.gz, which
# builds with no network.
set -eu
[ $# = 1 ] || { echo "usage: $0 FOLDER" >&2 && exit 2; }
mkdir -p "$1"
out=$(cd "$1" && pwd)
cd "$(dirname "$0")/.."

name=apsort-$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git archive --prefix="$name/" HEAD | tar -x -C "$work"
cd "$work/$name"
cargo vendor --quiet --locked --respect-source-config vendor >/dev/null
mkdir -p .cargo
printf '[source.crates-io]\nreplace-with = "vendored"\n\n[source.vendored]\ndirectory = "vendor"\n' >.cargo/config.toml
tar -czf "$out/$name-source.tar.gz" -C "$work" "$name"
echo "$out/$name-source.tar.gz"
