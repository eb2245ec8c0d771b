add_subdirectory(prolog)
add_subdirectory(forward)
