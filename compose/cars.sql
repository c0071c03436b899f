-- The id is a car's row number in the file, as it is in the other lists.
CREATE TABLE cars (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    mpg numeric, cyl integer, displ numeric, hp integer, weight integer, accel numeric,
    yr integer, origin integer, name text
);
\copy cars (mpg, cyl, displ, hp, weight, accel, yr, origin, name) FROM '/data/cars.csv' (FORMAT csv, HEADER match)
CREATE INDEX ON cars (weight, id);

CREATE ROLE reader LOGIN PASSWORD 'demo';
GRANT SELECT ON cars TO reader;
