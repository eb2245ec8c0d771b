#pragma once

#include <array>
#include <cstdint>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "cli/failure.hpp"
#include "cli/formats/format.hpp"
#include "dbcall/watch.hpp"

// All that the command line can say. The parser, the help, the man page and the completions are made from it.
namespace dbcall::cli {

inline constexpr std::string_view kSynopsis = "[RULES...] [--db [NAME=]SOURCE]... [OPTION]...";

enum class Command : uint8_t { Inform, Run, Sql, Explain, Schema, Check, Snapshot, Why, Shell, Sync, Watch };

class CommandSet {
 public:
  constexpr CommandSet(std::initializer_list<Command> commands) {
    for (const Command command : commands) bits_ |= bit(command);
  }
  static constexpr CommandSet all_but(std::initializer_list<Command> commands) {
    CommandSet set(commands);
    set.bits_ = ~set.bits_;
    return set;
  }

  constexpr bool has(Command command) const { return (bits_ & bit(command)) != 0; }

 private:
  static constexpr unsigned bit(Command command) { return 1U << static_cast<unsigned>(command); }

  unsigned bits_ = 0;
};

struct CommandUsage {
  std::string_view name;
  Command meaning;
  std::string_view summary;
  std::string_view details;
  std::string_view example;  // lines of sh that run beside the files of examples/shop
};

struct OptionUsage {
  // What a shell should offer for the value.
  enum class Offers : uint8_t { Nothing, Files, Couplings, Formats, Places, Passes, Captures };

  std::string_view name;
  std::string_view short_name = {};
  std::string_view value = {};  // as the help shows it; empty for a flag
  Offers offers = Offers::Nothing;
  bool repeats = false;
  CommandSet commands = CommandSet::all_but({});  // whose help and completions have it
  std::string_view summary = {};
  std::string_view details = {};

  // The words that its value may be, if they can be listed.
  std::vector<std::string> choices() const;
  // Empty if it is for every command.
  std::vector<std::string_view> command_names() const;
  // The summary and the details, as sentences.
  std::string description() const;
};

struct StatusUsage {
  Status status;
  std::string_view summary;
};

std::span<const CommandUsage> command_usages();
std::span<const OptionUsage> option_usages();
std::span<const StatusUsage> status_usages();

template <typename Meaning>
struct Choice {
  std::string_view name;
  Meaning meaning;
};

inline constexpr std::array<Choice<Coupling>, 3> kCouplings{
    {{"tight", Coupling::Tight}, {"loose", Coupling::Loose}, {"naive", Coupling::Naive}}};
inline constexpr std::array<Choice<Format>, 5> kAnswerFormats{{{"table", Format::Table},
                                                               {"csv", Format::Csv},
                                                               {"jsonl", Format::Jsonl},
                                                               {"prolog", Format::Prolog},
                                                               {"excel", Format::Excel}}};
inline constexpr std::array<Choice<Place>, 3> kPlaces{
    {{"auto", Place::Auto}, {"local", Place::Local}, {"database", Place::Database}}};
inline constexpr std::array<Choice<Capture>, 3> kCaptures{
    {{"poll", Capture::Poll}, {"trigger", Capture::Trigger}, {"log", Capture::Log}}};
inline constexpr std::string_view kDotFormat = "dot";
inline constexpr std::string_view kAllPasses = "all";

// Of anything that has a `name`.
template <typename Choices>
std::vector<std::string> names_of(const Choices& choices) {
  std::vector<std::string> names;
  for (const auto& choice : choices) names.emplace_back(choice.name);
  return names;
}

}  // namespace dbcall::cli
