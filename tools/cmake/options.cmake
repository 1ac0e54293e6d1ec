# How sweepsim's own sources are compiled. None of it reaches programs that use the library.
add_library(sweepsim_options INTERFACE)
target_compile_options(
  sweepsim_options
  INTERFACE -Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers
            # A compiler that fused a*b + c in a vector loop but not in its tail would tie the bits to the rank count.
            -ffp-contract=off
            # These three let loops be vectorised, and change no value.
            -fopenmp-simd -fno-math-errno -fno-trapping-math
            $<$<BOOL:${SWEEPSIM_WERROR}>:-Werror>)
if(SWEEPSIM_ASSERTIONS)
  target_compile_options(sweepsim_options INTERFACE -UNDEBUG -D_GLIBCXX_ASSERTIONS)
endif()
if(SWEEPSIM_SANITIZERS)
  target_compile_options(sweepsim_options INTERFACE -fsanitize=${SWEEPSIM_SANITIZERS} -fno-sanitize-recover=all)
  target_link_options(sweepsim_options INTERFACE -fsanitize=${SWEEPSIM_SANITIZERS})
endif()
