// No mark tells one code page from another, but in the wrong one words come out as no language spells them.

#include "backends/csv/code_pages.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cerrno>
#include <cstdint>
#include <optional>
#include <set>

#include "backends/sqlite/sql_text.hpp"

namespace dbcall::csv {
namespace {

using Letters = std::u32string_view;

constexpr size_t kMostWords = 2000;
constexpr size_t kLongestWord = 400;
constexpr Letters kClustering = U"äöüßåæø";  // the Latin letters beyond ASCII that stand several in a row

class Decoder {
 public:
  explicit Decoder(const std::string& encoding) : handle_(iconv_open("UTF-8", encoding.c_str())) {}
  ~Decoder() {
    if (is_open()) iconv_close(handle_);
  }
  Decoder(const Decoder&) = delete;
  Decoder& operator=(const Decoder&) = delete;

  bool is_open() const { return reinterpret_cast<intptr_t>(handle_) != -1; }

  size_t append(std::string& out, std::string_view bytes) {
    if (!is_open()) return 0;
    char* in = const_cast<char*>(bytes.data());
    size_t left = bytes.size();
    const auto convert = [&](char** from) {
      std::array<char, 1 << 16> buffer;
      char* to = buffer.data();
      size_t room = buffer.size();
      const bool is_full = iconv(handle_, from, &left, &to, &room) == SIZE_MAX && errno == E2BIG;
      out.append(buffer.data(), to);
      return is_full;
    };
    while (convert(&in)) {
    }
    const size_t valid = bytes.size() - left;
    convert(nullptr);  // some pages hold a letter back until they know that no accent follows
    return valid;
  }

 private:
  iconv_t handle_;
};

struct CodePage {
  const char* name;
  bool is_latin;
  Letters alphabets;  // the small letters beyond ASCII of each of its languages
};

constexpr std::array<CodePage, 9> kSingleBytePages = {{
    {"windows-1252", true,
     U"äöüßé àâæçéèêëîïôœùûüÿ áéíóúñüªº áàâãçéêíóôõúüªº àèéìíòóùúïüç æøåéèêòóôü åäöéšž "
     U"áðéíóúýþæöø õäöüšž áéíóúëïöèê"},
    {"windows-1250", true, U"ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű ăâîşţ čćđšž äöüßé"},
    {"windows-1254", true, U"çğıİöşüâîû"},
    {"windows-1257", true, U"ąčęėįšųūž āčēģīķļņšūž õäöüšž"},
    {"windows-1251", false,
     U"абвгдеёжзийклмнопрстуфхцчшщъыьэюяў абвгґдеєжзиіїйклмнопрстуфхцчшщьюя "
     U"абвгдђѓежзѕијклљмнњопрстћќуфхцчџш"},
    {"windows-1253", false, U"αάβγδεέζηήθιίϊΐκλμνξοόπρσςτυύϋΰφχψωώ"},
    {"windows-1255", false, U"אבגדהוזחטיךכלםמןנסעףפץצקרשת"},
    {"windows-1256", false, U"ءآأؤإئابةتثجحخدذرزسشصضطظعغـفقكلمنهوىيپچژگک"},
    {"windows-874", false, U"กขคฆงจฉชซฌญฎฏฐฑฒณดตถทธนบปผฝพฟภมยรฤลวศษสหฬอฮฯะัาำิีึืุูเแโใไๆ็่้๊๋์"},
}};

// The first bytes of everyday characters, as pairs of least and greatest.
struct DoubleBytePage {
  const char* name;
  std::string_view common;
  unsigned char least_second;
};

constexpr std::array<DoubleBytePage, 4> kDoubleBytePages = {{{"cp932", "\x81\x83\x88\x98", 0x40},
                                                             {"cp936", "\xa1\xa3\xb0\xd7", 0xa1},
                                                             {"cp949", "\xa1\xa3\xb0\xc8", 0xa1},
                                                             {"cp950", "\xa1\xc6", 0x40}}};

bool has(Letters letters, char32_t code) { return letters.find(code) != Letters::npos; }
bool is_high(char byte) { return static_cast<unsigned char>(byte) >= 0x80; }
bool is_ascii_letter(char32_t code) { return (code | 0x20) >= 'a' && (code | 0x20) <= 'z'; }
bool is_capital(char32_t code) { return small_letter(code) != code || code == U'İ'; }
bool parts_words(char32_t code) {
  return code < 0x80 ? !is_ascii_letter(code) : has(U"’‘“”„–—…«»•·€°§©®™±×÷´¿¡µ№،\u00a0\u00ad", code);
}
// These may stand beside a word, as in m³ and £5, but not inside one.
bool is_sign(char32_t code) { return has(U"¢£¤¥¦¨¬¯²³¶¸¹¼½¾†‡‰‹›‚ˆ˜ƒ", code); }

// Rules of spelling that tell a letter from those that other pages have in its place.
bool is_out_of_place(Letters word, size_t at) {
  const char32_t next = at + 1 < word.size() ? small_letter(word[at + 1]) : 0;
  const auto precedes_vowel = [&] { return has(U"aeiouáéíóú", next); };
  switch (small_letter(word[at])) {
    case U'ñ': return next != 0 ? !precedes_vowel() : at > 2;
    case U'º': return next != 0 && at > 1;
    case U'è': return precedes_vowel();
    case U'œ': return !has(U"uid", next);
    case U'ø': return has(U"áíý", next);
    case U'ų': return next == U'į' || precedes_vowel();
    case U'ð': return at == 0;
    case U'þ': return at > 0 && !has(U"óæ", next);
    case U'ý': return word.find_first_of(U"çüyY") != Letters::npos || (at == 0 && !has(U"mr", next));
    case U'ΰ': return at == 0 || !has(U"αεο", small_letter(word[at - 1]));
    case U'ì':
    case U'ù':
    case U'ς':
    case U'ך':
    case U'ם':
    case U'ן':
    case U'ף':
    case U'ץ': return next != 0;
    case U'σ': return next == 0 && at > 1 && !is_capital(word[at]);
    case U'ъ':
    case U'ы':
    case U'ь': return at == 0;
    default: return false;
  }
}

bool is_spelt_with(Letters word, Letters alphabet) {
  return std::ranges::all_of(word, [&](char32_t code) { return code < 0x80 || has(alphabet, small_letter(code)); });
}

// All but the shortest words have a vowel in Cyrillic, and one accent in Greek. Abbreviations are in capitals.
bool has_syllables(Letters word) {
  const auto count = [&](Letters letters) {
    return std::ranges::count_if(word, [&](char32_t code) { return has(letters, small_letter(code)); });
  };
  const char32_t last = word.back();
  if (word.size() < 4 || is_capital(last)) return true;
  if (last >= U'ά' && last <= U'ώ') return count(U"άέήίόύώΐΰ") == 1 || (word.size() < 6 && count(U"άέήίόύώΐΰ") == 0);
  return last < U'а' || last > U'ґ' || static_cast<size_t>(count(U"аеёиоуыэюяіїєъ")) * 5 >= word.size();
}

bool is_word(Letters word, const CodePage& page) {
  constexpr size_t kLongestUnit = 3;
  if (!word.empty() && is_sign(word.back())) word.remove_suffix(1);
  if (!word.empty() && is_sign(word.front()) && word.size() <= kLongestUnit) word.remove_prefix(1);
  const auto foreign = static_cast<size_t>(std::ranges::count_if(word, [](char32_t code) { return code >= 0x80; }));
  if (foreign == 0) return true;
  const bool is_all_foreign = foreign == word.size();
  if (page.is_latin && is_all_foreign && foreign > 2) return is_spelt_with(word, kClustering);
  if (!page.is_latin && (!is_all_foreign || !has_syllables(word))) return false;
  for (size_t at = 0; at < word.size(); ++at) {
    if (is_out_of_place(word, at)) return false;
    if (at == 0 || word[at] < 0x80 || !is_capital(word[at])) continue;
    const bool follows_small = !is_capital(word[at - 1]) && word[at - 1] != U'ß';
    if (follows_small || (at + 1 < word.size() && !is_capital(word[at + 1]) && word[at + 1] != U'ß')) return false;
  }
  for (Letters rest = page.alphabets; !rest.empty();) {
    const Letters alphabet = rest.substr(0, rest.find(' '));
    if (is_spelt_with(word, alphabet)) return true;
    rest.remove_prefix(std::min(rest.size(), alphabet.size() + 1));
  }
  return false;
}

bool reads_well(std::string_view text, const CodePage& page) {
  constexpr int kLongestLatinRun = 3;
  const std::u32string codes = code_points(text);
  size_t start = 0;
  int run = 0;
  for (size_t at = 0; at <= codes.size(); ++at) {
    if (at == codes.size() || codes[at] < 0x80) {
      run = 0;
    } else if (!parts_words(codes[at]) && !has(kClustering, small_letter(codes[at]))) {
      ++run;
    }
    if (page.is_latin && run > kLongestLatinRun) return false;
    if (at < codes.size() && !parts_words(codes[at])) continue;
    if (!is_word(Letters(codes).substr(start, at - start), page)) return false;
    start = at + 1;
  }
  return true;
}

bool reads_well(std::string_view bytes, const DoubleBytePage& page) {
  const auto byte = [](char c) { return static_cast<unsigned char>(c); };
  size_t characters = 0;
  size_t rare = 0;
  for (size_t at = 0; at < bytes.size(); ++at) {
    if (!is_high(bytes[at])) continue;
    const unsigned char first = byte(bytes[at++]);
    bool is_common = false;
    for (size_t i = 0; i < page.common.size(); i += 2) {
      is_common |= first >= byte(page.common[i]) && first <= byte(page.common[i + 1]);
    }
    ++characters;
    if (!is_common || at == bytes.size() || byte(bytes[at]) < page.least_second) ++rare;
  }
  return rare * 8 <= characters;
}

// Runs of the bytes that can be part of a letter, each with a byte beyond ASCII.
std::set<std::string_view> foreign_words(std::string_view bytes) {
  const auto is_inside = [](char byte) { return static_cast<unsigned char>(byte) >= 0x40; };
  std::set<std::string_view> words;
  for (size_t at = 0; at < bytes.size() && words.size() < kMostWords; ++at) {
    if (!is_high(bytes[at])) continue;
    size_t start = at;
    while (start > 0 && is_inside(bytes[start - 1])) --start;
    while (at < bytes.size() && is_inside(bytes[at])) ++at;
    words.insert(bytes.substr(start, std::min(at - start, kLongestWord)));
  }
  return words;
}

struct Trial {
  std::string page;
  size_t misfits = 0;
  std::string text = {};
};

template <class Test>
Trial try_page(const char* name, const std::set<std::string_view>& words, const Test& passes) {
  Trial trial{name};
  Decoder decoder(name);
  for (const std::string_view word : words) {
    std::string text;
    if (decoder.append(text, word) != word.size() || !passes(word, text)) ++trial.misfits;
    trial.text += text;
  }
  return trial;
}

Trial try_page(const CodePage& page, const std::set<std::string_view>& words) {
  return try_page(page.name, words, [&](std::string_view, std::string_view text) { return reads_well(text, page); });
}

}  // namespace

size_t append_decoded(std::string& out, std::string_view bytes, const std::string& encoding) {
  return Decoder(encoding).append(out, bytes);
}

std::string encoding_named(std::string_view name) {
  std::string plain = sqlite::fold_case(name);
  std::erase_if(plain, [](char c) { return c == '-' || c == '_'; });
  if (plain.empty() || plain.find('/') != std::string::npos) return "";
  if (plain == "utf8") return "UTF-8";
  if (plain == "utf16" || plain == "utf16le") return "UTF-16LE";
  if (plain == "utf16be") return "UTF-16BE";
  if (plain.starts_with("windows")) plain = "cp" + plain.substr(std::string_view("windows").size());
  for (const std::string& candidate : {std::string(name), plain}) {
    if (Decoder(candidate).is_open()) return candidate;
  }
  return "";
}

std::vector<std::string> likely_code_pages(std::string_view bytes) {
  const std::set<std::string_view> words = foreign_words(bytes);
  std::vector<Trial> trials = {try_page(kSingleBytePages[0], words)};
  const size_t western_misfits = trials[0].misfits;
  if (western_misfits == 0) return {trials[0].page};
  for (size_t i = 1; i < kSingleBytePages.size(); ++i) trials.push_back(try_page(kSingleBytePages.at(i), words));
  for (const DoubleBytePage& page : kDoubleBytePages) {
    const auto passes = [&](std::string_view word, std::string_view) { return reads_well(word, page); };
    trials.push_back(try_page(page.name, words, passes));
  }
  // Names and signs that no alphabet foresees are allowed for: one word in ten, and one in two for the usual page.
  const size_t fewest = std::ranges::min_element(trials, {}, &Trial::misfits)->misfits;
  if (western_misfits == fewest && western_misfits * 2 <= words.size()) return {trials[0].page};
  std::vector<std::string> pages;
  std::set<std::string> texts;
  for (Trial& trial : trials) {
    const bool is_likely = trial.misfits == fewest && fewest * 10 <= words.size();
    if (is_likely && texts.insert(std::move(trial.text)).second) pages.push_back(trial.page);
  }
  return pages;
}

std::u32string code_points(std::string_view utf8) {
  std::u32string codes;
  for (const char c : utf8) {
    const auto byte = static_cast<unsigned char>(c);
    const int ones = std::countl_one(byte);
    if (ones == 1 && !codes.empty()) {
      codes.back() = codes.back() << 6 | (byte & 0x3fU);
    } else {
      codes += static_cast<char32_t>(byte & (0x7fU >> ones));
    }
  }
  return codes;
}

char32_t small_letter(char32_t code) {
  const auto within = [code](char32_t first, char32_t last) { return code >= first && code <= last; };
  if (within('A', 'Z') || (within(U'À', U'Þ') && code != U'×') || within(U'Α', U'Ϋ') || within(U'А', U'Я')) {
    return code + 0x20;
  }
  if (within(U'Ѐ', U'Џ')) return code + 0x50;
  if (within(U'Ā', U'į') || within(U'Ĳ', U'ķ') || within(U'Ŋ', U'ŷ') || code == U'Ґ') return code | 1;
  if (within(U'Ĺ', U'ň') || within(U'Ź', U'ž')) return code + (code & 1);
  const size_t other = Letters(U"ΆΈΉΊΌΎΏŸ").find(code);
  return other == Letters::npos ? code : Letters(U"άέήίόύώÿ")[other];
}

}  // namespace dbcall::csv
