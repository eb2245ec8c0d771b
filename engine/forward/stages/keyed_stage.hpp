#pragma once

#include <functional>
#include <optional>

#include "engine/forward/stages/projection.hpp"

namespace dbcall {

// Does its work once for each distinct value of its inputs, and joins the results back to the rows.
class KeyedStage : public Stage {
 public:
  bool run(const Relation& rows, const RowSink& sink) final;

 protected:
  // Takes the outputs for a key, by its number. False once no more are wanted.
  using Yield = std::function<bool(size_t key, Row outputs)>;

  KeyedStage(const Setting& setting, const Layout& inputs, const Layout& outputs);
  // `keys` is never empty.
  virtual bool evaluate(const Relation& keys, const Yield& yield) = 0;

 private:
  bool evaluate_or_recall(const Relation& keys, const Yield& yield);

  std::vector<size_t> key_columns_;
  Projection projection_;
  size_t width_;
  bool remembers_;
  std::optional<Relation> remembered_;
};

}  // namespace dbcall
