-- The table as the snapshot finds it: 25 users have each rated 6 products.
CREATE TABLE reviews (
    id bigserial PRIMARY KEY,
    user_id bigint NOT NULL,
    product_id text NOT NULL,
    stars numeric(2, 1),
    status text NOT NULL DEFAULT 'published',
    body text,
    created_at timestamp NOT NULL DEFAULT now(),
    updated_at timestamptz NOT NULL DEFAULT now(),
    UNIQUE (user_id, product_id)
);

INSERT INTO reviews (user_id, product_id, stars, status, created_at, updated_at)
SELECT k / 6, 'p' || k % 6, 1 + (k * k + k / 7) % 9 / 2.0, CASE k % 29 WHEN 28 THEN 'spam' ELSE 'published' END, at, at
FROM generate_series(0, 149) AS k,
    LATERAL (SELECT timestamp '2024-01-01 08:30:15.123456' + k * 37 % 150 * interval '49 hours') AS times (at);

CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.updated_at = now(); RETURN NEW; END';
CREATE TRIGGER touch BEFORE UPDATE ON reviews FOR EACH ROW EXECUTE FUNCTION touch();

-- Other types, in a table whose replica identity is left as it comes.
CREATE TABLE legacy (
    id serial PRIMARY KEY,
    user_id numeric(12, 0) NOT NULL,
    product_id integer NOT NULL,
    stars numeric NOT NULL,
    day date NOT NULL,
    milliseconds timestamp(3) NOT NULL,
    microseconds timestamp NOT NULL DEFAULT now(),
    zoned timestamptz NOT NULL,
    body text
);

INSERT INTO legacy (user_id, product_id, stars, day, milliseconds, microseconds, zoned)
SELECT 1000 + k, 7, stars, at, at, at, at
FROM (VALUES (1, 4.25, timestamp '2024-05-01'), (2, 3, timestamp '1971-01-01')) AS given (k, stars, at);

-- The same, with the user and the product as its key.
CREATE TABLE keyed (
    user_id bigint,
    product_id text,
    stars smallint NOT NULL DEFAULT 5,
    updated_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (user_id, product_id)
);

INSERT INTO keyed VALUES (0, 'p0', 1, '2024-05-01'), (1, 'p0', 2, '2024-05-02'), (2, 'p0', 3, '2024-05-03');
