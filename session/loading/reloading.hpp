#pragma once

#include <string>
#include <vector>

#include "session/workspace.hpp"

namespace dbcall {

// What a new workspace takes over from an old one. It is all text, since their symbols differ. A new workspace keeps
// nothing that the files no longer say: no clause, operator, declaration or source.
class Reloading {
 public:
  explicit Reloading(Workspace& old);
  // Returns the errors of all files, once it has loaded the rest.
  std::vector<Diagnostic> fill(Workspace& fresh) const;

 private:
  struct Asserted {
    std::string name;
    uint32_t arity = 0;
    std::vector<std::string> clauses;
  };
  static void assert_again(const Asserted& asserted, Workspace& fresh);

  std::vector<LoadHistory::Entry> loads_;
  std::vector<Asserted> asserted_;
};

}  // namespace dbcall
