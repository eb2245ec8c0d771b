#pragma once

#include <string>
#include <vector>

#include "core/diagnostics.hpp"
#include "core/schema.hpp"

namespace dbcall {

// A source that cannot be read now, and why.
struct AbsentSource {
  std::string name;
  Problem problem;
};

// The sources as one goal sees them.
struct SourceSet {
  std::vector<Catalog*> catalogs = {};
  // Where the catalogs are snapshots, which lack tables and columns: what the sources themselves had.
  std::vector<Catalog*> dictionaries = {};
  std::vector<AbsentSource> absent = {};

  const std::vector<Catalog*>& described() const { return dictionaries.empty() ? catalogs : dictionaries; }
};

}  // namespace dbcall
