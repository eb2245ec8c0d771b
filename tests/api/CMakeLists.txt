# Makes the `cpp` blocks of the library's page into the body of a function, and keeps its `text` blocks.
set(page ${PROJECT_SOURCE_DIR}/docs/library.md)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${page})
foreach(language cpp text)
  file(READ ${page} rest)
  set(${language})
  while(rest MATCHES "```${language}\n([^`]*)```(.*)")
    string(APPEND ${language} "${CMAKE_MATCH_1}")
    set(rest "${CMAKE_MATCH_2}")
  endwhile()
endforeach()
string(REGEX REPLACE "#include[^\n]*" "" cpp "${cpp}")
file(CONFIGURE OUTPUT page/library_page.inc @ONLY
     CONTENT "void run_page() {\n@cpp@}\nconstexpr const char* kPageOutput = R\"page(@text@)page\";\n")

# On the shared library alone, which shows that it exports the whole API.
dbcall_test(api dbcall::dbcall test_support)
target_sources(test_api PRIVATE $<TARGET_OBJECTS:test_client>)
target_include_directories(test_api PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/page)
