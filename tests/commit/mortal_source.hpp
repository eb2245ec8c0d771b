#pragma once

#include <functional>
#include <memory>
#include <string_view>

#include "backends/writer.hpp"

namespace dbcall::test {

// Passes every call on, and tells of the moments before and after each that writes.
class MortalSource final : public Source, private Writer {
 public:
  using Moment = std::function<void(bool has_just_committed)>;
  MortalSource(std::unique_ptr<Source> real, Moment moment) : real_(std::move(real)), moment_(std::move(moment)) {}

  const std::string& name() const override { return real_->name(); }
  DialectKind dialect() const override { return real_->dialect(); }
  const std::vector<std::string>& table_names() override { return real_->table_names(); }
  TableRef describe(const std::string& table) override { return real_->describe(table); }
  double estimated_rows(const Table& table) override { return real_->estimated_rows(table); }
  bool holds_nulls(const Table& table, size_t column) override { return real_->holds_nulls(table, column); }
  bool holds_irregular_text(const Table& table, size_t column) override {
    return real_->holds_irregular_text(table, column);
  }
  Version begin_read() override { return real_->begin_read(); }
  void end_read() noexcept override { real_->end_read(); }
  std::unique_ptr<Cursor> open(const Statement& statement) override { return real_->open(statement); }
  void interrupt() noexcept override { real_->interrupt(); }
  Writer* writer() override { return this; }

 private:
  Writer& real() { return *real_->writer(); }
  Writer& after_a_moment() {
    moment_(false);
    return real();
  }

  std::string identity() override { return real().identity(); }
  Version begin_write() override { return real().begin_write(); }
  void observe(std::span<const TableRef> tables) override { real().observe(tables); }
  void observe_all() override { real().observe_all(); }
  ChangeSet apply(std::span<const UpdateBatch* const> updates) override { return after_a_moment().apply(updates); }
  std::vector<std::optional<Value>> defaults(const Table& table) override { return real().defaults(table); }
  bool has_independent_rows(const TableRef& table, Sign sign) override {
    return real().has_independent_rows(table, sign);
  }
  void mark() override { real().mark(); }
  void roll_back_to_mark() override { real().roll_back_to_mark(); }
  void drop_mark() override { real().drop_mark(); }
  void execute(const Statement& statement) override { after_a_moment().execute(statement); }
  void prepare() override { after_a_moment().prepare(); }
  void commit() override {
    after_a_moment().commit();
    moment_(true);
  }

  std::unique_ptr<Source> real_;
  Moment moment_;
};

}  // namespace dbcall::test
