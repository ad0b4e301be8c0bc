#!/bin/sh
# Builds the four programs into OUT_DIR, on Debian or Ubuntu.
set -eu
[ $# -eq 1 ] || { echo "usage: build.sh OUT_DIR" >&2; exit 2; }
src=$(dirname "$0")
out=$1

missing=
for package in g++ pkg-config coinor-libipopt-dev libamplsolver-dev libnlopt-dev; do
  dpkg-query -W -f '${Status}' "$package" 2>&- | grep -q 'ok installed' || missing="$missing $package"
done
if [ -n "$missing" ]; then
  echo "The peers need more packages: sudo apt-get install$missing" >&2
  exit 1
fi

asl=$(dirname "$(dpkg -L libamplsolver-dev | grep '/asl\.h$')")
mkdir -p "$out"
build() {
  name=$1
  shift
  g++ -std=c++17 -O2 -Wall -isystem "$asl" "$src/$name.cpp" -o "$out/$name" "$@" -lamplsolver -ldl -lm
}
build ipopt_nl $(pkg-config --cflags ipopt) -lipopt
build nlopt_nl -lnlopt
build nl_check
build nl_eval
