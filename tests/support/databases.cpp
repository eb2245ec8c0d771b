#include "support/databases.hpp"

#include <libpq-fe.h>
#include <sqlite3.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <cstdlib>
#include <fstream>
#include <stdexcept>
#include <vector>

#include "support/postgres_server.hpp"

namespace dbcall::test {
namespace {

constexpr int kPatienceMilliseconds = 20'000;  // for a watch that is reading or writing

// In memory, if there is room, so that no commit waits for a disk.
std::filesystem::path scratch_space() {
  constexpr const char* kMemory = "/dev/shm";
  constexpr uint64_t kRoom = uint64_t{2} << 30;
  struct statvfs space {};
  const bool serves = std::getenv("TMPDIR") == nullptr && statvfs(kMemory, &space) == 0 &&
                      uint64_t{space.f_bavail} * space.f_frsize >= kRoom && (space.f_flag & ST_NOEXEC) == 0 &&
                      access(kMemory, W_OK) == 0;
  return serves ? kMemory : std::filesystem::temp_directory_path();
}

class SqliteDatabase final : public Database {
 public:
  SqliteDatabase() {
    sqlite3_open((folder_.path() / "test.db").c_str(), &connection_);
    sqlite3_busy_timeout(connection_, kPatienceMilliseconds);
    sqlite3_exec(connection_, "PRAGMA synchronous = OFF", nullptr, nullptr, nullptr);
  }
  ~SqliteDatabase() override { sqlite3_close(connection_); }

  std::string address() const override { return folder_.path() / "test.db"; }

  void execute(const std::string& sql) override {
    if (sqlite3_exec(connection_, sql.c_str(), nullptr, nullptr, nullptr) != SQLITE_OK) {
      throw std::runtime_error(sqlite3_errmsg(connection_));
    }
  }

 private:
  TemporaryFolder folder_;
  sqlite3* connection_ = nullptr;
};

class PostgresClient final : public Database {
 public:
  explicit PostgresClient(const std::string& address)
      : address_(address), connection_(PQconnectdb(address.c_str()), PQfinish) {
    PQsetNoticeProcessor(
        connection_.get(), [](void* /*data*/, const char* /*notice*/) {}, nullptr);
    PQsetClientEncoding(connection_.get(), "UTF8");
  }

  std::string address() const override { return address_; }

  void execute(const std::string& sql) override {
    const std::unique_ptr<PGresult, decltype(&PQclear)> result(PQexec(connection_.get(), sql.c_str()), PQclear);
    if (PQresultStatus(result.get()) == PGRES_FATAL_ERROR) throw std::runtime_error(PQerrorMessage(connection_.get()));
  }

 private:
  std::string address_;
  std::unique_ptr<PGconn, decltype(&PQfinish)> connection_;
};

// Emptying a database is many times faster than creating one, so those that tests have finished with are used again.
class PostgresPool {
 public:
  std::string take() {
    if (idle_.empty()) {
      const std::string name = "test" + std::to_string(++created_);
      administrator_.execute("CREATE DATABASE " + name);
      return server_.address(name);
    }
    std::string address = std::move(idle_.back());
    idle_.pop_back();
    return address;
  }

  void give_back(const std::string& address) noexcept {
    try {
      PostgresClient client(address);
      client.execute(R"(
        SET lock_timeout = '1s';
        DO $$ DECLARE name text; BEGIN
          FOR name IN SELECT nspname FROM pg_namespace WHERE nspname !~ '^(pg_|information_schema$)' LOOP
            EXECUTE format('DROP SCHEMA %I CASCADE', name);
          END LOOP;
          EXECUTE format('ALTER DATABASE %I RESET ALL', current_database());
        END $$;
        CREATE SCHEMA public;
        GRANT USAGE ON SCHEMA public TO PUBLIC)");
      idle_.push_back(address);
    } catch (const std::exception&) {
      return;  // It is still in use, and goes when the server does.
    }
  }

 private:
  PostgresServer server_;
  PostgresClient administrator_{server_.address("postgres")};
  std::vector<std::string> idle_;
  int created_ = 0;
};

class PostgresDatabase final : public Database {
 public:
  explicit PostgresDatabase(PostgresPool& pool)
      : pool_(pool), address_(pool.take()), client_(std::make_unique<PostgresClient>(address_)) {}
  ~PostgresDatabase() override {
    client_.reset();
    pool_.give_back(address_);
  }

  std::string address() const override { return address_; }
  void execute(const std::string& sql) override { client_->execute(sql); }

 private:
  PostgresPool& pool_;
  std::string address_;
  std::unique_ptr<PostgresClient> client_;
};

}  // namespace

TemporaryFolder::TemporaryFolder() {
  std::string pattern = scratch_space() / "dbcall-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot create " + pattern);
  path_ = pattern;
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::filesystem::path TemporaryFolder::write(const std::string& name, const std::string& content) const {
  std::ofstream(path_ / name, std::ios::binary) << content;
  return path_ / name;
}

const char* name_of(DatabaseKind kind) { return kind == DatabaseKind::Sqlite ? "SQLite" : "PostgreSQL"; }

std::unique_ptr<Database> make_sqlite(const std::string& sql) {
  auto database = std::make_unique<SqliteDatabase>();
  database->execute(sql);
  return database;
}

std::unique_ptr<Database> make_postgres(const std::string& sql) {
  static PostgresPool pool;
  auto database = std::make_unique<PostgresDatabase>(pool);
  database->execute(sql);
  return database;
}

std::unique_ptr<Database> connect_postgres(const std::string& address) {
  return std::make_unique<PostgresClient>(address);
}

std::unique_ptr<Database> make_database(DatabaseKind kind, const std::string& sql) {
  return kind == DatabaseKind::Sqlite ? make_sqlite(sql) : make_postgres(sql);
}

}  // namespace dbcall::test
