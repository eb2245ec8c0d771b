#include "engine/active/rules/instances.hpp"

namespace dbcall::firing {

std::pair<Instances::InstanceRef, bool> Instances::instance_for(Row answer) {
  Activation renumbered;
  if (std::ranges::any_of(answer, &Value::is_variable)) {
    renumbered.append(answer);
    answer = renumbered.bindings();
  }
  if (const auto found = instances_.find(answer); found != instances_.end()) return {*found, false};
  auto instance = std::make_shared<Instance>();
  instance->rule = &rule_;
  instance->values.assign(answer.begin(), answer.end());
  instance->hash = RowHash()(answer);
  instances_.insert(instance);
  return {std::move(instance), true};
}

void Instances::activate(InstanceRef instance, const Cause& cause) {
  instance->is_else = !instance->holds;
  instance->origin = cause.origin;
  instance->cause = cause.text;
  if (instance->is_else) unhurried_.insert(instance.get());
  agenda_.add(std::move(instance));
}

void Instances::became_true(Row answer, const Cause& cause) {
  auto [instance, is_new] = instance_for(answer);
  if (is_new) return activate(std::move(instance), cause);
  if (std::exchange(instance->holds, true)) return;
  instance->withdraw();
  unhurried_.erase(instance.get());
  if (instance->is_owed) return activate(std::move(instance), cause);
  if (!instance->has_fired) instances_.erase(instance);
}

void Instances::became_false(Row answer, const Cause& cause) {
  auto [instance, is_new] = instance_for(answer);
  if (!std::exchange(instance->holds, false)) return;
  instance->withdraw();
  if (!is_new && !instance->has_fired && !instance->is_owed) {
    instances_.erase(instance);
  } else if (rule_.otherwise) {
    activate(std::move(instance), cause);
  } else if (rule_.coupling == Coupling::Immediate) {
    instances_.erase(instance);
  } else {
    lapsed_.push_back(std::move(instance));
  }
}

void Instances::is_true(Row answer, const Cause& cause) {
  auto [instance, is_new] = instance_for(answer);
  if (!is_new) return;
  instance->is_owed = true;
  activate(std::move(instance), cause);
}

void Instances::checkpoint() {
  for (const InstanceRef& instance : lapsed_) {
    if (!instance->holds) instances_.erase(instance);
  }
  lapsed_.clear();
}

bool Instances::take(const std::shared_ptr<Activation>& activation) {
  auto& instance = static_cast<Instance&>(*activation);
  if (instance.is_else) {
    unhurried_.erase(&instance);
    instances_.erase(std::static_pointer_cast<Instance>(activation));
    return true;
  }
  if (unhurried_.empty()) {
    instance.has_fired = true;
    instance.is_owed = false;
    return true;
  }
  for (Instance* waiting : std::exchange(unhurried_, {})) {
    std::shared_ptr<Activation> hurried = agenda_.take(waiting->place);
    hurried->origin.step = Activation::kLastStep;
    agenda_.add(std::move(hurried));
  }
  agenda_.add(activation);
  return false;
}

void Instances::clear() {
  instances_ = decltype(instances_)();
  lapsed_.clear();
  unhurried_.clear();
}

}  // namespace dbcall::firing
