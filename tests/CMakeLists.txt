find_package(GTest REQUIRED CONFIG)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

add_subdirectory(support)
add_subdirectory(bench)
add_subdirectory(fuzz)

file(GLOB_RECURSE unit_sources CONFIGURE_DEPENDS unit/*.cc)
add_executable(unit_tests ${unit_sources})
# The work is done in the libraries, and unoptimised tests build in half the time.
target_compile_options(unit_tests PRIVATE -O0)
target_link_libraries(unit_tests PRIVATE peakd_support peakd_commands ${ROCKSDB} PkgConfig::fftw GTest::gmock_main rapidcheck)
gtest_discover_tests(unit_tests DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 300)

# Debian's interpreter, which sees the packages that deploy/bootstrap installs.
set(PEAKD_PYTHON /usr/bin/python3 CACHE FILEPATH "Python for the system tests")
file(GLOB system_tests CONFIGURE_DEPENDS system/test_*.py)
foreach(file ${system_tests})
  get_filename_component(name ${file} NAME_WE)
  add_test(NAME system.${name} COMMAND ${PEAKD_PYTHON} -B -m pytest -q -rs -p no:cacheprovider ${file})
  set_tests_properties(system.${name} PROPERTIES TIMEOUT 900 SKIP_RETURN_CODE 77 ENVIRONMENT PEAKD_BUILD=${PROJECT_BINARY_DIR})
endforeach()
