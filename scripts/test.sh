#!/usr/bin/env bash
# Sets windgrid up in .venv and runs its tests. Arguments go to pytest.
set -euo pipefail
source "$(dirname "$0")/environment.sh"
use_environment "[test]"
cd "$root"
# Many tests start windgrid anew, and each worker has a core to itself.
unset PYTHONDONTWRITEBYTECODE
export OPENBLAS_NUM_THREADS=1
pytest --quiet --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder "$@"
