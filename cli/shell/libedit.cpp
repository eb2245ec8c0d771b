#include "cli/shell/libedit.hpp"

#include <dlfcn.h>

#include <optional>

namespace dbcall::cli {
namespace {

template <typename Function>
bool find(void* library, const char* name, Function& function) {
  function = reinterpret_cast<Function>(dlsym(library, name));
  return function != nullptr;
}

std::optional<Libedit> load() {
  // Debian's name for it, and everyone else's.
  for (const char* file : {"libedit.so.2", "libedit.so.0", "libedit.so"}) {
    void* const library = dlopen(file, RTLD_LAZY | RTLD_LOCAL);
    Libedit edit{};
    if (library != nullptr && find(library, "el_init", edit.init) && find(library, "el_end", edit.end) &&
        find(library, "el_get", edit.get) && find(library, "el_set", edit.set) &&
        find(library, "el_wset", edit.set_wide) && find(library, "el_source", edit.source) &&
        find(library, "el_gets", edit.gets) && find(library, "el_line", edit.line) &&
        find(library, "el_insertstr", edit.insert) && find(library, "el_deletestr", edit.erase) &&
        find(library, "el_resize", edit.resize) && find(library, "history_init", edit.history_init) &&
        find(library, "history_end", edit.history_end) && find(library, "history", edit.history)) {
      return edit;
    }
  }
  return std::nullopt;
}

}  // namespace

const Libedit* Libedit::loaded() {
  static const std::optional<Libedit> edit = load();
  return edit ? &*edit : nullptr;
}

}  // namespace dbcall::cli
