# Usage: sh cars.sh CARS_CSV REDIS_URL
# Fills the sorted set `accel`. A member is a car's row number in the file, as in the other lists.
set -eu
awk -F, 'NR > 1 { print "ZADD accel", $6, NR - 1 }' "$1" | redis-cli -u "$2" > /dev/null
