#include "support/relay.hpp"

#include <poll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <array>
#include <stdexcept>
#include <utility>
#include <vector>

namespace dbcall::test {
namespace {

constexpr const char* kSocketName = "/.s.PGSQL.5432";

int open_socket(const std::string& path, int (*attach)(int, const sockaddr*, socklen_t)) {
  sockaddr_un name{};
  name.sun_family = AF_UNIX;
  path.copy(name.sun_path, sizeof name.sun_path - 1);
  const int opened = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
  if (attach(opened, reinterpret_cast<const sockaddr*>(&name), sizeof name) == 0) return opened;
  close(opened);
  return -1;
}

// Empty once the other end has closed.
std::string receive(int from) {
  std::array<char, 1 << 16> bytes;
  const ssize_t count = read(from, bytes.data(), bytes.size());
  return {bytes.data(), count > 0 ? static_cast<size_t>(count) : 0};
}

void pass_on(int to, std::string_view bytes) { send(to, bytes.data(), bytes.size(), MSG_NOSIGNAL); }

void hang_up(int& end) {
  if (end >= 0) close(std::exchange(end, -1));
}

}  // namespace

struct Relay::Link {
  int client = -1;
  int server = -1;
  bool loses_answer = false;

  void cut() {
    hang_up(client);
    hang_up(server);
  }
};

Relay::Relay(const std::string& server_address) : address_(server_address) {
  const size_t start = address_.find("host=") + 5;
  const size_t length = address_.find('&', start) - start;
  server_socket_ = address_.substr(start, length) + kSocketName;
  address_.replace(start, length, folder_.path().string());
  listener_ = open_socket(folder_.path().string() + kSocketName, bind);
  // The server's user may be its client, as a coordinator is.
  struct stat server {};
  if (listen(listener_, 16) != 0 || stat(server_socket_.c_str(), &server) != 0 ||
      chown(folder_.path().c_str(), server.st_uid, server.st_gid) != 0 ||
      chown((folder_.path().string() + kSocketName).c_str(), server.st_uid, server.st_gid) != 0) {
    throw std::runtime_error("cannot listen in " + folder_.path().string());
  }
  thread_ = std::thread([this] { run(); });
}

Relay::~Relay() {
  is_closing_ = true;
  thread_.join();
  close(listener_);
}

void Relay::judge_by(Judge judge) {
  const std::lock_guard lock(mutex_);
  judge_ = std::move(judge);
}

void Relay::edit_by(Editor editor) {
  const std::lock_guard lock(mutex_);
  editor_ = std::move(editor);
}

bool Relay::is_commit(std::string_view request) {
  const size_t at = request.find("COMMIT");
  return at != std::string_view::npos && !request.substr(at).starts_with("COMMITTED") &&
         request.find("ON COMMIT") == std::string_view::npos;
}

void Relay::run() {
  std::vector<Link> links;
  while (!is_closing_) {
    std::erase_if(links, [](const Link& link) { return link.server < 0; });
    std::vector<pollfd> ends{{listener_, POLLIN, 0}};
    for (const Link& link : links) ends.insert(ends.end(), {{link.client, POLLIN, 0}, {link.server, POLLIN, 0}});
    poll(ends.data(), ends.size(), 10);
    for (size_t i = 0; i < links.size(); ++i) {
      Link& link = links[i];
      if (ends[2 * i + 2].revents != 0) {
        forward_answer(link);
      } else if (ends[2 * i + 1].revents != 0) {
        forward_request(link);
      }
    }
    if (ends[0].revents == 0) continue;
    int client = accept4(listener_, nullptr, nullptr, SOCK_CLOEXEC);
    const int server = is_down ? -1 : open_socket(server_socket_, connect);
    server < 0 ? hang_up(client) : links.push_back({client, server});
  }
  for (Link& link : links) link.cut();
}

void Relay::forward_request(Link& link) {
  const std::string request = receive(link.client);
  const std::lock_guard lock(mutex_);
  const Fate fate = request.empty() ? Fate::LoseRequest : judge_ ? judge_(request) : Fate::Pass;
  if (fate == Fate::LoseRequest) return link.cut();
  if (fate == Fate::Strand) return hang_up(link.client);
  link.loses_answer = fate == Fate::LoseAnswer;
  if (!is_silent) pass_on(link.server, request);
}

void Relay::forward_answer(Link& link) {
  std::string answer = receive(link.server);
  if (answer.empty() || link.loses_answer) return link.cut();
  const std::lock_guard lock(mutex_);
  const bool goes_on = !editor_ || editor_(answer);
  if (!is_silent) pass_on(link.client, answer);
  if (!goes_on) link.cut();
}

}  // namespace dbcall::test
