#!/usr/bin/env bash
# How 2-release-0.3.tar.gz was made. $1 is the `bbcm` of commit fe78308. All data is synthetic.
set -euo pipefail
bbcm=$1 here=$(cd "$(dirname "$0")" && pwd)
export BBCM_DATA_DIR=/srv/bbcm
mkdir /srv/bbcm && cd /srv/bbcm
mkdir -p dbt_like_sql raw/{published,history,eac,coopt}

lines() { printf '%s\n' "${@:2}" >"$1"; }
day() {
    local whole="$1T00:00,$(date -d "$1 1 day" +%F)T00:00" at="$1T00:00"
    mkdir -p "raw/$1"
    lines "raw/$1/bids.csv" bsp,bid_id,area,product,start,quantity_mw,price_eur_mw_h "A,f,EE,FCR,$at,10,$2" "A,m,EE,mFRR_up,$at,20,$2"
    lines "raw/$1/demand.csv" area,product,start,quantity_mw "EE,FCR,$at,10" "EE,mFRR_up,$at,20"
    lines "raw/$1/ntc.csv" from_zone,to_zone,start,end,ntc_mw {EE\,LV,LV\,EE,LV\,LT,LT\,LV}",$whole,1000"
    lines "raw/$1/forecast.csv" zone,start,end,price_eur_mwh {EE,LV,LT}",$whole,50"
}
model() { lines "dbt_like_sql/$1.sql" "-- materialized: table" "SELECT $2 FROM ref('bsp_statements')"; }

lines raw/history/prices.csv zone,start,price_eur_mwh EE,2025-12-30T00:00,40 EE,2025-12-31T00:00,41
lines raw/published/results.csv area,product,start,end,price_eur_mw_h,procured_mw \
    EE,mFRR_up,2025-12-31T00:00,2025-12-31T01:00,8,20 EE,mFRR_up,2026-01-15T00:00,2026-01-15T01:00,12,20
model paid "delivery_day, bsp, amount_eur::DECIMAL(18, 3) AS eur"
model gone "delivery_day + 1 AS delivery_day, INTERVAL 1 DAY AS term, [amount_eur] AS amounts"
lines dbt_like_sql/total.sql "SELECT sum(eur) AS eur FROM ref('paid')"

day 2025-12-31 4
day 2026-01-15 10
"$bbcm" run 2025-12-31
"$bbcm" run 2026-01-15
"$bbcm" close 2026-01-15
rm dbt_like_sql/gone.sql
day 2026-01-15 20
lines raw/2026-01-15/transfers.csv bsp,bid_id,start,quantity_mw,to_bsp A,m,2026-01-15T00:00,5,B A,none,2026-01-15T00:00,5,B
"$bbcm" run 2026-01-15 --correction "A mistyped price"

lines mine.csv bsp,bid_id,area,product,start,end,quantity_mw,price_eur_mw_h Me,1,EE,mFRR_up,00:00,01:00,4,9
"$bbcm" replay 2025-12-31 --to 2026-01-15 --bids mine.csv
"$bbcm" compare 2026-01-15
"$bbcm" study limits 2026-01-15
cp -r "$here/../../../cases/raw/eac/2026-01-06" raw/eac
cp -r "$here/../../../cases/raw/coopt/example-1-1" raw/coopt
"$bbcm" eac run 2026-01-06
"$bbcm" coopt run example-1-1
tar -czf "$here/2-release-0.3.tar.gz" --owner 0 --group 0 raw dbt_like_sql mine.csv warehouse
