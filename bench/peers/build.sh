#!/bin/sh
# Builds the four programs into OUT_DIR, on Debian or Ubuntu. IPOPT_DIR is a conda environment that has Ipopt:
# Debian's own is an old release, and several times slower on small problems.
set -eu
[ $# -eq 2 ] || { echo "usage: build.sh OUT_DIR IPOPT_DIR" >&2; exit 2; }
src=$(dirname "$0")
out=$1
ipopt=$(realpath "$2")

missing=
for package in g++ libamplsolver-dev libnlopt-dev; do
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
build ipopt_nl -isystem "$ipopt/include/coin-or" -L"$ipopt/lib" -Wl,-rpath,"$ipopt/lib" -lipopt
build nlopt_nl -lnlopt
build nl_check
build nl_eval

# The benchmark prints these beside its figures.
conda() { ls "$ipopt/conda-meta" | sed -n "s/^$1-\([0-9][^-]*\)-.*/\1/p"; }
debian() { dpkg-query -W -f '${Version}' "$1" | sed 's/-.*//'; }
cat >"$out/versions.json" <<END
{
  "ipopt_nl": "Ipopt $(conda ipopt) with MUMPS $(conda mumps-seq) and OpenBLAS $(conda libopenblas)",
  "nlopt_nl": "NLopt $(debian libnlopt-dev)",
  "nl_eval": "ASL $(debian libamplsolver-dev | sed 's/^0~//')"
}
END
