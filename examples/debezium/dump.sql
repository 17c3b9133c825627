COPY (
    SELECT user_id, product_id, stars, updated_at FROM reviews
    WHERE status NOT IN ('hidden', 'spam') AND stars IS NOT NULL
) TO STDOUT WITH (FORMAT csv, HEADER);
