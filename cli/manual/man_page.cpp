#include "cli/arguments/usage.hpp"
#include "cli/console/text.hpp"
#include "cli/manual/parts.hpp"

namespace dbcall::cli {
namespace {

// A line of text, with dashes and quotes that can be pasted into a shell.
std::string roff(std::string_view text) {
  std::string out = text.starts_with('.') ? "\\&" : "";
  for (const char c : text) {
    switch (c) {
      case '\\': out += "\\e"; break;
      case '-': out += "\\-"; break;
      case '\'': out += "\\(aq"; break;
      case '"': out += "\\(dq"; break;
      case '`': out += "\\(ga"; break;
      default: out += c;
    }
  }
  return out;
}

std::string bold(std::string_view text) { return "\\fB" + roff(text) + "\\fR"; }

std::string paragraph(const std::string& tag, const std::string& text) {
  return ".TP\n" + tag + '\n' + roff(text) + '\n';
}

std::string command_paragraph(const CommandUsage& command) {
  std::string out = paragraph(bold(command.name), std::string(command.summary) + ". " + std::string(command.details));
  out += ".IP\n.EX\n";
  for (const std::string_view line : split(command.example, '\n')) out += roff(line) + '\n';
  return out + ".EE\n";
}

std::string option_paragraph(const OptionUsage& option) {
  std::string tag = (option.short_name.empty() ? "" : bold(option.short_name) + ", ") + bold(option.name);
  if (!option.value.empty()) tag += " \\fI" + roff(option.value) + "\\fR";
  return paragraph(tag, option.description());
}

}  // namespace

TemplateParts man_page_parts() {
  TemplateParts parts{{"VERSION", DBCALL_VERSION}, {"SYNOPSIS", roff(kSynopsis)}};
  for (const CommandUsage& command : command_usages()) parts["MAN_COMMANDS"] += command_paragraph(command);
  for (const OptionUsage& option : option_usages()) parts["MAN_OPTIONS"] += option_paragraph(option);
  for (const Session::Pass& pass : Session::passes()) parts["MAN_PASSES"] += paragraph(bold(pass.name), pass.summary);
  for (const StatusUsage& status : status_usages()) {
    const std::string number = std::to_string(static_cast<int>(status.status));
    parts["MAN_STATUSES"] += paragraph(bold(number), std::string(status.summary));
  }
  return parts;
}

}  // namespace dbcall::cli
