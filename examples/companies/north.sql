-- An invented company that keeps its items as values: one row for each shop and item.

CREATE TABLE stock (
  shop TEXT NOT NULL,
  item TEXT NOT NULL,
  amount INTEGER NOT NULL,
  PRIMARY KEY (shop, item)
);

INSERT INTO stock VALUES ('aberdeen', 'rope', 40), ('aberdeen', 'lamps', 6), ('wick', 'rope', 12);
