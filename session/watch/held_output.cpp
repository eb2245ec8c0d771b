#include "session/watch/held_output.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace dbcall::watching {
namespace {

constexpr std::array kPrinters = {&Options::on_output, &Options::on_error_output, &Options::on_change,
                                  &Options::on_trace};

}  // namespace

HeldOutput::HeldOutput(Options& options) : options_(options), original_(options) {
  for (const auto member : kPrinters) {
    const Printer* printer = &(original_.*member);
    if (*printer)
      options_.*member = [this, printer](std::string_view text) { held_.push_back({printer, std::string(text)}); };
  }
  if (!original_.on_warning) return;
  options_.on_warning = [this](const Diagnostic& warning) {
    held_.push_back({.warning = std::make_unique<Diagnostic>(warning)});
  };
}

HeldOutput::~HeldOutput() {
  for (const auto member : kPrinters) options_.*member = std::move(original_.*member);
  options_.on_warning = std::move(original_.on_warning);
}

void HeldOutput::drop_since(size_t mark) {
  const auto is_printed = [](const Item& item) { return item.printer != nullptr; };
  held_.erase(std::remove_if(held_.begin() + static_cast<ptrdiff_t>(mark), held_.end(), is_printed), held_.end());
}

void HeldOutput::release() {
  for (const Item& item : std::exchange(held_, {}))
    item.printer != nullptr ? (*item.printer)(item.text) : original_.on_warning(*item.warning);
}

}  // namespace dbcall::watching
