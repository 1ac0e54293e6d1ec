# shellcheck shell=bash
# Shared by the scripts in this folder, which source it. It leaves the shell at the top of the checkout.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit 1
export PATH="$PWD/build/bin:$PWD/build/venv/bin:$PATH"

# Open MPI refuses root unless it is told otherwise.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1

# build TARGET...: configures the release preset in build/, and builds the targets.
build() {
  local options=(--log-level=WARNING -DSWEEPSIM_BENCHMARKS=ON -DSWEEPSIM_AVX512="${with_avx512:-ON}")
  if command -v ccache >/dev/null; then options+=(-DCMAKE_CXX_COMPILER_LAUNCHER=ccache); fi
  if [[ -n ${CI:-} ]]; then options+=(-DSWEEPSIM_WERROR=ON); fi
  cmake --preset release "${options[@]}" >/dev/null
  cmake --build build --parallel "$(nproc)" --target "$@"
}
