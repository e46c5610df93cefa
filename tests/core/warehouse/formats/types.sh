#!/usr/bin/env bash
# How 1-types.tar.gz and 2-types.tar.gz were made. $1 is the `bbcm` of commit 00d81bc or fe78308,
# and $2 its format. The days are those of 2-release-0.3.tar.gz.
set -euo pipefail
bbcm=$1 here=$(cd "$(dirname "$0")" && pwd)
export BBCM_DATA_DIR=/srv/bbcm
mkdir /srv/bbcm && cd /srv/bbcm
mkdir dbt_like_sql
tar -xzf "$here/2-release-0.3.tar.gz" --exclude transfers.csv raw/2025-12-31 raw/2026-01-15

model() {
    printf '%s\n' "-- materialized: table" "SELECT delivery_day, auction, $2 FROM ref('bsp_settlement')" >"dbt_like_sql/$1.sql"
}
model typed "sum(mtu) OVER () AS total, [total] AS totals, 5::UHUGEINT AS unsigned, [1, 2]::INT[2] AS pair,
    INTERVAL 14 MONTH AS term, 'b'::ENUM('a', 'b') AS choice, '[1]'::JSON AS json, {'eur': amount_eur} AS nested,
    '00000000-0000-0000-0000-000000000001'::UUID AS id, TIMESTAMP_S '2026-01-01 01:02:03' AS moment,
    union_value(mw := mtu) AS either"
model edited "4.333::DOUBLE AS figure"
"$bbcm" run 2025-12-31
model edited "5::HUGEINT AS figure"
"$bbcm" run 2026-01-15
tar -czf "$here/$2-types.tar.gz" --owner 0 --group 0 warehouse
