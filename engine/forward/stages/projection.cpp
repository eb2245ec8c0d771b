#include "engine/forward/stages/projection.hpp"

namespace dbcall {

Projection::Projection(const Setting& setting, const Layout& added) : limits_(setting.runtime.limits) {
  const std::vector<size_t> in_input = columns_of(setting.out, setting.in);
  const std::vector<size_t> in_added = columns_of(setting.out, added);
  for (size_t i = 0; i < setting.out.size(); ++i) {
    const bool is_added = in_added[i] < added.size();
    cells_.push_back({is_added ? in_added[i] : in_input[i], is_added, !is_added && in_input[i] == setting.in.size()});
  }
  const std::vector<size_t> bound = columns_of(added, setting.in);
  for (size_t i = 0; i < added.size(); ++i) {
    if (bound[i] < setting.in.size()) shared_.emplace_back(bound[i], i);
  }
}

bool Projection::Output::flush() {
  projection_.limits_.check({});
  const bool more = rows_.empty() || sink_(rows_);
  rows_.clear();
  return more;
}

}  // namespace dbcall
