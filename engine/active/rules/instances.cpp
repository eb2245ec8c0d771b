#include "engine/active/rules/instances.hpp"

namespace dbcall::firing {

void Instances::InstanceSet::insert(InstanceRef instance) {
  if (newest_) older_.insert(std::move(newest_));
  newest_ = std::move(instance);
}

Instances::InstanceRef Instances::InstanceSet::extract(Row bindings) {
  if (newest_ && Equal()(bindings, newest_)) return std::exchange(newest_, nullptr);
  const auto found = older_.empty() ? older_.end() : older_.find(bindings);
  if (found == older_.end()) return nullptr;
  InstanceRef instance = *found;
  older_.erase(found);
  return instance;
}

void Instances::InstanceSet::clear() {
  constexpr size_t kMostSlotsCleared = 64;
  newest_.reset();
  if (older_.bucket_count() > kMostSlotsCleared) older_ = decltype(older_)();
  if (!older_.empty()) older_.clear();
}

Row Instances::bindings_of(Row answer) {
  if (std::ranges::none_of(answer, &Value::is_variable)) return answer;
  numbered_.values.clear();
  numbered_.append(answer);
  return numbered_.bindings();
}

Instances::InstanceRef Instances::make(Row bindings) const {
  auto instance = std::make_shared<Instance>();
  instance->rule = &rule_;
  instance->values.assign(bindings.begin(), bindings.end());
  instance->hash = RowHash()(bindings);
  return instance;
}

void Instances::activate(InstanceRef instance, bool is_else, const Cause& cause) {
  instance->is_else = is_else;
  instance->origin = cause.origin;
  instance->cause = cause.text;
  if (is_else) unhurried_.insert(instance.get());
  agenda_.add(std::move(instance));
}

void Instances::became_true(Row answer, const Cause& cause) {
  const Row bindings = bindings_of(answer);
  InstanceRef instance = false_.extract(bindings);
  const bool is_due = !instance || instance->is_owed;
  if (instance) {
    instance->withdraw();
    unhurried_.erase(instance.get());
  } else {
    instance = make(bindings);
  }
  if (is_due) activate(instance, false, cause);
  if (is_due || instance->has_fired) true_.insert(std::move(instance));
}

void Instances::became_false(Row answer, const Cause& cause) {
  const Row bindings = bindings_of(answer);
  InstanceRef instance = true_.extract(bindings);
  if (instance) {
    instance->withdraw();
    if (!instance->has_fired && !instance->is_owed) return;
  } else {
    instance = make(bindings);
  }
  if (rule_.otherwise) activate(instance, true, cause);
  false_.insert(std::move(instance));
}

void Instances::is_true(Row answer, const Cause& cause) {
  const Row bindings = bindings_of(answer);
  InstanceRef instance = true_.extract(bindings);
  if (!instance) {
    instance = make(bindings);
    instance->is_owed = true;
    activate(instance, false, cause);
  }
  true_.insert(std::move(instance));
}

void Instances::checkpoint() {
  if (!rule_.otherwise) false_.clear();
}

bool Instances::take(const std::shared_ptr<Activation>& activation) {
  auto& instance = static_cast<Instance&>(*activation);
  if (instance.is_else) {
    unhurried_.erase(&instance);
    false_.extract(instance.bindings());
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
  true_.clear();
  false_.clear();
  unhurried_.clear();
}

}  // namespace dbcall::firing
