#include "backends/postgres/handshake.hpp"

#include <libpq-fe.h>
#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <climits>
#include <cstdlib>
#include <memory>
#include <stdexcept>
#include <string_view>

namespace dbcall::postgres {
namespace {

// From the URI, the environment or a service file.
std::string setting_of(PGconn* connection, std::string_view keyword) {
  const std::unique_ptr<PQconninfoOption, decltype(&PQconninfoFree)> all(PQconninfo(connection), PQconninfoFree);
  for (const PQconninfoOption* option = all.get(); option != nullptr && option->keyword != nullptr; ++option) {
    if (option->keyword == keyword && option->val != nullptr) return option->val;
  }
  return {};
}

// False if the time ran out. Zero seconds is no limit.
bool await_socket(pollfd socket, std::chrono::seconds patience) {
  const auto end = std::chrono::steady_clock::now() + patience;
  while (true) {
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(end - std::chrono::steady_clock::now()).count();
    const int ready =
        poll(&socket, 1, patience.count() > 0 ? static_cast<int>(std::clamp<int64_t>(left, 0, INT_MAX)) : -1);
    if (ready >= 0 || errno != EINTR) return ready != 0;
  }
}

// libpq leaves connect_timeout to whoever polls. Breaking the socket sends it on to the host's next address.
void complete(PGconn* connection) {
  const std::chrono::seconds patience(std::atoi(setting_of(connection, "connect_timeout").c_str()));
  for (auto state = PGRES_POLLING_WRITING; state != PGRES_POLLING_OK && state != PGRES_POLLING_FAILED;) {
    const short events = state == PGRES_POLLING_READING ? POLLIN : POLLOUT;
    const bool is_late = !await_socket({PQsocket(connection), events, 0}, patience);
    if (is_late) shutdown(PQsocket(connection), SHUT_RDWR);
    state = PQconnectPoll(connection);
    if (is_late && state == PGRES_POLLING_FAILED) {
      throw std::runtime_error("the server did not answer within " + std::to_string(patience.count()) + " s");
    }
  }
}

}  // namespace

pg_conn* connect_quietly(const std::string& settings) {
  std::unique_ptr<PGconn, decltype(&PQfinish)> owned(PQconnectStart(settings.c_str()), PQfinish);
  PGconn* connection = owned.get();
  if (connection == nullptr) throw std::bad_alloc();
  const PQnoticeProcessor drop = [](void* /*context*/, const char* /*notice*/) {};
  PQsetNoticeProcessor(connection, drop, nullptr);
  if (PQstatus(connection) != CONNECTION_BAD) {
    // Only libpq's own waiting passes over a host that takes the connection and then says nothing.
    const std::string hosts = setting_of(connection, "host") + setting_of(connection, "hostaddr");
    hosts.find(',') == std::string::npos ? complete(connection) : PQreset(connection);
  }
  if (PQstatus(connection) != CONNECTION_OK) throw std::runtime_error(PQerrorMessage(connection));
  return owned.release();
}

}  // namespace dbcall::postgres
