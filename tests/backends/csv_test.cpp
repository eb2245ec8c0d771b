#include <filesystem>

#include "fixture.hpp"

namespace dbcall::test {
namespace {

using namespace std::string_literals;
namespace fs = std::filesystem;
using Settings = std::vector<SourceSetting>;

// The header, the rows and the warnings of a file t.csv; or what is wrong with it.
std::string read(const std::string& bytes, const Settings& settings = {}, const std::string& file = "t.csv") {
  const TemporaryFolder folder;
  try {
    std::string warnings;
    SourceAddress address{"db", folder.write(file, bytes), "", settings};
    address.warn = [&](const Problem& warning) {
      warnings += " ! " + warning.message.substr(warning.message.find(file));
    };
    Reader db(address);
    std::string text;
    const TableRef table = db.source->describe("t");
    for (const Column& column : table->columns) text += column.name + '|';
    text += ' ' + db.rows("SELECT * FROM t", table->columns.size());
    return text + warnings;
  } catch (const Failure& failure) {
    return failure.what() + "\n"s + failure.problem().hint;
  }
}

std::string utf16(std::u16string_view text, bool is_big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(is_big_endian ? unit >> 8 : unit & 0xff);
    bytes += static_cast<char>(is_big_endian ? unit & 0xff : unit >> 8);
  }
  return bytes;
}

struct Case {
  std::string bytes;
  std::string expected;
  Settings settings = {};
};

void check_reads(const std::vector<Case>& cases) {
  for (const Case& next : cases) {
    CAPTURE(next.bytes);
    CHECK(read(next.bytes, next.settings) == next.expected);
  }
}

void check_refusals(const std::vector<Case>& cases) {
  for (const Case& next : cases) {
    CAPTURE(next.bytes);
    CHECK_MENTIONS(read(next.bytes, next.settings), next.expected);
  }
}

TEST_CASE("csv: every way to save a table reads as the clean file") {
  const std::string clean = "item|price|day| 'Käse' 1234.5 '2026-01-31'; 'a\nb' null '2026-02-01'";
  const std::u16string wide = u"item\tprice\tday\r\nKäse\t1234.5\t2026-01-31\r\n\"a\r\nb\"\t\t2026-02-01\r\n";
  const std::string header = "item,price,day\n";
  const std::string rows = "Käse,1234.5,2026-01-31\n\"a\nb\",,2026-02-01\n";
  const std::vector<std::string> variants = {
      header + rows,
      "\xef\xbb\xbf" + header + rows,
      "\xff\xfe" + utf16(wide, false),
      "\xfe\xff" + utf16(wide, true),
      utf16(wide, false),
      utf16(wide, true),
      "item,price,day\rKäse,1234.5,2026-01-31\r\"a\rb\",,2026-02-01",
      "item,price,day\r\nKäse,1234.5,2026-01-31\n\"a\r\nb\",,2026-02-01\r\n\x1a",
      "Liste;;\r\n;;\r\nitem;price;day\r\nK\xe4se;1.234,50;31.01.2026\r\n\"a\nb\";;01.02.2026\r\n;;\r\n",
      "sep=|\nitem|price|day\nKäse|1 234,5|31/1/26\n\"a\nb\"||1/2/26\n",
      "\"sep=;\";;\nitem;price;day\nKäse;1'234.50;31. Januar 2026\n\"a\nb\";;1 févr. 2026\n",
      " item , price\u00a0,\"day \"\n Käse , \"1,234.50\" , 1/31/2026\n\n   \n,,\n \"a\nb\" ,\"\",2/1/2026\n",
      "item,price,day,\nKäse,1.2345e3,\"Jan 31st, 2026\",\n\"a\nb\",,01-Feb-26,\n",
      "item,price,day\nKäse,1234.5,2026/1/31,\n\"a\nb\",\" \",2026年2月1日,\n",
      "item,price,day,\n" + rows,
      ",item,price,day\n,Käse,1234.5,2026-01-31\n,\"a\nb\",,2026-02-01\n",
      "Prices\n" + header + rows,
      "Prices, as of March\n" + header + rows,
      "Prices; all shops\n\n" + header + rows,
      "# Exported: today\n# Source: a, b, c, d\n" + header + rows,
      "Prices,,\nShop:,12,\n,,\n" + header + rows,
      "Goods,Figures,\n" + header + rows,
      "Prices, all shops, March 2026\n" + header + rows,
      "Prices, Bern, Basel, York\n" + header + rows,
      "Prices, Bern, Basel, York\n\n" + header + rows,
      "Prices,Bern,2026\n\n" + header + rows,
      "Shop:,Bern,CH\nOwner:,Ann,Roe\n\n" + header + rows,
      "item,price,day\nKäse,1234.5\u00a0,2026. 01. 31.\n\"a\nb\",\u00a0,\u00a02026.02.01\n",
  };
  for (const std::string& bytes : variants) check_reads({{bytes, clean}});
}

TEST_CASE("csv: headers and cells") {
  check_reads({
      {"a,,A,a,a_2\n1,2,3,4,5\n", "a|column_2|A_3|a_4|a_2| 1 2 3 4 5"},
      {",v\n0,x\n1,y\n", "column_1|v| 0 'x'; 1 'y'"},
      {"#,name\n1,x\n", "#|name| 1 'x'"},
      {"\"unit\nprice\",\"say \"\"x\"\"\",_rowid_\n1,2,3\n", "unit price|say \"x\"|_rowid__2| 1 2 3"},
      {"People\n\ncountry,2020,2021\nx,1,2\n", "country|2020|2021| 'x' 1 2"},
      {"a,b\n", "a|b| "},
      {"People,\nname,2024\nx,1\n", "name|2024| 'x' 1"},
      {"People, by town\na,b,c\nx,y,z\n", "a|b|c| 'x' 'y' 'z'"},
      {"List of people\n\nname\nann\n", "name| 'ann'"},
      {"Name , Score\nann,NAN\nbob,1\n", "Name|Score| 'ann' 'NAN'; 'bob' '1'"},
      {"Full name, Score 2026\nann,n/a\nbob,1\n", "Full name|Score 2026| 'ann' 'n/a'; 'bob' '1'"},
      {"Full name, Score\nann,\nbob,1\n", "Full name|Score| 'ann' null; 'bob' 1"},
      {"Sales by region, all shops\na,b\nx,1\n", "a|b| 'x' 1"},
      {"Shops, March 2026\na,b\nx,y\n", "a|b| 'x' 'y'"},
      {"Prices 2026\nAmount\n1\n", "Amount| 1"},
      {"Report\n a ; b \nx;y\n", "a|b| 'x' 'y'"},
      {"Name:,Age\n\nAnn,old\n\nBo,3\n", "Name:|Age| 'Ann' 'old'; 'Bo' '3'"},
      {"code\n\nNAN\n1\n", "code| 'NAN'; '1'"},
      {"Full name\nDoe; Jo\nRoe; Al\n", "Full name| 'Doe; Jo'; 'Roe; Al'"},
      {"tags\nred|blue\ntan|pink\ngrey\n", "tags| 'red|blue'; 'tan|pink'; 'grey'"},
      {"ID,,\n1,a,b\n2,c,d\n", "ID|column_2|column_3| 1 'a' 'b'; 2 'c' 'd'"},
      {"Sales, March\n\na,b\nx,1\n", "a|b| 'x' 1"},
      {"Sales\n\na\n1\n", "a| 1"},
      {"Sales, March\nBern, York\na;b\nx;1,5\ny;2,5\n", "a|b| 'x' 1.5; 'y' 2.5"},
      {"a,b\nx,1\ny,2\nTotal,4\n", "a|b| 'x' 1; 'y' 2; 'Total' 4"},
      {"a,b\n\nx,y\n", "a|b| 'x' 'y'"},
      {"name\nann\n\nbob\n", "name| 'ann'; 'bob'"},
      {"price\n1,5\n2,25\n3\n", "price| 1.5; 2.25; 3"},
      {"name;price, net\nx;1,5\n", "name|price, net| 'x' 1.5"},
      {"a,b\nx;y,1\nz;w,2\n", "a|b| 'x;y' 1; 'z;w' 2"},
      {"a,b\n5\" disk,\" x \"\n\"\"\"\",null\n", "a|b| '5\" disk' ' x '; '\"' 'null'"},
      {"a\tb\n\"Al\" Y\t1\n", "a|b| '\"Al\" Y' 1"},
  });
  CHECK(read("name\nDoe, Jo\nRoe, Al\n", {}, "t.tsv") == "name| 'Doe, Jo'; 'Roe, Al'");
}

TEST_CASE("csv: a column's type comes from all of its values") {
  check_reads({
      {"a,b,c\n1,1,1\n007,NAN,Infinity\n", "a|b|c| '1' '1' '1'; '007' 'NAN' 'Infinity'"},
      {"a,b,c\n2.0,-.5,+3\n1e3,\u22122,(4)\n", "a|b|c| 2 -0.5 3; 1000 -2 -4"},
      {"a;b\n12,50-;1,23,456.5\n", "a|b| -12.5 123456.5"},
      {"a,b\n12345678901234567890.0123456789,9223372036854775807\n0.1,9223372036854775809\n",
       "a|b| 12345678901234567890.0123456789 9223372036854775807; 0.1 9223372036854775809"},
      {"a,b,c\n7e451,1e-400,1e2\n", "a|b|c| '7e451' '1e-400' 100"},
      {"a\n" + std::string(39, '7') + "\n", "a| '" + std::string(39, '7') + "'"},
      {"a,b,c,d\n192.168.100.200,+4930123456,555 123 456,(1)\n",
       "a|b|c|d| '192.168.100.200' '+4930123456' '555 123 456' '(1)'"},
      {"a,b,c,d\n1.2.10,10.15.20,9:30,2024.1.2\n", "a|b|c|d| '1.2.10' '10.15.20' '9:30' '2024.1.2'"},
      {"a,b,c\n\"$1,234.50\",5 €,$1\n-$2,\"2,50 €\",£1\n($3.00),0 €,$2\n",
       "a|b|c| 1234.5 5 '$1'; -2 2.5 '£1'; -3 0 '$2'"},
      {"a,b\nTRUE,true\nFalse,maybe\n", "a|b| 'true' 'true'; 'false' 'maybe'"},
      {"a\n31.01.2026\n31.02.2026\n", "a| '31.01.2026'; '31.02.2026'"},
      {"a,b\n2026-01-01T00:30:00.50+01:00,1/31/2026 12:05 AM\n2026-01-02 09:30 UTC,2/1/2026 1:05:09 pm\n",
       "a|b| '2025-12-31 23:30:00.5' '2026-01-31 00:05:00'; '2026-01-02 09:30:00' '2026-02-01 13:05:09'"},
      {"a,b\n9:30 PM,\"Sat, 31 Jan 2026 10:00:00 -0500\"\n", "a|b| '21:30:00' '2026-01-31 15:00:00'"},
  });
}

TEST_CASE("csv: the rest of a file settles what one column leaves open") {
  check_reads({
      {"a,b\n1.234,\"1,234\"\n5,5\n", "a|b| 1.234 1234; 5 5"},
      {"a;b\n1.234;3,99\n", "a|b| 1234 3.99"},
      {"a;b\n1.234;3.99\n", "a|b| 1.234 3.99"},
      {"a;b\n1,234;x\n", "a|b| 1.234 'x'"},
      {"a\tb\n1.234\tx\n", "a|b| 1.234 'x'"},
      {"a,b\n03/04/2026,04/13/2026\n", "a|b| '2026-03-04' '2026-04-13'"},
      {"a,b\n03/04/2026,13/04/2026\n", "a|b| '2026-04-03' '2026-04-13'"},
      {"a,b\n03.04.2026,04/04/2026\n", "a|b| '2026-04-03' '2026-04-04'"},
  });
  check_refusals({
      {"a,due\nx,04/04/2026\nx,03/04/2026\n", "t.csv:3: '03/04/2026' in the column 'due'"},
      {"a,due\nx,03/04/2026\n", "dates(dmy) or dates(mdy)"},
      {"a,b,c\n03/04/2026,13/04/2026,04/13/2026\n", "dates('a', dmy)"},
      {"a;b\nx;1.000,5\ny;2\nTotal;1.002,5\n", "t.csv:4: this row looks like the total"},
      {"a\n21-04-26\n", "dates(ymd)"},
      {"a\n13/04/2026\n04/13/2026\n", "t.csv:3: '04/13/2026' in the column 'a' is no date in the order"},
      {"a;b\n1.234;x\n", "decimal(comma) or decimal(point)"},
      {"a;b\n1,234;x\n950;y\n", "t.csv:2: '1,234' in the column 'a'"},
      {"a,b\n1.234,\"3,99\"\n", "decimal('a', comma)"},
  });
}

TEST_CASE("csv: a row of units is data with a warning, until an option says what it is") {
  const std::string weights = "item,weight,time\n,kg,s\na,1.5,3\nb,2,4\n";
  const std::string warning = " ! t.csv:2: this row looks like units, and makes text of the numbers under it";
  check_reads({{weights, "item|weight|time| null 'kg' 's'; 'a' '1.5' '3'; 'b' '2' '4'" + warning},
               {"w\n[g]\n1\n2\n", "w| '[g]'; '1'; '2'" + warning},
               {weights, "item|weight|time| 'a' 1.5 3; 'b' 2 4", {{"units", {"1"}}}},
               {"w\nkg\n1\n2\n", "w| 'kg'; '1'; '2'", {{"units", {"0"}}}},
               {"code\n(none)\n1\n2\n", "code| '(none)'; '1'; '2'"},
               {"unit\nkg\nlb\n2\n", "unit| 'kg'; 'lb'; '2'"},
               {"id,size\n1,cm\n2,3\n3,4\n", "id|size| 1 'cm'; 2 '3'; 3 '4'"}});
}

TEST_CASE("csv: full-width digits, and times at the ends of the calendar") {
  check_reads({{"a,b\n１，２３４．５０,００７\n－３,１\n4,２\n", "a|b| 1234.5 '００７'; -3 '１'; 4 '２'"},
               {"a\n１２３４５６７８９０１２３４５６７８９０\n", "a| 12345678901234567890"},
               {"a;b;c\n１．５;2,5;1.234\n", "a|b|c| 1.5 2.5 1234"},
               {"a;b\n１．５;1,234\n", "a|b| 1.5 1.234"},
               {"a,b\nx,１\ny,２\nTotal,３\n",
                "a|b| 'x' 1; 'y' 2; 'Total' 3 ! t.csv:4: this row looks like the total of those above it"},
               {"a\n9999-12-31 23:30-01:00\n", "a| '9999-12-31 23:30-01:00'"},
               {"a\n9999-12-31 23:30+01:00\n", "a| '9999-12-31 22:30:00'"}});
}

TEST_CASE("csv: code pages are told by their words") {
  check_reads({
      {"a\nBj\xf8rn\ncr\xe8me\nGon\xe7"
       "alves\n5 cm\xb3\n\x80 5\n",
       "a| 'Bjørn'; 'crème'; 'Gonçalves'; '5 cm³'; '€ 5'"},
      {"a\n\xa3\xf3"
       "d\x9f\nGda\xf1sk\n",
       "a| 'Łódź'; 'Gdańsk'"},
      {"a\n\xe4\xf6\xfc\xdf\n", "a| 'äöüß'"},
      {"a\n\xddzmir\nMu\xf0la\n", "a| 'İzmir'; 'Muğla'"},
      {"a\nPozna\xf1\n", "a| 'Poznań'"},
      {"a\nDvo\xf8\xe1k\n", "a| 'Dvořák'"},
      {"a\n\xcc\xee\xf1\xea\xe2\xe0\n\xca\xe0\xe7\xe0\xed\xfc\n\xd2\xe2\xe5\xf0\xfc\n",
       "a| 'Москва'; 'Казань'; 'Тверь'"},
      {"a\n\xc1\xe8\xde\xed\xe1\n", "a| 'Αθήνα'"},
      {"a\n\x93\x8c\x8b\x9e\n\x83\x65\x83\x58\x83\x67\n", "a| '東京'; 'テスト'"},
      {"a\nK\x8ase\n", "a| 'Käse'", {{"encoding", {"macintosh"}}}},
  });
  check_refusals({
      {"a\nx\n\xe4\xee\xec\n", "t.csv:3: this text is not UTF-8, and it may be windows-1251 or"},
      {"a\nBra\xbaov\n", "it may be windows-1250 or"},
      {"a\nKäse\nZo\xeb\n", "t.csv:3: this line is not valid UTF-8"},
      {"\xff\xfe" + utf16(u"a\nb\n", false) + "x", "t.csv:3: this line is not valid UTF-16LE"},
  });
}

TEST_CASE("csv: options") {
  check_reads({
      {"a\n03/04/2026\n", "a| '2026-03-04'", {{"dates", {"mdy"}}}},
      {"a\n26/04/03\n", "a| '2026-04-03'", {{"dates", {"ymd"}}}},
      {"a,B c\n03/04/2026,03/04/2026\n",
       "a|B c| '2026-04-03' '2026-03-04'",
       {{"dates", {"b_c", "mdy"}}, {"dates", {"dmy"}}}},
      {"a;b\n1.234;x\n", "a|b| 1234 'x'", {{"decimal", {"comma"}}}},
      {"a,b,c,d\n1.50,007,$5,20260131\n",
       "a|b|c|d| '1.50' 7 5 '2026-01-31'",
       {{"column", {"a", "text"}},
        {"column", {"b", "number"}},
        {"column", {"c", "number"}},
        {"column", {"d", "date"}}}},
      {"a,b\nx,1\ny,2\nSum,3\n", "a|b| 'x' 1; 'y' 2; 'Sum' 3", {{"footer", {"0"}}}},
      {"a\n46053\n", "a| '2026-01-31'", {{"column", {"a", "date"}}}},
      {"a\n1\nn/a\n", "a| 1; null", {{"null", {"n/a"}}}},
      {"1,2\n3,4\n", "column_1|column_2| 1 2; 3 4", {{"header", {"none"}}}},
      {"x,y\na,b\n1,2\nTotal,2\n(2 rows)\n\n", "a|b| 1 2", {{"header", {"2"}}, {"footer", {"2"}}}},
      {"a b\n\"x y\n", "a|b| '\"x' 'y'", {{"delimiter", {"space"}}, {"quote", {"none"}}}},
      {"a\n1\n", "a| '1'", {{"table", {"t", "column", "a", "text"}}, {"column", {"a", "number"}}}},
  });
  check_refusals({
      {"a\n1\n", "dates takes dmy, mdy or ymd, not 'uk'", {{"dates", {"uk"}}}},
      {"a\n1\n", "delimiter takes one ASCII character", {{"delimiter", {"::"}}}},
      {"a\n1\n", "encoding takes", {{"encoding", {"klingon"}}}},
      {"a\n1\n", "has no header on line 9", {{"header", {"9"}}}},
      {"price\n1\n", "has no column 'prize'\nDid you mean 'price'?", {{"column", {"prize", "text"}}}},
      {"a\n1\n", "the table 'u', which the source does not have", {{"table", {"u", "header", "1"}}}},
      {"a\n1\nx\n", "t.csv:3: 'x' in the column 'a' is not a number", {{"column", {"a", "number"}}}},
      {"a\n04/13/2026\n", "t.csv:2: '04/13/2026'", {{"dates", {"dmy"}}}},
  });
}

TEST_CASE("csv: a broken file gets its line") {
  check_refusals({
      {"a,b\n1,2\n3,4,5\n6,7\n", "t.csv:3: this row has 3 cells, but the header on line 1 has 2"},
      {"a,b\r\n\"x\r\ny\",2\r\n3\r\n6,7\r\n", "t.csv:4: this row has 1 cell,"},
      {"a,b\n1,2,3\n4,5,6\n", "t.csv:2: this row has 3 cells"},
      {"a,b\nx,y,z\nu,v,w\n", "t.csv:2: this row has 3 cells"},
      {"a,b,c\nx,1,\ny,1,5,\nz,2,\n", "t.csv:3: this row has 4 cells"},
      {"a;b;c\nx;1,5;2,5\ny;1,5;2,5;\nz;1,5;2,5\nu;1,5;2,5;9\nv;1,5;2,5\n", "t.csv:3: this row has 4 cells"},
      {"name\nann\nDoe, Jo\n", "t.csv:3: this row has 2 cells"},
      {"Name\nDoe, Jo\nRoe, Al\n", "delimiter(tab)"},
      {"a,b\nx,y,z\n1,2\n", "t.csv:2: this row has 3 cells"},
      {"a,b\n1,2\n\nx,y,z\n", "t.csv:4: this row has 3 cells"},
      {"a,b\nx,y\n\nu,v,w\np,q\n", "t.csv:4: this row has 3 cells"},
      {"Name\nann\n\nDoe, Jo\n", "t.csv:4: this row has 2 cells"},
      {"a,b\n1,2\n(1 row)\n", "footer(1)"},
      {"a,b\n1,2\n3,\"x\n5,6\n", "t.csv:3: a quote opens on this line and is never closed"},
      {"a;b\n1;\"x\n5;\"y\"\n", "t.csv:2: a quote opens on this line, and the next one, on line 3"},
      {"a,b\n1,\"x\"y\n", "t.csv:2: a quoted cell goes on"},
      {"\"a,b\n1,2\n", "t.csv:1: a quote opens"},
      {"a,b\n1,2\n3,x\0y\n"s, "t.csv:3: this line holds a zero byte"},
      {"", "is empty"},
      {",,\n\n", "is empty"},
  });
}

TEST_CASE("csv: a file is known by what it holds, not only by its name") {
  for (const char* name : {"t.CSV", "t.tsv", "t.txt", "t.tab", "t.dat", "t"}) {
    CHECK(read("a\tb\n1\t2\n", {}, name) == "a|b| 1 2");
  }
  for (const char* name : {"t.xlsx", "t.csv"}) CHECK_MENTIONS(read("PK\x03\x04 and so on", {}, name), "is a workbook");
  const auto database = make_sqlite("CREATE TABLE kept (a)");
  const TemporaryFolder folder;
  fs::copy_file(database->address(), folder.path() / "t.csv");
  CHECK(Reader((folder.path() / "t.csv").string()).source->table_names() == Names{"kept"});
}

TEST_CASE("csv: a bad file or column fails only the statements that read it") {
  const TemporaryFolder folder;
  folder.write("bad.csv", "a,b\n1\n2,3\n");
  folder.write("Good.CSV", "n,day\n1,03/04/2026\n");
  folder.write("twice.csv", "a\n1\n");
  folder.write("twice.tsv", "a\n2\n");
  folder.write("export.txt", "a\tb\n1\t2\n");
  folder.write("README.txt", "Some files, for a test.\nNothing more.\n");
  folder.write("._Good.CSV", "x");
  Reader db(folder.path().string());
  CHECK(db.source->table_names() == Names{"Good", "bad", "export", "twice"});
  CHECK(db.limits.progress().rows_read == 0);
  CHECK_MENTIONS(failure_of([&] { db.source->describe("bad"); }), "bad.csv:2");
  CHECK_MENTIONS(failure_of([&] { db.rows("SELECT a FROM bad"); }), "bad.csv:2");
  CHECK_MENTIONS(failure_of([&] { db.source->describe("twice"); }), "twice.tsv");
  CHECK_MENTIONS(failure_of([&] { db.rows("SELECT day FROM Good"); }), "Good.CSV:2");
  CHECK(db.rows("SELECT n FROM Good") == "1");
  CHECK(db.limits.progress().rows_read == 1);
}

TEST_CASE("csv: a read sees one state of a file, and the next read sees the next") {
  const TemporaryFolder folder;
  folder.write("t.csv", "a,b\n1,2\n");
  Reader db(folder.path().string());
  const TableRef table = db.source->describe("t");
  CHECK(db.read_again().data == db.version.data);
  CHECK(db.source->describe("t") == table);

  for (const char* value : {"3", "4", "5"}) {
    const std::string before = db.rows("SELECT a FROM t");
    folder.write("t.csv", "a,b\n"s + value + ',' + value + '\n');
    CHECK(db.rows("SELECT a FROM t") == before);
    CHECK(db.rows("SELECT b FROM t") != value);
    const Source::Version old = std::exchange(db.version, db.read_again());
    CHECK(db.version.data != old.data);
    CHECK(db.rows("SELECT a FROM t") == value);
  }
  fs::remove(folder.path() / "t.csv");
  folder.write("u.csv", "a\n\"1\n");
  CHECK(db.read_again().schema != db.version.schema);
  CHECK(db.source->table_names() == Names{"u"});
  CHECK_THROWS_AS(db.source->describe("u"), UnreadableTable);
  folder.write("u.csv", "a\n1\n");
  db.read_again();
  CHECK(db.rows("SELECT a FROM u") == "1");
}

TEST_CASE("csv: a file that goes during a read is whole if it was loaded, and otherwise an error") {
  const TemporaryFolder folder;
  const fs::path loaded = folder.write("loaded.csv", "a\n1\n2\n");
  const fs::path unread = folder.write("unread.csv", "a\n3\n");
  Reader db(folder.path().string());
  db.source->describe("loaded");
  fs::resize_file(loaded, 4);
  fs::remove(unread);
  CHECK(db.rows("SELECT a FROM loaded") == "1; 2");
  CHECK_MENTIONS(failure_of([&] { db.rows("SELECT a FROM unread"); }), "unread.csv' cannot be read");
}

TEST_CASE("csv: joins look rows up, and long work obeys the limits") {
  const TemporaryFolder folder;
  std::string text = "id,next,kind,note\n";
  constexpr int kRows = 10'000;
  for (int i = 0; i < kRows; ++i) text += std::to_string(i) + ',' + std::to_string(i + 1) + ".0,k,\n";
  Reader db(folder.write("t.csv", text).string());
  db.limits.cancel();
  CHECK_THROWS_AS(db.source->describe("t"), Stopped);
  db.limits.finish();

  // Starting from both constants would pair every row with every other.
  const std::string chain =
      "FROM t a, t b, t c WHERE a.kind = 'k' AND c.kind = 'k' AND b.id = a.next AND c.id = b.next";
  CHECK(db.rows("SELECT count(*) " + chain) == "9998");
  CHECK(db.rows("SELECT count(*) FROM t a, t b WHERE a.note = b.note") == "0");
  CHECK(db.rows("SELECT count(*) FROM t WHERE note IS ?1") == "10000");
  const RowsParameter keys = rows_parameter(1, {db.number("7"), db.number("0.5"), Value::null()});
  CHECK(db.rows({"SELECT next FROM dbcall_rows(?1, 3) JOIN t ON id = c0", {keys}, 1}) == "8");
}

TEST_CASE("csv: a table wider than SQLite's mask of columns") {
  std::string header = "day";
  std::string row = "03/04/2026";
  for (int i = 70; i > 0; --i) {
    header.insert(0, "c" + std::to_string(i) + ',');
    row.insert(0, std::to_string(i) + ',');
  }
  const TemporaryFolder folder;
  Reader db(folder.write("t.csv", header + '\n' + row + '\n').string());
  CHECK(db.rows("SELECT c70 FROM t WHERE c69 = 69") == "70");
  CHECK_MENTIONS(failure_of([&] { db.rows("SELECT day FROM t"); }), "in the column 'day'");
}

}  // namespace
}  // namespace dbcall::test
