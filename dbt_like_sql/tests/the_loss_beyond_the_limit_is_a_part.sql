SELECT * FROM ref('day_ahead_loss')
WHERE hours > 25 OR beyond_first_limit_eur NOT BETWEEN 0 AND loss_eur
