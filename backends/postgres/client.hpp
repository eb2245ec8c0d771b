#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "backends/postgres/errors.hpp"

// All that dbcall asks of libpqxx. Only client.cpp includes it, and knows how its versions differ.
namespace dbcall::postgres {

using Parameters = std::vector<std::optional<std::string>>;

class Result {
 public:
  using Cell = std::optional<std::string_view>;
  struct Rows;

  Result() = default;
  explicit Result(std::shared_ptr<const Rows> rows) : rows_(std::move(rows)) {}

  size_t size() const;
  unsigned column_type(size_t column) const;
  // The first cells of a row, which live as long as the result.
  void read(size_t row, std::span<Cell> cells) const;
  // Empty for a null.
  std::string text(size_t row, size_t column) const;

 private:
  std::shared_ptr<const Rows> rows_;
};

// One connection, never reopened. Every fault is a ClientError.
class Client {
 public:
  explicit Client(const std::string& settings);
  ~Client();
  Client(const Client&) = delete;
  Client& operator=(const Client&) = delete;

  bool is_open() const;
  int server_version() const;
  // Without parameters, `sql` may be several statements; the result is that of the last.
  Result execute(const std::string& sql, const Parameters& parameters);
  // Whether a NOTIFY has come since the last call. It does not wait; the socket shows when to ask.
  bool was_notified();
  int socket() const;

  // These two are for other threads. The first waits for the server; the second makes execute() fail without it.
  void cancel() noexcept;
  void hang_up() noexcept;

 private:
  struct Link;
  std::unique_ptr<Link> link_;
};

}  // namespace dbcall::postgres
