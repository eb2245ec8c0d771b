#include "backends/postgres/client.hpp"

#include <fcntl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <pqxx/connection>
#include <pqxx/errorhandler>
#include <pqxx/nontransaction>
#include <pqxx/result>
#include <pqxx/version>

#include "backends/postgres/handshake.hpp"

// No one way to pass parameters or to silence notices is current in every release from 6.4 to 7.10.
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

namespace dbcall::postgres {
namespace {

#if PQXX_VERSION_MAJOR < 7
struct QuietPolicy : pqxx::connectionpolicy {
  using connectionpolicy::connectionpolicy;
  handle do_startconnect(handle open) override { return open != nullptr ? open : connect_quietly(options()); }
};
using PqxxConnection = pqxx::basic_connection_base<QuietPolicy>;
constexpr auto kVerbose = pqxx::connection_base::verbose;
#else
using PqxxConnection = pqxx::connection;
constexpr auto kVerbose = pqxx::error_verbosity::verbose;
#endif

// Releases 7.0 to 7.7 cannot take over a connection, so there libpq prints the warnings of a greeting.
PqxxConnection open_session(const std::string& settings) {
#if PQXX_VERSION_MAJOR > 7 || (PQXX_VERSION_MAJOR == 7 && PQXX_VERSION_MINOR >= 8)
  return PqxxConnection::seize_raw_connection(connect_quietly(settings));
#else
  return PqxxConnection(settings);
#endif
}

pqxx::result execute_with(pqxx::nontransaction& work, const std::string& sql, const Parameters& parameters) {
#if PQXX_VERSION_MAJOR > 7 || (PQXX_VERSION_MAJOR == 7 && PQXX_VERSION_MINOR >= 6)
  pqxx::params values;
  for (const auto& parameter : parameters) {
    if (parameter) {
      values.append(*parameter);
    } else {
      values.append();
    }
  }
  return work.exec_params(sql, values);
#else
  std::vector<const char*> values;
  values.reserve(parameters.size());
  for (const auto& parameter : parameters) values.push_back(parameter ? parameter->c_str() : nullptr);
  return work.exec_params(sql, pqxx::prepare::make_dynamic_params(values));
#endif
}

template <class Action>
auto translating_errors(const Action& action) {
  try {
    return action();
  } catch (const std::bad_alloc&) {
    throw;
  } catch (const std::exception& error) {
    throw ClientError(error.what());
  }
}

}  // namespace

struct Result::Rows {
  pqxx::result result;

  pqxx::row operator[](size_t row) const { return result[static_cast<pqxx::result::size_type>(row)]; }
};

size_t Result::size() const { return rows_ ? static_cast<size_t>(rows_->result.size()) : 0; }

unsigned Result::column_type(size_t column) const {
  return rows_->result.column_type(static_cast<pqxx::row::size_type>(column));
}

void Result::read(size_t row, std::span<Cell> cells) const {
  if (cells.empty()) return;
  const pqxx::row fields = (*rows_)[row];
  auto field = fields.begin();
  for (Cell& cell : cells) {
    cell = field->is_null() ? Cell() : Cell(std::in_place, field->c_str(), field->size());
    ++field;
  }
}

std::string Result::text(size_t row, size_t column) const {
  return (*rows_)[row][static_cast<pqxx::row::size_type>(column)].c_str();
}

struct Client::Link {
  explicit Link(const std::string& settings)
      : connection(open_session(settings)), quiet(connection), socket(fcntl(connection.sock(), F_DUPFD_CLOEXEC, 0)) {
    if (socket < 0) throw std::runtime_error("the process has too many open files");
    connection.set_verbosity(kVerbose);
  }
  ~Link() { close(socket); }
  Link(const Link&) = delete;
  Link& operator=(const Link&) = delete;

  PqxxConnection connection;
  pqxx::quiet_errorhandler quiet;
  int socket;  // our own descriptor, since libpq may close its one at any moment
};

Client::Client(const std::string& settings)
    : link_(translating_errors([&] { return std::make_unique<Link>(settings); })) {}

Client::~Client() = default;

bool Client::is_open() const { return link_->connection.is_open(); }

int Client::server_version() const { return link_->connection.server_version(); }

Result Client::execute(const std::string& sql, const Parameters& parameters) {
  // libpqxx 6 would connect again without a word, outside the transaction.
  if (!is_open()) throw ClientError("the connection is closed");
  try {
    return translating_errors([&] {
      pqxx::nontransaction work(link_->connection);
      const pqxx::result result = parameters.empty() ? work.exec(sql) : execute_with(work, sql, parameters);
      return Result(std::make_shared<const Result::Rows>(Result::Rows{result}));
    });
  } catch (const ClientError& error) {
    // libpqxx asks a closed connection for its encoding before it reads the server's reason, and reports that instead.
    if (is_open() || std::string_view(error.what()).find("client encoding") == std::string_view::npos) throw;
    throw ClientError("the server or the network closed it");
  }
}

bool Client::was_notified() {
  const bool notified = translating_errors([&] { return link_->connection.get_notifs() > 0; });
  if (!is_open()) throw ClientError("the connection is closed");
  return notified;
}

int Client::socket() const { return link_->socket; }

void Client::cancel() noexcept {
  try {
    link_->connection.cancel_query();
  } catch (const std::exception&) {
    hang_up();
  }
}

void Client::hang_up() noexcept { shutdown(link_->socket, SHUT_RDWR); }

}  // namespace dbcall::postgres
