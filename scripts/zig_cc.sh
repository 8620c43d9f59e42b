#!/bin/sh
# Writes FOLDER/cc-TARGET, a C compiler for one of Zig's targets, and prints its path. Zig brings each
# target's C library and linker. It is installed for the `python` on the PATH.
set -eu
[ $# = 2 ] || { echo "usage: $0 FOLDER TARGET" >&2 && exit 2; }

python -m pip install --quiet ziglang==0.17.1 >&2
printf '#!/bin/sh\nexec "%s" -m ziglang cc -target %s "$@"\n' "$(command -v python)" "$2" >"$1/cc-$2"
chmod +x "$1/cc-$2"
echo "$1/cc-$2"
