#!/bin/sh
# Makes DIR/bin/python with CasADi, its Fatrop, Ipopt and SciPy, from conda-forge.
set -eu
[ $# -eq 1 ] || { echo "usage: python-env.sh DIR" >&2; exit 2; }
[ -x "$1/bin/python" ] || micromamba create -q -y -p "$1" --override-channels -c conda-forge python=3.12 casadi=3.7.2 ipopt=3.14.19 scipy
