#include "sqlgen/block.hpp"

#include <fmt/core.h>

namespace dbcall {

std::string column_name(size_t index) { return fmt::format("c{}", index + 1); }

VarSet Block::bound() const {
  VarSet variables;
  for (const auto& entry : values) variables.add(entry.first);
  return variables;
}

std::string Block::condition() const {
  std::vector<std::string> conditions;
  for (const Source& source : from) {
    if (!source.optional) conditions.insert(conditions.end(), source.on.begin(), source.on.end());
  }
  conditions.insert(conditions.end(), where.begin(), where.end());
  return all_hold(std::move(conditions));
}

std::string Block::clauses() const {
  std::string text;
  std::vector<std::string> conditions;
  for (const Source& source : from) {
    if (text.empty()) {
      text = "\nFROM " + source.text;
      conditions = source.on;
    } else {
      text +=
          fmt::format("\n{} {} ON {}", source.optional ? "LEFT JOIN" : source.join, source.text, all_hold(source.on));
    }
  }
  conditions.insert(conditions.end(), where.begin(), where.end());
  const std::string condition = all_hold(std::move(conditions));
  return condition == kAlways ? text : text + "\nWHERE " + condition;
}

}  // namespace dbcall
