#include "backends/backend.hpp"

#include <algorithm>
#include <array>

namespace dbcall {
namespace {

// An address goes to the first that takes it, and the last takes any.
constexpr std::array kBackends = {postgres_backend, file_backend};

const Backend& backend_for(const std::string& address) {
  return (*std::ranges::find_if(kBackends, [&](auto backend) { return backend().takes(address); }))();
}

}  // namespace

const Backend& backend_of(DialectKind dialect) {
  return (*std::ranges::find(kBackends, dialect, [](auto backend) { return backend().dialect(); }))();
}

std::unique_ptr<Source> open_source(const SourceAddress& address, Symbols& symbols, Limits& limits) {
  return backend_for(address.address).open(address, symbols, limits);
}

std::string default_source_name(const std::string& address) { return backend_for(address).default_name(address); }

}  // namespace dbcall
