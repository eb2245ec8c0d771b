#pragma once

#include "session/workspace.hpp"

namespace dbcall::watching {

// While it lives, the program lacks some of its named rules.
class RulesLeftOut {
 public:
  RulesLeftOut(Workspace& workspace, const std::function<bool(const NamedRule&)>& is_left_out)
      : workspace_(workspace), all_(workspace.program.reactions().rules) {
    std::vector<NamedRule> kept = all_;
    std::erase_if(kept, is_left_out);
    use(std::move(kept));
  }
  ~RulesLeftOut() { use(std::move(all_)); }
  RulesLeftOut(const RulesLeftOut&) = delete;
  RulesLeftOut& operator=(const RulesLeftOut&) = delete;

 private:
  void use(std::vector<NamedRule> rules) {
    workspace_.drop_reactor();
    workspace_.program.reactions().rules = std::move(rules);
  }

  Workspace& workspace_;
  std::vector<NamedRule> all_;
};

}  // namespace dbcall::watching
