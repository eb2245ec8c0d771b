# Run as a script: writes OUTPUT, a C++ file that holds the Prolog files in TEXTS.
set(literals "")
foreach(path ${TEXTS})
  file(READ ${path} text)
  string(APPEND literals "    R\"prolog(${text})prolog\"sv,\n")
endforeach()
file(WRITE ${OUTPUT} "#include <span>
#include <string_view>

namespace dbcall::prolog {

using namespace std::string_view_literals;
constexpr std::string_view kTexts[] = {
${literals}};

std::span<const std::string_view> library_texts() { return kTexts; }

}  // namespace dbcall::prolog
")
