-- Without this, PostgreSQL tells only the primary key of a row that is updated or deleted.
ALTER TABLE reviews REPLICA IDENTITY FULL;

CREATE ROLE debezium LOGIN REPLICATION PASSWORD 'change-me';
GRANT SELECT ON reviews TO debezium;
CREATE PUBLICATION truestar FOR TABLE reviews;
