# Bundles the page with esbuild and links it in as three strings: instrument networks are offline.
find_program(NPM npm REQUIRED)
set(here ${CMAKE_CURRENT_SOURCE_DIR})
set(out ${CMAKE_CURRENT_BINARY_DIR})
file(GLOB sources CONFIGURE_DEPENDS src/*)

add_custom_command(
  OUTPUT ${here}/node_modules/.package-lock.json
  COMMAND ${NPM} ci --silent --ignore-scripts --include=dev
  DEPENDS package-lock.json
  WORKING_DIRECTORY ${here})
add_custom_command(
  OUTPUT ${out}/assets.cc
  COMMAND ${NPM} run --silent build -- --outdir=${out}
  COMMAND ${CMAKE_COMMAND} -DPAGE=${here}/src/index.html -DOUT=${out} -P ${here}/embed.cmake
  DEPENDS ${sources} embed.cmake ${here}/node_modules/.package-lock.json
  WORKING_DIRECTORY ${here})
add_library(peakd_dashboard STATIC ${out}/assets.cc)
