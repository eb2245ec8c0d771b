#pragma once

#include <string>
#include <string_view>

// Lines of a Graphviz file.
namespace dbcall::why::dot {

inline constexpr std::string_view kRule = R"(style="rounded,filled", fillcolor="#e3edfa")";
inline constexpr std::string_view kData = R"(style=filled, fillcolor="#e4f4e0")";
inline constexpr std::string_view kPlain = "style=rounded";
inline constexpr std::string_view kAbsent = "style=dashed";
inline constexpr std::string_view kFailed = R"(style="rounded,filled", fillcolor="#fbe3e0")";
inline constexpr std::string_view kRemark = "shape=plaintext";
inline constexpr std::string_view kStatement = R"(shape=note, fontname="Courier", style=filled, fillcolor="#fdf6dc")";
inline constexpr std::string_view kSource = "shape=cylinder";

// The file ends with "}\n".
std::string opening(std::string_view name);
// The label is any text; its lines are set flush left.
std::string node(size_t id, std::string_view label, std::string_view style);
std::string edge(size_t from, size_t to, std::string_view style = {});

}  // namespace dbcall::why::dot
