#include "support/postgres_server.hpp"

#include <fcntl.h>
#include <grp.h>
#include <pwd.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <fstream>
#include <sstream>
#include <stdexcept>

namespace dbcall::test {
namespace {

// Starts the server, obeys a command on each line and says how it went, and cleans up when its standard input closes,
// which also happens if the test is killed.
constexpr const char* kKeeper = R"sh(
  folder=$1
  cd "$folder" || exit
  exec 2>log
  trap '' PIPE
  PATH=$(ls -d /usr/lib/postgresql/*/bin | sort -V | tail -n 1):$PATH:$(pg_config --bindir)
  make() {
    [ -n "$1" ] && { pg_basebackup -D data -h "$1" -p 5432 -U postgres -N -c fast -X fetch --no-manifest $2; return; }
    initdb -D data -N -A trust -U postgres -E UTF8 --locale=C.UTF-8 --locale-provider=icu --icu-locale=en-US &&
    printf 'local all guarded scram-sha-256\nlocal all all trust\nlocal replication all trust\n' >data/pg_hba.conf
  }
  crash() { pg_ctl -D data stop -m immediate; }
  start() {
    pg_ctl -D data -w start -o "-k '$folder' -p 5432 -c listen_addresses= -c fsync=off -c full_page_writes=off \
      -c autovacuum=off -c shared_buffers=32MB -c dynamic_shared_memory_type=mmap -c timezone=Asia/Tokyo \
      -c wal_level=logical -c max_replication_slots=32"
  }
  { make "$2" "$3" && start; } </dev/null >&2 && echo y || echo n
  while read -r command; do "$command" </dev/null >&2 && echo y || echo n; done
  crash >&2
  cd / && rm -rf "$folder"
)sh";

// PostgreSQL refuses to run as root.
const passwd* server_account(const std::filesystem::path& folder) {
  if (geteuid() != 0) return nullptr;
  const passwd* account = getpwnam("postgres");
  if (account == nullptr || chown(folder.c_str(), account->pw_uid, account->pw_gid) != 0) {
    throw std::runtime_error("as root, the tests need the user postgres");
  }
  return account;
}

[[noreturn]] void become_keeper(int lifeline, const passwd* account, const char* folder, const char* original,
                                const char* flag) {
  setsid();  // out of reach of a signal to the test's process group
  dup2(lifeline, STDIN_FILENO);
  dup2(lifeline, STDOUT_FILENO);
  closefrom(STDERR_FILENO + 1);
  if (account == nullptr ||
      (setgroups(0, nullptr) == 0 && setgid(account->pw_gid) == 0 && setuid(account->pw_uid) == 0)) {
    execl("/bin/sh", "sh", "-c", kKeeper, "sh", folder, original, flag, nullptr);
  }
  _exit(EXIT_FAILURE);
}

}  // namespace

PostgresServer::PostgresServer(const std::string& original, Role role) {
  const passwd* account = server_account(folder_.path());
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) throw std::runtime_error("no socket pair");
  keeper_ = fork();
  if (keeper_ == 0)
    become_keeper(ends[1], account, folder_.path().c_str(), original.c_str(), role == Role::Standby ? "-R" : "");
  close(ends[1]);
  lifeline_ = ends[0];
  try {
    await_keeper();
  } catch (const std::runtime_error&) {
    stop();
    throw;
  }
}

void PostgresServer::order(const std::string& command) const {
  const std::string line = command + '\n';
  send(lifeline_, line.data(), line.size(), MSG_NOSIGNAL);
  await_keeper();
}

void PostgresServer::await_keeper() const {
  std::array<char, 2> answer{};
  if (recv(lifeline_, answer.data(), answer.size(), MSG_WAITALL) == 2 && answer[0] == 'y') return;
  std::ostringstream log;
  log << std::ifstream(folder_.path() / "log").rdbuf();
  throw std::runtime_error("PostgreSQL did not start or stop:\n" + log.str());
}

PostgresServer::~PostgresServer() { stop(); }

void PostgresServer::stop() const {
  shutdown(lifeline_, SHUT_WR);
  if (keeper_ > 0) waitpid(keeper_, nullptr, 0);
  close(lifeline_);
}

std::string PostgresServer::address(const std::string& database) const {
  return "postgresql:///" + database + "?host=" + folder_.path().string() + "&port=5432&user=postgres";
}

}  // namespace dbcall::test
