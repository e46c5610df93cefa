-- Equal shares give the least index, and one BSP the most.
SELECT * FROM ref('concentration')
WHERE hhi NOT BETWEEN 10000 / bsps - 0.01 AND 10000 OR top3_share_pct > 100
