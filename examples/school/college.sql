CREATE TABLE undergraduate (name TEXT PRIMARY KEY);
CREATE TABLE course (subject TEXT PRIMARY KEY, units INTEGER NOT NULL);
CREATE TABLE credit (student TEXT REFERENCES undergraduate, subject TEXT REFERENCES course, units INTEGER NOT NULL);
INSERT INTO undergraduate VALUES ('tomas');
INSERT INTO course VALUES ('algebra', 2), ('logic', 1);
INSERT INTO credit VALUES ('tomas', 'logic', 1);
