#include "cli/arguments/words.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>

#include "cli/arguments/usage.hpp"

namespace dbcall::cli {

Words::Words(int argc, const char* const* argv) : options_(option_usages().size()) {
  CLI::App app("", "dbcall");
  app.set_help_flag();
  app.add_option("RULES", operands_);
  for (size_t i = 0; i < options_.size(); ++i) {
    const OptionUsage& option = option_usages()[i];
    std::string names(option.name);
    if (!option.short_name.empty()) names.append(",").append(option.short_name);
    if (option.value.empty()) {
      app.add_flag(names, options_[i].is_set);
      continue;
    }
    const auto keep = [this, i](const CLI::results_t& values) {
      options_[i] = {true, values};
      return true;
    };
    // Each use takes one value, so that a rule file may follow.
    app.add_option(names, keep, "")->type_name(std::string(option.value))->take_all();
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::ExtrasError&) {
    const std::string unknown = app.remaining().at(0);
    if (!has("--help")) throw UsageError("unknown option " + unknown.substr(0, unknown.find('=')));
  } catch (const CLI::ParseError& error) {
    throw UsageError(error.what());
  }
}

bool Words::has(std::string_view option) const { return find(option).is_set; }

std::optional<std::string> Words::last(std::string_view option) const {
  const std::vector<std::string>& values = all(option);
  return values.empty() ? std::nullopt : std::optional(values.back());
}

const Words::Given& Words::find(std::string_view option) const {
  return options_.at(std::ranges::find(option_usages(), option, &OptionUsage::name) - option_usages().begin());
}

}  // namespace dbcall::cli
