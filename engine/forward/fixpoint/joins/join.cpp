#include "engine/forward/fixpoint/joins/join.hpp"

#include <deque>

#include "core/sequences.hpp"

namespace dbcall {

// One thread's batches: those between the stages, and the rows that each stage has deferred.
class Join::Lane {
 public:
  explicit Lane(const Join& join) : join_(join) {
    for (size_t stage = 0; stage < join.stages_.size(); ++stage) outputs_.emplace_back(*this, stage);
  }

  size_t feed(size_t stage, const CodeRows& rows, std::span<const size_t> columns, bool is_alone) {
    if (loaded_.size() < columns.size()) loaded_.resize(columns.size());
    pointers_.clear();
    for (size_t i = 0; i < columns.size(); ++i) pointers_.push_back(loaded_[i].data());
    for (Output& output : outputs_) output.is_alone = is_alone;
    const size_t width = rows.width();
    for (size_t begin = 0; begin < rows.size(); begin += kJoinRows) {
      const size_t count = std::min(kJoinRows, rows.size() - begin);
      for (size_t i = 0; i < columns.size(); ++i) {
        const Code* cells = rows[begin] + columns[i];
        for (size_t row = 0; row < count; ++row) loaded_[i][row] = cells[row * width];
      }
      send(stage, pointers_, count);
    }
    return std::exchange(newly_deferred_, 0);
  }

  CodeRows& deferred(size_t stage) { return outputs_[stage].deferred; }

 private:
  class Output : public StepOutput {
   public:
    Output(Lane& lane, size_t number)
        : deferred(lane.join_.stages_[number].input_width),
          lane_(lane),
          number_(number),
          stage_(lane.join_.stages_[number]),
          gathered_(stage_.kept.size()),
          results_(stage_.kept.size()) {
      added.resize(stage_.added_width);
    }

    void run(Columns columns, size_t count) {
      input_ = columns;
      stage_.step->run(columns, count, *this);
    }
    void flush(size_t count) override {
      if (count == 0) return;
      for (size_t i = 0; i < results_.size(); ++i) {
        const size_t column = stage_.kept[i];
        results_[i] = column < input_.size() ? gathered_[i].data() : added[column - input_.size()].data();
        if (column >= input_.size()) continue;
        const Code* source = input_[column];
        Code* target = gathered_[i].data();
        for (size_t row = 0; row < count; ++row) target[row] = source[from[row]];
      }
      lane_.send(number_ + 1, results_, count);
    }
    void defer(size_t row) override {
      deferred.add(input_, row);
      ++lane_.newly_deferred_;
    }

    CodeRows deferred;

   private:
    Lane& lane_;
    size_t number_;
    const Stage& stage_;
    Columns input_;
    std::vector<CodeColumn> gathered_;
    std::vector<const Code*> results_;
  };

  void send(size_t stage, Columns columns, size_t count) {
    join_.limits_.check({});
    if (stage == outputs_.size()) return join_.head_.insert(columns, count);
    outputs_[stage].run(columns, count);
  }

  const Join& join_;
  std::deque<Output> outputs_;
  std::vector<CodeColumn> loaded_;
  std::vector<const Code*> pointers_;
  size_t newly_deferred_ = 0;
};

Join::Join(std::vector<size_t> loaded, std::vector<Stage> stages, DerivedRows& head, size_t threads,
           const Limits& limits)
    : loaded_(std::move(loaded)), stages_(std::move(stages)), head_(head), limits_(limits), lanes_(threads) {}

Join::~Join() = default;

Join::Lane& Join::lane(size_t thread) {
  if (!lanes_[thread]) lanes_[thread] = std::make_unique<Lane>(*this);
  return *lanes_[thread];
}

size_t Join::run(const CodeRows& rows, size_t thread, bool is_alone) {
  return lane(thread).feed(0, rows, loaded_, is_alone);
}

void Join::finish() {
  for (size_t stage = 0; stage < stages_.size(); ++stage) {
    CodeRows rows(stages_[stage].input_width);
    for (const auto& next : lanes_) {
      if (!next || next->deferred(stage).empty()) continue;
      const CodeRows own = std::exchange(next->deferred(stage), CodeRows(rows.width()));
      for (size_t row = 0; row < own.size(); ++row) rows.add(own[row]);
    }
    if (rows.empty()) continue;
    stages_[stage].step->prepare_for(rows);
    const std::vector<size_t> columns = first_columns(rows.width());
    lane(0).feed(stage, rows, columns, true);
  }
}

}  // namespace dbcall
