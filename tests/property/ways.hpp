#pragma once

#include <string>
#include <vector>

#include "dbcall/session.hpp"

namespace dbcall::test {

// Options that must not change an answer.
struct Way {
  std::string flags;  // that make the command run the same way
  Coupling coupling = Coupling::Tight;
  std::vector<std::string> disabled_passes = {};
  Place place = Place::Auto;
  size_t threads = 0;
  bool is_tried_on_postgres = true;

  Options options(std::vector<SourceOption> sources) const;
};

// Each coupling, with all passes on, all off, and each one off.
std::vector<Way> couplings_and_passes();
// Each place for recursion, with one thread and with four.
std::vector<Way> placements();

}  // namespace dbcall::test
