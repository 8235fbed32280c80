# The science needs neither errno nor traps from its arithmetic, and without them its loops vectorise.
# Contraction stays off so that results do not depend on the processor.
set(numeric_options -O3 -fno-math-errno -fno-trapping-math $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range> -ffp-contract=off)

add_subdirectory(spectrum)
add_subdirectory(bags)
add_subdirectory(profile)
add_subdirectory(lcms)
add_subdirectory(stats)
add_subdirectory(qc)
