#include "backends/csv/file.hpp"

#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <system_error>

#include "backends/csv/options.hpp"
#include "backends/names.hpp"
#include "backends/sqlite/connection.hpp"
#include "backends/sqlite/sql_text.hpp"

namespace dbcall::csv {
namespace {

enum StampField : uint8_t { Size, ChangeSeconds, ChangeNanoseconds };

constexpr size_t kHeadBytes = 8192;
constexpr size_t kBytesBetweenPolls = 8 << 20;
constexpr int kAttempts = 3;

// File systems that keep fractions of a second still take them from a clock that ticks; the others may round to 2 s.
bool is_recent(int64_t seconds, int64_t nanoseconds) {
  const auto changed = std::chrono::seconds(seconds) + std::chrono::nanoseconds(nanoseconds);
  const auto age = std::chrono::system_clock::now().time_since_epoch() - changed;
  return std::chrono::abs(age) < std::chrono::milliseconds(nanoseconds == 0 ? 2500 : 50);
}

std::string as_atom(const std::string& name) {
  const auto is_small = [](char c) { return c >= 'a' && c <= 'z'; };
  const auto is_plain = [&](char c) { return is_small(c) || c == '_' || (c >= '0' && c <= '9'); };
  return is_small(name[0]) && std::ranges::all_of(name, is_plain) ? name : in_quotes(name);
}

struct Close {
  void operator()(FILE* stream) const { std::fclose(stream); }
};

}  // namespace

File::File(std::string source, std::string path, bool is_in_folder)
    : source_(std::move(source)), path_(std::move(path)), is_in_folder_(is_in_folder) {}

std::string File::extension() const { return sqlite::fold_case(std::filesystem::path(path_).extension().string()); }

std::optional<File::Stamp> File::read_stamp() const {
  struct stat status {};
  if (stat(path_.c_str(), &status) != 0) return std::nullopt;
  return Stamp{status.st_size,
               status.st_ctim.tv_sec,
               status.st_ctim.tv_nsec,
               status.st_mtim.tv_sec,
               status.st_mtim.tv_nsec,
               static_cast<int64_t>(status.st_dev),
               static_cast<int64_t>(status.st_ino)};
}

std::string File::read_bytes(size_t size, const Limits* limits) const {
  // To open and close a database would drop the locks that this process holds on it. Its mark is enough to refuse it.
  if (sqlite::is_database(path_)) return std::string(sqlite::kDatabaseMark);
  const std::unique_ptr<FILE, Close> stream(std::fopen(path_.c_str(), "rbe"));
  std::string bytes;
  bytes.reserve(size + 1);  // the reader of records may add a line end
  while (stream && bytes.size() < size && std::feof(stream.get()) == 0 && std::ferror(stream.get()) == 0) {
    if (limits != nullptr) limits->check(path_);
    const size_t done = bytes.size();
    bytes.resize(std::min(size, done + kBytesBetweenPolls));
    bytes.resize(done + std::fread(bytes.data() + done, 1, bytes.size() - done, stream.get()));
  }
  if (!stream || std::ferror(stream.get()) != 0) fail(0, "cannot be read: " + std::generic_category().message(errno));
  return bytes;
}

std::string File::read(Limits& limits) {
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    const std::optional<Stamp> stamp = read_stamp();
    if (!stamp) fail(0, "cannot be read: " + std::generic_category().message(errno));
    const bool may_change_unseen = is_recent((*stamp)[ChangeSeconds], (*stamp)[ChangeNanoseconds]);
    const auto size = static_cast<size_t>((*stamp)[Size]);
    if (!limits.can_grow(size)) limits.stop(path_);
    std::string bytes = read_bytes(size, &limits);
    if (read_stamp() != stamp) continue;
    stamp_ = stamp;
    checksum_.reset();
    if (may_change_unseen) checksum_ = std::hash<std::string>()(bytes);
    return bytes;
  }
  fail(0, "keeps changing while it is being read");
}

std::string File::head() const {
  try {
    return read_bytes(kHeadBytes, nullptr);
  } catch (const UnreadableTable&) {
    return "";
  }
}

bool File::has_changed(Limits& limits) {
  if (!stamp_ || read_stamp() != stamp_) return true;
  if (!checksum_) return false;
  File again(source_, path_, is_in_folder_);
  try {
    if (std::hash<std::string>()(again.read(limits)) != *checksum_) return true;
  } catch (const UnreadableTable&) {
    return true;
  }
  *this = std::move(again);
  return false;
}

Problem File::problem(size_t line, std::string_view message, std::string hint) const {
  const std::string place = line == 0 ? "'" + path_ + "'" : fmt::format("{}:{}:", path_, line);
  return {fmt::format("{}: {} {}", source_subject(source_), place, message), kNowhere, std::move(hint)};
}

void File::fail(size_t line, std::string_view message, std::string hint) const {
  throw UnreadableTable(problem(line, message, std::move(hint)));
}

std::string File::advice(std::string_view lead, std::string_view option) const {
  // Given to a whole folder, footer(1) would take a row from each of its files.
  const std::string own = fmt::format("table({}, [{}])", as_atom(std::filesystem::path(path_).stem().string()), option);
  return fmt::format("{}, as in :- source({}, ..., [{}]).", lead, as_atom(source_), is_in_folder_ ? own : option);
}

size_t line_at(std::string_view text, size_t offset) {
  size_t line = 1;
  for (size_t at = 0; at < offset; ++at) {
    const bool ends_line = text[at] == '\n' || (text[at] == '\r' && (at + 1 == text.size() || text[at + 1] != '\n'));
    if (ends_line) ++line;
  }
  return line;
}

}  // namespace dbcall::csv
