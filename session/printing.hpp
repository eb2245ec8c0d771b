#pragma once

#include <cstdint>
#include <functional>
#include <string_view>
#include <vector>

namespace dbcall {

// Keeps a goal that runs a second time from printing the same again.
class Printing {
 public:
  // While it lives and is on, what is printed is remembered.
  class Record {
   public:
    Record(Printing& printing, bool is_on) : printing_(printing) { printing.is_recording_ = is_on; }
    ~Record() {
      printing_.is_recording_ = false;
      printing_.pieces_ = {};
      printing_.next_ = 0;
    }
    Record(const Record&) = delete;
    Record& operator=(const Record&) = delete;

   private:
    Printing& printing_;
  };

  void start_again() { next_ = 0; }

  // Whether to print it. Once a run differs from the one before, all the rest is new.
  bool is_new(std::string_view text) {
    if (muted > 0) return false;
    if (!is_recording_) return true;
    const auto piece = static_cast<uint32_t>(std::hash<std::string_view>()(text));
    const bool is_repeat = next_ < pieces_.size() && pieces_[next_] == piece;
    if (!is_repeat) {
      pieces_.resize(next_);
      pieces_.push_back(piece);
    }
    ++next_;
    return !is_repeat;
  }

  size_t muted = 0;

 private:
  std::vector<uint32_t> pieces_;  // hashes
  size_t next_ = 0;
  bool is_recording_ = false;
};

}  // namespace dbcall
