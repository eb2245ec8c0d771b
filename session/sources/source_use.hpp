#pragma once

#include <set>
#include <string>

namespace dbcall {

// The sources that some work may touch, by name.
struct SourceUse {
  std::set<std::string> written = {};
  std::set<std::string> read = {};
  bool is_unknown = false;  // it may touch any
  bool looks_back = false;  // it reads what it has written, as steps and named rules do

  bool may_write() const { return is_unknown || !written.empty(); }
  bool touches(const std::string& name) const { return is_unknown || written.contains(name) || read.contains(name); }
  void add(const SourceUse& other) {
    written.insert(other.written.begin(), other.written.end());
    read.insert(other.read.begin(), other.read.end());
    is_unknown |= other.is_unknown;
    looks_back |= other.looks_back;
  }
};

}  // namespace dbcall
