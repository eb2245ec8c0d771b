CREATE TABLE student (name TEXT PRIMARY KEY);
CREATE TABLE exam (subject TEXT PRIMARY KEY);
CREATE TABLE passed (student TEXT REFERENCES student, subject TEXT REFERENCES exam, PRIMARY KEY (student, subject));
CREATE TABLE move (student TEXT NOT NULL, school TEXT NOT NULL);
INSERT INTO student VALUES ('ines'), ('kofi'), ('mei');
INSERT INTO exam VALUES ('algebra'), ('latin'), ('optics');
INSERT INTO passed VALUES ('ines', 'algebra'), ('ines', 'latin'), ('kofi', 'latin'), ('mei', 'optics');
