#!/bin/sh
# Builds the shared library of another commit as that commit's users would, and prints its path.
set -eu
[ $# = 2 ] || { echo "usage: $0 CMAKE COMMIT" >&2 && exit 2; }
cd "$(dirname "$0")/.."

commit=$(git rev-parse --verify --short "$2^{commit}")
folder=$PWD/build/baselines/$commit
if [ ! -e "$folder/out/lib/libapsort.so" ]; then
    mkdir -p "$folder"
    git archive "$commit" | tar -x -C "$folder"
    "$1" -S "$folder" -B "$folder/out" -DBUILD_TESTING=OFF >&2
    "$1" --build "$folder/out" >&2
fi
echo "$folder/out/lib/libapsort.so"
