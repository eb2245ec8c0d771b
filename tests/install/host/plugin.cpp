#include "plugin.hpp"

#include <dbcall/dbcall.hpp>

#if __has_include(<core/value.hpp>) || __has_include(<session/workspace.hpp>)
#error "dbcall::dbcall shows its internal headers"
#endif

std::string ask_dbcall(const std::string& source, const std::string& goal) {
  try {
    std::string cell;
    dbcall::Session session({.sources = {{"shop", source}}});
    session.run({goal}, [&](const dbcall::Answer& answer) { cell = answer.cells()[0].text(); });
    return cell;
  } catch (const dbcall::Error& error) {
    return std::to_string(error.diagnostics().size()) + " error";
  }
}
