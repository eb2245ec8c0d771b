#pragma once

#include <memory>

namespace dbcall {

class Workspace;

// ask/4, and the answers that the session has had.
class Questions {
 public:
  explicit Questions(Workspace& workspace);
  ~Questions();
  Questions(const Questions&) = delete;
  Questions& operator=(const Questions&) = delete;

  // Each question will be asked again, unless it was answered ahead of time.
  void forget();

 private:
  class Dialogue;
  std::unique_ptr<Dialogue> dialogue_;
};

}  // namespace dbcall
