#include "backends/csv/csv_source.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <map>
#include <mutex>
#include <optional>

#include "backends/csv/virtual_table.hpp"
#include "backends/names.hpp"
#include "backends/sqlite/cursor.hpp"
#include "backends/sqlite/rows_table.hpp"
#include "backends/sqlite/sql_text.hpp"

namespace dbcall::csv {
namespace {

namespace fs = std::filesystem;

bool has_csv_name(const File& file) {
  const std::string extension = file.extension();
  return extension == ".csv" || extension == ".tsv" || extension == ".tab" || extension == ".psv";
}

bool is_reserved(const std::string& table) {
  const std::string name = sqlite::fold_case(table);
  return name == "dbcall_rows" ||
         (name.starts_with("sqlite_") && (name.ends_with("_master") || name.ends_with("_schema")));
}

// The paths of the files that would be each table.
using Listing = std::map<std::string, std::vector<std::string>>;

Listing list_folder(const SourceAddress& address) {
  std::vector<fs::path> paths;
  std::error_code error;
  for (fs::directory_iterator next(address.address, error); !error && next != fs::directory_iterator();
       next.increment(error)) {
    const std::string name = next->path().filename().string();
    std::error_code ignored;
    const bool is_hidden = name.starts_with('.') || name.starts_with("~$");
    if (!is_hidden && next->is_regular_file(ignored)) paths.push_back(next->path());
  }
  if (error) {
    throw Failure(
        fmt::format("{}: '{}' cannot be read: {}", source_subject(address.name), address.address, error.message()));
  }
  std::ranges::sort(paths);
  Listing listing;
  std::map<std::string, std::string> tables;  // by the name as SQL sees it
  for (const bool wants_text : {false, true}) {
    for (const fs::path& path : paths) {
      const File file(address.name, path.string());
      const std::string stem = path.stem().string();
      const std::string folded = sqlite::fold_case(stem);
      // A .txt file may be just a note.
      const bool is_table = wants_text
                                ? file.extension() == ".txt" && !tables.contains(folded) && looks_like_table(file)
                                : has_csv_name(file);
      if (is_table) listing[tables.emplace(folded, stem).first->second].push_back(file.path());
    }
  }
  return listing;
}

// Statements run in an empty SQLite database, to which each file is a virtual table.
class CsvSource final : public Source {
 public:
  CsvSource(SourceAddress address, Symbols& symbols, Limits& limits)
      : address_(std::move(address)), symbols_(symbols), limits_(limits) {
    std::error_code ignored;
    is_folder_ = fs::is_directory(address_.address, ignored);
    options_for(address_.settings, "", false);
    catch_up();
    if (names_.empty()) {
      throw Failure(
          fmt::format("{}: '{}' is a folder with no CSV or TSV file in it", source_subject(name()), address_.address));
    }
    check_tables_exist(address_.settings, names_);
  }

  const std::string& name() const override { return address_.name; }
  DialectKind dialect() const override { return DialectKind::Sqlite; }
  const std::vector<std::string>& table_names() override { return names_; }
  TableRef describe(const std::string& table_name) override { return sheet(table_name)->table(); }
  double estimated_rows(const Table& table) override { return static_cast<double>(sheet(table.name)->rows()); }
  bool holds_nulls(const Table& table, size_t column) override { return table.columns.at(column).nullable; }
  bool holds_irregular_text(const Table& /*table*/, size_t /*column*/) override { return false; }

  Version begin_read() override {
    catch_up();
    return version_;
  }
  void end_read() noexcept override {}

  std::unique_ptr<Cursor> open(const Statement& statement) override {
    if (!connection_) connect();
    return sqlite::open_cursor(*connection_, statement, symbols_);
  }

  void interrupt() noexcept override {
    const std::lock_guard lock(interrupt_mutex_);
    if (connection_) sqlite3_interrupt(connection_->handle());
  }

  ReadableRows readable_rows(const Table& table, const std::vector<size_t>& columns) {
    const Sheet& read = *sheet(table.name);
    ReadableRows readable;
    std::vector<std::string> cells;
    for (const size_t column : columns) {
      const std::string& name = table.columns[column].name;
      cells.push_back(read.is_readable(column) ? quote_name(name) : "NULL");
      if (!read.is_readable(column)) readable.left_out.emplace_back(name, read.problem_with(column));
    }
    if (readable.left_out.empty()) return readable;
    readable.rows =
        open({fmt::format("SELECT {} FROM {}", fmt::join(cells, ", "), quote_name(table.name)), {}, cells.size()});
    return readable;
  }

 private:
  // A file that has been read. It stays as it was until the next read begins.
  struct Loaded {
    File file;
    std::shared_ptr<Sheet> sheet = {};
    std::optional<Problem> problem = {};
  };

  Listing list() const {
    if (is_folder_) return list_folder(address_);
    std::error_code ignored;
    if (!fs::is_regular_file(address_.address, ignored)) {
      throw Failure(fmt::format("{}: '{}' does not exist", source_subject(name()), address_.address));
    }
    return {{fs::path(address_.address).stem().string(), {address_.address}}};
  }

  void catch_up() {
    Listing listing = list();
    std::vector<std::string> stale;
    for (auto& [table, loaded] : loaded_) {
      const auto listed = listing.find(table);
      const bool is_same_file = listed != listing.end() && listed->second == listing_.at(table);
      if (!is_same_file || loaded.problem || loaded.file.has_changed(limits_)) stale.push_back(table);
    }
    if (stale.empty() && listing == listing_) return;
    use(nullptr);
    for (const std::string& table : stale) loaded_.erase(table);
    listing_ = std::move(listing);
    names_.clear();
    for (const auto& entry : listing_) names_.push_back(entry.first);
    ++version_.data;
    ++version_.schema;
  }

  const std::shared_ptr<Sheet>& sheet(const std::string& table) {
    auto known = loaded_.find(table);
    const bool is_new = known == loaded_.end();
    if (is_new) known = loaded_.emplace(table, load(table)).first;
    if (known->second.problem) throw UnreadableTable(*known->second.problem);
    if (is_new) std::ranges::for_each(known->second.sheet->warnings(), address_.warn);
    return known->second.sheet;
  }

  Loaded load(const std::string& table) {
    const auto listed = listing_.find(table);
    if (listed == listing_.end()) throw Failure(source_subject(name()) + " has no table '" + table + "'");
    const std::vector<std::string>& paths = listed->second;
    Loaded loaded{File(name(), paths[0], is_folder_)};
    try {
      if (paths.size() > 1)
        loaded.file.fail(0, fmt::format("and '{}' would be the same table", paths[1]), "Rename one of them.");
      if (is_reserved(table)) loaded.file.fail(0, "has a name that no table may have", "Rename it.");
      Table named;
      named.catalog = this;
      named.name = table;
      loaded.sheet = std::make_shared<Sheet>(loaded.file, options_for(address_.settings, table, !is_folder_),
                                             std::move(named), limits_);
    } catch (const UnreadableTable& failure) {
      loaded.problem = failure.problem();
    }
    return loaded;
  }

  void connect() {
    auto connection = std::make_unique<sqlite::Connection>(
        ":memory:", SQLITE_OPEN_READONLY, sqlite::Connection::Names{source_subject(name()), address_.address}, limits_);
    connection->execute("PRAGMA temp_store = FILE");
    for (const std::string& table : names_)
      add_virtual_table(*connection, table, [this, table] { return sheet(table); });
    sqlite::add_rows_table(*connection);
    use(std::move(connection));
  }

  void use(std::unique_ptr<sqlite::Connection> connection) {
    const std::lock_guard lock(interrupt_mutex_);
    connection_ = std::move(connection);
  }

  SourceAddress address_;
  Symbols& symbols_;
  Limits& limits_;
  bool is_folder_ = false;
  Version version_;
  Listing listing_;
  std::vector<std::string> names_;
  std::map<std::string, Loaded> loaded_;
  std::mutex interrupt_mutex_;  // keeps interrupt() from a connection that is closing
  std::unique_ptr<sqlite::Connection> connection_;
};

}  // namespace

bool is_surely_csv(const SourceAddress& address) {
  constexpr size_t kSmallestDatabase = 512;
  std::error_code error;
  if (fs::is_directory(address.address, error)) return true;
  return has_csv_name(File(address.name, address.address)) && fs::file_size(address.address, error) < kSmallestDatabase;
}

bool may_be_csv(const SourceAddress& address) {
  const File file(address.name, address.address);
  const std::string head = file.head();
  if (head.starts_with("SQLite format 3")) return false;
  refuse_other_formats(head, file);
  return has_csv_name(file) || file.extension() == ".txt" || !address.settings.empty() || looks_like_table(file);
}

bool is_csv(const Source& source) { return dynamic_cast<const CsvSource*>(&source) != nullptr; }

std::unique_ptr<Source> open(const SourceAddress& address, Symbols& symbols, Limits& limits) {
  return std::make_unique<CsvSource>(address, symbols, limits);
}

ReadableRows readable_rows(const Table& table, const std::vector<size_t>& columns) {
  auto* const source = dynamic_cast<CsvSource*>(table.catalog);
  return source != nullptr ? source->readable_rows(table, columns) : ReadableRows();
}

}  // namespace dbcall::csv
