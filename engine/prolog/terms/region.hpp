#pragma once

#include <cstddef>
#include <cstdint>

#include "core/limits.hpp"

namespace dbcall::prolog {

// Thrown where the running predicate is not known. The machine turns it into Stopped.
struct LimitReached {};

// Address space for a stack, so that it grows without moving. Only the pages that are touched take memory.
class Region {
 public:
  enum class Grows : uint8_t { Up, Down };

  Region(Limits& limits, Grows grows);
  ~Region();
  Region(const Region&) = delete;
  Region& operator=(const Region&) = delete;

  // Where the stack starts, and how far it may go before it must ask for more.
  template <typename T>
  T* origin() const {
    return static_cast<T*>(at(0));
  }
  template <typename T>
  T* limit() const {
    return static_cast<T*>(at(granted_));
  }
  // Moves the limit past this many bytes from the origin. Throws LimitReached.
  void grant(size_t bytes);
  // Gives the pages past this many bytes back to the system.
  void trim(size_t bytes);

 private:
  void* at(size_t bytes) const { return grows_ == Grows::Up ? start_ + bytes : start_ + size_ - bytes; }

  Limits& limits_;
  Grows grows_;
  char* start_ = nullptr;
  size_t size_ = 0;
  size_t granted_;
};

}  // namespace dbcall::prolog
