# What find_package(dbcall) reads. The library's dependencies are all private, so there are none to find.
# Where /lib is a link to /usr/lib, only the real path leads on to the headers.
get_filename_component(_dbcall_folder "${CMAKE_CURRENT_LIST_DIR}" REALPATH)
include("${_dbcall_folder}/dbcallTargets.cmake")
unset(_dbcall_folder)
