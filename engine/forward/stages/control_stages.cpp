// And, or, if-then-else and negation.

#include "engine/forward/stages/keyed_stage.hpp"

namespace dbcall {
namespace {

// Rows wait before each step until they fill a batch, so that a statement is sent for many at once.
class Sequence : public Stage {
 public:
  Sequence(const Node& node, const Setting& setting) : counts_(setting.counts), nothing_(setting, {}) {
    const std::vector<Scope> scopes = child_scopes(node, setting.scope());
    Layout in = setting.in;
    for (size_t i = 0; i < scopes.size(); ++i) {
      Layout out = i + 1 < scopes.size() ? (scopes[i + 1].bound & scopes[i].live).list() : setting.out;
      widths_.push_back(in.size());
      steps_.push_back(compile(node.children[i], setting.with(std::move(in), out)));
      in = std::move(out);
    }
  }

  bool run(const Relation& rows, const RowSink& sink) override {
    if (steps_.empty()) {
      Projection::Output output(nothing_, sink);
      for (size_t row = 0; row < rows.size(); ++row) {
        if (!output.add(rows[row])) return false;
      }
      return output.flush();
    }
    std::vector<Relation> waiting;
    for (const size_t width : widths_) waiting.emplace_back(width);
    if (!run_step(0, rows, waiting, sink)) return false;
    for (size_t step = 1; step < steps_.size(); ++step) {
      if (!release(step, waiting, sink)) return false;
    }
    return true;
  }

 private:
  bool run_step(size_t step, const Relation& rows, std::vector<Relation>& waiting, const RowSink& sink) {
    if (step + 1 == steps_.size()) return steps_[step]->run(rows, sink);
    return steps_[step]->run(rows, [&](const Relation& results) {
      waiting[step + 1].add_all(results);
      return waiting[step + 1].size() < kBatchRows || release(step + 1, waiting, sink);
    });
  }

  bool release(size_t step, std::vector<Relation>& waiting, const RowSink& sink) {
    Relation rows = std::exchange(waiting[step], Relation(widths_[step]));
    if (!counts_ && rows.size() > 1) {
      RowSet distinct(rows.width());
      for (size_t row = 0; row < rows.size(); ++row) distinct.insert(rows[row]);
      rows = std::move(distinct).release();
    }
    return rows.empty() || run_step(step, rows, waiting, sink);
  }

  bool counts_;
  Projection nothing_;
  std::vector<StageRef> steps_;
  std::vector<size_t> widths_;
};

class Union : public Stage {
 public:
  Union(const Node& node, const Setting& setting) {
    for (const Node& branch : node.children) branches_.push_back(compile(branch, setting));
  }
  bool run(const Relation& rows, const RowSink& sink) override {
    return std::ranges::all_of(branches_, [&](const StageRef& branch) { return branch->run(rows, sink); });
  }

 private:
  std::vector<StageRef> branches_;
};

class Choice : public Stage {
 public:
  Choice(const Node& node, const Setting& setting) : otherwise_(compile(node.children[2], setting)) {
    const Scope scope = child_scopes(node, setting.scope())[0];
    Setting inner = setting.with_row_number(setting.in, ((scope.bound | binds(node.children[0])) & scope.live).list());
    const Setting then = inner.with(inner.out, setting.out);
    inner.counts = true;
    condition_ = compile(node.children[0], inner);
    then_ = compile(node.children[1], then);
  }

  bool run(const Relation& rows, const RowSink& sink) override {
    std::vector<bool> held(rows.size());
    const bool more = condition_->run(numbered(rows), [&](const Relation& passed) {
      for (size_t row = 0; row < passed.size(); ++row) held[number_in(passed[row].back())] = true;
      return then_->run(passed, sink);
    });
    Relation rest(rows.width());
    for (size_t row = 0; row < rows.size(); ++row) {
      if (!held[row]) rest.add(rows[row]);
    }
    return more && (rest.empty() || otherwise_->run(rest, sink));
  }

 private:
  StageRef condition_;
  StageRef then_;
  StageRef otherwise_;
};

class ExistenceTest : public KeyedStage {
 public:
  ExistenceTest(const Node& node, const Layout& inputs, const Setting& setting)
      : KeyedStage(setting, inputs, {}), negates_(node.is<op::Not>()) {
    Setting inner = setting.with_row_number(inputs, {});
    inner.counts = false;
    inner.mode.lazy = true;
    goal_ = compile(node.children[0], inner);
  }

 private:
  bool evaluate(const Relation& keys, const Yield& yield) override {
    std::vector<bool> proved(keys.size());
    size_t open = keys.size();
    goal_->run(numbered(keys), [&](const Relation& proofs) {
      for (size_t row = 0; row < proofs.size(); ++row) {
        const size_t key = number_in(proofs[row][0]);
        if (!proved[key]) --open;
        proved[key] = true;
      }
      return open > 0;
    });
    for (size_t key = 0; key < keys.size(); ++key) {
      if (proved[key] != negates_ && !yield(key, {})) return false;
    }
    return true;
  }

  bool negates_;
  StageRef goal_;
};

}  // namespace

StageRef make_sequence(const Node& node, const Setting& setting) { return std::make_unique<Sequence>(node, setting); }
StageRef make_union(const Node& node, const Setting& setting) { return std::make_unique<Union>(node, setting); }
StageRef make_choice(const Node& node, const Setting& setting) { return std::make_unique<Choice>(node, setting); }

StageRef make_existence_test(const Node& node, const Setting& setting) {
  return std::make_unique<ExistenceTest>(node, inputs_of(node, VarSet(setting.in)).list(), setting);
}

}  // namespace dbcall
