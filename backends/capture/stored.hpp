#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "backends/capture/feed.hpp"

// What the change logs of both databases have in common. docs/capture.md describes the format.
namespace dbcall::capture {

// Each of their tables bears this in a comment.
inline constexpr const char* kFormatMark = "dbcall capture, format 1";
// Throws unless `text` holds the mark of a format that this version knows.
void check_format(const std::string& subject, const std::string& table, std::string_view text);

enum class Installed : uint8_t { Nothing, Part, All };

// A reader with no name is forgotten once it has been silent for this many seconds.
inline constexpr int kLongestSilence = 900;

// Who reads a log. Each feed is a new owner, and takes the place of its name from the one before.
struct Reader {
  explicit Reader(const std::string& wanted_name);

  std::string owner;
  std::string name;
  bool lasts;
};

// Whether the owner was a process of this machine that has ended.
bool has_ended(const std::string& owner);
// Given the owner that the source has for the reader, if any. Throws FeedGap or FeedTakenOver.
void check_owner(const std::string& subject, const Reader& reader, const std::optional<std::string>& owner);

FeedGap unconfirmed_commit(const std::string& subject);
FeedGap capture_broken(const std::string& subject, const std::string& table);
std::string table_missed(const std::string& subject, const std::string& table);
std::string all_missed(const std::string& subject);

// Sixteen hex digits, which are the same in every version.
std::string digest_of(std::string_view text);
// An SQL string. PostgreSQL needs standard_conforming_strings, which dbcall's connections have.
std::string quote_text(std::string_view text);

}  // namespace dbcall::capture
