#include "cli/arguments/usage.hpp"
#include "cli/manual/parts.hpp"

namespace dbcall::cli {
namespace {

template <typename Words>
std::string joined(const Words& words, std::string_view separator = " ") {
  std::string out;
  for (const auto& word : words) out.append(out.empty() ? "" : separator).append(word);
  return out;
}

// In a way that all three shells read.
std::string shell_quoted(std::string_view text) {
  std::string out = "'";
  for (const char c : text) out += c == '\'' ? "'\\''" : std::string(1, c);
  return out + '\'';
}

bool offers_files(const OptionUsage& option) { return option.offers == OptionUsage::Offers::Files; }

std::vector<std::string_view> spellings(const OptionUsage& option) {
  if (option.short_name.empty()) return {option.name};
  return {option.name, option.short_name};
}

void add_bash_parts(TemplateParts& parts) {
  parts["BASH_COMMANDS"] = joined(names_of(command_usages()));
  std::vector<std::string_view> with_values;
  for (const OptionUsage& option : option_usages()) {
    const std::string commands = option.command_names().empty() ? "*" : joined(option.command_names(), "|");
    parts["BASH_OPTIONS"] += "  case $command in " + commands + ") echo " + std::string(option.name) + " ;; esac\n";
    if (option.value.empty()) continue;
    for (const std::string_view spelling : spellings(option)) with_values.push_back(spelling);
    const std::string pattern = "    " + joined(spellings(option), "|") + ") ";
    if (offers_files(option)) {
      parts["BASH_VALUES"] += pattern + "compopt -o default ;;\n";
    } else if (!option.choices().empty()) {
      parts["BASH_VALUES"] += pattern + "offered=" + shell_quoted(joined(option.choices())) + " ;;\n";
    }
  }
  parts["BASH_OPTIONS_WITH_VALUES"] = joined(with_values, "|");
}

// As _arguments takes it.
std::string zsh_specification(const OptionUsage& option, std::string_view spelling) {
  std::string out = (option.repeats ? "*" : "") + std::string(spelling);
  if (!option.value.empty()) out += spelling == option.name ? '=' : '+';
  out.append("[").append(option.summary) += ']';
  if (option.value.empty()) return out;
  out.append(":").append(option.value) += ':';
  if (offers_files(option)) return out + "_dbcall_files";
  return out + (option.choices().empty() ? " " : '(' + joined(option.choices()) + ')');
}

void add_zsh_parts(TemplateParts& parts) {
  for (const CommandUsage& command : command_usages())
    parts["ZSH_COMMANDS"] += "  " + shell_quoted(std::string(command.name) + ':' + std::string(command.summary)) + '\n';
  for (const OptionUsage& option : option_usages()) {
    std::string& out = parts["ZSH_OPTIONS"];
    if (!option.command_names().empty()) out += "[[ $command == (" + joined(option.command_names(), "|") + ") ]] && ";
    out += "options_here+=(";
    for (const std::string_view spelling : spellings(option))
      out += ' ' + shell_quoted(zsh_specification(option, spelling));
    out += " )\n";
  }
}

void add_fish_parts(TemplateParts& parts) {
  parts["FISH_COMMAND_NAMES"] = joined(names_of(command_usages()));
  for (const CommandUsage& command : command_usages()) {
    parts["FISH_COMMANDS"] += "complete -c dbcall -n 'not __dbcall_command_is' -a " + std::string(command.name) +
                              " -d " + shell_quoted(command.summary) + '\n';
  }
  for (const OptionUsage& option : option_usages()) {
    std::string& out = parts["FISH_OPTIONS"];
    out.append("complete -c dbcall -l ").append(option.name.substr(2));
    if (!option.short_name.empty()) out.append(" -s ").append(option.short_name.substr(1));
    if (!option.command_names().empty()) out += " -n '__dbcall_runs " + joined(option.command_names()) + '\'';
    if (!option.value.empty()) out += offers_files(option) ? " -r -F" : " -x";
    if (!option.choices().empty()) out += " -a " + shell_quoted(joined(option.choices()));
    out += " -d " + shell_quoted(option.summary) + '\n';
  }
}

}  // namespace

TemplateParts completion_parts() {
  TemplateParts parts;
  add_bash_parts(parts);
  add_zsh_parts(parts);
  add_fish_parts(parts);
  return parts;
}

}  // namespace dbcall::cli
