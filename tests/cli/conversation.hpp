#pragma once

#include <sys/types.h>

#include <cstdint>
#include <string>
#include <vector>

#include "cli/program.hpp"

namespace dbcall::test {

// A running dbcall whose input, output and errors all go through one socket or one pseudo-terminal. Its home is the
// shop's folder, and its locale is C.
class Conversation {
 public:
  enum class Line : uint8_t { Socket, Terminal };
  static constexpr unsigned short kColumns = 60;

  // The settings are NAME=VALUE. Unless they say otherwise, the terminal is an xterm with no colour.
  Conversation(const Shop& shop, Line line, const std::vector<std::string>& arguments,
               const std::vector<std::string>& settings = {});
  ~Conversation();
  Conversation(const Conversation&) = delete;
  Conversation& operator=(const Conversation&) = delete;

  void type(const std::string& keys) const;
  // Returns what it prints up to the end of the text, with \n for a terminal's \r\n. Throws if the text does not come.
  std::string await(const std::string& text);
  void send(int signal) const;
  void resize(unsigned short columns) const;
  bool terminal_echoes() const;
  // All of the output that no await() has returned is in `out`.
  Result wait();

 private:
  bool read_more();

  pid_t id_ = -1;
  int line_ = -1;
  std::string unread_;
};

}  // namespace dbcall::test
