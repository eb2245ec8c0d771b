-- An invented kitchen shop. It loads into SQLite and into PostgreSQL.

CREATE TABLE customer (
  id INTEGER PRIMARY KEY,
  name TEXT NOT NULL UNIQUE,
  city TEXT NOT NULL,
  referred_by INTEGER REFERENCES customer
);

CREATE TABLE product (
  id INTEGER PRIMARY KEY,
  name TEXT NOT NULL UNIQUE,
  category TEXT NOT NULL,
  price NUMERIC(8, 2) NOT NULL
);

CREATE TABLE purchase (
  id INTEGER PRIMARY KEY,
  customer_id INTEGER NOT NULL REFERENCES customer,
  product_id INTEGER NOT NULL REFERENCES product,
  quantity INTEGER NOT NULL,
  day DATE NOT NULL
);

INSERT INTO customer VALUES
  (1, 'Ada', 'Leeds', NULL),
  (2, 'Bruno', 'Porto', 1),
  (3, 'Chen', 'Leeds', 1),
  (4, 'Dara', 'Cork', 3),
  (5, 'Émile', 'Lyon', NULL);

INSERT INTO product VALUES
  (1, 'kettle', 'tea', 34.90),
  (2, 'teapot', 'tea', 22.50),
  (3, 'grinder', 'coffee', 79.00),
  (4, 'filters', 'coffee', 3.10),
  (5, 'whisk', 'baking', 6.75),
  (6, 'scales', 'baking', 18.20);

INSERT INTO purchase VALUES
  (1, 1, 1, 1, '2024-01-15'),
  (2, 1, 2, 2, '2024-01-15'),
  (3, 2, 3, 1, '2024-02-03'),
  (4, 2, 4, 10, '2024-02-03'),
  (5, 3, 1, 1, '2024-02-20'),
  (6, 1, 3, 1, '2024-03-08'),
  (7, 4, 5, 2, '2024-03-11'),
  (8, 3, 4, 3, '2024-03-30');
