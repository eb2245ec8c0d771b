#pragma once

#include <histedit.h>

namespace dbcall::cli {

// The functions of libedit. Linking it would add four libraries to the start of every command, so the shell loads it.
struct Libedit {
  // Null if the system lacks it.
  static const Libedit* loaded();

  decltype(&el_init) init;
  decltype(&el_end) end;
  decltype(&el_get) get;
  decltype(&el_set) set;
  decltype(&el_wset) set_wide;
  decltype(&el_source) source;
  decltype(&el_gets) gets;
  decltype(&el_line) line;
  decltype(&el_insertstr) insert;
  decltype(&el_deletestr) erase;
  decltype(&el_resize) resize;
  decltype(&::history_init) history_init;
  decltype(&::history_end) history_end;
  decltype(&::history) history;
};

}  // namespace dbcall::cli
