#include "session/why/writing/proof.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "session/why/writing/dot.hpp"

namespace dbcall::why {
namespace {

constexpr size_t kDeepest = 12;
constexpr size_t kBytesAtOnce = 1 << 16;
constexpr std::string_view kCulprit = "the explanation";

// How often each step is a root or a premise, among those that the roots reach.
std::vector<uint32_t> count_uses(const Proof& proof) {
  std::vector<uint32_t> uses(proof.steps.size());
  for (std::vector<StepId> pending = proof.roots; !pending.empty();) {
    const StepId next = pending.back();
    pending.pop_back();
    const std::vector<StepId>& premises = proof.steps[next].premises;
    if (++uses[next] == 1) pending.insert(pending.end(), premises.begin(), premises.end());
  }
  return uses;
}

class TextWriter {
 public:
  TextWriter(const Proof& proof, const Limits& limits, const Write& write)
      : proof_(proof), limits_(limits), write_(write), uses_(count_uses(proof)), numbers_(proof.steps.size()) {}

  void run() {
    for (const StepId root : proof_.roots) {
      step(root, "", "", 0);
      out_ += '\n';
      for (; !put_off_.empty(); put_off_.pop_front()) {
        spell_out(put_off_.front(), "", "", 0);
        out_ += '\n';
      }
    }
    write_(out_);
  }

 private:
  void step(StepId id, const std::string& lead, const std::string& indent, size_t depth) {
    const Step& own = proof_.steps[id];
    if (numbers_[id] != 0) return line(lead + own.text, fmt::format("see [{}]", numbers_[id]));
    const bool is_too_deep = depth >= kDeepest && !own.premises.empty();
    if (is_too_deep || (uses_[id] > 1 && !own.premises.empty())) numbers_[id] = ++last_number_;
    if (!is_too_deep) return spell_out(id, lead, indent, depth);
    put_off_.push_back(id);
    line(lead + own.text, fmt::format("see [{}] below", numbers_[id]));
  }

  void spell_out(StepId id, const std::string& lead, const std::string& indent, size_t depth) {
    const Step& own = proof_.steps[id];
    line(lead + (numbers_[id] != 0 ? fmt::format("[{}] ", numbers_[id]) : "") + own.text, own.note);
    for (size_t i = 0; i < own.premises.size(); ++i) {
      const bool is_last = i + 1 == own.premises.size();
      step(own.premises[i], indent + (is_last ? "└─ " : "├─ "), indent + (is_last ? "   " : "│  "), depth + 1);
    }
  }

  void line(const std::string& text, const std::string& note) {
    limits_.check(kCulprit);
    if (out_.size() > kBytesAtOnce) write_(std::exchange(out_, {}));
    out_.append(text).append(note.empty() ? "" : "   % ").append(note) += '\n';
  }

  const Proof& proof_;
  const Limits& limits_;
  const Write& write_;
  std::vector<uint32_t> uses_;
  std::vector<uint32_t> numbers_;
  uint32_t last_number_ = 0;
  std::deque<StepId> put_off_;
  std::string out_;
};

std::string_view style_of(Step::Kind kind) {
  switch (kind) {
    case Step::Kind::Row: return dot::kData;
    case Step::Kind::Test: return dot::kPlain;
    case Step::Kind::Absence: return dot::kAbsent;
    case Step::Kind::Failure: return dot::kFailed;
    case Step::Kind::Remark: return dot::kRemark;
    default: return dot::kRule;
  }
}

}  // namespace

// A splice comes after the step that holds it.
void resolve_splices(Proof& proof) {
  for (auto step = proof.steps.rbegin(); step != proof.steps.rend(); ++step) {
    for (const StepId id : std::exchange(step->premises, {})) {
      const Step& premise = proof.steps[id];
      if (premise.kind == Step::Kind::Splice && (premise.text.empty() || !premise.premises.empty())) {
        std::ranges::copy(premise.premises, std::back_inserter(step->premises));
      } else {
        step->premises.push_back(id);
      }
    }
  }
}

void write_text(const Proof& proof, const Limits& limits, const Write& write) {
  TextWriter(proof, limits, write).run();
}

void write_dot(const Proof& proof, const Limits& limits, const Write& write) {
  const std::vector<uint32_t> uses = count_uses(proof);
  std::string out = dot::opening("why");
  for (StepId id = 0; id < proof.steps.size(); ++id) {
    if (uses[id] == 0) continue;
    limits.check(kCulprit);
    const Step& step = proof.steps[id];
    out += dot::node(id, step.note.empty() ? step.text : step.text + "\n" + step.note, style_of(step.kind));
    for (const StepId premise : step.premises) out += dot::edge(id, premise);
    if (out.size() > kBytesAtOnce) write(std::exchange(out, {}));
  }
  write(out + "}\n");
}

}  // namespace dbcall::why
