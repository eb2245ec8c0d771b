# What `cmake --install` puts under the prefix. No file names the prefix, so the tree can be moved.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

add_custom_target(dbcall_installable DEPENDS dbcall_shared)

# CMake writes this file last. One that root has left would fail the next installation or package of a plain user.
install(CODE "file(REMOVE \"${PROJECT_BINARY_DIR}/install_manifest.txt\")")

install(TARGETS dbcall_shared EXPORT dbcall INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES ${DBCALL_PUBLIC_HEADERS} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/dbcall)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/dbcall)
install(EXPORT dbcall NAMESPACE dbcall:: FILE dbcallTargets.cmake DESTINATION ${package_folder})
write_basic_package_version_file(${PROJECT_BINARY_DIR}/dbcallConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${CMAKE_CURRENT_LIST_DIR}/dbcallConfig.cmake ${PROJECT_BINARY_DIR}/dbcallConfigVersion.cmake
        DESTINATION ${package_folder})

file(RELATIVE_PATH way_to_headers ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(${CMAKE_CURRENT_LIST_DIR}/dbcall.pc.in ${PROJECT_BINARY_DIR}/dbcall.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/dbcall.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(NOT DBCALL_COMMAND)
  return()
endif()

add_dependencies(dbcall_installable dbcall dbcall_manual)
install(TARGETS dbcall)

set(manual ${PROJECT_BINARY_DIR}/cli/manual)
install(FILES ${manual}/dbcall.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${manual}/dbcall.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME dbcall)
install(FILES ${manual}/dbcall.zsh DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/site-functions RENAME _dbcall)
install(FILES ${manual}/dbcall.fish DESTINATION ${CMAKE_INSTALL_DATADIR}/fish/vendor_completions.d)

# In a subproject, CMAKE_INSTALL_DOCDIR is the parent's.
set(documents ${CMAKE_INSTALL_DATAROOTDIR}/doc/dbcall)
install(FILES README.md DESTINATION ${documents})
install(DIRECTORY docs examples DESTINATION ${documents} FILES_MATCHING REGEX "\\.(md|pl|sql|csv|cpp|txt)$"
        PATTERN build EXCLUDE)
