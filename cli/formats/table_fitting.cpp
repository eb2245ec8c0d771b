#include "cli/formats/table_fitting.hpp"

#include <algorithm>
#include <numeric>

#include "cli/console/text.hpp"

namespace dbcall::cli {

size_t table_width(const std::vector<size_t>& widths) {
  return std::accumulate(widths.begin(), widths.end(), 3 * widths.size() - 1);
}

bool fit_columns(std::vector<size_t>& widths, const std::vector<size_t>& unbroken, size_t screen_width) {
  const size_t narrowest = std::clamp<size_t>(screen_width / 4, 2, 10);
  std::vector<size_t> fitted = widths;
  for (size_t cap = std::max(std::ranges::max(widths), narrowest); cap >= narrowest; --cap) {
    for (size_t i = 0; i < widths.size(); ++i) fitted[i] = std::min(widths[i], std::max(cap, unbroken[i]));
    if (table_width(fitted) > screen_width) continue;
    widths = fitted;
    return true;
  }
  return false;
}

Piece take_piece(std::string_view& text, size_t width) {
  Piece piece;
  Piece words;
  while (piece.text.size() < text.size()) {
    const Character next = first_character(text.substr(piece.text.size()));
    const size_t columns = columns_of(next.code);
    if (columns > 0 && piece.width > 0 && piece.width + columns > width) {
      if (next.code != ' ' && words.width > width / 2) piece = words;
      break;
    }
    piece = {text.substr(0, piece.text.size() + next.bytes), piece.width + columns};
    if (next.code == ' ') words = piece;
  }
  text.remove_prefix(piece.text.size());
  if (text.size() > 1 && text[0] == ' ' && text[1] != ' ') text.remove_prefix(1);  // the break stands for it
  return piece;
}

}  // namespace dbcall::cli
