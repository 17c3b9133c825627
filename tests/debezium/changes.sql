-- What happens after the snapshot.
INSERT INTO reviews (user_id, product_id, stars) VALUES (30, 'p0', 5), (31, 'p1', 1.5), (31, 'mug é', 4);
INSERT INTO reviews (user_id, product_id, stars, status) VALUES (32, 'p2', 1, 'spam');
INSERT INTO reviews (user_id, product_id, body) VALUES (33, 'p2', 'No stars, only words');

UPDATE reviews SET stars = 2.5 WHERE user_id = 1;
UPDATE reviews SET body = 'Only the words change' WHERE user_id = 2;
UPDATE reviews SET stars = NULL WHERE (user_id, product_id) = (3, 'p3');
UPDATE reviews SET stars = 3 WHERE user_id = 33;

-- Hidden; hidden and shown again; spam that was none.
UPDATE reviews SET status = 'hidden' WHERE user_id IN (5, 6);
UPDATE reviews SET status = 'published' WHERE user_id IN (6, 4);

-- Another user; another product; there and back.
UPDATE reviews SET user_id = 40 WHERE user_id = 7;
UPDATE reviews SET product_id = 'p6', stars = 4.5 WHERE product_id = 'p5' AND user_id BETWEEN 8 AND 12;
UPDATE reviews SET user_id = 41 WHERE user_id = 13;
UPDATE reviews SET user_id = 13 WHERE user_id = 41;

-- Another primary key.
UPDATE reviews SET id = id + 1000 WHERE user_id = 15;

DELETE FROM reviews WHERE user_id IN (0, 16, 30) OR product_id = 'mug é';

-- The new row is dated before the commit that deletes the old one.
BEGIN;
DELETE FROM reviews WHERE (user_id, product_id) = (17, 'p0');
INSERT INTO reviews (user_id, product_id, stars) VALUES (17, 'p0', 1);
COMMIT;

-- Deleted, and restored as it was.
CREATE TEMPORARY TABLE backup AS SELECT * FROM reviews WHERE user_id = 18;
DELETE FROM reviews WHERE user_id = 18;
INSERT INTO reviews SELECT * FROM backup;

UPDATE keyed SET user_id = 3 WHERE user_id = 1;
DELETE FROM keyed WHERE user_id = 0;
DELETE FROM legacy WHERE id = 1;

-- A topic that has these has everything.
UPDATE legacy SET stars = 2, body = 'the-end';
INSERT INTO keyed VALUES (99, 'the-end', 3);
INSERT INTO reviews (user_id, product_id, stars) VALUES (99, 'the-end', 3);
