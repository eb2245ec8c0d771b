#include "backends/postgres/address.hpp"

#include <libpq-fe.h>

#include <algorithm>
#include <cctype>
#include <cstdlib>
#include <memory>

namespace dbcall::postgres {
namespace {

constexpr size_t kNone = std::string_view::npos;

// libpq ends the login at the first @ before any /. An unescaped @ or / in a password moves the rest of it into the
// host or the database's name.
bool splits_wrongly(std::string_view uri) {
  std::string_view rest = uri.substr(uri.find("://") + 3);
  if (const size_t end = rest.find_first_of("@/"); end != kNone && rest[end] == '@') {
    const std::string_view login = rest.substr(0, end);
    if (login.find("password=", login.find('?')) != kNone) return true;
    rest.remove_prefix(end + 1);
  }
  return rest.substr(0, rest.find('?')).find('@') != kNone;
}

void add_setting(std::string& settings, std::string_view keyword, std::string_view value) {
  settings.append(keyword).append("='");
  for (const char c : value) {
    if (c == '\'' || c == '\\') settings += '\\';
    settings += c;
  }
  settings += "' ";
}

bool is_word_at(const std::string& text, size_t at) {
  return at < text.size() && std::isalnum(static_cast<unsigned char>(text[at])) != 0;
}

}  // namespace

bool is_uri(std::string_view address) {
  return address.starts_with("postgresql://") || address.starts_with("postgres://");
}

std::optional<Address> parse_address(const std::string& uri) {
  const std::unique_ptr<PQconninfoOption, decltype(&PQconninfoFree)> options(PQconninfoParse(uri.c_str(), nullptr),
                                                                             PQconninfoFree);
  if (!options || splits_wrongly(uri)) return std::nullopt;
  // Of two settings with one keyword, the later counts.
  Address address;
  add_setting(address.settings, "fallback_application_name", "dbcall");
  if (std::getenv("PGCONNECT_TIMEOUT") == nullptr) add_setting(address.settings, "connect_timeout", "10");
  add_setting(address.settings, "keepalives_idle", "30");
  add_setting(address.settings, "keepalives_interval", "10");
  add_setting(address.settings, "keepalives_count", "3");
  // Keepalives go only while nothing else waits to be acknowledged.
  add_setting(address.settings, "tcp_user_timeout", "60000");
  for (const PQconninfoOption* option = options.get(); option->keyword != nullptr; ++option) {
    if (option->val == nullptr) continue;
    const std::string_view keyword = option->keyword;
    const std::string_view value = option->val;
    if (keyword == "port" && value.find_first_not_of("0123456789,") != kNone) return std::nullopt;
    if (keyword == "dbname") address.database = value;
    if (keyword.ends_with("password") && !value.empty()) address.secrets.emplace_back(value);
    add_setting(address.settings, keyword, value);
  }
  add_setting(address.settings, "client_encoding", "UTF8");
  return address;
}

// Only whole words go: blanking a short password wherever its letters occur would spell it out.
std::string Address::without_secrets(std::string message) const {
  for (const std::string& secret : secrets) {
    for (size_t at = message.find(secret); at != kNone; at = message.find(secret, at + 1)) {
      if (is_word_at(message, at - 1) || is_word_at(message, at + secret.size())) continue;
      message.replace(at, secret.size(), "***");
      at += 2;
    }
  }
  return message;
}

}  // namespace dbcall::postgres
