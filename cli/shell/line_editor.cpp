#include "cli/shell/line_editor.hpp"

#include <fcntl.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <new>
#include <utility>

#include "cli/console/interruption.hpp"
#include "cli/console/text.hpp"
#include "cli/shell/history_file.hpp"
#include "cli/shell/libedit.hpp"
#include "cli/shell/tokens.hpp"

namespace dbcall::cli {
namespace {

constexpr char kEndOfInput = '\x04';
constexpr size_t kMostListed = 120;

constexpr std::pair<const char*, const char*> kKeys[] = {
    {"^I", "complete"},
    {"^R", "em-inc-search-prev"},
    {"^W", "ed-delete-prev-word"},
    {"\\e[3~", "ed-delete-next-char"},
    {"\\e[1~", "ed-move-to-beg"},
    {"\\e[4~", "ed-move-to-end"},
    {"\\e[1;5C", "em-next-word"},
    {"\\e[1;5D", "ed-prev-word"},
};

// It reads the keys itself, so that signals, UTF-8 and text that was typed ahead do not depend on libedit's version.
class LibeditEditor final : public LineEditor {
 public:
  LibeditEditor(const Libedit& edit, Input& input, Console& console, const Terminal& terminal, std::FILE* screen)
      : edit_(edit), input_(input), console_(console), terminal_(terminal), screen_(screen) {
    const Utf8Locale locale;
    editor_ = edit_.init("dbcall", stdin, screen_, screen_);
    history_ = edit_.history_init();
    if (editor_ == nullptr || history_ == nullptr) throw std::bad_alloc();
    edit_.set(editor_, EL_CLIENTDATA, this);
    edit_.set(editor_, EL_EDITOR, "emacs");
    edit_.set(
        editor_, EL_PROMPT, +[](EditLine* editor) { return of(editor).prompt_.data(); });
    edit_.set_wide(
        editor_, EL_GETCFN, +[](EditLine* editor, wchar_t* key) { return of(editor).read_key(*key); });
    edit_.set_wide(
        editor_, EL_ADDFN, L"complete", L"Complete a name",
        +[](EditLine* editor, wint_t /*key*/) { return of(editor).tab(); });
    for (const auto& [key, function] : kKeys) edit_.set(editor_, EL_BIND, key, function, nullptr);
    HistEvent event;
    edit_.history(history_, &event, H_SETSIZE, static_cast<int>(kHistoryEntries));
    edit_.set(editor_, EL_HIST, edit_.history, history_);
    for (const std::string& entry : load_history()) enter(entry);
    edit_.source(editor_, nullptr);
  }

  ~LibeditEditor() override {
    edit_.end(editor_);
    edit_.history_end(history_);
    std::fclose(screen_);
  }
  LibeditEditor(const LibeditEditor&) = delete;
  LibeditEditor& operator=(const LibeditEditor&) = delete;

  std::optional<std::string> read_line(const std::string& prompt, const Complete& complete) override {
    const size_t last_line = prompt.rfind('\n') + 1;
    console_.print_error_line(std::string_view(prompt).substr(0, last_line));
    prompt_ = visible(std::string_view(prompt).substr(last_line));
    complete_ = &complete;
    // A Ctrl-D that was typed ahead would be lost in the change of modes.
    if (take_waiting_input() == Input::Arrival::End) input_.add(kEndOfInput);
    terminal_was_disturbed();
    console_.note_echo(false);

    const Utf8Locale locale;
    edit_.set(editor_, EL_PREP_TERM, 1);  // before the prompt shows, or the first keys would be echoed twice
    int length = 0;
    const char* const line = edit_.gets(editor_, &length);
    if (line == nullptr) draw(!interrupted() ? "\n" : (terminal_.obeys_escapes() ? "^C\x1b[J\n" : "^C\n"));
    std::fflush(screen_);
    console_.note_echo(true);
    if (line == nullptr) return std::nullopt;
    const std::string_view text = line;
    return std::string(text.substr(0, text.find_last_not_of("\r\n") + 1));
  }

  void remember(const std::string& entry) override {
    if (entry.empty() || entry == latest_) return;
    const Utf8Locale locale;
    enter(entry);
    save_to_history(entry);
  }

 private:
  static LibeditEditor& of(EditLine* editor) {
    void* self = nullptr;
    Libedit::loaded()->get(editor, EL_CLIENTDATA, &self);
    return *static_cast<LibeditEditor*>(self);
  }

  void enter(const std::string& entry) {
    HistEvent event;
    edit_.history(history_, &event, H_ENTER, entry.c_str());
    latest_ = entry;
  }

  void draw(std::string_view text) { std::fwrite(text.data(), 1, text.size(), screen_); }

  Input::Arrival take_waiting_input() {
    Input::Arrival arrival = input_.fill(false);
    while (arrival == Input::Arrival::Text) arrival = input_.fill(false);
    return arrival;
  }

  // Returns 1, 0 at the end of input, or -1 after a signal.
  int read_key(wchar_t& key) {
    while (!interrupted()) {
      if (terminal_was_disturbed()) redraw();
      if (input_.buffered().empty()) {
        if (input_.fill(true) == Input::Arrival::End) return 0;
        continue;
      }
      const Character next = first_character(input_.buffered());
      const bool may_be_cut = !next.valid && input_.buffered().size() < 4;
      if (may_be_cut && input_.fill(true) == Input::Arrival::Text) continue;
      input_.take(next.bytes);
      key = next.valid ? static_cast<wchar_t>(next.code) : L'\ufffd';
      if (key == '\n' || key == '\t') take_waiting_input();  // the rest of a paste
      return 1;
    }
    errno = EINTR;
    return -1;
  }

  // The shell that suspended this one has left the terminal in its own modes.
  void redraw() {
    edit_.set(editor_, EL_PREP_TERM, 0);
    edit_.set(editor_, EL_PREP_TERM, 1);
    edit_.resize(editor_);
    draw(terminal_.obeys_escapes() ? "\r\x1b[J" : "\n");
    edit_.set(editor_, EL_REFRESH);
  }

  // No exception may pass through libedit.
  unsigned char tab() noexcept {
    try {
      return complete_word();
    } catch (...) {
      return CC_ERROR;
    }
  }

  unsigned char complete_word() {
    const LineInfo* const line = edit_.line(editor_);
    const std::string before(line->buffer, line->cursor);
    const bool is_indentation = trimmed(before).empty();
    const bool is_pasted = !input_.buffered().empty();
    const Completion completion = *complete_ && !(is_indentation && is_pasted) ? (*complete_)(before) : Completion{};
    const std::vector<std::string>& candidates = completion.candidates;
    // In pasted text a tab is only a blank, unless it follows half a name.
    const auto is_whole = [&] { return candidates[0].find_last_not_of("(: ") < completion.word.size(); };
    if (is_pasted && (candidates.size() != 1 || completion.word.empty() || is_whole())) return replace("", "\t");
    if (candidates.empty()) return CC_ERROR;
    if (const std::string start = completion.common_start(); start != completion.word)
      return replace(completion.word, start);
    list(candidates);
    return CC_NORM;
  }

  unsigned char replace(std::string_view word, const std::string& text) {
    edit_.erase(editor_, static_cast<int>(characters_in(word)));
    return edit_.insert(editor_, text.c_str()) == 0 ? CC_REFRESH : CC_ERROR;
  }

  void list(std::vector<std::string> names) {
    const size_t count = names.size();
    names.resize(std::min(count, kMostListed));
    for (std::string& name : names) name.erase(name.find_last_not_of("( ") + 1);
    names.erase(std::unique(names.begin(), names.end()), names.end());
    draw(terminal_.obeys_escapes() ? "\n\x1b[J" : "\n");
    draw(in_columns(names, terminal_.width()));
    if (count > kMostListed) draw("and " + std::to_string(count - kMostListed) + " more\n");
    edit_.set(editor_, EL_REFRESH);
  }

  const Libedit& edit_;
  Input& input_;
  Console& console_;
  const Terminal& terminal_;
  std::FILE* screen_;
  EditLine* editor_ = nullptr;
  History* history_ = nullptr;
  std::string prompt_;
  const Complete* complete_ = nullptr;
  std::string latest_;
};

}  // namespace

std::unique_ptr<LineEditor> LineEditor::open(Input& input, Console& console) {
  const Terminal& terminal = console.error().exists() ? console.error() : console.out();
  if (!input.is_terminal() || !terminal.exists()) return nullptr;
  const Libedit* const edit = Libedit::loaded();
  if (edit == nullptr) return nullptr;
  // A stream of its own, since standard error has no buffer.
  std::FILE* const screen = fdopen(fcntl(terminal.descriptor(), F_DUPFD_CLOEXEC, 0), "w");
  return screen != nullptr ? std::make_unique<LibeditEditor>(*edit, input, console, terminal, screen) : nullptr;
}

}  // namespace dbcall::cli
