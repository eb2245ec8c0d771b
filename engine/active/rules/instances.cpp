#include "engine/active/rules/instances.hpp"

namespace dbcall::firing {
namespace {

// With its unbound variables numbered as in an Activation.
Row numbered(Row answer, Activation& room) {
  if (std::ranges::none_of(answer, &Value::is_variable)) return answer;
  room.append(answer);
  return room.bindings();
}

}  // namespace

Instances::InstanceRef Instances::make(Row answer) const {
  auto instance = std::make_shared<Instance>();
  instance->rule = &rule_;
  instance->append(answer);
  instance->hash = RowHash()(instance->bindings());
  return instance;
}

Instances::InstanceRef Instances::extract(InstanceSet& set, Row answer) {
  if (set.empty()) return nullptr;
  Activation room;
  const auto found = set.find(numbered(answer, room));
  if (found == set.end()) return nullptr;
  InstanceRef instance = *found;
  set.erase(found);
  return instance;
}

Instances::InstanceRef Instances::extract_true(Row answer) {
  Activation room;
  const bool is_newest = newest_true_ && Equal()(numbered(answer, room), newest_true_);
  return is_newest ? std::exchange(newest_true_, nullptr) : extract(true_, answer);
}

void Instances::keep_true(InstanceRef instance) {
  if (newest_true_) true_.insert(std::move(newest_true_));
  newest_true_ = std::move(instance);
}

void Instances::activate(InstanceRef instance, bool is_else, const Cause& cause) {
  instance->is_else = is_else;
  instance->origin = cause.origin;
  instance->cause = cause.text;
  if (is_else) unhurried_.insert(instance.get());
  agenda_.add(std::move(instance));
}

void Instances::became_true(Row answer, const Cause& cause) {
  InstanceRef instance = extract(false_, answer);
  const bool is_due = !instance || instance->is_owed;
  if (instance) {
    instance->withdraw();
    unhurried_.erase(instance.get());
  } else {
    instance = make(answer);
  }
  if (is_due) activate(instance, false, cause);
  if (is_due || instance->has_fired) keep_true(std::move(instance));
}

void Instances::became_false(Row answer, const Cause& cause) {
  InstanceRef instance = extract_true(answer);
  if (instance) {
    instance->withdraw();
    if (!instance->has_fired && !instance->is_owed) return;
  } else {
    instance = make(answer);
  }
  if (rule_.otherwise) activate(instance, true, cause);
  false_.insert(std::move(instance));
}

void Instances::is_true(Row answer, const Cause& cause) {
  InstanceRef instance = extract_true(answer);
  if (!instance) {
    instance = make(answer);
    instance->is_owed = true;
    activate(instance, false, cause);
  }
  keep_true(std::move(instance));
}

void Instances::checkpoint() {
  constexpr size_t kMostSlotsCleared = 64;
  if (rule_.otherwise || false_.empty()) return;
  if (false_.bucket_count() <= kMostSlotsCleared) return false_.clear();
  false_ = InstanceSet();
}

bool Instances::take(const std::shared_ptr<Activation>& activation) {
  auto& instance = static_cast<Instance&>(*activation);
  if (instance.is_else) {
    unhurried_.erase(&instance);
    false_.erase(std::static_pointer_cast<Instance>(activation));
    return true;
  }
  if (unhurried_.empty()) {
    instance.has_fired = true;
    instance.is_owed = false;
    return true;
  }
  for (Instance* waiting : std::exchange(unhurried_, {})) {
    std::shared_ptr<Activation> hurried = agenda_.remove(*waiting);
    hurried->origin.step = Activation::kLastStep;
    agenda_.add(std::move(hurried));
  }
  agenda_.add(activation);
  return false;
}

void Instances::clear() {
  newest_true_.reset();
  true_ = InstanceSet();
  false_ = InstanceSet();
  unhurried_.clear();
}

}  // namespace dbcall::firing
