#pragma once

#include <memory>
#include <vector>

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
  // For each answer given ahead of time, whether a question took it. A reload hands this on.
  std::vector<bool>& used_presets();

 private:
  class Dialogue;
  std::unique_ptr<Dialogue> dialogue_;
};

}  // namespace dbcall
