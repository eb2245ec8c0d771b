#pragma once

#include <sys/types.h>

#include <filesystem>
#include <string>
#include <vector>

#include "support/databases.hpp"

namespace dbcall::test {

struct Result {
  int status = 0;  // minus the signal's number if one killed it
  std::string out;
  std::string err;
};

// A running program. It is killed if nobody waits for it.
class Process {
 public:
  Process(const std::filesystem::path& folder, const std::vector<std::string>& command);
  ~Process();
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;

  // Throws if the text does not come.
  void await_on_stderr(const std::string& text) const;
  void send(int signal) const;
  Result wait();

 private:
  TemporaryFolder streams_;
  pid_t id_ = -1;
};

// A folder that holds the demo's shop.db and shop.pl, and runs the real dbcall.
class Shop : public TemporaryFolder {
 public:
  Shop();

  static std::vector<std::string> command(std::vector<std::string> arguments);
  Result dbcall(const std::vector<std::string>& arguments) const;
  // Runs a line of sh, with dbcall on the PATH.
  Result shell(const std::string& line) const;
  // What `run` prints for a goal that must end with status 0.
  std::string answers(const std::string& goal, const std::string& format) const;
  void make_database(const std::string& name, const std::string& sql) const;
};

std::string read_file(const std::filesystem::path& path);
inline bool contains(const std::string& text, const std::string& part) { return text.find(part) != std::string::npos; }

}  // namespace dbcall::test
