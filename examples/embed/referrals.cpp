// referrals SOURCE NAME: lists whom a customer of examples/shop brought in, directly or through others, with what they
// spent and how long a gift would take to reach them. SOURCE is an SQLite file or a postgresql:// URI.

#include <dbcall/dbcall.hpp>
#include <iostream>
#include <map>
#include <span>
#include <string>

namespace {

constexpr const char* kRules = R"(
  brought(A, B) :- customer(id: B, referred_by: A).
  brought(A, C) :- brought(A, B), customer(id: C, referred_by: B).

  charge(C, Amount) :-
      purchase(customer_id: C, quantity: Quantity, product_id: product(price: Price)),
      Amount is Price * Quantity.

  referral(Referrer, Name, Spent, Days) :-
      customer(id: R, name: Referrer), brought(R, C), customer(id: C, name: Name, city: City),
      aggregate_all(sum(Amount), charge(C, Amount), Spent),
      ( delivery_days(City, Days) -> true ; Days = null ).
)";

// delivery_days(+City, -Days): what this program knows, and the database does not.
void delivery_days(std::span<const dbcall::Cell> inputs, const dbcall::NativePredicate::Yield& yield) {
  static const std::map<std::string, int> days{{"Leeds", 1}, {"Lyon", 3}, {"Porto", 4}};
  if (const auto found = days.find(inputs[0].text()); found != days.end()) yield({found->second});
}

void print_referral(const dbcall::Answer& answer) {
  // As text, a number keeps its exact digits.
  std::cout << answer["Name"].text() << " spent " << answer["Spent"].text();
  if (const auto days = answer["Days"].integer()) {
    std::cout << "; a gift takes " << *days << (*days == 1 ? " day\n" : " days\n");
  } else {
    std::cout << "; no courier goes there\n";
  }
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 3) {
    std::cerr << "usage: referrals SOURCE NAME\n";
    return 2;
  }
  try {
    dbcall::Session session({.sources = {{"shop", argv[1]}}, .timeout_seconds = 60});
    // Since it is pure, the joins and sums around it still run as SQL.
    session.define({.name = "delivery_days", .inputs = 1, .outputs = 1, .is_pure = true, .solve = delivery_days});
    session.consult_text("referrals.pl", kRules);

    // A parameter is a value. Whatever the name holds, it is never read as Prolog or SQL.
    const dbcall::Goal goal{.text = "order_by([desc(Spent)], referral(Referrer, Name, Spent, Days))",
                            .parameters = {{"Referrer", argv[2]}}};
    if (session.run(goal, print_referral).answers == 0) std::cout << argv[2] << " brought nobody\n";
  } catch (const dbcall::Error& error) {
    for (const dbcall::Diagnostic& diagnostic : error.diagnostics()) std::cerr << diagnostic.message << '\n';
    return 1;
  }
}
