#include "property/ways.hpp"

namespace dbcall::test {

Options Way::options(std::vector<SourceOption> sources) const {
  constexpr double kPatience = 60;  // so that a fixpoint that never ends is reported with its rules
  return {.sources = std::move(sources),
          .coupling = coupling,
          .disabled_passes = disabled_passes,
          .timeout_seconds = kPatience,
          .place = place,
          .threads = threads};
}

std::vector<Way> couplings_and_passes() {
  std::vector<Way> ways{{"--coupling naive", Coupling::Naive}};
  for (const Way& base : {Way{"--coupling tight", Coupling::Tight}, Way{"--coupling loose", Coupling::Loose}}) {
    ways.push_back(base);
    Way without_passes{base.flags + " --no-pass all", base.coupling};
    for (const Session::Pass& pass : Session::passes()) {
      ways.push_back({base.flags + " --no-pass " + pass.name, base.coupling, {pass.name}});
      without_passes.disabled_passes.push_back(pass.name);
    }
    ways.push_back(without_passes);
  }
  return ways;
}

std::vector<Way> placements() {
  const std::pair<std::string, Place> places[] = {
      {"auto", Place::Auto}, {"local", Place::Local}, {"database", Place::Database}};
  std::vector<Way> ways;
  for (const auto& [name, place] : places) {
    for (const size_t threads : {1, 4}) {
      ways.push_back({.flags = "--place " + name + " --threads " + std::to_string(threads),
                      .place = place,
                      .threads = threads,
                      .is_tried_on_postgres = threads > 1});
    }
  }
  return ways;
}

}  // namespace dbcall::test
