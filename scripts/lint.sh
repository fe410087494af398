#!/bin/bash
# Checks the format, and runs the linters and the type checker. Needs a configured build/.
# Usage: scripts/lint.sh [c | scripts]
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/install-packages.sh lint

if [[ ${1:-} != c ]]; then
    scripts/check_layers.py
    scripts/check_circles.py
    git ls-files '*.sh' '*.bash' .ci/run | xargs shellcheck
    git ls-files '*.js' | xargs -n 1 node --check
    git ls-files '*.py' ':!tests/formats' | xargs /usr/bin/python3 -m flake8
    git ls-files '*.py' ':!tests' | xargs /usr/bin/python3 -m mypy
fi

if [[ ${1:-} != scripts ]]; then
    git ls-files '*.c' '*.h' '*.cpp' '*.hpp' | xargs clang-format --dry-run --Werror

    # The analyzer's usual budget for a function is eleven times this, and takes five times as long.
    tidy=(clang-tidy -p build --quiet --extra-arg=-Wno-unknown-warning-option
        --extra-arg=-Xclang --extra-arg=-analyzer-config --extra-arg=-Xclang --extra-arg=max-nodes=20000)
    # The libraries' templates are then parsed only where they are used.
    tidy+=(--extra-arg=-fdelayed-template-parsing)
    git ls-files '*.c' '*.cpp' ':!*/itk*.cpp' | xargs -n 1 -P "$(nproc)" "${tidy[@]}"
    # ITK's headers know no clang, so for its adapters clang poses as the GCC that built them.
    git ls-files '*/itk*.cpp' | xargs -n 1 -P "$(nproc)" "${tidy[@]}" \
        --extra-arg=-include --extra-arg="$PWD/cmake/itk_for_clang.hpp"
fi
