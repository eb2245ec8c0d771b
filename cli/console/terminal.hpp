#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

namespace dbcall::cli {

enum class Style : uint8_t { Plain, Strong, Faint, Error, Warning, Note };

// Where one of the standard streams leads.
class Terminal {
 public:
  explicit Terminal(int descriptor);

  int descriptor() const { return descriptor_; }
  bool exists() const { return exists_; }
  bool obeys_escapes() const { return obeys_escapes_; }
  // In columns, as it is now. Zero if there is no terminal, or it does not say.
  size_t width() const;
  // What switches to the style. Empty where there is to be no colour.
  std::string_view code(Style style) const;

 private:
  int descriptor_;
  bool exists_;
  bool obeys_escapes_;
  bool has_colour_;
};

// Empty if the variable is not set.
std::string_view environment(const char* name);

}  // namespace dbcall::cli
