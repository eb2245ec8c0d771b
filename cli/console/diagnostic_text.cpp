#include "cli/console/diagnostic_text.hpp"

#include <algorithm>
#include <string_view>
#include <utility>

#include "cli/console/passwords.hpp"
#include "cli/console/text.hpp"

namespace dbcall::cli {
namespace {

constexpr std::string_view kIndent = "  ";
constexpr std::string_view kEllipsis = "...";
constexpr size_t kWindow = 160;     // the most characters of a line that are shown
constexpr size_t kLeadingUp = 100;  // of them, those before the caret where the line is cut on both sides

std::pair<std::string_view, Style> label(Diagnostic::Severity severity) {
  switch (severity) {
    case Diagnostic::Severity::Warning: return {"warning: ", Style::Warning};
    case Diagnostic::Severity::Note: return {"note: ", Style::Note};
    default: return {"error: ", Style::Error};
  }
}

size_t bytes_in(std::string_view text, size_t characters) {
  size_t bytes = 0;
  for (; characters > 0 && bytes < text.size(); --characters) bytes += first_character(text.substr(bytes)).bytes;
  return bytes;
}

// Appends the text and returns blanks as wide as it. Tabs stay tabs in both, so they agree at any tab stops.
std::string append_keeping_tabs(std::string& out, std::string_view text) {
  std::string blanks;
  while (true) {
    const size_t tab = text.find('\t');
    blanks.append(append_visible(out, text.substr(0, tab)), ' ');
    if (tab == std::string_view::npos) return blanks;
    out += '\t';
    blanks += '\t';
    text.remove_prefix(tab + 1);
  }
}

// Ends where the caret goes.
std::string excerpt(const Diagnostic& diagnostic) {
  size_t caret = bytes_in(diagnostic.line_text, std::max<size_t>(diagnostic.column, 1) - 1);
  const std::string line = hide_passwords(diagnostic.line_text, caret);
  const std::string_view before = std::string_view(line).substr(0, caret);
  const std::string_view after = std::string_view(line).substr(caret);

  const size_t count_before = characters_in(before);
  const size_t count_after = characters_in(after);
  const size_t kept_before = std::min(count_before, kWindow - std::min(count_after, kWindow - kLeadingUp));
  const size_t kept_after = std::min(count_after, kWindow - kept_before);

  std::string out(kIndent);
  if (kept_before < count_before) out += kEllipsis;
  std::string blanks(out.size(), ' ');
  blanks += append_keeping_tabs(out, before.substr(bytes_in(before, count_before - kept_before)));
  append_keeping_tabs(out, after.substr(0, bytes_in(after, kept_after)));
  if (kept_after < count_after) out += kEllipsis;
  return out + '\n' + blanks;
}

std::string shown(const std::string& text) { return visible(hide_passwords(text)); }

}  // namespace

std::string diagnostic_text(const Diagnostic& diagnostic, const Terminal& terminal) {
  const auto [severity, style] = label(diagnostic.severity);
  const std::string_view colour = terminal.code(style);
  const std::string_view plain = terminal.code(Style::Plain);
  std::string out = diagnostic.file.empty() ? "dbcall" : shown(diagnostic.file);
  const bool has_place = !diagnostic.file.empty() && diagnostic.line > 0;
  if (has_place) out += ':' + std::to_string(diagnostic.line) + ':' + std::to_string(diagnostic.column);
  out.append(": ").append(colour).append(severity).append(plain).append(shown(diagnostic.message)) += '\n';
  if (has_place) out.append(excerpt(diagnostic)).append(colour).append("^").append(plain) += '\n';
  if (!diagnostic.hint.empty()) out.append(kIndent).append(shown(diagnostic.hint)) += '\n';
  return out;
}

}  // namespace dbcall::cli
