#pragma once

#include <functional>
#include <vector>

#include "dbcall/session.hpp"

namespace dbcall::watching {

// While it lives, what a session prints and warns of waits for release(), so that a slow reader holds up no
// transaction.
class HeldOutput {
 public:
  explicit HeldOutput(Options& options);
  ~HeldOutput();
  HeldOutput(const HeldOutput&) = delete;
  HeldOutput& operator=(const HeldOutput&) = delete;

  size_t mark() const { return held_.size(); }
  // Drops what has been printed since, for work that will be done again. Warnings are given only once, so they stay.
  void drop_since(size_t mark);
  // Outside any transaction.
  void release();

 private:
  using Printer = std::function<void(std::string_view)>;
  struct Item {
    const Printer* printer = nullptr;  // null for a warning
    std::string text = {};
    std::unique_ptr<Diagnostic> warning = {};
  };

  Options& options_;
  Options original_;
  std::vector<Item> held_;
};

}  // namespace dbcall::watching
