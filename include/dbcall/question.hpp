#pragma once

#include <string>
#include <vector>

namespace dbcall {

// What ask/4 wants to know. The session judges what the user types, and puts the question again, with remarks, after
// a wrong answer or `why`. The texts may hold data from a source, control characters included.
struct Question {
  std::string prompt;
  std::string key = {};                   // as writeq/1 writes it
  std::string expected = {};              // what to type, in short: yes/no
  std::vector<std::string> remarks = {};  // lines to show before the prompt
};

// The answer to a question, ahead of time, as a user would type it. If no question takes it, the session warns as it
// ends.
struct PresetAnswer {
  std::string key;
  std::string value;
};

}  // namespace dbcall
