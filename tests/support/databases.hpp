#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>

namespace dbcall::test {

// Removed, with all that is in it, on destruction.
class TemporaryFolder {
 public:
  TemporaryFolder();
  ~TemporaryFolder();
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;

  const std::filesystem::path& path() const { return path_; }
  // Returns the file's path.
  std::filesystem::path write(const std::string& name, const std::string& content) const;

 private:
  std::filesystem::path path_;
};

// A throwaway database.
class Database {
 public:
  virtual ~Database() = default;
  // What --db takes.
  virtual std::string address() const = 0;
  // Runs statements as another client would, always on the same connection. Throws std::runtime_error.
  virtual void execute(const std::string& sql) = 0;
};

enum class DatabaseKind : uint8_t { Sqlite, Postgres };
inline constexpr std::array kDatabaseKinds = {DatabaseKind::Sqlite, DatabaseKind::Postgres};
const char* name_of(DatabaseKind kind);

std::unique_ptr<Database> make_sqlite(const std::string& sql);
// The first call starts a server on a private socket, which ends with the program. Its default collation is not
// code-point order and its time zone is not UTC. The user is the superuser postgres; other roles log in without a
// password, except one named `guarded`.
std::unique_ptr<Database> make_postgres(const std::string& sql);
// A database that exists already, and stays.
std::unique_ptr<Database> connect_postgres(const std::string& address);
std::unique_ptr<Database> make_database(DatabaseKind kind, const std::string& sql);

}  // namespace dbcall::test
