add_subdirectory(prolog)
add_subdirectory(forward)
add_subdirectory(coupling)
add_subdirectory(active)
