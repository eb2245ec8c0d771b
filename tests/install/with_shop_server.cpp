// with_shop_server SQL COMMAND...: runs the command with SHOP_URL naming a throwaway PostgreSQL that has loaded the
// SQL.

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstdlib>
#include <fstream>
#include <sstream>

#include "support/databases.hpp"

int main(int argc, char** argv) {
  if (argc < 3) return 2;
  std::ostringstream sql;
  sql << std::ifstream(argv[1]).rdbuf();
  const auto database = dbcall::test::make_postgres(sql.str());
  setenv("SHOP_URL", database->address().c_str(), 1);
  pid_t child = 0;
  int status = 0;
  if (posix_spawn(&child, argv[2], nullptr, nullptr, argv + 2, environ) != 0 || waitpid(child, &status, 0) < 0)
    return 1;
  return WIFEXITED(status) ? WEXITSTATUS(status) : 1;
}
