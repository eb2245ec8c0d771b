#pragma once

namespace dbcall {

class Workspace;

// ask/4, and the answers that the session has had.
class Questions {
 public:
  explicit Questions(Workspace& /*workspace*/) {}
  // Each question will be asked again, unless it was answered ahead of time.
  void forget() {}
};

}  // namespace dbcall
