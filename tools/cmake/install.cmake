include(CMakePackageConfigHelpers)

install(TARGETS sweepsim)
if(TARGET sweepsim-geo)
  install(TARGETS sweepsim-geo DESTINATION ${CMAKE_INSTALL_LIBEXECDIR}/sweepsim)
  # Programs that use the library lie anywhere, and find the helper through this link on the PATH.
  file(RELATIVE_PATH link_target ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBEXECDIR}/sweepsim/sweepsim-geo)
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/links)
  file(CREATE_LINK ${link_target} ${PROJECT_BINARY_DIR}/links/sweepsim-geo SYMBOLIC)
  install(DIRECTORY ${PROJECT_BINARY_DIR}/links/ TYPE BIN)
endif()

install(TARGETS sweepsim_library EXPORT sweepsim)
install(DIRECTORY include/sweepsim ${PROJECT_BINARY_DIR}/include/sweepsim TYPE INCLUDE)
set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/sweepsim)
install(EXPORT sweepsim NAMESPACE sweepsim:: FILE sweepsim-targets.cmake DESTINATION ${config_folder})
write_basic_package_version_file(sweepsim-config-version.cmake COMPATIBILITY SameMinorVersion)
install(FILES tools/cmake/sweepsim-config.cmake ${PROJECT_BINARY_DIR}/sweepsim-config-version.cmake
        DESTINATION ${config_folder})

install(DIRECTORY jobs DESTINATION ${CMAKE_INSTALL_DATADIR}/sweepsim USE_SOURCE_PERMISSIONS REGEX "\\.h5" EXCLUDE)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md TYPE DOC OPTIONAL)
