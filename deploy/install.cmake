# What `cmake --install` puts under a prefix. deploy/package adds the units and /etc to make the Debian package.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(deploy ${CMAKE_CURRENT_LIST_DIR})
set(programs peakd peakctl peaksim)
install(TARGETS ${programs})
install(PROGRAMS ${deploy}/peakd-slurm TYPE BIN)
install(FILES README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)
install(FILES ${deploy}/peakd.toml DESTINATION ${CMAKE_INSTALL_DOCDIR}/examples)

# Man pages and completion, from --help and docs/settings.md.
find_program(PEAKD_PYTHON3 python3 REQUIRED)
set(manual ${PROJECT_BINARY_DIR}/manual)
add_custom_command(
  OUTPUT ${manual}/man/man5/peakd.toml.5
  COMMAND ${PEAKD_PYTHON3} -B ${deploy}/manual.py ${PROJECT_VERSION} ${PROJECT_SOURCE_DIR}/docs/settings.md ${manual}
          $<TARGET_FILE:peakd> $<TARGET_FILE:peakctl> $<TARGET_FILE:peaksim> ${deploy}/peakd-slurm
  DEPENDS ${programs} ${deploy}/manual.py ${deploy}/completion.bash ${deploy}/peakd-slurm docs/settings.md
  COMMENT "Writing the man pages and completion"
  VERBATIM)
add_custom_target(peakd_manual ALL DEPENDS ${manual}/man/man5/peakd.toml.5)
install(DIRECTORY ${manual}/man/ TYPE MAN)
install(DIRECTORY ${manual}/completions DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion)

# The client library. Headers keep their paths, below a folder of their own.
set(headers ${CMAKE_INSTALL_INCLUDEDIR}/peakd)
set(package ${CMAKE_INSTALL_LIBDIR}/cmake/peakd)
foreach(name client protocol)
  set_target_properties(peakd_${name} PROPERTIES EXPORT_NAME ${name})
  target_compile_features(peakd_${name} INTERFACE cxx_std_20)
endforeach()
install(TARGETS peakd_client peakd_protocol EXPORT peakd INCLUDES DESTINATION ${headers})
install(DIRECTORY clients/cpp DESTINATION ${headers}/clients FILES_MATCHING PATTERN *.h)
install(DIRECTORY protocol ${PROJECT_BINARY_DIR}/generated/protocol DESTINATION ${headers}
        FILES_MATCHING PATTERN *.h PATTERN *.proto PATTERN command_line.h EXCLUDE)
install(EXPORT peakd NAMESPACE peakd:: FILE peakd-targets.cmake DESTINATION ${package})
write_basic_package_version_file(peakd-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${deploy}/peakd-config.cmake ${PROJECT_BINARY_DIR}/peakd-config-version.cmake DESTINATION ${package})
