#include "core/diagnostics.hpp"

#include <algorithm>
#include <boost/locale/utf.hpp>
#include <limits>
#include <tuple>

#include "core/sequences.hpp"
#include "core/text.hpp"

namespace dbcall {
namespace {

// What is malformed becomes a byte that is not UTF-8, which the reader reports with its place.
std::string decode_utf16(std::string_view bytes, bool big_endian) {
  namespace utf = boost::locale::utf;
  std::u16string units;
  for (size_t i = 0; i + 1 < bytes.size(); i += 2) {
    const auto first = static_cast<uint8_t>(bytes[i]);
    const auto second = static_cast<uint8_t>(bytes[i + 1]);
    units.push_back(static_cast<char16_t>(big_endian ? first << 8 | second : second << 8 | first));
  }
  std::string text;
  for (auto at = units.begin(); at != units.end();) {
    const utf::code_point code = utf::utf_traits<char16_t>::decode(at, units.end());
    if (utf::is_valid_codepoint(code)) {
      utf::utf_traits<char>::encode(code, std::back_inserter(text));
    } else {
      text += '\xFF';
    }
  }
  if (bytes.size() % 2 != 0) text += '\xFF';
  return text;
}

void decode(std::string& text) {
  if (text.starts_with("\xEF\xBB\xBF")) {
    text.erase(0, 3);
  } else if (text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF")) {
    text = decode_utf16(std::string_view(text).substr(2), text[0] == '\xFE');
  }
}

void unify_line_ends(std::string& text) {
  size_t kept = text.find('\r');
  if (kept == std::string::npos) return;
  for (size_t i = kept; i < text.size(); ++i) {
    if (text[i] == '\r' && text[i + 1] == '\n') continue;
    text[kept++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(kept);
}

std::string simplified(std::string_view name) {
  std::string result;
  for (const char c : name) {
    if (c != '_' && c != ' ') result += ascii_lower(c);
  }
  return result;
}

// Counts insertions, deletions, replacements and swaps of neighbours.
size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<size_t> older(b.size() + 1);
  std::vector<size_t> previous(b.size() + 1);
  std::vector<size_t> row = first_numbers<size_t>(b.size() + 1);
  for (size_t i = 1; i <= a.size(); ++i) {
    older.swap(previous);
    previous.swap(row);
    row[0] = i;
    for (size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) row[j] = std::min(row[j], older[j - 2] + 1);
    }
  }
  return row.back();
}

}  // namespace

const SourceMap::File& SourceMap::add(std::string name, std::string text) {
  decode(text);
  unify_line_ends(text);
  // One position past each text names its end.
  const size_t start = files_.empty() ? 1 : files_.back().start + files_.back().text.size() + 1;
  if (start + text.size() >= std::numeric_limits<Position>::max()) {
    throw Failure("cannot read " + name + ": the rules and goals of a session are limited to 4 GB");
  }
  std::vector<uint32_t>& lines = line_starts_.emplace_back(1, 0);
  for (size_t at = text.find('\n'); at != std::string::npos; at = text.find('\n', at + 1)) {
    lines.push_back(static_cast<uint32_t>(at + 1));
  }
  return files_.emplace_back(File{std::move(name), std::move(text), static_cast<Position>(start)});
}

void SourceMap::drop_if_last(Position start) {
  if (files_.empty() || files_.back().start != start) return;
  files_.pop_back();
  line_starts_.pop_back();
}

size_t SourceMap::file_index(Position position) const {
  return std::ranges::upper_bound(files_, position, {}, &File::start) - files_.begin() - 1;
}

SourceMap::Place SourceMap::place(Position position) const {
  if (position == kNowhere || files_.empty()) return {};
  const size_t index = file_index(position);
  const std::string_view text = files_[index].text;
  const size_t offset = std::min<size_t>(position - files_[index].start, text.size());
  const std::vector<uint32_t>& lines = line_starts_[index];
  const size_t line = std::ranges::upper_bound(lines, offset) - lines.begin();
  const std::string_view rest = text.substr(lines[line - 1]);
  const size_t characters = std::ranges::count_if(rest.substr(0, offset - lines[line - 1]), starts_character);
  return {files_[index].name, line, characters + 1, rest.substr(0, rest.find('\n'))};
}

std::string_view SourceMap::text_at(Position position) const {
  if (position == kNowhere || files_.empty()) return {};
  const File& file = files_[file_index(position)];
  return std::string_view(file.text).substr(std::min<size_t>(position - file.start, file.text.size()));
}

std::string nearest_name(std::string_view name, std::span<const std::string> candidates) {
  constexpr size_t kLongestName = 256;
  constexpr size_t kShortestPart = 4;
  const std::string wanted = simplified(name);
  if (wanted.empty() || wanted.size() > kLongestName) return {};
  const size_t tolerance = std::min<size_t>((wanted.size() + 1) / 3, 3);
  std::string best;
  size_t best_distance = std::numeric_limits<size_t>::max();
  for (const std::string& candidate : candidates) {
    const std::string other = simplified(candidate);
    const auto& [shorter, longer] = wanted.size() < other.size() ? std::tie(wanted, other) : std::tie(other, wanted);
    const size_t gap = longer.size() - shorter.size();
    size_t distance = gap <= tolerance ? edit_distance(wanted, other) : gap;
    if (distance > tolerance) {
      // Part of a name, such as `price` for unit_price, ranks after every slip of the fingers.
      if (shorter.size() < kShortestPart || !(longer.starts_with(shorter) || longer.ends_with(shorter))) continue;
      distance = tolerance + gap;
    }
    if (distance < best_distance) {
      best = candidate;
      best_distance = distance;
    }
  }
  return best;
}

}  // namespace dbcall
