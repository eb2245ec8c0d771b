CREATE TABLE reader (name TEXT PRIMARY KEY);
CREATE TABLE book (title TEXT PRIMARY KEY, subject TEXT NOT NULL);
CREATE TABLE loan (title TEXT PRIMARY KEY REFERENCES book, reader TEXT NOT NULL);
CREATE TABLE request (title TEXT PRIMARY KEY REFERENCES book, reader TEXT NOT NULL);
INSERT INTO reader VALUES ('ines'), ('kofi'), ('mei'), ('tomas');
INSERT INTO book VALUES ('aeneid', 'latin'), ('opticks', 'optics');
INSERT INTO loan VALUES ('aeneid', 'ines'), ('opticks', 'kofi');
