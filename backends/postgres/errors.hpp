#pragma once

#include <stdexcept>
#include <string>
#include <string_view>

namespace dbcall::postgres {

// What the server or libpq has reported, taken apart.
class ClientError : public std::runtime_error {
 public:
  // From libpq's text, at its verbose setting. what() is the first line, without the severity and the SQLSTATE.
  explicit ClientError(std::string_view report);

  // The SQLSTATE; empty unless the server sent one.
  const std::string& state() const { return state_; }
  // The start of the server's DETAIL, which names a row or a key, without its full stop.
  std::string detail() const;
  // A sentence for the user, or nothing.
  std::string hint() const;

  // Another transaction was in the way.
  bool is_conflict() const;
  // The statement is past a limit, or holds text that the database cannot.
  bool is_beyond_server() const;
  bool is_bad_value() const { return state_.starts_with("22"); }
  bool is_taken_key() const { return state_ == "23505" || state_ == "23P01"; }
  // A constraint, a type, a trigger or a view does not accept a row.
  bool refuses_row() const;

 private:
  std::string report_;
  std::string state_;
};

}  // namespace dbcall::postgres
