#include "backends/csv/encoding.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "backends/csv/code_pages.hpp"
#include "backends/utf8.hpp"

namespace dbcall::csv {
namespace {

using namespace std::string_view_literals;

struct Signature {
  std::string_view bytes;
  const char* meaning;
};

constexpr std::string_view kUtf8Mark = "\xef\xbb\xbf";
constexpr std::array<Signature, 5> kMarks = {{{kUtf8Mark, "UTF-8"},
                                              {"\xff\xfe\0\0"sv, "UTF-32LE"},
                                              {"\0\0\xfe\xff"sv, "UTF-32BE"},
                                              {"\xff\xfe", "UTF-16LE"},
                                              {"\xfe\xff", "UTF-16BE"}}};

std::string marked_encoding(std::string_view bytes) {
  for (const Signature& mark : kMarks) {
    if (bytes.starts_with(mark.bytes)) return mark.meaning;
  }
  return "";
}

// In UTF-16 every delimiter, digit and line end has a zero byte, always on the same side.
std::string unmarked_utf16(std::string_view bytes) {
  constexpr size_t kBytesSampled = 4096;
  const size_t pairs = std::min(bytes.size(), kBytesSampled) / 2;
  std::array<size_t, 2> zeros{};
  for (size_t at = 0; at < 2 * pairs; ++at) zeros.at(at % 2) += static_cast<size_t>(bytes[at] == '\0');
  const size_t most = std::max(zeros[0], zeros[1]);
  if (most < 2 || most * 10 < pairs || std::min(zeros[0], zeros[1]) * 4 > most) return "";
  return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
}

struct Utf8Census {
  size_t sequences = 0;
  size_t stray_bytes = 0;
  size_t first_stray = 0;
};

Utf8Census count_utf8(std::string_view bytes) {
  Utf8Census census;
  for (size_t at = 0; at < bytes.size();) {
    uint64_t word = ~uint64_t{0};
    if (at + sizeof word <= bytes.size()) std::memcpy(&word, bytes.data() + at, sizeof word);
    if ((word & 0x8080808080808080) == 0) {
      at += sizeof word;
    } else if (static_cast<unsigned char>(bytes[at]) < 0x80) {
      ++at;
    } else if (const size_t length = utf8_sequence_length(bytes.substr(at))) {
      ++census.sequences;
      at += length;
    } else {
      if (census.stray_bytes++ == 0) census.first_stray = at;
      ++at;
    }
  }
  return census;
}

void refuse_zero_bytes(std::string_view text, const File& file) {
  if (const size_t zero = text.find('\0'); zero != std::string_view::npos) {
    file.fail(line_at(text, zero), "this line holds a zero byte, so the file is damaged or is not text");
  }
}

std::string code_page_of(std::string_view bytes, size_t first_stray, const File& file) {
  refuse_zero_bytes(bytes, file);
  const std::vector<std::string> pages = likely_code_pages(bytes);
  if (pages.size() == 1) return pages[0];
  const std::string choice = pages.empty() ? "its code page cannot be told from its words"
                                           : fmt::format("it may be {}", fmt::join(pages, " or "));
  file.fail(line_at(bytes, first_stray), "this text is not UTF-8, and " + choice,
            file.advice("Name the encoding", "encoding('" + (pages.empty() ? "windows-1252" : pages[0]) + "')"));
}

std::string converted(std::string_view bytes, const std::string& encoding, const File& file, Limits& limits) {
  const size_t room = encoding.starts_with("UTF") ? bytes.size() : 2 * bytes.size();
  if (!limits.can_grow(room / 2)) limits.stop(file.path());
  std::string utf8;
  utf8.reserve(room);
  if (append_decoded(utf8, bytes, encoding) != bytes.size()) {
    file.fail(line_at(utf8, utf8.size()), "this line is not valid " + encoding,
              file.advice("Mend it, or name the encoding", "encoding('windows-1250')"));
  }
  return utf8;
}

}  // namespace

Text decode(std::string bytes, const std::string& stated, const File& file, Limits& limits) {
  refuse_other_formats(bytes, file);
  std::string encoding = marked_encoding(bytes);
  const bool has_mark = !encoding.empty();
  if (encoding.empty()) encoding = stated.empty() ? unmarked_utf16(bytes) : stated;
  if (encoding.empty() || encoding == "UTF-8") {
    const Utf8Census census = count_utf8(bytes);
    if (census.stray_bytes > 0 && (!encoding.empty() || census.sequences >= census.stray_bytes)) {
      refuse_zero_bytes(bytes, file);
      file.fail(line_at(bytes, census.first_stray), "this line is not valid UTF-8, as the rest of the file is",
                has_mark ? "" : file.advice("Mend it, or name the encoding", "encoding('windows-1252')"));
    }
    encoding = census.stray_bytes == 0 ? "UTF-8" : code_page_of(bytes, census.first_stray, file);
  }
  if (encoding != "UTF-8") bytes = converted(bytes, encoding, file, limits);
  refuse_zero_bytes(bytes, file);
  size_t marks = 0;
  while (std::string_view(bytes).substr(marks).starts_with(kUtf8Mark)) marks += kUtf8Mark.size();
  bytes.erase(0, marks);
  if (bytes.ends_with('\x1a')) bytes.pop_back();  // the end of a DOS file
  if (!bytes.ends_with('\n')) bytes += '\n';
  return {std::move(bytes), has_mark ? encoding + " with a byte-order mark" : encoding};
}

std::string first_lines(std::string_view head) {
  std::string encoding = marked_encoding(head);
  if (encoding.empty()) encoding = unmarked_utf16(head);
  std::string text(encoding.empty() ? head : "");
  if (!encoding.empty()) append_decoded(text, head, encoding);
  if (text.starts_with(kUtf8Mark)) text.erase(0, kUtf8Mark.size());
  text.resize(text.find('\0') == std::string::npos ? text.find_last_of("\r\n") + 1 : 0);
  return text;
}

void refuse_other_formats(std::string_view head, const File& file) {
  constexpr std::array<Signature, 4> kFormats = {{{"PK\x03\x04", "a workbook or a zip archive"},
                                                  {"\xd0\xcf\x11\xe0", "an Excel workbook"},
                                                  {"\x1f\x8b", "compressed"},
                                                  {"SQLite format 3\0"sv, "an SQLite database"}}};
  for (const Signature& format : kFormats) {
    if (!head.starts_with(format.bytes)) continue;
    file.fail(0, fmt::format("is {}, and cannot be read as CSV", format.meaning),
              "Save or unpack each table as a CSV file, and name the file or their folder.");
  }
}

}  // namespace dbcall::csv
