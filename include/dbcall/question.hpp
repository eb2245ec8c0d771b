#pragma once

#include <string>

namespace dbcall {

// What ask/4 wants to know.
struct Question {
  std::string prompt;
};

// The answer to a question, ahead of time, as a user would type it.
struct PresetAnswer {
  std::string key;
  std::string value;
};

}  // namespace dbcall
