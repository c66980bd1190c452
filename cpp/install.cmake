include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(config_directory "${CMAKE_INSTALL_LIBDIR}/cmake/breaktest")
set_target_properties(breaktest_core PROPERTIES EXPORT_NAME core)
install(TARGETS breaktest_core EXPORT breaktest
  INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(DIRECTORY include/ TYPE INCLUDE)
install(EXPORT breaktest NAMESPACE breaktest:: FILE breaktestTargets.cmake
  DESTINATION "${config_directory}")

# Programs written against one release keep working in every later one.
write_basic_package_version_file(breaktestConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES breaktestConfig.cmake "${CMAKE_CURRENT_BINARY_DIR}/breaktestConfigVersion.cmake"
  DESTINATION "${config_directory}")
install(FILES ../LICENSE DESTINATION "${CMAKE_INSTALL_DATADIR}/doc/breaktest")
