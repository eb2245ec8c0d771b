#include "cli/program.hpp"

#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <fstream>
#include <sstream>
#include <stdexcept>

namespace dbcall::test {
namespace {

// Only so that a hang ends; no test depends on a speed.
constexpr int kPolls = 60'000;
constexpr useconds_t kPollMicroseconds = 2'000;

void redirect(int descriptor, const std::filesystem::path& path, int flags) {
  if (dup2(open(path.c_str(), flags | O_CLOEXEC), descriptor) < 0) _exit(126);
}

}  // namespace

std::string read_file(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path.string());
  std::ostringstream text;
  text << file.rdbuf();
  return text.str();
}

Process::Process(const std::filesystem::path& folder, const std::vector<std::string>& command) {
  const std::filesystem::path out = streams_.write("out", "");
  const std::filesystem::path err = streams_.write("err", "");
  std::vector<std::string> words = command;
  std::vector<char*> argv;
  for (std::string& word : words) argv.push_back(word.data());
  argv.push_back(nullptr);

  id_ = fork();
  if (id_ < 0) throw std::runtime_error("cannot fork");
  if (id_ > 0) return;
  redirect(STDIN_FILENO, "/dev/null", O_RDONLY);
  redirect(STDOUT_FILENO, out, O_WRONLY);
  redirect(STDERR_FILENO, err, O_WRONLY);
  std::signal(SIGHUP, SIG_DFL);  // the tests themselves may run under nohup
  if (chdir(folder.c_str()) == 0) execv(argv[0], argv.data());
  _exit(127);
}

Process::~Process() {
  if (id_ <= 0) return;
  kill(id_, SIGKILL);
  waitpid(id_, nullptr, 0);
}

void Process::await_on_stderr(const std::string& text) const {
  for (int poll = 0; poll < kPolls; ++poll, usleep(kPollMicroseconds)) {
    if (contains(read_file(streams_.path() / "err"), text)) return;
  }
  throw std::runtime_error("the program never printed " + text + ", only " + read_file(streams_.path() / "err"));
}

void Process::send(int signal) const {
  if (id_ > 0) kill(id_, signal);
}

Result Process::wait() {
  for (int poll = 0; poll < kPolls; ++poll, usleep(kPollMicroseconds)) {
    int status = 0;
    if (waitpid(id_, &status, WNOHANG) != id_) continue;
    id_ = -1;
    return {WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status), read_file(streams_.path() / "out"),
            read_file(streams_.path() / "err")};
  }
  throw std::runtime_error("the program did not end");
}

Shop::Shop() {
  const std::filesystem::path example = DBCALL_SOURCE_DIR "/examples/shop";
  write("shop.pl", read_file(example / "shop.pl"));
  make_database("shop.db", read_file(example / "shop.sql"));
}

void Shop::make_database(const std::string& name, const std::string& sql) const {
  make_sqlite(sql)->execute("VACUUM INTO '" + (path() / name).string() + "'");
}

std::vector<std::string> Shop::command(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), DBCALL_PROGRAM);
  return arguments;
}

Result Shop::dbcall(const std::vector<std::string>& arguments) const {
  return Process(path(), command(arguments)).wait();
}

Result Shop::shell(const std::string& line) const {
  const std::string folder = std::filesystem::path(DBCALL_PROGRAM).parent_path();
  return Process(path(), {"/bin/sh", "-c", "PATH=\"$0:$PATH\"\n" + line, folder}).wait();
}

std::string Shop::answers(const std::string& goal, const std::string& format) const {
  const Result result = dbcall({"run", "shop.pl", "--db", "shop.db", "-q", goal, "--format", format});
  if (result.status != 0) throw std::runtime_error(goal + " failed: " + result.err);
  return result.out;
}

}  // namespace dbcall::test
