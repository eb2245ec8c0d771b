#pragma once

#include <sqlite3.h>

#include <exception>
#include <memory>
#include <new>
#include <string>
#include <string_view>

#include "core/diagnostics.hpp"
#include "core/symbols.hpp"

namespace dbcall::sqlite {

class Connection;

inline constexpr int kPureFunction = SQLITE_UTF8 | SQLITE_DETERMINISTIC | SQLITE_INNOCUOUS;

// Registers the dbcall_* functions, which give SQL the arithmetic and the order of core/.
void add_functions(Connection& connection);

// Symbols for values that only pass through a function. They are replaced now and then, so that computing over any
// number of rows takes bounded memory and leaves nothing in the session.
class Scratch {
 public:
  // Valid until the next call, unless the pointer is copied.
  const std::shared_ptr<Symbols>& symbols() {
    if (uses_++ % kUses == 0) symbols_ = std::make_shared<Symbols>();
    return symbols_;
  }

 private:
  static constexpr size_t kUses = 1 << 15;
  std::shared_ptr<Symbols> symbols_;
  size_t uses_ = 0;
};

void refuse(sqlite3_context* context, const ValueError& error) noexcept;

// No exception may pass through SQLite's frames.
template <class Body>
void guarded(sqlite3_context* context, const Body& body) noexcept {
  try {
    body();
  } catch (const ValueError& error) {
    refuse(context, error);
  } catch (const std::bad_alloc&) {
    sqlite3_result_error_nomem(context);
  } catch (const std::exception& error) {
    sqlite3_result_error(context, error.what(), -1);
  }
}

}  // namespace dbcall::sqlite
