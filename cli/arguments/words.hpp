#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace dbcall::cli {

// The command line as it was typed. Options go by their long names in usage.cpp.
class Words {
 public:
  // Throws UsageError.
  Words(int argc, const char* const* argv);

  // The words that belong to no option.
  const std::vector<std::string>& operands() const { return operands_; }
  bool has(std::string_view option) const;
  const std::vector<std::string>& all(std::string_view option) const { return find(option).values; }
  std::optional<std::string> last(std::string_view option) const;

 private:
  struct Given {
    bool is_set = false;
    std::vector<std::string> values;
  };
  const Given& find(std::string_view option) const;

  std::vector<std::string> operands_;
  std::vector<Given> options_;  // in the order of option_usages()
};

}  // namespace dbcall::cli
