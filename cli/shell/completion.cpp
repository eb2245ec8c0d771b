#include "cli/shell/completion.hpp"

#include <algorithm>
#include <filesystem>
#include <set>

#include "cli/arguments/usage.hpp"
#include "cli/console/text.hpp"
#include "cli/shell/command_table.hpp"
#include "cli/shell/tokens.hpp"

namespace dbcall::cli {
namespace {

using Kind = Token::Kind;
using Action = ShellCommand::Action;

// Without an opening quote or ASCII capitals.
std::string loosely(std::string_view name) {
  std::string loose(name.substr(name.starts_with('\'') ? 1 : 0));
  for (char& c : loose) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return loose;
}

class Completer {
 public:
  Completer(std::string_view text, const FindNames& find_names) : text_(text), find_names_(find_names) {
    for (Token token = next_token(text, 0); token.kind != Kind::End; token = next_token(text, token.end())) {
      ends_in_comment_ = token.kind == Kind::Comment && token.end() == text.size();
      if (token.kind != Kind::Comment) tokens_.push_back(token);
      if (token.kind == Kind::FullStop && token.end() < text.size()) tokens_.clear();
    }
  }

  Completion run() {
    if (!ends_in_comment_ && !offer_for_command()) offer_for_goal();
    return {word_, {found_.begin(), found_.end()}};
  }

 private:
  // False if the cursor is in a goal.
  bool offer_for_command() {
    if (tokens_.empty() || tokens_[0].text != "\\") return false;
    const std::string_view line = text_.substr(tokens_[0].begin);
    const size_t blank = line.find_first_of(" \t\n");
    if (blank == std::string_view::npos) {
      word_ = line;
      for (const ShellCommand& command : shell_commands()) offer('\\' + std::string(command.name), " ");
      return true;
    }
    const ShellCommand* const command = find_shell_command(line.substr(1, blank - 1), true);
    if (command == nullptr || command->takes_goal()) return false;
    word_ = trimmed(line.substr(blank));
    offer_arguments(command->action);
    return true;
  }

  void offer_arguments(Action action) {
    if (action == Action::Schema) {
      for (const Name& table : names(Name::Kind::Table)) offer(table.text, "");
    } else if (action == Action::Coupling) {
      for (const auto& choice : kCouplings) offer(choice.name, "");
    } else if (action == Action::Format) {
      for (const auto& choice : kAnswerFormats) offer(choice.name, "");
    } else if (action == Action::Timing) {
      for (const char* setting : {"on", "off"}) offer(setting, "");
    } else if (action == Action::Consult) {
      offer_files();
    }
  }

  void offer_files() {
    const std::string folder = word_.substr(0, word_.rfind('/') + 1);
    word_.erase(0, folder.size());
    std::error_code failed;
    for (std::filesystem::directory_iterator entry(folder.empty() ? "." : folder, failed), end; entry != end;
         entry.increment(failed)) {
      const std::string name = entry->path().filename();
      const bool is_folder = entry->is_directory(failed);
      if (name.starts_with(word_) && (is_folder || name.ends_with(".pl"))) offer(name, is_folder ? "/" : "");
    }
  }

  void offer_for_goal() {
    if (!tokens_.empty() && tokens_.back().end() == text_.size()) {
      const Token& last = tokens_.back();
      if (last.kind == Kind::Name || (last.is_open && last.text.starts_with('\''))) {
        word_ = last.text;
        tokens_.pop_back();
      } else if (last.closes() || (last.kind != Kind::Punctuation && last.kind != Kind::Symbol)) {
        return;
      }
    }
    if (offer_columns()) return;
    const std::string label = label_before(tokens_.size());
    for (const Name& rule : names(Name::Kind::Rule, label)) offer(rule.text, rule.arity > 0 ? "(" : "");
    for (const Name& table : names(Name::Kind::Table, label)) offer(table.text, "(");
    if (!label.empty()) return;
    for (const Name& other : names(Name::Kind::Label)) offer(other.text, ":");
    // The library is large, and would crowd out the user's own names.
    if (!found_.empty() || word_.empty()) return;
    for (const Name& known : names(Name::Kind::Library)) offer(known.text, known.arity > 0 ? "(" : "");
  }

  // At the start of an argument. False if no column of that goal fits.
  bool offer_columns() {
    if (tokens_.empty() || (tokens_.back().text != "(" && tokens_.back().text != ",")) return false;
    size_t bracket = tokens_.size();
    for (int depth = 1; depth > 0;) {
      if (--bracket == 0) return false;
      depth += tokens_[bracket].closes() ? 1 : (tokens_[bracket].opens() ? -1 : 0);
    }
    const Token& functor = tokens_[bracket - 1];
    if (tokens_[bracket].text != "(" || functor.end() != tokens_[bracket].begin) return false;
    for (const Name& column : names(Name::Kind::Column, label_before(bracket - 1), std::string(functor.text)))
      offer(column.text, ": ");
    return !found_.empty();
  }

  // What stands before a colon may also be a column, or a variable.
  std::string label_before(size_t index) const {
    if (index < 2 || tokens_[index - 1].text != ":") return "";
    const std::string_view word = tokens_[index - 2].text;
    return std::ranges::count(names(Name::Kind::Label), word, &Name::text) > 0 ? std::string(word) : "";
  }

  std::vector<Name> names(Name::Kind kind, const std::string& label = {}, const std::string& table = {}) const {
    return find_names_(kind, label, table);
  }

  // An open quote is more often text than a name, so it leads only to names that need one.
  void offer(std::string_view name, std::string_view suffix) {
    if (word_.starts_with('\'') && !name.starts_with('\'')) return;
    if (loosely(name).starts_with(loosely(word_))) found_.insert(visible(name).append(suffix));
  }

  std::string_view text_;
  const FindNames& find_names_;
  std::vector<Token> tokens_;
  bool ends_in_comment_ = false;
  std::string word_;
  std::set<std::string> found_;
};

}  // namespace

std::string Completion::common_start() const {
  if (candidates.empty()) return word;
  const std::string_view first = candidates.front();
  size_t length = 0;
  while (length < first.size()) {
    const size_t longer = length + first_character(first.substr(length)).bytes;
    if (!candidates.back().starts_with(first.substr(0, longer))) break;
    length = longer;
  }
  return length > word.size() || candidates.size() == 1 ? std::string(first.substr(0, length)) : word;
}

Completion complete(std::string_view text, const FindNames& find_names) { return Completer(text, find_names).run(); }

std::string in_columns(const std::vector<std::string>& items, size_t width) {
  constexpr size_t kUsualWidth = 80;
  size_t column_width = 2;
  for (const std::string& item : items) column_width = std::max(column_width, visible_width(item) + 2);
  const size_t columns = std::max<size_t>((width > 0 ? width : kUsualWidth) / column_width, 1);
  const size_t rows = (items.size() + columns - 1) / columns;
  std::string out;
  for (size_t row = 0; row < rows; ++row) {
    for (size_t i = row; i < items.size(); i += rows) {
      const size_t used = append_visible(out, items[i]);
      if (i + rows < items.size()) out.append(column_width - used, ' ');
    }
    out += '\n';
  }
  return out;
}

}  // namespace dbcall::cli
