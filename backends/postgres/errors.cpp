#include "backends/postgres/errors.hpp"

#include <algorithm>
#include <array>

#include "core/text.hpp"

namespace dbcall::postgres {
namespace {

constexpr size_t kNone = std::string_view::npos;
constexpr size_t kStateLength = 5;

// Where the SQLSTATE stands in `SEVERITY:  STATE: message`. The severity is in the server's language.
size_t state_at(std::string_view line) {
  const size_t label = line.find(":  ");
  if (label == kNone) return kNone;
  const std::string_view rest = line.substr(label + 3);
  const bool has_state = rest.find_first_not_of("0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ") == kStateLength &&
                         rest.substr(kStateLength).starts_with(": ");
  return has_state ? label + 3 : kNone;
}

std::string_view first_line(std::string_view text) { return text.substr(0, text.find('\n')); }

std::string message_in(std::string_view report) {
  std::string line(first_line(report));
  if (const size_t at = state_at(line); at != kNone) return line.substr(at + kStateLength + 2);
  // A refusal to connect comes within libpq's own sentence.
  constexpr std::string_view kFatal = "FATAL:  ";
  if (const size_t at = line.find(kFatal); at != kNone) line.erase(at, kFatal.size());
  return line;
}

}  // namespace

// The exceptions of libpqxx leave out some states, which differ from release to release, so the text is asked.
ClientError::ClientError(std::string_view report) : std::runtime_error(message_in(report)), report_(report) {
  if (const size_t at = state_at(first_line(report)); at != kNone) state_ = report.substr(at, kStateLength);
}

std::string ClientError::detail() const {
  constexpr std::string_view kLabel = "\nDETAIL:  ";
  constexpr size_t kLongest = 400;
  const size_t start = report_.find(kLabel);
  if (start == kNone) return {};
  const std::string_view line = first_line(std::string_view(report_).substr(start + kLabel.size()));
  size_t length = std::min(line.size(), kLongest);
  while (length < line.size() && !starts_character(line[length])) ++length;
  return std::string(line.substr(0, length - (line.substr(0, length).ends_with('.') ? 1 : 0)));
}

std::string ClientError::hint() const {
  if (state_ == "42501") return "The user lacks a privilege, which the owner can GRANT.";
  if (state_ == "428C9") return "The source generates this column.";
  if (state_ == "25006") return "The server is a standby, or default_transaction_read_only is on.";
  if (state_ == "22021") return "The database holds or was sent bytes that are not UTF-8.";
  if (state_ == "40001" && report_.find("with recovery") != kNone) {
    return "Ask again, or turn on hot_standby_feedback in the standby.";
  }
  // Our own connection is still open, or the error would have no state.
  if (state_.starts_with("08") && state_ != "08P01") {
    const std::string cause = detail();
    return "The server of a foreign table cannot be reached" + (cause.empty() ? "" : ": " + cause) + ".";
  }
  return {};
}

bool ClientError::is_conflict() const { return state_ == "40001" || state_ == "40P01" || state_ == "55P03"; }

bool ClientError::is_beyond_server() const {
  return state_.starts_with("54") || state_ == "22021" || state_ == "22P05";
}

bool ClientError::refuses_row() const {
  // Constraints, data, triggers, a view's check option, a value too large for an index, and a generated column.
  constexpr std::array kStarts{"23", "22", "P0", "09", "27", "44", "54000", "428C9"};
  const bool is_raised = report_.find("exec_stmt_raise") != kNone;  // by PL/pgSQL, under any state
  return is_raised || std::ranges::any_of(kStarts, [&](const char* start) { return state_.starts_with(start); });
}

}  // namespace dbcall::postgres
