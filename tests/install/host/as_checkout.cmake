# Read as dbcall's project starts. It gives the fetched sources the options and relative paths of the checkout's own
# build, so that ccache compiles only what differs.
set(CMAKE_CXX_FLAGS_RELEASE -O2)
add_compile_options(-Wall -Wextra -Werror)
# The options that are ignored only undo the host's, and so leave the code as it is.
set(CMAKE_CXX_COMPILER_LAUNCHER env -C ${PROJECT_BINARY_DIR} CCACHE_BASEDIR=${PROJECT_SOURCE_DIR}
                                "CCACHE_IGNOREOPTIONS=-fvisibility=* -Wno-error" ccache)
