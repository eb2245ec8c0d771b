#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace dbcall::postgres {

struct Address {
  std::string settings;  // for libpq, with dbcall's defaults added; never to be shown
  std::string database;
  std::vector<std::string> secrets;

  std::string without_secrets(std::string message) const;
};

bool is_uri(std::string_view address);
// Nothing if the URI is malformed, or if libpq would take part of a password for something that it prints.
// This is the first use of libpq, so it throws std::runtime_error if that cannot be loaded.
std::optional<Address> parse_address(const std::string& uri);

}  // namespace dbcall::postgres
