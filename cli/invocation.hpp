#pragma once

#include <array>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <vector>

#include "cli/option_values.hpp"
#include "dbcall/watch.hpp"

namespace dbcall::cli {

enum class Command : uint8_t { Inform, Run, Sql, Explain, Schema, Check, Snapshot, Why, Shell, Sync, Watch };
enum class Format : uint8_t { Automatic, Table, Csv, Jsonl, Prolog, Excel, Dot };
enum class Status : uint8_t { Ran = 0, Failed = 1, WrongUsage = 2, Refused = 3 };

inline constexpr std::array<Choice<Coupling>, 3> kCouplings{
    {{"tight", Coupling::Tight}, {"loose", Coupling::Loose}, {"naive", Coupling::Naive}}};
inline constexpr std::array<Choice<Format>, 5> kAnswerFormats{{{"table", Format::Table},
                                                               {"csv", Format::Csv},
                                                               {"jsonl", Format::Jsonl},
                                                               {"prolog", Format::Prolog},
                                                               {"excel", Format::Excel}}};

// What the command line asks for.
struct Invocation {
  Command command = Command::Inform;
  std::string information;  // what Inform prints: the help or the version
  std::vector<std::string> rule_files;
  std::vector<Goal> goals;
  Options options;
  Format format = Format::Automatic;
  bool stats = false;
  bool trace = false;
  std::string snapshot_path;
  WatchOptions watching;
  bool uninstalls = false;
};

class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Throws UsageError.
Invocation parse_arguments(int argc, const char* const* argv);

}  // namespace dbcall::cli
