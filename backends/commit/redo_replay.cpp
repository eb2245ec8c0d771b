#include <fmt/core.h>

#include <algorithm>

#include "backends/commit/redo.hpp"
#include "backends/commit/replaced_rows.hpp"
#include "backends/commit/words.hpp"

namespace dbcall::commit {
namespace {

std::string_view redo_from(std::string_view redo, size_t place) {
  const std::string heading = fmt::format("\nshare {}\n", place);
  if (redo.starts_with(heading.substr(1))) return redo;
  const size_t start = redo.find(heading);
  return start == std::string_view::npos ? std::string_view() : redo.substr(start + 1);
}

class ShareReader {
 public:
  ShareReader(std::string_view share, bool insists, Source& source, Symbols& symbols)
      : words_(share), insists_(insists), source_(source), symbols_(symbols) {}

  void replay() {
    if (!words_.line("share")) WordReader::damaged();
    words_.count();
    while (!words_.line("end")) {
      if (words_.line("execute")) {
        source_.writer()->execute(read_statement());
      } else if (words_.line("updates")) {
        replay_updates();
      } else {
        WordReader::damaged();
      }
    }
  }

 private:
  Statement read_statement() {
    Statement statement{words_.text(), {}};
    while (true) {
      if (words_.line("value")) {
        statement.parameters.emplace_back(words_.value(symbols_));
      } else if (words_.line("rows")) {
        const size_t width = words_.count();
        const size_t column = words_.count();
        if (column >= width) WordReader::damaged();
        statement.parameters.emplace_back(RowsParameter{std::make_shared<Relation>(read_rows(width)), column});
      } else {
        return statement;
      }
    }
  }

  void replay_updates() {
    Updates updates;
    while (const auto kind = read_kind()) {
      UpdateBatch batch = read_batch(*kind);
      if (!batch.rows.empty()) updates.push_back(std::move(batch));
    }
    const ChangeSet effect = Participant{&source_}.apply(std::move(updates));
    while (words_.line("replaced")) {
      const TableRef table = read_table();
      const uint64_t checksum = words_.count();
      if (checksum_of_replaced(effect, table, read_columns(*table), symbols_) != checksum && !insists_) {
        throw Refusal(fmt::format("another client has since changed rows of '{}' that it overwrites", table->name));
      }
    }
  }

  std::optional<UpdateBatch::Kind> read_kind() {
    if (words_.line("insert")) return UpdateBatch::Kind::Insert;
    if (words_.line("delete")) return UpdateBatch::Kind::Delete;
    if (words_.line("modify")) return UpdateBatch::Kind::Modify;
    return std::nullopt;
  }

  UpdateBatch read_batch(UpdateBatch::Kind kind) {
    UpdateBatch batch{.kind = kind, .base = {read_table()}};
    const size_t given = words_.count();
    const std::vector<size_t> columns = read_columns(*batch.base.table);
    if (given > columns.size()) WordReader::damaged();
    const Relation rows = read_rows(columns.size());

    // The table may have its columns in another order by now.
    const bool modifies = kind == UpdateBatch::Kind::Modify;
    std::vector<size_t> order = first_columns(insists_ && !modifies ? given : columns.size());
    const auto is_new = [&](size_t at) { return modifies && at >= given; };
    std::ranges::sort(order, {}, [&](size_t at) { return std::pair(is_new(at), columns[at]); });
    for (const size_t at : order) (is_new(at) ? batch.new_columns : batch.columns).push_back(columns[at]);
    batch.rows = project(rows, order);
    return batch;
  }

  TableRef read_table() {
    const std::string schema = words_.text();
    TableRef table = source_.describe(words_.text());
    if (table->schema != schema) {
      throw Failure(
          fmt::format("its table '{}' is now in the schema '{}', not '{}'", table->name, table->schema, schema));
    }
    return table;
  }

  // To the end of the line.
  std::vector<size_t> read_columns(const Table& table) {
    std::vector<size_t> columns;
    while (!words_.at_line_end()) {
      const std::string name = words_.text();
      const auto found = std::ranges::find(table.columns, name, &Column::name);
      if (found == table.columns.end()) {
        throw Failure(fmt::format("its table '{}' no longer has the column '{}'", table.name, name));
      }
      columns.push_back(static_cast<size_t>(found - table.columns.begin()));
    }
    return columns;
  }

  Relation read_rows(size_t width) {
    Relation rows(width);
    while (words_.line("row")) {
      std::vector<Value> row;
      while (!words_.at_line_end()) row.push_back(words_.value(symbols_));
      if (row.size() != width) WordReader::damaged();
      rows.add(row);
    }
    return rows;
  }

  WordReader words_;
  bool insists_;
  Source& source_;
  Symbols& symbols_;
};

}  // namespace

std::string_view share_of(std::string_view redo, size_t place) {
  const std::string_view rest = redo_from(redo, place);
  return rest.substr(0, rest.find("\nshare "));
}

std::string_view redo_after(std::string_view redo, size_t place) { return redo_from(redo, place + 1); }

void replay(std::string_view share, bool insists, Source& source, Symbols& symbols) {
  ShareReader(share, insists, source, symbols).replay();
}

}  // namespace dbcall::commit
