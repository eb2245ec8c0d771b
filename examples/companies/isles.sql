-- An invented company that keeps its items as tables: one for each.

CREATE TABLE lamps (shop TEXT PRIMARY KEY, amount INTEGER NOT NULL);
CREATE TABLE nets (shop TEXT PRIMARY KEY, amount INTEGER NOT NULL);
CREATE TABLE crew (name TEXT PRIMARY KEY, shop TEXT NOT NULL);

INSERT INTO lamps VALUES ('lerwick', 9), ('torshavn', 2);
INSERT INTO nets VALUES ('lerwick', 14);
INSERT INTO crew VALUES ('sunniva', 'lerwick');
